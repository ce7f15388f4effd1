"""Surfactant that thins out on a swelling sphere."""

import numpy as np

from intertrack.scripting import LoadedCase, Report, read_surface, time_folders

report = Report()
parameters = report.parameters
peak, growth = parameters.scalar("peakCoverage"), parameters.scalar("growthRate")
decay = 2 * parameters.scalar("diffusivity") / parameters.scalar("radius") ** 2


def exact(theta, time):
    """Γ/Γ₀. Diffusion damps the cosine by exp(−∫ 2 D / r² dt)."""
    swelling = np.cbrt(1 + growth * time)
    elapsed = 3 * (swelling - 1) / growth if growth else time
    return (1 + np.exp(-decay * elapsed) * np.cos(theta)) / (2 * swelling**2)


profiles, masses, errors = {}, [], []
for time, name in time_folders(report.case):
    case = LoadedCase(report.case, start=name)
    surface = read_surface(case)
    gamma = case.dictionary(f"{name}/Cs").field("internalField", surface.n_cells) / peak
    theta = np.arctan2(surface.C[:, 0], surface.C[:, 1])
    profiles[time] = theta, gamma
    masses.append(surface.V @ gamma)
    errors.append(np.abs(gamma / exact(theta, time) - 1).max())
changes = np.abs(np.array(masses) / masses[0] - 1)

report.compare("largest relative error", max(errors), 0, 1e-3)
report.compare("change of mass", changes.max(), 0, 1e-12)

with report.figure("expandingDroplet", columns=2) as (left, right):
    times, angles = np.array(list(profiles)), np.linspace(0, np.pi, 181)
    for time in sorted({times[0], times[np.argmin(abs(times - 0.5))], times[-1]}):
        theta, gamma = profiles[time]
        label = "exact" if time == times[0] else None
        left.plot(np.degrees(angles), exact(angles, time), "k", lw=1, label=label)
        left.plot(np.degrees(theta), gamma, ".", label=f"{time:g} s")
    left.set(xlabel="θ [°]", ylabel="Γ / Γ₀", xticks=range(0, 181, 45))
    right.semilogy(times[1:], np.maximum(errors[1:], 1e-16), "o-", label="largest error in Γ")
    right.semilogy(times[1:], np.maximum(changes[1:], 1e-16), "s-", label="change of mass")
    right.set(xlabel="time [s]", ylabel="relative error")
