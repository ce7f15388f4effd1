"""The growth of Marangoni-Bénard cells, against Pearson's linear theory."""

import numpy as np
from scipy.integrate import solve_bvp

import intertrack
from intertrack.scripting import Report


def pearson_rate(Ma, Pr, k):
    """The s of the mode w(y), θ(y) ~ exp(st) cos kx, with ω = w″ − k²w and θ = 1 on the surface."""

    def slopes(y, state, rate):
        w, dw, omega, domega, theta, dtheta = state
        bends = omega + k**2 * w, (k**2 + rate[0] / Pr) * omega, (k**2 + rate[0]) * theta - w
        return np.array([dw, bends[0], domega, bends[1], dtheta, bends[2]])

    def conditions(floor, top, rate):
        return np.array([*floor[[0, 1, 4]], top[0], top[2] + Ma * k**2, top[4] - 1, top[5]])

    y = np.linspace(0, 1, 50)
    return solve_bvp(slopes, conditions, y, np.outer([0, 0, 0, 0, 1, 0], y), [0], tol=1e-6).p[0]


report = Report()
Ma, Pr, k = map(report.parameters.scalar, ("marangoni", "prandtl", "wavenumber"))
rate = pearson_rate(Ma, Pr, k)

history = report.history("surface")
time, speed = history["Time"][1:], np.abs(list(history.values())[1][1:])
linear = (time > 0.8) & (time < 1.6)  # the faster modes have died, and the cells are still weak
found, level = np.polyfit(time[linear], np.log(speed[linear]), 1)
report.compare("growth rate", found, rate, 0.03)

now = intertrack.Case(".").at()
x, y, _ = now.centres("T").T
with report.figure("benardCells", 2, (11, 3.4)) as (left, right):
    left.semilogy(time, speed, label="intertrack")
    theory = np.exp(level + 1.2 * found + rate * (time - 1.2))
    left.semilogy(time, theory, "k--", lw=1, label="Pearson's rate")
    left.set(xlabel="time", ylabel="speed below the surface", title=f"Ma = {Ma:g}")
    shading = right.tricontourf(x, y, now.field("T") - 301 + y, 14, cmap="RdBu_r")
    right.figure.colorbar(shading, label="T less that of conduction", shrink=0.8)
    shape = report.parameters.label("resolution"), -1
    arrows = (np.reshape(a, shape)[1::3, 1::3] for a in (x, y, *now.field("U").T[:2]))
    right.quiver(*arrows, pivot="mid")
    right.set(xlabel="x", ylabel="y", title=f"t = {now.time:g}", aspect="equal")
