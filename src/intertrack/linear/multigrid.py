"""Algebraic multigrid by smoothed aggregation."""

from typing import NamedTuple

import numpy as np
from numpy import uint64

from intertrack.core.arrays import Floats
from intertrack.core.threads import Split, in_pieces, threaded
from intertrack.linear.aggregation import WIDTH, Prolongation, smoothed_aggregation
from intertrack.linear.direct import DirectSolver, factorise_nearby
from intertrack.linear.intrinsics import distant_product
from intertrack.linear.matrix import Matrix, contiguous
from intertrack.linear.petsc import PetscInverse, galerkin_product
from intertrack.linear.triangle import Triangle, solve_row, substitute

_COARSEST = 5000
"""A level with at most this many unknowns is factorised."""
_COARSEST_SPREAD, _LEAST_PER_RANK = 1000, 100
"""In parallel, PETSc takes over at this many unknowns in all, or per rank."""


class Multigrid:
    """A hierarchy of ever coarser matrices Pᵀ A P, for use as a preconditioner."""

    def __init__(self, matrix: Matrix) -> None:
        self.matrix = matrix
        self._levels: list[_Level] = []
        ranks = matrix.world.size
        coarsest = _COARSEST if ranks == 1 else max(_COARSEST_SPREAD, _LEAST_PER_RANK * ranks)
        while matrix.numbering.total > coarsest:
            a = matrix.to_scipy()
            prolongation, p = smoothed_aggregation(a, matrix.symmetric)
            self._levels.append(_Level(matrix, prolongation, p.shape[1]))
            if ranks > 1:
                matrix = galerkin_product(matrix, a, p)
            else:
                matrix = Matrix.from_scipy(p.T.tocsr() @ (a @ p), matrix.symmetric)
        self._coarsest: DirectSolver | PetscInverse | None = None
        if matrix.numbering.total:
            self._coarsest = (
                PetscInverse(matrix) if ranks > 1 else factorise_nearby(matrix.to_scipy())
            )

    @property
    def sizes(self) -> list[int]:
        """The number of this rank's unknowns on each level."""
        return [self.matrix.n] + [len(level.coarse_x) - 1 for level in self._levels]

    def cycle(self, r: Floats) -> Floats:
        """z ≈ A⁻¹ r by one V-cycle: a fixed linear operator, symmetric if A is."""
        self.matrix.require_vectors(r)
        z = np.empty(len(r))
        self.apply(contiguous(r), z)
        return z

    def apply(self, b: Floats, x: Floats, depth: int = 0) -> None:
        """One V-cycle from zero into x: a forward sweep, the coarse correction, a backward one."""
        if depth == len(self._levels):
            if self._coarsest:
                self._coarsest.apply(b, x)
            return
        level = self._levels[depth]
        a = level.matrix
        substitute(a.lower, a.inverse_diagonal, b, x)
        self.apply(level.restrict(x), level.coarse_x[:-1], depth + 1)
        _prolong(*level.prolongation, level.coarse_x, x)
        with a.seams.moved_to(b, x):
            _sweep_back(a.lower, a.inverse_diagonal, a.upper, b, x)


class _Sums(NamedTuple):
    """A block's own coarse vector, which is zero outside the range from `first` to `last`."""

    values: Floats
    first: int
    last: int


class _Level:
    """A matrix, its link to the next coarser level, and that level's vectors."""

    def __init__(self, matrix: Matrix, prolongation: Prolongation, coarse_size: int) -> None:
        self.matrix, self.prolongation = matrix, prolongation
        self.coarse_x = np.zeros(coarse_size + 1)
        self._across = np.zeros(matrix.n)
        self._sums = []
        for rows in matrix.sparsity.blocks:
            reached = prolongation.column[rows][prolongation.column[rows] < coarse_size]
            span = int(reached.min(initial=coarse_size)), int(reached.max(initial=0)) + 1
            self._sums.append(_Sums(np.zeros(coarse_size + 1), *span))
        self._pieces = in_pieces(self._sums, matrix.sparsity.blocks)

    def restrict(self, x: Floats) -> Floats:
        """Pᵀ (b − A x). Where (D + L) x = b, that residual is −(U + S) x."""
        self.matrix.seams.add(x, self._across)
        _restrict(self.matrix.upper, x, self._across, *self.prolongation, self._pieces)
        if len(self._sums) == 1:
            return self._sums[0].values[:-1]
        total = np.zeros(len(self.coarse_x))
        for values, first, last in self._sums:
            total[first:last] += values[first:last]
        return total[:-1]


@threaded
def _restrict(
    upper: Split[Triangle],
    x: Split[Floats],
    across: Split[Floats],
    column: Split[np.ndarray],
    weight: Split[np.ndarray],
    sums: Split[_Sums],
) -> None:
    """`across` holds S x, and is left at zero."""
    coarse, previous = sums.values, 0.0
    for j in range(sums.first, sums.last):
        coarse[j] = 0.0
    for row in range(len(x) - 1, -1, -1):
        i = uint64(row)
        product, previous = distant_product(upper, i, x) + upper.adjacent[i] * previous, x[i]
        if across[i] != 0.0:
            product, across[i] = product + across[i], 0.0
        for k in range(WIDTH):
            coarse[column[i, k]] -= weight[i, k] * product


@threaded
def _prolong(
    column: Split[np.ndarray], weight: Split[np.ndarray], coarse_x: Floats, x: Split[Floats]
) -> None:
    """x += P coarse_x."""
    for i in range(len(x)):
        total = x[i]
        for k in range(WIDTH):
            total += weight[i, k] * coarse_x[column[i, k]]
        x[i] = total


@threaded
def _sweep_back(
    lower: Split[Triangle],
    inverse: Split[Floats],
    upper: Split[Triangle],
    b: Split[Floats],
    x: Split[Floats],
) -> None:
    """x ← (D + U)⁻¹ (b − L x)."""
    previous = 0.0
    for row in range(len(x) - 1, -1, -1):
        i = uint64(row)
        known = b[i] - lower.adjacent[i] * x[uint64(max(row - 1, 0))]
        known -= distant_product(lower, i, x) + distant_product(upper, i, x)
        x[i] = previous = solve_row(known, upper.adjacent[i], previous, inverse[i])
