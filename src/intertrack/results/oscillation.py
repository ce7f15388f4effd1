"""The frequency and damping of a recorded oscillation."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from intertrack.core.arrays import Floats


class Oscillation(NamedTuple):
    omega: float
    damping: float


def fit_oscillation(t: Floats, values: Floats) -> Oscillation:
    """Fit offset + exp(−damping t) (a cos ωt + b sin ωt) to at least one period of data."""
    span = t[-1] - t[0]
    tau = (t - t[0]) / span
    values = (values - values.mean()) / np.ptp(values)

    def misfit(rates: Floats) -> Floats:
        wave = np.exp((1j * rates[0] - rates[1]) * tau)
        basis = np.stack([np.ones_like(tau), wave.real, wave.imag], axis=1)
        return basis @ np.linalg.lstsq(basis, values, rcond=None)[0] - values

    spectrum = np.abs(np.fft.rfft(np.interp(np.linspace(0, 1, 1024), tau, values), 16 * 1024))
    rates = least_squares(misfit, [2 * np.pi * np.argmax(spectrum) / 16, 0.0]).x
    return Oscillation(*(rates / span))
