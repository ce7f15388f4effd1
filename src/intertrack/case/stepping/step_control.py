"""Time steps chosen by an estimate of their error."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from intertrack.case.solution import Tolerance
from intertrack.case.state import Layout
from intertrack.case.stepping.clock import Clock
from intertrack.case.stepping.predictor import Predictor
from intertrack.core.arrays import TINY, Floats, columns
from intertrack.core.errors import SMALLER_STEP, SolutionError
from intertrack.core.ranks.communicator import world

_USUAL = 1e-3
"""The tolerance for which deltaT is the first step."""
_REFUSED = 2.0
"""A step that was this many times too long is taken again."""
_EFFORTS = 10, 20, 40
"""The iterations after which a step may grow fully, stays, and is halved."""
_CRAWL = 0.1
"""If steps below this share of the longest have not smoothed a history, its roughness is noise."""
_NOISY = 2e-2
"""Departures from a smooth history up to this share of the scale may be noise."""


@dataclass(eq=False)
class Watched:
    """A quantity whose history decides the step. Its norm is the root of the mean square."""

    name: str
    values: Callable[[], Floats]
    weights: Callable[[], Floats]
    """Of the rows, in that mean."""
    scale: Callable[[], float]
    """What errors are compared with. The largest so far counts."""
    order: int
    """Of its time scheme."""
    is_negligible: Callable[[], bool] = lambda: False
    """Whether it is so small that it may be all noise."""
    rows: Layout = None
    """Of its values, unless every rank has them all."""
    largest: float = 0.0

    def norm(self, values: Floats) -> float:
        weights, rows = self.weights(), columns(values)
        sums = world.sum(np.array([weights @ np.einsum("ij,ij->i", rows, rows), weights.sum()]))
        return math.sqrt(sums[0] / (sums[1] + TINY))


class StepControl:
    """Keeps the error of a whole run in proportion to `stepTolerance`.

    A scheme of order k is exact for a polynomial of that degree. So a step's error follows from how
    far its result is from the polynomial P_k through the last k + 1 values (Milne's device):

        error = |ψ − P_k(t)| / (c₀ (t − t_oldest)).

    It grows as Δt^(k+1), and the number of steps as 1/Δt. For their sum to follow the tolerance,
    each step is allowed tolerance × (tolerance / 0.01)^(1/k) of each quantity's scale. A flow that
    settles then errs by about the tolerance. An oscillation adds up its errors, period by period.

    Iteration errors, and shifts of the mesh that do not shrink with the step, also part ψ from P_k.
    Such noise parts it farther still from P_(k+1), which tells how much to take off.
    """

    growth = 1.6
    """The most that a step grows by; `backward` is stable up to 1 + √2."""

    def __init__(self, time: Clock) -> None:
        self._time = time
        self._watched: dict[Watched, Predictor | None] = {}
        self.proposed = math.inf
        """The next step."""
        self.longest, self.leniency = 0.0, 1.0
        """The longest step so far; and by how much steps may be too long, as noise is to blame."""
        self.holds_mesh = False
        """Whether points are to move only as far as the interface makes them."""
        self.effort = 0.0
        """How many iterations the last step took, counted as those of a direct solver."""

    def watch(self, quantity: Watched) -> None:
        self._watched[quantity] = None

    def iteration_target(self, given: float) -> Tolerance:
        """The `given` residual, or else a tenth of the error that the step may make."""
        order = min((quantity.order for quantity in self._watched), default=2)
        return Tolerance(min(max(0.1 * self._allowed(order), 1e-10), given))

    def longest_step(self) -> float:
        """Call it before each step."""
        time = self._time
        self._start_histories()
        if time.index:
            return min(self.proposed, self._manageable())
        return time.controls.delta_t * min(math.sqrt(time.controls.step_tolerance / _USUAL), 1)

    def judge(self) -> None:
        """After a step: propose the next, or raise SolutionError if this one was far too long."""
        time, found = self._time, self._present()
        verdicts = [(*self._excess(*each), each[0].name) for each in found]
        excess, is_rough, culprit = max(verdicts, default=(0.0, False, ""))
        excess /= self.leniency
        if excess > _REFUSED and time.convergence.may_halve:
            raise SolutionError(f"{culprit} misses stepTolerance", SMALLER_STEP)
        self.longest = max(self.longest, time.delta_t)
        is_stuck = is_rough and time.delta_t < _CRAWL * self.longest
        self.leniency = max(self.leniency * (1.3 if is_stuck else 0.85), 1.0)
        self.proposed = time.delta_t / max(min(excess, 2), TINY) ** 0.7
        for _, history, values in found:
            history.record(values)

    def _excess(self, quantity: Watched, history: Predictor, values: Floats) -> tuple[float, bool]:
        """This step over the longest that its error allows, and whether the history is rough."""
        time, order = self._time, quantity.order
        if quantity.is_negligible():
            return 0.0, False
        if history.count <= order:
            return 1 / 1.2, False
        gap = quantity.norm(values - history.predict(order)) / quantity.largest
        noise = 0.0
        if history.count > order + 1:
            noise = quantity.norm(values - history.predict(order + 1)) / quantity.largest
        is_rough = noise > 0.7 * gap
        if gap < _NOISY:
            gap = math.sqrt(max(gap**2 - 0.5 * noise**2, 0.1 * gap**2 * (noise < 1.5 * gap)))
        spans = time.value - history.times[: order + 1]
        error = gap / (spans[-1] * np.sum(1 / spans[:-1]))
        excess = float(error / self._allowed(order)) ** (1 / (order + 1))
        return excess if history.count > order + 1 else min(excess, 1.2), is_rough

    def _manageable(self) -> float:
        """The longest step that the iteration is likely to cope with."""
        return self._time.delta_t * float(np.interp(self.effort, _EFFORTS, [self.growth, 1, 0.5]))

    def _allowed(self, order: int) -> float:
        tolerance = self._time.controls.step_tolerance
        return tolerance * (tolerance / 0.01) ** (1 / order)

    def _present(self) -> list[tuple[Watched, Predictor, Floats]]:
        found = []
        for quantity, history in self._watched.items():
            if history is not None:
                quantity.largest = max(quantity.largest, world.max(quantity.scale()), TINY)
                found.append((quantity, history, quantity.values()))
        return found

    def _start_histories(self) -> None:
        time = self._time
        if "stepControl.proposed" not in time.state.tracked:
            time.state.track("stepControl", self, "proposed", "effort", "longest", "leniency")
        for quantity, history in self._watched.items():
            if history is None:
                name, degree = f"error({quantity.name})", self._degree(quantity)
                first = quantity.values()
                self._watched[quantity] = Predictor(time, name, first, degree, quantity.rows)
                time.state.track(name, quantity, "largest")

    def _degree(self, quantity: Watched) -> int:
        return quantity.order + 1
