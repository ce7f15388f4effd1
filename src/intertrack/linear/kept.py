"""Keeps a costly preconditioner from solve to solve while the matrix drifts."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from intertrack.linear.matrix import Matrix
from intertrack.linear.preconditioners import Preconditioner
from intertrack.linear.solver import System

Iteration = Callable[[System, Preconditioner], Iterator[float]]


class KeptPreconditioner:
    """Rebuilds a preconditioner once its age has cost as many iterations as a new one would.

    Iterations are counted, not timed, so that a run repeats exactly.
    """

    def __init__(self, kind: type[Preconditioner]) -> None:
        self.kind = kind
        self.builds = 0
        self._matrix: Matrix | None = None
        self._preconditioner: Preconditioner
        self._wasted = 0
        self._fresh_iterations = 0
        self._fresh_decades = 0.0

    def iterate(self, iteration: Iteration, system: System) -> Iterator[float]:
        """Run `iteration`, and restart it with a new preconditioner when that is due."""
        matrix = system.matrix
        if matrix is not self._matrix and self._serves(matrix):
            initial = system.size
            wasted_before = self._wasted
            for count, size in enumerate(iteration(system, self._preconditioner)):
                excess = count - int(self._iterations_when_fresh(_decades(initial, size)))
                self._wasted = wasted_before + max(excess, 0)
                yield size
                if excess > self._preconditioner.cost:
                    break
        if matrix is not self._matrix:
            self._build(matrix)
        for size in iteration(system, self._preconditioner):
            self._fresh_iterations += 1
            self._fresh_decades += _decades(system.size, size)
            yield size

    def _serves(self, matrix: Matrix) -> bool:
        """Whether the preconditioner at hand is worth trying on another matrix."""
        old = self._matrix
        if old is None or not self._preconditioner.cost:
            return False
        if old.numbering.total != matrix.numbering.total or old.symmetric != matrix.symmetric:
            return False
        if self._wasted >= self._preconditioner.cost and _alike(old, matrix):
            self._wasted = 0
        return self._wasted < self._preconditioner.cost

    def _build(self, matrix: Matrix) -> None:
        old, self._matrix = self._matrix, None  # A failed build must not leave it in use.
        self._preconditioner = self._preconditioner.update(matrix) if old else self.kind(matrix)
        self._matrix = matrix
        self._wasted, self._fresh_iterations, self._fresh_decades = 0, 0, 0.0
        self.builds += 1

    def _iterations_when_fresh(self, decades: float) -> float:
        return max(decades, 0.0) * self._fresh_iterations / max(self._fresh_decades, 0.1)


def _decades(before: float, after: float) -> float:
    """By how many powers of ten a residual fell."""
    return math.log10(before) - math.log10(after) if 0 < after < math.inf else 0.0


def _alike(a: Matrix, b: Matrix) -> bool:
    """Whether one matrix is so nearly a multiple of the other that rebuilding cannot help."""
    world = a.world
    if world.any(len(a.off_diagonal) != len(b.off_diagonal)):
        return False
    factor = world.sum(np.abs(b.diagonal).sum()) / world.sum(np.abs(a.diagonal).sum())
    pairs = (a.diagonal, b.diagonal), (a.off_diagonal, b.off_diagonal)
    return world.all(all(np.allclose(factor * old, new, 1e-6, 0.0) for old, new in pairs))
