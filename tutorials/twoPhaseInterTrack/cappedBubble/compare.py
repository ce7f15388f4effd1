"""The terminal Reynolds number, against the drag law of Bhaga and Weber's measurements."""

import numpy as np
from scipy.optimize import brentq

import intertrack
from intertrack.scripting import Report

report = Report()
keys = "radius", "outerDensity", "outerViscosity", "surfaceTension", "gravity"
radius, rho, mu, sigma, g = map(report.parameters.scalar, keys)
d, history = 2 * radius, report.history("interfaceHistory")
reynolds = rho * history["Uy"] * d / mu

# Drag balances buoyancy where C_D Re² = (4/3) Ar. The law holds for a Morton number above 4e-3.
archimedes = rho**2 * g * d**3 / mu**2
law = brentq(
    lambda Re: (2.67**0.9 + (16 / Re) ** 0.9) ** (1 / 0.9) * Re**2 - 4 * archimedes / 3, 1e-6, 1e6
)
report.compare("Reynolds number", reynolds[-1], law, 0.08)

r, y, _ = intertrack.Case(".").at().centres("Us").T / d
with report.figure("cappedBubble", 2) as (left, right):
    left.plot(history["Time"], reynolds, label="intertrack")
    left.axhline(law, color="k", ls="--", lw=1, label="Bhaga and Weber")
    left.set(xlabel="time [s]", ylabel="Reynolds number", ylim=0)
    right.plot(np.r_[r, -r], np.r_[y, y], ".")
    title = f"Eo = {rho * g * d**2 / sigma:.3g}, Mo = {g * mu**4 / (rho * sigma**3):.3g}"
    right.set(xlabel="x / d", ylabel="y / d", aspect="equal", title=title)
