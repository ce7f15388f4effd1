"""The Sherwood number around the bubble against a solution that resolves the layer."""

import numpy as np
from flow import stream_function

from intertrack.scripting import Report, Table, read_table, run_twin, warn

LOCAL = "postProcessing/sherwood/0/local.dat"
PECLET = 0.028 * 2e-3 / np.array([1e-8, 1e-9, 1e-10, 1e-11])
"""Of the columns of sphereSherwood.csv, whose outer wall is at 10 radii."""

report = Report()
parameters = report.parameters
model, wall = parameters.word("model"), parameters.scalar("farField")
peclet = (
    parameters.scalar("speed") * parameters.scalar("diameter") / parameters.scalar("diffusivity")
)

degrees, *columns = np.loadtxt(report.case / "sphereSherwood.csv", delimiter=",", skiprows=1).T
cosine, weights = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
tabulated = np.isclose(PECLET, peclet) & (wall == 10)
if tabulated.any():
    name, curve = "layer resolved", columns[tabulated.argmax()]
else:
    warn("there is no resolved solution for these parameters; using the limit of thin layers")
    surface_speed = stream_function(np.ones(1), wall)[1] / 2
    name = "thin-layer limit"
    curve = np.sqrt(6 * surface_speed * peclet / np.pi) * (1 + cosine) / np.sqrt(2 + cosine)

local = read_table(report.case / LOCAL)
angle = np.degrees(np.arctan2(local["x"], local["y"]))
reference = np.interp(angle, degrees, curve)
worst = np.argmax(np.abs(local["Sh"] / reference - 1) * (angle <= 150))

table = Table(report.case / "postProcessing/localSherwood.dat", ("angle", "Sh", "reference"))
for row in zip(angle, local["Sh"], reference):
    table.add(row)
table.close()

twin = run_twin(report.case, model="inactive") if model != "inactive" else None
mean, tolerance = report.history("sherwood")["Sh"][-1], 0.03 if len(angle) < 124 else 0.015
report.compare("mean Sh", mean, np.average(curve, weights=weights), tolerance)
report.compare("worst local Sh up to 150 degrees", local["Sh"][worst], reference[worst], 0.08)

with report.figure("sphere") as axes:
    axes.plot(angle, local["Sh"], "o", ms=3.5, label=f"model {model}")
    if twin:
        axes.plot(angle, read_table(twin / LOCAL)["Sh"], "--", label="model inactive")
    axes.plot(degrees, curve, "k", lw=1, label=name)
    axes.set(xlabel="angle from the front [°]", ylabel="local Sherwood number")
    axes.set(title=f"Pe = {peclet:.3g}", xticks=range(0, 181, 30))
