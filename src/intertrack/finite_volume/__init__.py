"""Schemes, and the implicit (`fvm`) and explicit (`fvc`) operators."""

from intertrack.finite_volume import fvc, fvm, limiters  # noqa: F401  (limiters register themselves)
from intertrack.finite_volume.equation import Equation, solve

__all__ = ["Equation", "fvc", "fvm", "solve"]
