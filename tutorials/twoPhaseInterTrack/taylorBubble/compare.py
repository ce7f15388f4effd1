"""The film that a long bubble leaves on the wall of a tube."""

import numpy as np

import intertrack
from intertrack.scripting import Report

# By the liquid's capillary number: the bubble's, and the film over the tube's radius
FILMS = {
    0.005: (0.005389, 0.03682),
    0.02: (0.02392, 0.08581),
    0.05: (0.06791, 0.14216),
    0.2: (0.3597, 0.25438),
}

report = Report()
capillary = report.parameters.scalar("capillary")
r, y, _ = intertrack.Case(".").at().centres("Us").T
r, y = r[np.argsort(y)] / np.cos(np.radians(1)), np.sort(y)  # a face is a chord of the wedge
# The flat part lies between the ripples at the rear and the slope at the front.
film = 1 - np.interp(y[0] + 0.45 * np.ptp(y), y, r)

with report.figure("taylorBubble", size=(9, 3)) as axes:
    axes.plot(np.r_[y, y[::-1], y[0]], np.r_[r, -r[::-1], r[0]], label="intertrack")
    axes.hlines([-1, 1], y[0] - 0.5, y[-1] + 0.5, "k")
    if capillary in FILMS:
        bubble, reference = FILMS[capillary]
        report.compare("film", film, reference, 0.02)
        speed = report.history("interfaceHistory")["Uy"][-1]
        report.compare("bubble's speed", speed, bubble / capillary, 0.02)
        axes.hlines([reference - 1, 1 - reference], y[0], y[-1], "k", "--", lw=1, label="reference")
    axes.set(xlabel="along the tube", ylabel="radius", aspect="equal")
