"""The profile erf(x/δ) in a cell that reaches from x = 0 to l, in terms of z = l/δ."""

import math

import numpy as np

from intertrack.core.arrays import Floats
from intertrack.core.kernel import kernel

ROOT_PI = math.sqrt(math.pi)


@kernel
def ramp(t: float) -> float:
    """A smooth step from 0 at t = 0 to 1 at t = 1."""
    t = min(max(t, 0.0), 1.0)
    return t * t * (3.0 - 2.0 * t)


@kernel
def deficit(z: float) -> float:
    """The mean of erfc(x/δ) over the cell: erfc z + (1 − exp(−z²)) / (√π z).

    That is 1 − η, where η is the mean of the profile. It is 1 at z = 0, and tends to 1 / (√π z) for
    a thin layer.
    """
    return math.erfc(z) - math.expm1(-z * z) / (z * ROOT_PI) if z > 1e-100 else 1.0


@kernel
def solve_deficit(target: float, slope: float, largest: float) -> float:
    """The z at which deficit(z) − slope × z = target, by Newton's method within a bracket.

    It needs target < 1, and a positive slope or target. No trial value exceeds `largest`.
    """
    # The bracket follows from 1 − z/√π ≤ deficit(z) ≤ 1 / (√π z).
    low = min((1.0 - target) / (1.0 / ROOT_PI + slope), largest)
    root = math.sqrt(target * target + 4.0 * slope / ROOT_PI)
    high = 2.0 / (ROOT_PI * (target + root)) if target > 0.0 else (root - target) / (2.0 * slope)
    high = min(high, largest)
    z = low if high < 1.0 else high
    for _ in range(100):
        excess = deficit(z) - slope * z - target
        if excess > 0.0:
            low = z
        else:
            high = z
        following = z + excess / (slope - math.expm1(-z * z) / (z * z * ROOT_PI))
        if not low <= following <= high:
            following = 0.5 * (low + high)
        if abs(following - z) <= 1e-9 * z + 1e-15:
            return following
        z = following
    return z


@kernel
def follow(measured: Floats, previous: Floats, fourier: Floats, largest: Floats) -> Floats:
    """z for cells whose deficits were `measured` after a solve with the z `previous`.

    The wall flux is proportional to z, and fills the very deficit that z is fitted to. Fitting
    to the measured deficit alone would overshoot, without bound at the start of a run. So this
    fits to the deficit that the cell will have with the new flux:

        deficit(z) = measured + response × (z − previous).

    Once z has settled, that is the plain fit. `fourier` is D Δt / l².
    """
    result = np.zeros(len(measured))
    for i in range(len(measured)):
        held = min(max(measured[i], 0.0), 1.0)
        # However long the step, a flux cannot have brought in more than the cell holds.
        most = max(held, deficit(previous[i])) / (1.0 + previous[i])
        response = max(min(2.0 / ROOT_PI * fourier[i], most), 1e-100)
        target = max(measured[i], 0.0) - response * previous[i]
        if target < 1.0:
            z = solve_deficit(target, response, largest[i])
            # Past the far-field value there is no root. Fading keeps z continuous there.
            result[i] = z * ramp(1.0 + measured[i] / deficit(z))
    return result
