"""The time that a still bubble takes to dissolve to half its radius."""

import numpy as np

from intertrack.scripting import Report

HALF_TIMES = {0.02: 15.730, 0.8: 0.1746}

report = Report()
jakob = report.parameters.scalar("jakob")
history = report.history("interfaceHistory")
radius = np.cbrt(3 * history["volume"] / (4 * np.pi))  # flat faces make the first a little below 1
time, radius = history["Time"] / radius[0] ** 2, radius / radius[0]

with report.figure("dissolvingBubble") as axes:
    axes.plot(time, radius, label="intertrack")
    if jakob in HALF_TIMES:
        found = np.interp(-0.5, -radius, time, right=np.nan)
        report.compare("time to half the radius", found, HALF_TIMES[jakob], 0.01)
        axes.plot(HALF_TIMES[jakob], 0.5, "ko", mfc="none", label="reference")
    axes.set(xlabel="D t / R₀²", ylabel="R / R₀", title=f"Ja = {jakob:g}", xlim=0, ylim=(0, 1.02))

total = history["A_gas"] + history["A_amount"] - history["A_space"]
report.compare("change of the gas in all", np.abs(total / total[0] - 1).max(), 0, 1e-8)
