"""An air bubble rising through water with a surfactant, against a resolved solution."""

import numpy as np
from matplotlib.colors import LogNorm

from intertrack.scripting import Picture, Report

REFERENCES = {0: ("clean", 0.01), 8e-3: ("8e-3", 0.03)}

report = Report()
concentration = report.parameters.scalar("concentration")
history = report.history("interfaceHistory")
t, velocity = history["Time"], history["Uy"]

with report.figure("risingBubble") as axes:
    axes.plot(1e3 * history["Cy"], velocity, label="intertrack")
    axes.set(xlabel="height [mm]", ylabel="velocity [m/s]", title=f"c∞ = {concentration:g} mol/m³")
    if concentration in REFERENCES:
        name, tolerance = REFERENCES[concentration]
        reference = np.genfromtxt(f"reference/{name}.csv", delimiter=",", names=True)
        axes.plot(
            1e3 * reference["height"], reference["velocity"], "k--", lw=1, label="pyoomph, resolved"
        )
        gaps = velocity - np.interp(t, reference["t"], reference["velocity"])
        largest = np.abs(gaps[t <= reference["t"][-1]]).max() / reference["velocity"].max()
        report.compare("velocity error over peak", largest, 0, tolerance)
report.compare("volume drift", np.abs(history["volume"] / history["volume"][0] - 1).max(), 0, 1e-6)

picture = Picture(report.case, scale=1e3)
R = 1e3 * report.parameters.scalar("radius")
U, C = picture.values("U", (3,)), picture.values("C")
coverage = picture.area_values("Cs", "freeSurface") / report.parameters.scalar("saturatedCoverage")
depletion = np.where(C != 0, np.maximum(1 - C / (concentration or 1), 1e-3), np.nan)
with report.figure("bubble", size=(7, 5.6)) as axes:
    speed = picture.cells(axes, np.linalg.norm(U, axis=1), cmap="Blues", clim=(0, None))
    box = (0, 2.2 * R, -3.6 * R, 1.7 * R)
    picture.streamlines(axes, U, box, color="0.2", linewidth=0.5, density=(1, 1.6), arrowsize=0.6)
    bulk = picture.cells(axes, depletion, mirror=True, cmap="YlGn", norm=LogNorm(1e-3, 1))
    # On the left the interface is a thin line, so that the layer next to it shows.
    picture.patch(axes, "freeSurface", mirror=True, color="k", linewidths=0.4)
    style = {"array": coverage, "cmap": "plasma", "clim": (0, max(coverage.max(), 1e-3))}
    surface = picture.patch(axes, "freeSurface", linewidths=4, zorder=3, **style)
    bars = axes.figure.colorbar
    bars(bulk, cax=axes.inset_axes((-0.22, 0, 0.04, 1)), label="bulk depletion 1 − c / c∞")
    bars(speed, cax=axes.inset_axes((1.04, 0, 0.04, 0.47)), label="relative speed [m/s]")
    bars(surface, cax=axes.inset_axes((1.04, 0.53, 0.04, 0.47)), label="coverage Γ / Γ∞")
    bulk.colorbar.ax.yaxis.set(ticks_position="left", label_position="left")
    axes.set(xlim=(-box[1], box[1]), ylim=box[2:], xlabel="x [mm]", title=f"t = {picture.time} s")
