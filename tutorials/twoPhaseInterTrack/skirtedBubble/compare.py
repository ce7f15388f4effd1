"""The second case of Hysing et al., doi:10.1002/fld.1934, as their code MooNMD found it."""

import numpy as np
from scipy.interpolate import CubicSpline

from intertrack.scripting import Picture, Report

CIRCULARITY = {1: 0.9045, 1.5: 0.7709, 2: 0.6901}

report = Report()
history = report.history("interfaceHistory")
curves = {key: CubicSpline(history["Time"], history[key]) for key in ("sphericity", "Uy", "Cy")}
for time, value in CIRCULARITY.items():
    report.compare(f"circularity at t = {time}", curves["sphericity"](time), value, 0.02)
peak = curves["Uy"](np.linspace(0, 1.2, 1201)).max()
report.compare("first peak of the velocity", peak, 0.2502, 5e-3)
report.compare("centroid at t = 2", curves["Cy"](2), 0.9154, 5e-3)
report.compare("volume drift", np.ptp(history["volume"]) / history["volume"][0], 0, 1e-6)

picture = Picture(report.case)
with report.figure("skirtedBubble", columns=2) as (left, right):
    left.plot(history["Time"], history["sphericity"], label="intertrack")
    left.plot(*zip(*CIRCULARITY.items()), "ko", mfc="none", label="Hysing et al.")
    left.set(xlabel="t", ylabel="circularity")
    speed = np.linalg.norm(picture.values("U", (3,)), axis=1)
    cells = picture.cells(right, speed, cmap="Blues", edgecolors="0.4", linewidths=0.1)
    picture.patch(right, "freeSurface", color="C3")
    right.figure.colorbar(cells, label="speed")
    right.set(xlim=(0.5, 1), ylim=(0.5, 1.3), xlabel="x", ylabel="y", title=f"t = {picture.time}")
