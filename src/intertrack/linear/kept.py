"""Keeps a costly preconditioner from solve to solve while the matrix drifts."""

import math
import weakref
from collections.abc import Callable, Iterator

import numpy as np

from intertrack.linear.matrix import Matrix
from intertrack.linear.preconditioners import Preconditioner
from intertrack.linear.solver import System

Iteration = Callable[[System, Preconditioner], Iterator[float]]


class _Source:
    """The matrix that a preconditioner was built for: a weak reference, diagonal and row sums."""

    def __init__(self, matrix: Matrix) -> None:
        self.matrix, self.size = weakref.ref(matrix), matrix.numbering.total
        self.symmetric, self._rows = matrix.symmetric, (matrix.diagonal, matrix.coupling_sums)

    def resembles(self, other: Matrix) -> bool:
        """Whether `other` is so nearly a multiple of this matrix that rebuilding cannot help.

        The diagonals and the off-diagonal row sums must agree to 1e-6, after one common factor.
        """
        world = other.world
        factor = world.sum(np.abs(other.diagonal).sum()) / world.sum(np.abs(self._rows[0]).sum())
        pairs = zip(self._rows, (other.diagonal, other.coupling_sums))
        return world.all(all(np.allclose(factor * old, new, 1e-6, 0.0) for old, new in pairs))


class KeptPreconditioner:
    """Reuses a preconditioner for later matrices until a new one would have been cheaper.

    On the matrix that it was built for, it measures the iterations per decade of residual. On later
    matrices, iterations beyond that rate count as wasted. It is rebuilt before a solve once the
    waste adds up to its `cost`, unless the matrix has only been scaled, and within a solve that
    wastes more than that on its own. One of zero cost is rebuilt for every new matrix.

    Iterations are counted, not timed, so that a run repeats exactly.
    """

    def __init__(self, kind: type[Preconditioner]) -> None:
        self.kind = kind
        self.builds = 0
        self._source: _Source | None = None
        self._preconditioner: Preconditioner
        self._wasted = 0
        self._fresh_iterations = 0
        self._fresh_decades = 0.0

    def iterate(self, iteration: Iteration, system: System) -> Iterator[float]:
        """Run `iteration`, and restart it with a new preconditioner when that is due."""
        matrix = system.matrix
        if not self._is_for(matrix) and self._serves(matrix):
            initial = system.size
            wasted_before = self._wasted
            for count, size in enumerate(iteration(system, self._preconditioner)):
                excess = count - int(self._iterations_when_fresh(_decades(initial, size)))
                self._wasted = wasted_before + max(excess, 0)
                yield size
                if excess > self._preconditioner.cost:
                    break
        if not self._is_for(matrix):
            self._build(matrix)
        for size in iteration(system, self._preconditioner):
            self._fresh_iterations += 1
            self._fresh_decades += _decades(system.size, size)
            yield size

    def release(self) -> None:
        """Drop a preconditioner that would be built anew for the next matrix anyway."""
        if self._source is not None and not self._preconditioner.cost:
            self._source = None
            del self._preconditioner

    def _is_for(self, matrix: Matrix) -> bool:
        return self._source is not None and self._source.matrix() is matrix

    def _serves(self, matrix: Matrix) -> bool:
        """Whether the preconditioner at hand is worth trying on another matrix."""
        old = self._source
        if old is None or not self._preconditioner.cost:
            return False
        if old.size != matrix.numbering.total or old.symmetric != matrix.symmetric:
            return False
        if self._wasted >= self._preconditioner.cost and old.resembles(matrix):
            self._wasted = 0
        return self._wasted < self._preconditioner.cost

    def _build(self, matrix: Matrix) -> None:
        old, self._source = self._source, None  # A failed build must not leave it in use.
        self._preconditioner = self._preconditioner.update(matrix) if old else self.kind(matrix)
        self._source = _Source(matrix)
        self._wasted, self._fresh_iterations, self._fresh_decades = 0, 0, 0.0
        self.builds += 1

    def _iterations_when_fresh(self, decades: float) -> float:
        """The iterations that these decades of residual take at the rate measured when new."""
        return max(decades, 0.0) * self._fresh_iterations / max(self._fresh_decades, 0.1)


def _decades(before: float, after: float) -> float:
    """By how many powers of ten a residual fell."""
    return math.log10(before) - math.log10(after) if 0 < after < math.inf else 0.0
