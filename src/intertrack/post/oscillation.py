"""An import path of version 0.1."""

from intertrack.results.oscillation import Oscillation, fit_oscillation

__all__ = ["Oscillation", "fit_oscillation"]
