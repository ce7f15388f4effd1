"""An oscillating drop against the inviscid theory of Rayleigh and Lamb."""

import numpy as np

from intertrack.scripting import Report, fit_oscillation

report = Report()
parameters = report.parameters
inner, outer = parameters.scalar("innerDensity"), parameters.scalar("outerDensity")
stiffness = parameters.scalar("surfaceTension") / parameters.scalar("radius") ** 3
if parameters.word("shape") == "planar":
    omega = np.sqrt(6 * stiffness / (inner + outer))
else:
    omega = np.sqrt(24 * stiffness / (3 * inner + 2 * outer))

history = report.history("interfaceHistory")
t, elongation = history["Time"], -np.log(history["aspectRatio"])
report.compare("angular frequency", fit_oscillation(t, elongation).omega, omega, 1e-2)
report.compare("volume drift", np.abs(history["volume"] / history["volume"][0] - 1).max(), 0, 1e-6)

with report.figure("oscillatingDrop") as axes:
    axes.plot(1e3 * t, elongation[0] * np.cos(omega * t), "k", lw=1, label="inviscid theory")
    axes.plot(1e3 * t, elongation, ".", label="intertrack")
    axes.set(xlabel="t [ms]", ylabel="ln(height / width)", ymargin=0.25)
