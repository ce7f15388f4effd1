"""What every linear solver shares: its settings, its stopping rule and its selection."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from intertrack.core.arrays import Floats
from intertrack.core.registry import Registry
from intertrack.linear.matrix import Matrix, contiguous
from intertrack.linear.residual import Performance, find_residual

if TYPE_CHECKING:
    from intertrack.io import Dictionary

SOLVERS: Registry[type[LinearSolver]] = Registry("linear solver")

_LONG = 20
"""From this iteration on the best x is kept, since a Krylov method may stray far from it."""


def select_solver(settings: Dictionary) -> LinearSolver:
    """The solver that one entry of fvSolution's `solvers` asks for."""
    return SOLVERS.lookup(settings.word("solver"), settings.location("solver"))(settings)


@dataclass(slots=True)
class System:
    """The state of one solve of A x = b. The vectors, of shape (n,), hold this rank's rows."""

    matrix: Matrix
    b: Floats
    x: Floats
    r: Floats
    """b − A x at the start. After that it is the solver's to use."""
    size: float
    """Σ |b − A x| after the latest iteration."""
    target: float
    """The `size` that is small enough."""


class LinearSolver(ABC):
    """Iterates until the normalised residual is below `tolerance` or has fallen by `relTol`.

    With r = b − A x, and N the `norm_factor` of the initial guess, a solve has converged when

        Σ |r| ≤ max(tolerance × N, relTol × Σ |r_initial|).

    `minIter` and `maxIter` bound the iterations, but a residual that is zero or not finite always
    ends them. A new solver sets `name` and writes `iterate`. One object serves a field for a whole
    run, so it can keep a preconditioner.
    """

    name: str
    """What the log calls the method that ran last."""
    stride = 1
    """How many iterations each step of `iterate` counts for."""

    def __init__(self, settings: Dictionary) -> None:
        self.settings = settings
        self.tolerance = settings.scalar("tolerance", 1e-6)
        self.relative_tolerance = settings.scalar("relTol", 0.0)
        self.min_iterations = settings.label("minIter", 0)
        self.max_iterations = settings.label("maxIter", 1000)
        for key in ("tolerance", "relTol", "minIter", "maxIter"):
            if not settings.scalar(key, 0.0) >= 0:
                raise settings.error(key, f"'{key}' must not be negative")

    def accept(self, matrix: Matrix) -> None:  # noqa: B027
        """Called before every solve: raise if the method cannot handle `matrix`."""

    @abstractmethod
    def iterate(self, system: System) -> Iterator[float]:
        """Improve x step by step, yielding Σ |b − A x|. Return when no progress is possible."""

    def solve(self, matrix: Matrix, b: Floats, x: Floats) -> Performance:
        """Solve A x = b in place, starting from x."""
        matrix.require_vectors(b, x)
        self.accept(matrix)
        given, b, x = x, contiguous(b), contiguous(x)
        r = np.empty(matrix.n)
        initial, scale = find_residual(matrix, b, x, r)
        target = max(self.tolerance * scale, self.relative_tolerance * initial)
        system = System(matrix, b, x, r, initial, target)
        iterations = self._improve(system) if self._unfinished(system, 0) else 0
        if x is not given:
            given[:] = x
        converged = math.isfinite(system.size) and system.size <= target
        return Performance(self.name, initial / scale, system.size / scale, iterations, converged)

    def release(self) -> None:  # noqa: B027  (most keep nothing)
        """Let go of what would serve only the last matrix."""

    def _improve(self, system: System) -> int:
        """Returns the iterations. A long solve that stalls ends on its best x."""
        iterations, least, best = 0, math.inf, None
        for size in self.iterate(system):
            system.size = size
            iterations += self.stride
            if not self._unfinished(system, iterations):
                break
            if iterations >= _LONG and size < least:
                least, best = size, system.x.copy()
        if best is not None and max(least, system.target) < system.size < math.inf:
            system.x[:], system.size = best, least
        return iterations

    def _unfinished(self, system: System, iterations: int) -> bool:
        if system.size == 0 or not math.isfinite(system.size):
            return False
        if iterations < self.min_iterations:
            return True
        return system.size > system.target and iterations < self.max_iterations
