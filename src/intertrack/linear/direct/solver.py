"""The direct solver."""

from typing import Any

import numpy as np

from intertrack.core.arrays import Floats, Labels
from intertrack.core.errors import SolutionError


class DirectSolver:
    """The LU factors of a scipy sparse matrix."""

    def __init__(self, a: Any, groups: Labels | None = None, *, single: bool = False) -> None:
        self.refactor(a)

    def refactor(self, a: Any) -> None:
        """Factorise another matrix."""
        from scipy.sparse.linalg import splu

        try:
            self._factors = splu(a.tocsc())
        except RuntimeError as error:
            raise SolutionError("the matrix is singular") from error
        self.factor_entries = int(self._factors.nnz)

    def solve(self, b: Floats) -> Floats:
        """A⁻¹ b."""
        return np.asarray(self._factors.solve(b))

    def apply(self, b: Floats, x: Floats) -> None:
        """Set x = A⁻¹ b."""
        x[:] = self.solve(b)


def factorise_nearby(a: Any, solver: DirectSolver | None = None) -> DirectSolver:
    """Factors to precondition with: those of A, or of A + 1e-8 D if A is singular.

    A pressure equation without a reference level is singular, yet Krylov methods solve it.
    """

    def factorise(matrix: Any) -> DirectSolver:
        if solver is None:
            return DirectSolver(matrix)
        solver.refactor(matrix)
        return solver

    try:
        return factorise(a)
    except SolutionError:
        shifted = a.copy()
        shifted.setdiag((1.0 + 1e-8) * a.diagonal())
        return factorise(shifted)
