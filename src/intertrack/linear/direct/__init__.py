"""Sparse LU factorisation."""

from intertrack.linear.direct.solver import DirectSolver, factorise_nearby

__all__ = ["DirectSolver", "factorise_nearby"]
