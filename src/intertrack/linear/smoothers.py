"""The stationary solvers: smoothSolver with its smoothers, and diagonal."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from intertrack.core.arrays import Floats
from intertrack.core.registry import Registry
from intertrack.core.threads.splitting import Split, threaded
from intertrack.linear.intrinsics import distant_product
from intertrack.linear.iterations import advance
from intertrack.linear.krylov import GamgSolver
from intertrack.linear.matrix import Matrix
from intertrack.linear.preconditioners import IncompleteFactors
from intertrack.linear.residual import find_residual
from intertrack.linear.solver import SOLVERS, LinearSolver, System
from intertrack.linear.triangle import Triangle, multiply, row_at, sweep

if TYPE_CHECKING:
    from intertrack.io import Dictionary

SMOOTHERS: Registry[Callable[[System], Iterator[float]]] = Registry("smoother")
"""Generators that sweep for ever, and yield Σ |b − A x| after each sweep."""
_LARGE, _SLOW = 50_000, 20
"""Beyond this many unknowns and this many sweeps, GAMG is the faster way."""


@SOLVERS.register("smoothSolver")
class SmoothSolver(LinearSolver):
    """Repeats a smoother, testing the residual after every `nSweeps` sweeps.

    A sweep is cheap and needs little setting up, which suits diagonally dominant equations, but it
    damps smooth errors slowly. So if a solve of more than `_LARGE` unknowns is unfinished after
    `_SLOW` sweeps, GAMG takes over for the rest of the run; `adaptive no;` prevents that. A
    negative `nSweeps` asks for that many sweeps, whatever the tolerances.
    """

    name = "smoothSolver"

    def __init__(self, settings: Dictionary) -> None:
        super().__init__(settings)
        self.stride = settings.label("nSweeps", 1)
        if self.stride == 0:
            raise settings.error("nSweeps", "'nSweeps' must not be zero")
        self._adaptive = self.stride > 0 and settings.switch("adaptive", True)
        self._multigrid: GamgSolver | None = None
        if self.stride < 0:
            self.stride = self.min_iterations = self.max_iterations = -self.stride
        if settings.is_subdict("smoother"):
            settings = settings.subdict("smoother")
        self._smoother = SMOOTHERS.lookup(settings.word("smoother"), settings.location("smoother"))

    def accept(self, matrix: Matrix) -> None:
        if self._multigrid is not None:
            self._multigrid.accept(matrix)
            self.name = self._multigrid.name

    def iterate(self, system: System) -> Iterator[float]:
        matrix = system.matrix
        if self._multigrid is None:
            may_change = self._adaptive and matrix.numbering.total > _LARGE
            for count, size in enumerate(self._smoother(system), 1):
                if count % self.stride == 0:
                    yield size
                    if may_change and count >= _SLOW:
                        break
            self._multigrid, self.stride = GamgSolver(self.settings), 1
            self.accept(matrix)
            find_residual(matrix, system.b, system.x, system.r)
        yield from self._multigrid.iterate(system)


@SOLVERS.register("diagonal")
class DiagonalSolver(LinearSolver):
    """x = b / D, for an equation that does not couple its cells."""

    name = "diagonal"

    def accept(self, matrix: Matrix) -> None:
        if matrix.world.any(matrix.off_diagonal.any()):
            raise self.settings.error(
                "solver", "this equation couples cells, so the solver 'diagonal' cannot solve it"
            )

    def iterate(self, system: System) -> Iterator[float]:
        np.divide(system.b, system.matrix.diagonal, out=system.x)
        yield find_residual(system.matrix, system.b, system.x, system.r)[0]


@SMOOTHERS.register("GaussSeidel")
def gauss_seidel(system: System) -> Iterator[float]:
    """Forward Gauss-Seidel sweeps.

    x ← (D + L)⁻¹ (b − (U + S) x), in the notation of `Matrix`. The U x that completes the residual
    also starts the next sweep, so the two together read the matrix's triangles once.
    """
    a, b, x, lagged = system.matrix, system.b, system.x, system.r
    multiply(a.upper, x, lagged)
    while True:
        a.off_block.add(x, lagged)
        sweep(a.lower, a.inverse_diagonal, b, x, lagged)
        a.off_block.add(x, lagged)
        yield a.world.sum(_complete(a.upper, a.diagonal, b, x, lagged, True))


@SMOOTHERS.register("symGaussSeidel")
def symmetric_gauss_seidel(system: System) -> Iterator[float]:
    """A forward and then a backward Gauss-Seidel sweep.

    In the notation of `Matrix`, x ← (D + L)⁻¹ (b − (U + S) x), then x ← (D + U)⁻¹ (b − (L + S) x).
    """
    a, b, x, lagged = system.matrix, system.b, system.x, system.r
    multiply(a.upper, x, lagged)
    a.off_block.add(x, lagged)
    while True:
        for triangle in (a.lower, a.upper):
            sweep(triangle, a.inverse_diagonal, b, x, lagged)
            a.off_block.add(x, lagged)
        yield a.world.sum(_complete(a.lower, a.diagonal, b, x, lagged, False))


@SMOOTHERS.register("DIC", "FDIC", "DILU")
def incomplete_factors(system: System) -> Iterator[float]:
    """x ← x + M⁻¹ (b − A x), where M is the DIC or DILU preconditioner."""
    matrix = system.matrix
    factors = IncompleteFactors(matrix)
    z, a_z = np.empty(matrix.n), np.empty(matrix.n)
    while True:
        factors.apply_and_multiply(matrix, system.r, z, a_z, z)
        yield matrix.world.sum(advance(system.x, system.r, 1.0, z, a_z))


@SMOOTHERS.register("DICGaussSeidel", "DILUGaussSeidel")
def incomplete_factors_and_gauss_seidel(system: System) -> Iterator[float]:
    """A DIC or DILU sweep, then a Gauss-Seidel sweep."""
    matrix, b, x, r = system.matrix, system.b, system.x, system.r
    for _ in incomplete_factors(system):
        multiply(matrix.upper, x, r)
        matrix.off_block.add(x, r)
        sweep(matrix.lower, matrix.inverse_diagonal, b, x, r)
        yield find_residual(matrix, b, x, r)[0]


@threaded
def _complete(
    t: Split[Triangle],
    diagonal: Split[Floats],
    b: Split[Floats],
    x: Split[Floats],
    lagged: Split[Floats],
    replace: bool,
) -> float:
    """The residual Σ |b − D x − lagged − T x| after a sweep with the other triangle.

    `lagged` holds that triangle and S times the new x. With `replace`, it leaves as T x.
    """
    size = previous = 0.0
    for step in range(len(x)):
        i = row_at(step, t.direction, len(x))
        total, previous = distant_product(t, i, x) + t.adjacent[i] * previous, x[i]
        size += abs(b[i] - diagonal[i] * x[i] - lagged[i] - total)
        if replace:
            lagged[i] = total
    return size
