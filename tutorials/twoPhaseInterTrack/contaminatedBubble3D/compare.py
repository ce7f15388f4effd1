"""The contaminated rising bubble in 3D, against the axisymmetric solution."""

import numpy as np

from intertrack.scripting import Report

report = Report()
history = report.history("interfaceHistory")
t, velocity = history["Time"], history["Uy"]

with report.figure("risingBubble3D", columns=2) as (left, right):
    left.plot(1e3 * history["Cy"], velocity, label="3D")
    if report.parameters.scalar("concentration") == 8e-3:
        reference = np.genfromtxt("reference/8e-3.csv", delimiter=",", names=True)
        shown = reference[reference["t"] <= t[-1] + 1e-3]
        left.plot(1e3 * shown["height"], shown["velocity"], "k--", lw=1, label="axisymmetric")
        gaps = velocity - np.interp(t, reference["t"], reference["velocity"])
        largest = np.abs(gaps[t <= reference["t"][-1]]).max() / reference["velocity"].max()
        report.compare("velocity error over peak", largest, 0, 0.05)
    left.set(xlabel="height [mm]", ylabel="velocity [m/s]")
    right.plot(t, history["aspectRatio"])
    right.set(xlabel="t [s]", ylabel="width / height")
report.compare("volume drift", np.abs(history["volume"] / history["volume"][0] - 1).max(), 0, 1e-6)
