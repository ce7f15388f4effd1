"""The mean concentration in the drop, against solutions with both layers resolved."""

import numpy as np

from intertrack.scripting import Report, warn

TIMES = 0.01, 0.02, 0.05, 0.1, 0.2
MEANS = {  # by Péclet number, Henry coefficient, and the ratios of diffusivity and viscosity
    (0, 2, 0.5, 1): (0.89875, 0.85596, 0.77066, 0.67551, 0.54693),
    (100, 1, 1, 1): (0.83173, 0.76307, 0.62766, 0.47352, 0.27361),
    (1000, 2, 0.5, 1): (0.8913, 0.8251, 0.6548, 0.4580, 0.2264),
}

report = Report()
keys = "peclet", "henry", "diffusivityRatio", "viscosityRatio"
setting = tuple(map(report.parameters.scalar, keys))
t, mean = report.history("inside").values()
balance = report.history("balance")

if setting in MEANS:
    error = np.abs(np.interp(TIMES, t, mean) - MEANS[setting]).max()
    report.compare("largest error of the mean", error, 0, 0.005)
else:
    warn("there is no reference for these parameters")
imbalance = np.abs(balance["c_imbalance"]).max() / balance["c_amount"][0]
report.compare("imbalance of mass", imbalance, 0, 1e-10)

with report.figure("conjugateDrop") as axes:
    axes.plot(t, mean, label="intertrack")
    if setting in MEANS:
        axes.plot(TIMES, MEANS[setting], "ko", mfc="none", label="reference")
    title = "Pe = {:g}, H = {:g}, D inside / outside = {:g}".format(*setting)
    axes.set(xlabel="D t / a²", ylabel="mean concentration inside", title=title)
