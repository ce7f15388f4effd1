"""Algebraic multigrid by smoothed aggregation."""

from typing import Any

import numpy as np

from intertrack.core.arrays import Floats, labels
from intertrack.linear.direct import DirectSolver, factorise_nearby
from intertrack.linear.matrix import Matrix, sweep
from intertrack.linear.rows import Rows

_COARSEST = 3000
"""Levels with at most this many unknowns are factorised."""
_STRONG = 0.25
"""A coupling is strong if it is at least this share of the largest in its row."""


class Multigrid:
    """A hierarchy of ever coarser matrices Pᵀ A P, for use as a preconditioner."""

    def __init__(self, matrix: Matrix) -> None:
        self._matrix = matrix
        self._levels: list[_Level] = []
        a = matrix.to_scipy()
        while a.shape[0] > _COARSEST:
            if self._levels:
                matrix = Matrix.from_scipy(a, matrix.symmetric)
            prolongation = _prolongation(a, matrix.symmetric)
            restriction = prolongation.T.tocsr()
            self._levels.append(_Level(matrix, prolongation, restriction))
            a = restriction @ (a @ prolongation)
        self._coarsest: DirectSolver | None = factorise_nearby(a) if a.shape[0] else None

    @property
    def sizes(self) -> list[int]:
        """The number of unknowns on each level."""
        return [self._matrix.n] + [len(level.coarse_b) for level in self._levels]

    def cycle(self, r: Floats) -> Floats:
        """z ≈ A⁻¹ r by one V-cycle: a fixed linear operator, symmetric if A is."""
        self._matrix.require_vectors(r)
        z = np.empty(len(r))
        self.apply(np.ascontiguousarray(r, np.float64), z)
        return z

    def apply(self, b: Floats, x: Floats, depth: int = 0) -> None:
        """One V-cycle from zero into x: a forward sweep, the coarse correction, a backward one."""
        if depth == len(self._levels):
            if self._coarsest:
                x[:] = self._coarsest.solve(b)
            return
        level = self._levels[depth]
        lower, upper, work = level.matrix.lower, level.matrix.upper, level.work
        work.fill(0.0)
        sweep(*lower, level.inverse, b, x, work, False)
        # (D + L) x = b now holds, so U x is the residual with its sign reversed.
        upper.multiply(x, work)
        level.restriction.multiply(work, level.coarse_b)
        self.apply(level.coarse_b, level.coarse_x, depth + 1)
        level.prolongation.subtract(level.coarse_x, x)
        lower.multiply(x, work)
        sweep(*upper, level.inverse, b, x, work, True)


class _Level:
    """A matrix, its transfers to and from the next coarser level, and work space."""

    def __init__(self, matrix: Matrix, prolongation: Any, restriction: Any) -> None:
        self.matrix = matrix
        self.inverse = 1.0 / matrix.diagonal
        self.prolongation = Rows.from_scipy(prolongation)
        self.restriction = Rows.from_scipy(restriction)
        self.work = np.empty(matrix.n)
        self.coarse_b, self.coarse_x = np.empty((2, restriction.shape[0]))


def _prolongation(a: Any, symmetric: bool) -> Any:
    """P = (I − ω D⁻¹ S) T, where T is one on each aggregate of strongly coupled unknowns.

    S is A with its weak couplings moved to the diagonal, so that P stays narrow and follows the
    strong direction of a stretched mesh. Unknowns without strong couplings get no aggregate.
    """
    from pyamg.aggregation import standard_aggregation
    from scipy import sparse

    if not symmetric:
        a = (0.5 * (a + a.T)).tocsr()
    n = a.shape[0]
    row = np.repeat(np.arange(n, dtype=np.int32), np.diff(a.indptr))
    diagonal = a.diagonal()
    weight = a.data / -diagonal[row]
    largest = np.zeros(n)
    np.maximum.at(largest, row, weight)
    is_strong = weight > np.maximum(_STRONG * largest, 1e-3)[row]
    start = np.zeros(n + 1, np.int32)
    start[1:] = np.cumsum(np.bincount(row[is_strong], minlength=n))
    strong = sparse.csr_array((weight[is_strong], labels(a.indices[is_strong]), start), (n, n))
    if not strong.nnz:
        return sparse.csr_array((n, 0))
    tentative = standard_aggregation(strong)[0].astype(np.float64)
    ones = np.ones(n)
    lumped = strong @ ones + np.maximum(a @ ones / diagonal, 0.0)
    omega = 2.0 / 3.0
    scale = sparse.diags_array(omega / np.where(lumped > 0, lumped, 1.0))
    return ((1.0 - omega) * tentative + scale @ (strong @ tentative)).tocsr()
