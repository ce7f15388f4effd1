"""Algebraic multigrid by smoothed aggregation."""

import numpy as np
from numpy import uint64

from intertrack.core.arrays import Floats
from intertrack.core.kernel import kernel
from intertrack.linear.aggregation import WIDTH, Prolongation, smoothed_aggregation
from intertrack.linear.direct import DirectSolver, factorise_nearby
from intertrack.linear.intrinsics import distant_product
from intertrack.linear.matrix import Matrix, contiguous
from intertrack.linear.triangle import Triangle, solve_row, substitute

_COARSEST = 5000
"""A level with at most this many unknowns is factorised."""


class Multigrid:
    """A hierarchy of ever coarser matrices Pᵀ A P, for use as a preconditioner."""

    def __init__(self, matrix: Matrix) -> None:
        self._matrix = matrix
        self._levels: list[_Level] = []
        a = matrix.to_scipy()
        while a.shape[0] > _COARSEST:
            if self._levels:
                matrix = Matrix.from_scipy(a, matrix.symmetric)
            prolongation, a = smoothed_aggregation(a, matrix.symmetric)
            self._levels.append(_Level(matrix, prolongation, a.shape[0]))
        self._coarsest: DirectSolver | None = factorise_nearby(a) if a.shape[0] else None

    @property
    def sizes(self) -> list[int]:
        """The number of unknowns on each level."""
        return [self._matrix.n] + [len(level.coarse_b) - 1 for level in self._levels]

    def cycle(self, r: Floats) -> Floats:
        """z ≈ A⁻¹ r by one V-cycle: a fixed linear operator, symmetric if A is."""
        self._matrix.require_vectors(r)
        z = np.empty(len(r))
        self.apply(contiguous(r), z)
        return z

    def apply(self, b: Floats, x: Floats, depth: int = 0) -> None:
        """One V-cycle from zero into x: a forward sweep, the coarse correction, a backward one."""
        if depth == len(self._levels):
            if self._coarsest:
                x[:] = self._coarsest.solve(b)
            return
        level = self._levels[depth]
        lower, upper = level.matrix.lower, level.matrix.upper
        substitute(lower, level.inverse, b, x)
        level.coarse_b.fill(0.0)
        _restrict(upper, x, level.prolongation, level.coarse_b)
        self.apply(level.coarse_b[:-1], level.coarse_x[:-1], depth + 1)
        _prolong(level.prolongation, level.coarse_x, x)
        _sweep_back(lower, level.inverse, upper, b, x)


class _Level:
    """A matrix, its link to the next coarser level, and that level's vectors."""

    def __init__(self, matrix: Matrix, prolongation: Prolongation, coarse_size: int) -> None:
        self.matrix = matrix
        self.inverse = 1.0 / matrix.diagonal
        self.prolongation = prolongation
        self.coarse_b, self.coarse_x = np.zeros((2, coarse_size + 1))


@kernel
def _restrict(upper: Triangle, x: Floats, p: Prolongation, coarse_b: Floats) -> None:
    """Add Pᵀ (b − A x) to `coarse_b`. Where (D + L) x = b, that residual is −U x."""
    previous = 0.0
    for row in range(len(x) - 1, -1, -1):
        i = uint64(row)
        product, previous = distant_product(upper, i, x) + upper.adjacent[i] * previous, x[i]
        for k in range(WIDTH):
            at = uint64(WIDTH * row + k)
            coarse_b[p.column[at]] -= p.weight[at] * product


@kernel
def _prolong(p: Prolongation, coarse_x: Floats, x: Floats) -> None:
    """x += P coarse_x."""
    for i in range(len(x)):
        total = x[i]
        for k in range(WIDTH):
            at = uint64(WIDTH * i + k)
            total += p.weight[at] * coarse_x[p.column[at]]
        x[i] = total


@kernel
def _sweep_back(lower: Triangle, inverse: Floats, upper: Triangle, b: Floats, x: Floats) -> None:
    """x ← (D + U)⁻¹ (b − L x)."""
    previous = 0.0
    for row in range(len(x) - 1, -1, -1):
        i = uint64(row)
        known = b[i] - lower.adjacent[i] * x[uint64(max(row - 1, 0))]
        known -= distant_product(lower, i, x) + distant_product(upper, i, x)
        x[i] = previous = solve_row(known, upper.adjacent[i], previous, inverse[i])
