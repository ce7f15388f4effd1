"""A jet's growth against Rayleigh's theory with viscosity, and the drops that it leaves."""

import re
from pathlib import Path

import numpy as np
from scipy.optimize import brentq
from scipy.special import iv, ivp

import intertrack
from intertrack.scripting import Report


def linear_rate(k, nu):
    def misfit(s):
        m = np.sqrt(k**2 + s / nu)
        friction = ivp(1, k) - 2 * k * m / (k**2 + m**2) * iv(1, k) * ivp(1, m) / iv(1, m)
        drive = k * (1 - k**2) * iv(1, k) * (m**2 - k**2) / (m**2 + k**2)
        return s**2 * iv(0, k) + 2 * nu * k**2 * s * friction - drive

    return brentq(misfit, 1e-4, 1)


report = Report()
k, ohnesorge, first = map(report.parameters.scalar, ("wavenumber", "ohnesorge", "amplitude"))
rate = linear_rate(k, ohnesorge)
crest, trough = report.history("history/crest"), report.history("history/trough")
time, amplitude = crest["Time"], (crest["X"] - trough["X"]) / 2
linear = (np.maximum.accumulate(amplitude) > 10 * first) & (np.maximum.accumulate(amplitude) < 0.05)
found, level = np.polyfit(time[linear], np.log(amplitude[linear]), 1)
report.compare("growth rate", found, rate, 0.02)

volume = report.history("interfaceHistory")["volume"]
report.compare("volume drift", np.abs(volume / volume[0] - 1).max(), 0, 1e-5)
joined, cut, _ = Path("log.twoPhaseInterTrack").read_text().partition("Cutting the neck")
broken = float(re.findall(r"^Time = (\S+)", joined, flags=re.M)[-1])
print(f"It breaks at t = {broken:.4g}" if cut else "It has not broken yet")
if Path("postProcessing/interfaceHistoryBodies").exists():  # a viscous thread breaks in its middle
    bodies = report.history("interfaceHistoryBodies")
    last = bodies["volume"][bodies["Time"] == bodies["Time"][-1]]
    print(f"Satellites have {last[1:].sum() / last.sum():.2%} of the volume")

case = intertrack.Case(".")
with report.figure("jetBreakUp", 2) as (left, right):
    left.semilogy(time, np.abs(amplitude), label="intertrack")
    start = time[linear].mean()
    left.semilogy(
        time,
        np.exp(level + found * start + rate * (time - start)),
        "k--",
        lw=1,
        label="linear theory",
    )
    left.set(xlabel="time", ylabel="amplitude", ylim=(first / 2, 2))
    before = max(t for t in case.times if t < broken)
    for moment, colour in ((before, "C0"), (case.times[-1], "C1")):
        r, y, _ = case.at(moment).centres("Us").T
        y = np.r_[y, 2 * np.pi / k - y]
        right.plot(
            np.tile(y, 2), np.r_[r, r, -r, -r], ".", ms=2, color=colour, label=f"t = {moment:.3g}"
        )
    right.set(xlabel="along the axis", ylabel="radius", aspect="equal", ylim=(-3, 4))
