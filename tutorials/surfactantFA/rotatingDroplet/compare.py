"""A cosine of surfactant that turns with a circular drop and spreads by diffusion."""

import numpy as np

from intertrack.scripting import LoadedCase, Report, read_surface, time_folders

report = Report()
parameters = report.parameters
peak, omega = parameters.scalar("peakCoverage"), 2 * np.pi * parameters.scalar("frequency")
decay = parameters.scalar("diffusivity") / parameters.scalar("radius") ** 2

case = LoadedCase(report.case, start="0")
surface, (time, name) = read_surface(case), time_folders(report.case)[-1]
first, last = (
    case.dictionary(f"{t}/Cs").field("internalField", surface.n_cells) / peak for t in ("0", name)
)
theta = np.arctan2(surface.C[:, 1], surface.C[:, 0]) % (2 * np.pi)


def exact(angle):
    return (1 + np.exp(-decay * time) * np.cos(angle - omega * time)) / 2


# The wave runs ahead by h²/8 of the angle that it has turned through, for faces of angle h.
error, h = last - exact(theta), 2 * np.pi / surface.n_cells
limit = 1.25 * h**2 / 16 * (abs(omega) + decay) * time
report.compare("L1 error", np.abs(error).mean(), 0, limit * 2 / np.pi)
report.compare("L2 error", np.sqrt(np.mean(error**2)), 0, limit / np.sqrt(2))
report.compare("Linf error", np.abs(error).max(), 0, limit)
report.compare("change of mass", surface.V @ last / (surface.V @ first) - 1, 0, 1e-10)

with report.figure("rotatingDroplet", columns=2) as (left, right):
    angles = np.linspace(0, 2 * np.pi, 361)
    left.plot(np.degrees(angles), exact(angles), "k", lw=1, label=f"exact at {time:g} s")
    left.plot(np.degrees(theta), last, ".", label=f"{surface.n_cells} faces")
    left.set(xlabel="θ [°]", ylabel="Γ / Γ₀", xticks=range(0, 361, 90))
    right.plot(np.degrees(theta), error, ".")
    right.set(xlabel="θ [°]", ylabel="error in Γ / Γ₀", xticks=range(0, 361, 90))
