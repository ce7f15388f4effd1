"""The stationary solvers: smoothSolver with its smoothers, and diagonal."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from intertrack.core.arrays import Floats
from intertrack.core.communicator import world
from intertrack.core.kernel import kernel
from intertrack.core.registry import Registry
from intertrack.linear.intrinsics import distant_product
from intertrack.linear.iterations import advance
from intertrack.linear.matrix import Matrix
from intertrack.linear.preconditioners import IncompleteFactors
from intertrack.linear.residual import find_residual
from intertrack.linear.solver import SOLVERS, LinearSolver, System
from intertrack.linear.triangle import Triangle, multiply, row_at, sweep

if TYPE_CHECKING:
    from intertrack.io import Dictionary

SMOOTHERS: Registry[Callable[[System], Iterator[float]]] = Registry("smoother")
"""Generators that sweep for ever, and yield Σ |b − A x| after each sweep."""


@SOLVERS.register("smoothSolver")
class SmoothSolver(LinearSolver):
    """Repeats a smoother, testing the residual after every `nSweeps` sweeps."""

    name = "smoothSolver"

    def __init__(self, settings: Dictionary) -> None:
        super().__init__(settings)
        self.stride = settings.label("nSweeps", 1)
        if self.stride == 0:
            raise settings.error("nSweeps", "'nSweeps' must not be zero")
        if self.stride < 0:
            self.stride = self.min_iterations = self.max_iterations = -self.stride
        if settings.is_subdict("smoother"):
            settings = settings.subdict("smoother")
        self._smoother = SMOOTHERS.lookup(settings.word("smoother"), settings.location("smoother"))

    def iterate(self, system: System) -> Iterator[float]:
        for count, size in enumerate(self._smoother(system), 1):
            if count % self.stride == 0:
                yield size


@SOLVERS.register("diagonal")
class DiagonalSolver(LinearSolver):
    """x = b / D, for an equation that does not couple its cells."""

    name = "diagonal"

    def accept(self, matrix: Matrix) -> None:
        if matrix.off_diagonal.any():
            raise self.settings.error(
                "solver", "this equation couples cells, so the solver 'diagonal' cannot solve it"
            )

    def iterate(self, system: System) -> Iterator[float]:
        np.divide(system.b, system.matrix.diagonal, out=system.x)
        yield find_residual(system.matrix, system.b, system.x, system.r)[0]


@SMOOTHERS.register("GaussSeidel")
def gauss_seidel(system: System) -> Iterator[float]:
    """x ← (D + L)⁻¹ (b − U x)."""
    matrix, b, x, lagged = system.matrix, system.b, system.x, system.r
    inverse = 1.0 / matrix.diagonal
    multiply(matrix.upper, x, lagged)
    while True:
        sweep(matrix.lower, inverse, b, x, lagged)
        yield world.sum(_complete(matrix.upper, matrix.diagonal, b, x, lagged, True))


@SMOOTHERS.register("symGaussSeidel")
def symmetric_gauss_seidel(system: System) -> Iterator[float]:
    """x ← (D + L)⁻¹ (b − U x), then x ← (D + U)⁻¹ (b − L x)."""
    matrix, b, x, lagged = system.matrix, system.b, system.x, system.r
    inverse = 1.0 / matrix.diagonal
    multiply(matrix.upper, x, lagged)
    while True:
        sweep(matrix.lower, inverse, b, x, lagged)
        sweep(matrix.upper, inverse, b, x, lagged)
        yield world.sum(_complete(matrix.lower, matrix.diagonal, b, x, lagged, False))


@SMOOTHERS.register("DIC", "FDIC", "DILU")
def incomplete_factors(system: System) -> Iterator[float]:
    """x ← x + M⁻¹ (b − A x), where M is the DIC or DILU preconditioner."""
    matrix = system.matrix
    factors = IncompleteFactors(matrix)
    z, a_z = np.empty(matrix.n), np.empty(matrix.n)
    while True:
        factors.apply_and_multiply(matrix, system.r, z, a_z, z)
        yield world.sum(advance(system.x, system.r, 1.0, z, a_z))


@SMOOTHERS.register("DICGaussSeidel", "DILUGaussSeidel")
def incomplete_factors_and_gauss_seidel(system: System) -> Iterator[float]:
    """A DIC or DILU sweep, then a Gauss-Seidel sweep."""
    matrix, b, x, r = system.matrix, system.b, system.x, system.r
    inverse = 1.0 / matrix.diagonal
    for _ in incomplete_factors(system):
        multiply(matrix.upper, x, r)
        sweep(matrix.lower, inverse, b, x, r)
        yield find_residual(matrix, b, x, r)[0]


@kernel
def _complete(
    t: Triangle, diagonal: Floats, b: Floats, x: Floats, lagged: Floats, replace: bool
) -> float:
    """Σ |b − D x − lagged − T x| after a sweep with the other triangle. T x may replace lagged."""
    size = previous = 0.0
    for step in range(len(x)):
        i = row_at(step, t.direction, len(x))
        total, previous = distant_product(t, i, x) + t.adjacent[i] * previous, x[i]
        size += abs(b[i] - diagonal[i] * x[i] - lagged[i] - total)
        if replace:
            lagged[i] = total
    return size
