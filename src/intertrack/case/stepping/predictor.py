"""A first guess for the end of a step, extrapolated from the steps before."""

import math
from itertools import accumulate
from operator import mul

import numpy as np

from intertrack.case.state import Layout
from intertrack.case.stepping.clock import Clock
from intertrack.core.arrays import Floats
from intertrack.core.ranks.communicator import world
from intertrack.core.threads.splitting import Split, threaded


class Predictor:
    """Extrapolates an array in time, by Newton's polynomial through its latest values.

    With the times t₀ > t₁ > ... of the finished steps and the divided differences D_k,

        ψ(t) = D₀ + D₁ (t − t₀) + D₂ (t − t₀) (t − t₁) + ...

    This form allows any step sizes, and each degree adds one term. A high degree saves iterations
    on a smooth history but amplifies noise, so `best_degree` chooses where to cut the series off.
    """

    def __init__(
        self, time: Clock, name: str, first: Floats, degree: int, rows: Layout = None
    ) -> None:
        self._time = time
        self.count = 1
        self.times = np.full(degree + 1, time.value)
        self.differences = np.zeros((degree + 1, first.size))
        """Divided differences, newest first."""
        self.differences[0] = first.ravel()
        self._shape = first.shape
        if rows is not None:
            time.state.describe(f"predictor.{name}.differences", rows.stacked(first.shape[1:]))
        time.state.track(f"predictor.{name}", self, "count", "times", "differences")
        time.state.needs_no_copy(f"predictor.{name}.differences")

    def record(self, values: Floats) -> None:
        """Add the values at the present time."""
        now = self._time.value
        self.count = min(self.count + 1, len(self.times))
        spans = now - self.times[: self.count - 1]
        older, self.differences = self.differences, np.zeros_like(self.differences)
        self.differences[0] = values.ravel()
        for order, span in enumerate(spans):
            _divide(self.differences[order], older[order], span, self.differences[order + 1])
        self.times = np.concatenate([[now], self.times[:-1]])

    def predict(self, degree: int) -> Floats:
        """The values at the present time."""
        return (self._factors()[: degree + 1] @ self.differences[: degree + 1]).reshape(self._shape)

    def best_degree(self, rows: int) -> int:
        """The degree with the least estimated error in the first `rows`.

        The estimate is the larger norm of the next two terms, since one may vanish. The highest
        degree has no next term, and is given half of its own last one.
        """
        own = self.differences[:, : rows * math.prod(self._shape[1:])]
        squares = world.sum(np.einsum("ij,ij->i", own, own))
        sizes = (np.sqrt(squares) * self._factors())[: self.count].tolist()
        errors = [max(sizes[k + 1 : k + 3], default=0.5 * sizes[k]) for k in range(self.count)]
        return errors.index(min(errors))

    def _factors(self) -> Floats:
        """1, t − t₀, (t − t₀) (t − t₁), ... at the present time t."""
        spans = (self._time.value - self.times[:-1]).tolist()
        return np.array(list(accumulate(spans, mul, initial=1.0)))


@threaded
def _divide(newer: Split[Floats], older: Split[Floats], span: float, result: Split[Floats]) -> None:
    for i in range(len(newer)):
        result[i] = (newer[i] - older[i]) / span
