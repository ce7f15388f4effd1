"""Implicit (`fam`) and explicit (`fac`) operators on a curved, moving surface.

A surface is a grid like any other, so the schemes and equations are those of `finite_volume`.
"""

from intertrack.finite_area import fac, fam
from intertrack.finite_volume import solve

__all__ = ["fac", "fam", "solve"]
