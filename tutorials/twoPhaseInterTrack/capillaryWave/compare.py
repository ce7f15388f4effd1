"""A decaying capillary wave against Prosperetti's solution, doi:10.1063/1.863522."""

import numpy as np
from scipy.special import erfc, wofz

from intertrack.scripting import Report, read_history

report = Report()
parameters = report.parameters
rho, k = parameters.scalar("density"), 2 * np.pi
omega = np.sqrt(parameters.scalar("surfaceTension") * k**3 / (2 * rho))


def prosperetti(t):
    """a/a0 for equal kinematic viscosities, with e = nu k² and b = rho1 rho2 / (rho1 + rho2)²."""
    e, b = parameters.scalar("viscosity") / rho * k**2, 1 / 4
    last = (1 - 4 * b) * e**2
    z = np.roots(
        [1, -4 * b * e**0.5, 2 * (1 - 6 * b) * e, 4 * (1 - 3 * b) * e**1.5, last + omega**2]
    )
    a = 4 * last / (8 * last + omega**2) * erfc(np.sqrt(e * t))
    for i, root in enumerate(z):
        weight = root / np.prod(np.delete(z, i) - root) * omega**2 / (root**2 - e)
        a = a + (weight * np.exp(-e * t) * wofz(1j * root * np.sqrt(t))).real
    return a


crest = read_history(report.case / "history", "crest.dat")
t, a = crest["Time"], crest["Y"] / parameters.scalar("amplitude")
error = a - prosperetti(t)
report.compare("RMS amplitude error", np.sqrt(np.mean(error**2)), 0, 0.0048)

with report.figure("capillaryWave", columns=2) as (left, right):
    left.plot(omega * t, prosperetti(t), "k", lw=1, label="Prosperetti")
    every = max(len(t) // 100, 1)
    left.plot(omega * t[::every], a[::every], ".", label="intertrack")
    left.set(xlabel="ω₀ t", ylabel="a / a₀")
    right.plot(omega * t, error)
    right.set(xlabel="ω₀ t", ylabel="error in a / a₀")
