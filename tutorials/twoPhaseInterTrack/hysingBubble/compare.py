"""A 2D rising bubble against case 1 of Hysing et al., doi:10.1002/fld.1934."""

from scipy.interpolate import CubicSpline

from intertrack.scripting import Report

report = Report()
history = report.history("interfaceHistory")
t = history["Time"]


def extremum(values, pick):
    """The largest or smallest value, between the steps too."""
    curve = CubicSpline(t, values)
    return pick([values[0], values[-1], *curve(curve.derivative().roots(extrapolate=False))])


report.compare("least circularity", extremum(history["sphericity"], min), 0.9013, 2e-3)
report.compare("greatest rise velocity", extremum(history["Uy"], max), 0.2417, 2e-3)
report.compare("centroid at t = 3", history["Cy"][-1], 1.0815, 2e-3)
report.compare("volume drift", abs(history["volume"] / history["volume"][0] - 1).max(), 0, 1e-6)

panels = (
    ("sphericity", "circularity", 1.90, 0.9013),
    ("Uy", "rise velocity", 0.92, 0.2417),
    ("Cy", "centroid height", 3.0, 1.0815),
)
with report.figure("hysingBubble", columns=3) as row:
    for axes, (column, label, time, value) in zip(row, panels):
        axes.plot(t, history[column], label="intertrack")
        axes.plot(time, value, "ko", mfc="none", label="Hysing et al.")
        axes.set(xlabel="t", ylabel=label)
