"""A bubble driven by a gradient of surface tension, against Young, Goldstein and Block."""

from intertrack.scripting import Report

report = Report()
value = report.parameters.scalar
slope = value("surfaceTension") * value("elasticity") / value("length")
theory = 2 * value("radius") * slope / (6 * value("liquidViscosity") + 9 * value("gasViscosity"))

history = report.history("interfaceHistory")
report.compare("migration velocity", history["Uy"][-1], theory, 3.4e-3)

with report.figure("marangoniBubble") as axes:
    axes.axhline(1e3 * theory, color="k", lw=1, label="Young, Goldstein and Block")
    axes.plot(history["Time"][1:], 1e3 * history["Uy"][1:], ".", label="intertrack")
    axes.set(xlabel="t [s]", ylabel="velocity [mm/s]")
