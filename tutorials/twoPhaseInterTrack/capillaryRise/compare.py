"""The height of the meniscus, against the benchmark of Gründing et al. (2020)."""

import numpy as np

from intertrack.scripting import Report

# By density, gravity and tension: the first peak and trough of BoSSS in m, or points of its curve
EXTREMES = {(1663.8, 1.04, 0.2): (31.92e-3, 11.62e-3), (83.1, 4.17, 0.04): (23.10e-3, 18.27e-3)}
CURVES = {
    (3.3255, 26.042, 0.01): {0.0791: 13.45e-3, 0.2372: 16.76e-3, 0.4744: 18.39e-3, 0.9488: 19.08e-3}
}
OTHERS = {"liquidViscosity": 0.01, "halfWidth": 0.005, "angle": 30, "slip": 0.001}

report = Report()
value = report.parameters.scalar
setting = tuple(map(value, ("liquidDensity", "gravity", "surfaceTension")))
if any(value(key) != usual for key, usual in OTHERS.items()):
    setting = ()
history = report.history("history")
time, apex = history["Time"], history["Y"]
peak, trough = apex.max(), apex[apex.argmax() :].min()

with report.figure("capillaryRise") as axes:
    axes.plot(time, 1e3 * apex, label="intertrack")
    if setting in EXTREMES:
        report.compare("first peak", peak, EXTREMES[setting][0], 0.01)
        report.compare("first trough", trough, EXTREMES[setting][1], 0.01)
        axes.hlines(1e3 * np.array(EXTREMES[setting]), 0, time[-1], "k", "--", lw=1, label="BoSSS")
    else:
        report.compare("first peak", peak, 0, np.inf)
    if setting in CURVES:
        times, heights = np.array(list(CURVES[setting].items())).T
        report.compare(
            "worst point", np.abs(np.interp(times, time, apex) / heights - 1).max(), 0, 0.02
        )
        axes.plot(times, 1e3 * heights, "ko", mfc="none", label="BoSSS")
    axes.set(xlabel="time [s]", ylabel="height of the apex [mm]", xlim=0, ylim=0)
