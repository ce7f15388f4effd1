"""A 2D rising bubble against the two cases of Hysing et al., doi:10.1002/fld.1934."""

from scipy.interpolate import CubicSpline

from intertrack.scripting import Report

report = Report()
history = report.history("interfaceHistory")
t = history["Time"]
circularity, velocity, centroid = (
    CubicSpline(t, history[key]) for key in ("sphericity", "Uy", "Cy")
)


def first_extremum(curve, pick, end):
    """The largest or smallest value up to `end`, between the steps too."""
    turns = curve.derivative().roots(extrapolate=False)
    return pick(curve([0, min(end, t[-1]), *turns[turns < end]]))


if report.parameters.scalar("surfaceTension") != 1.96:
    marks = [(1.90, 0.9013)], [(0.92, 0.2417)], [(3, 1.0815)]
    report.compare("least circularity", first_extremum(circularity, min, 3), 0.9013, 2e-3)
    report.compare("greatest rise velocity", first_extremum(velocity, max, 3), 0.2417, 2e-3)
    report.compare("centroid at t = 3", centroid(min(3, t[-1])), 1.0815, 2e-3)
else:  # as MooNMD found it. After t = 2 the codes part.
    marks = [(1, 0.9045), (1.5, 0.7709), (2, 0.6901)], [(0.73, 0.2502)], [(2, 0.9154)]
    for time, value in marks[0]:
        report.compare(f"circularity at t = {time}", circularity(time), value, 0.02)
    report.compare("first peak of the velocity", first_extremum(velocity, max, 1.2), 0.2502, 5e-3)
    report.compare("centroid at t = 2", centroid(2), 0.9154, 5e-3)
report.compare("volume drift", abs(history["volume"] / history["volume"][0] - 1).max(), 0, 1e-6)

curves = {"circularity": circularity, "rise velocity": velocity, "centroid height": centroid}
with report.figure("skirtedBubble", columns=3) as row:
    for axes, (label, curve), points in zip(row, curves.items(), marks):
        axes.plot(t, curve(t), label="intertrack")
        axes.plot(*zip(*points), "ko", mfc="none", label="Hysing et al.")
        axes.set(xlabel="t", ylabel=label)
