"""The transfer from the bubble, against thin-layer theory on its own shape and surface speed."""

import numpy as np

import intertrack
from intertrack.scripting import Report


def thin_layer_flux(s, r, u, D, k):
    """Per area and concentration, at the arc lengths s from the front, for a surface that slips.

    In ψ = u r y and ξ = D ∫ u r² ds, with the age θ = ∫ ds / u, c exp(kθ) obeys the heat equation.
    Duhamel's integral over its boundary values gives the gradient.
    """
    fine = np.linspace(0, s[-1], 1501)[1:]
    radius, speed = (np.interp(fine, np.r_[0, s], np.r_[0, values]) for values in (r, u))
    xi, age = np.cumsum([D * speed * radius**2, 1 / speed], axis=1) * fine[0]
    roots = np.sqrt(np.maximum(xi[:, None] - xi, 0))
    values = np.exp(k * np.minimum(age - age[:, None], 0))
    changes = -2 * np.sum(np.diff(values) * np.diff(roots) / np.diff(xi), axis=1)
    gradient = (values[:, 0] / np.sqrt(xi) + changes) / np.sqrt(np.pi)
    return np.interp(s, fine, D * speed * radius * gradient)


report = Report()
D, rate, radius = map(report.parameters.scalar, ("speciesDiffusivity", "reactionRate", "radius"))
now = intertrack.Case(".").at()
r, y = now.centres("Us")[:, :2].T
angles = np.degrees(np.arctan2(r, y - y.mean()))
order = np.argsort(angles)
r, y, angles, areas = r[order], y[order], angles[order], now.sizes("Us")[order]
s = np.cumsum(np.r_[r[0], np.hypot(np.diff(r), np.diff(y))])
speed = np.linalg.norm(now.field("Us"), axis=1)[order]

local = np.loadtxt("postProcessing/massTransfer/0/local.dat")
kL, enhancement = local[np.argsort(np.arctan2(local[:, 0], local[:, 1] - y.mean())), 4:].T

with report.figure("oxygenBubble") as axes:
    for label, k, found in (("inert", 0, kL / enhancement), ("reacting", rate, kL)):
        ours, theory = 2 * radius / D * np.array([found, thin_layer_flux(s, r, speed, D, k)])
        report.compare(
            f"mean Sh, {label}", *np.array([ours, theory]) @ areas / areas.sum(), tolerance=0.025
        )
        worst = np.abs(ours / theory - 1)[angles < 90].max()
        report.compare(f"worst local Sh in front, {label}", worst, 0, 0.05)
        axes.plot(angles, ours, "o", ms=4, label=label)
        axes.plot(angles, theory, "k--", lw=1, label="thin-layer theory" if k else None)
    axes.set(xlabel="angle from the front [°]", ylabel="local Sherwood number", ylim=0)

balance = report.history("balance")
imbalance = np.abs(balance["O2_imbalance"]).max() / balance["O2_freeSurface"][-1]
report.compare("imbalance of mass", imbalance, 0, 1e-10)
