"""Algebraic multigrid by smoothed aggregation."""

from typing import Any, NamedTuple

import numpy as np
from numpy import uint64

from intertrack.core.arrays import Floats, labels
from intertrack.core.ranks.distribution import Halo
from intertrack.core.threads.pool import pool
from intertrack.core.threads.splitting import Split, cut, in_pieces, threaded
from intertrack.linear.aggregation import UNIT, WIDTH, Prolongation, smoothed_aggregation
from intertrack.linear.direct import DirectSolver, factorise_nearby
from intertrack.linear.intrinsics import distant_product
from intertrack.linear.matrix import Matrix, contiguous
from intertrack.linear.petsc import PetscInverse, galerkin_product
from intertrack.linear.triangle import Triangle, solve_row, substitute

_COARSEST = 5000
"""A level with at most this many unknowns is factorised."""
_COARSEST_SPREAD, _LEAST_PER_RANK = 1000, 100
"""In parallel, coarsening stops at this many unknowns in all, or this many per rank if more."""
_REPEATED_LEVEL = 2
"""The level, with the finest as 0, that is cycled twice: that is cheap and saves iterations."""


class Multigrid:
    """Algebraic multigrid as a preconditioner: a hierarchy of Galerkin matrices Pᵀ A P.

    Each prolongation P comes from `smoothed_aggregation`, so no mesh is needed. On each level, a
    cycle for A x = b is, in the notation of `Matrix`,

        x = (D + L)⁻¹ b                     forward Gauss-Seidel sweep from zero
        x ← x + P cycle(Pᵀ (b − A x))       coarse correction
        x ← x + (D + U)⁻¹ (b − A x)         backward sweep

    The sweeps mirror each other, so the cycle is symmetric if A is, as conjugate gradients needs.
    It is a V-cycle, except that one coarse level is cycled twice, as in a W-cycle. The coarsest
    level is solved by LU factors, or by PETSc in parallel.
    """

    def __init__(self, matrix: Matrix) -> None:
        self.n = matrix.n
        self._levels: list[_Level] = []
        ranks = matrix.world.size
        coarsest = _COARSEST if ranks == 1 else max(_COARSEST_SPREAD, _LEAST_PER_RANK * ranks)
        while matrix.numbering.total > coarsest:
            a = matrix.to_scipy()
            if len(self._levels) == _REPEATED_LEVEL:
                self._repeated = matrix
            p = smoothed_aggregation(matrix, a)
            self._levels.append(_Level(matrix.rounded(), p))
            if ranks > 1:
                matrix = galerkin_product(matrix, a, p.to_scipy(), p.coarse)
            else:
                a = _galerkin(a, p.to_scipy())
                matrix = Matrix.from_scipy(a, matrix.symmetric)
        self._coarsest: DirectSolver | PetscInverse | None = None
        if matrix.numbering.total:
            self._coarsest = (
                PetscInverse(matrix) if ranks > 1 else factorise_nearby(matrix.to_scipy())
            )

    @property
    def sizes(self) -> list[int]:
        """The number of this rank's unknowns on each level."""
        return [self.n] + [len(level.coarse_x) for level in self._levels]

    def cycle(self, r: Floats) -> Floats:
        """z ≈ A⁻¹ r by one cycle: a fixed linear operator, symmetric if A is."""
        if r.shape != (self.n,):
            raise ValueError(f"a vector has shape {r.shape}, not ({self.n},)")
        z = np.empty(len(r))
        self.apply(contiguous(r), z)
        return z

    def apply(self, b: Floats, x: Floats, depth: int = 0) -> None:
        """Set x ≈ A⁻¹ b on level `depth`, by one cycle from x = 0."""
        if depth == len(self._levels):
            if self._coarsest:
                self._coarsest.apply(b, x)
            return
        level = self._levels[depth]
        coarse_b, coarse_x = level.descend(b, x), level.coarse_x
        self.apply(coarse_b, coarse_x, depth + 1)
        if depth + 1 == _REPEATED_LEVEL < len(self._levels):
            first = coarse_x.copy()
            self.apply(coarse_b - self._repeated @ first, coarse_x, depth + 1)
            coarse_x += first
        level.ascend(b, x)


def _galerkin(a: Any, p: Any) -> Any:
    """Pᵀ A P, by pieces of rows: threads can share them, and A P is never held whole."""
    rows = cut(a.shape[0])
    return sum(pool.map(lambda k: p[rows[k]].T.tocsr() @ (a[rows[k]] @ p), len(rows)))


class _Block(NamedTuple):
    """The work space of one block of rows, so that no two threads write to the same place."""

    off_rows: np.ndarray
    """The sentinel −1, then the rows that have entries in S, counted from the block's first."""
    across: Floats
    """S x in those rows."""
    coarse: Floats
    """The block's contribution to the coarse residual, which counts in [first:last] only."""
    first: int
    last: int


class _Level:
    """One level of the cycle: its two sweeps, and its transfers to and from the next coarser one.

    The caller writes the coarse solution into `coarse_x`. That is the start of a vector with one
    value for each column of P, in which the dummy's zero and the halo values follow.
    """

    def __init__(self, a: Matrix, p: Prolongation) -> None:
        self._lower, self._upper, self._off_block = a.lower, a.upper, a.off_block
        self._inverse, self._prolongation = a.inverse_diagonal, (p.column, p.weight)
        self._halo = Halo(p.coarse, p.foreign) if a.world.size > 1 else None
        count, width = p.coarse.count, p.coarse.count + 1 + len(p.foreign)
        self._columns, self._across = np.zeros(width), np.zeros(len(a.off_block.rows))
        self.coarse_x = self._columns[:count]
        self._blocks = []
        for rows in a.sparsity.blocks:
            entries = slice(*np.searchsorted(a.off_block.rows, [rows.start, rows.stop]))
            off_rows = labels(np.append(-1, labels(a.off_block.rows[entries]) - rows.start))
            reached = p.column[rows][p.column[rows] != count]
            span = int(reached.min(initial=width)), int(reached.max(initial=0)) + 1
            self._blocks.append(_Block(off_rows, self._across[entries], np.zeros(width), *span))
        self._pieces = in_pieces(self._blocks, a.sparsity.blocks)

    def descend(self, b: Floats, x: Floats) -> Floats:
        """Pre-smooth, x = (D + L)⁻¹ b, and return the restricted residual Pᵀ (b − A x).

        After that sweep b − A x = −(U + S) x, so the residual takes only half of a product.
        """
        substitute(self._lower, self._inverse, b, x)
        self._off_block.times(x, self._across)
        _restrict(self._pieces, self._upper, x, *self._prolongation)
        total, count = np.zeros(len(self._columns)), len(self.coarse_x)
        for *_, coarse, first, last in self._blocks:
            total[first:last] += coarse[first:last]
        if self._halo:
            self._halo.send_back(total[count + 1 :], total)
        return total[:count]

    def ascend(self, b: Floats, x: Floats) -> None:
        """Correct, x += P coarse_x, and post-smooth by a backward Gauss-Seidel sweep."""
        if self._halo:
            self._columns[len(self.coarse_x) + 1 :] = self._halo.fetch(self.coarse_x)
        _prolong(x, *self._prolongation, self._columns)
        self._off_block.times(x, self._across)
        _sweep_back(self._pieces, self._lower, self._inverse, self._upper, b, x)


@threaded
def _restrict(
    block: Split[_Block],
    upper: Split[Triangle],
    x: Split[Floats],
    column: Split[np.ndarray],
    weight: Split[np.ndarray],
) -> None:
    """Set `block.coarse` = −Pᵀ (U + S) x over the block's rows, with S x in `block.across`."""
    coarse, previous, last = block.coarse, 0.0, len(block.across)
    for j in range(block.first, block.last):
        coarse[j] = 0.0
    for row in range(len(x) - 1, -1, -1):
        i = uint64(row)
        product, previous = distant_product(upper, i, x) + upper.adjacent[i] * previous, x[i]
        if row == block.off_rows[last]:
            last -= 1
            product += block.across[last]
        for k in range(WIDTH):
            coarse[column[i, k]] -= weight[i, k] * (UNIT * product)


@threaded
def _prolong(
    x: Split[Floats], column: Split[np.ndarray], weight: Split[np.ndarray], coarse_x: Floats
) -> None:
    """x += P coarse_x."""
    for i in range(len(x)):
        total = 0.0
        for k in range(WIDTH):
            total += weight[i, k] * coarse_x[column[i, k]]
        x[i] += UNIT * total


@threaded
def _sweep_back(
    block: Split[_Block],
    lower: Split[Triangle],
    inverse: Split[Floats],
    upper: Split[Triangle],
    b: Split[Floats],
    x: Split[Floats],
) -> None:
    """The backward Gauss-Seidel sweep x ← (D + U)⁻¹ (b − (L + S) x), with S x in `block.across`."""
    previous, last = 0.0, len(block.across)
    for row in range(len(x) - 1, -1, -1):
        i = uint64(row)
        known = b[i] - lower.adjacent[i] * x[uint64(max(row - 1, 0))]
        known -= distant_product(lower, i, x) + distant_product(upper, i, x)
        if row == block.off_rows[last]:
            last -= 1
            known -= block.across[last]
        x[i] = previous = solve_row(known, upper.adjacent[i], previous, inverse[i])
