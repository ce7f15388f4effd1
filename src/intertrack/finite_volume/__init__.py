"""Schemes, and the implicit (`fvm`) and explicit (`fvc`) operators."""

from intertrack.finite_volume import (  # noqa: F401  (the limiters register themselves)
    fvc,
    fvm,
    limited_gradients,
    limiters,
)
from intertrack.finite_volume.equation import Equation, solve

__all__ = ["Equation", "fvc", "fvm", "solve"]
