"""When a new Jacobian pays for itself."""

import math

from intertrack.core.arrays import TINY
from intertrack.coupling.convergence import OuterLoop

_REBUILD_COST = 12
"""Roughly how many iterations take as long as building and factorising a Jacobian."""


class JacobianAge:
    """Compares the rate of convergence, in decades per iteration, with that of a fresh Jacobian.

    The Jacobian is stale once the iterations lost by it add up to the cost of a new one, once the
    step has changed by a quarter, or when an iteration all but stalls. Nothing is timed, so that a
    run repeats exactly.
    """

    def __init__(self, loop: OuterLoop) -> None:
        self._loop = loop
        self._built_for = math.nan
        self._wasted = self._fresh_rate = 0.0

    def renew(self, c0: float) -> None:
        """Note a new Jacobian, for a time derivative with the leading coefficient `c0`."""
        self._built_for, self._wasted = c0, 0.0

    def discard(self) -> None:
        self._built_for = math.nan

    def is_stale(self, c0: float, iteration: int) -> bool:
        if not 0.8 < c0 / self._built_for < 1.25 or self._wasted > _REBUILD_COST:
            return True
        return iteration >= 3 and self._decades_since(-3) / 2 < min(0.3 * self._fresh_rate, 0.3)

    def record(self, iterations: int, fresh: bool) -> None:
        """After a solve: count the iterations that a new Jacobian would have saved."""
        if iterations and fresh:
            self._fresh_rate = self._decades_since(0) / iterations
        elif iterations and self._fresh_rate > 0:
            needed = math.ceil(self._decades_since(0) / self._fresh_rate - 0.5)
            self._wasted += max(iterations - max(needed, 1), 0)

    def _decades_since(self, iterate: int) -> float:
        return math.log10((self._loop.error(iterate) + TINY) / (self._loop.error() + TINY))
