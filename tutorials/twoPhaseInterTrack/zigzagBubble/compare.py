"""A clean bubble, kicked off its path, against the eigenvalue of linear stability."""

import numpy as np

from intertrack.scripting import Report, fit_oscillation

# Bonnefis et al. (2024) at Mo = 6.2e-7: the growth rate and the angular frequency, in √(g/d)
EIGENVALUES = {3: (-0.1012, 0.7568), 4: (0.1109, 0.6677)}
SETTLED, LINEAR = 6, 0.15
"""The fit is from when the other modes have died, while the sideways speed is below this."""

report = Report()
bond, morton = (report.parameters.scalar(key) for key in ("bond", "morton"))
turn = np.radians(report.parameters.scalar("turn"))
up = np.array([0.8 * np.sin(turn), np.cos(turn), 0.6 * np.sin(turn)])
aside = np.cross(np.cross(up, [1, 0, 0]), up)
aside /= np.linalg.norm(aside)

history = report.history("interfaceHistory")
t = history["Time"]
place, velocity = (np.transpose([history[key + axis] for axis in "xyz"]) for key in "CU")
sway = velocity @ aside
fitted = (t >= SETTLED) & (np.maximum.accumulate(np.abs(sway)) < LINEAR)
omega, damping = fit_oscillation(t[fitted], sway[fitted])
if bond in EIGENVALUES and morton == 6.2e-7:
    report.compare("growth rate", -damping, EIGENVALUES[bond][0], 0.2)
    report.compare("angular frequency", omega, EIGENVALUES[bond][1], 0.03)
else:
    print(f"Growth rate {-damping:.4g}, angular frequency {omega:.4g}")
report.compare("volume drift", np.abs(history["volume"] / history["volume"][0] - 1).max(), 0, 1e-6)

with report.figure("zigzagBubble", columns=2) as (left, right):
    for direction, label in ((aside, "along the kick"), (np.cross(up, aside), "across it")):
        left.plot(place @ direction, place @ up)
        right.plot(t, velocity @ direction, label=label)
    peak = np.argmax(np.abs(sway) * np.exp(damping * t) * fitted)
    envelope = abs(sway[peak]) * np.exp(-damping * (t[fitted] - t[peak]))
    right.plot(t[fitted], envelope, "k--", lw=1, label=f"exp({-damping:.3f} t)")
    left.set(xlabel="sideways / d", ylabel="height / d", title=f"Bo = {bond:g}")
    right.set(xlabel="t / √(d/g)", ylabel="sideways velocity / √(g d)")
