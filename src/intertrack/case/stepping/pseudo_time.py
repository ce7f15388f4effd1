"""The way to a steady state: ever longer steps, whose times mean nothing."""

import math

import numpy as np

from intertrack.case.solution import Tolerance
from intertrack.case.stepping.clock import Clock
from intertrack.case.stepping.step_control import StepControl, Watched
from intertrack.core.arrays import Floats

_CUT = 0.05
"""What a step's iteration leaves of its first residual."""
_AT_REST, _LONGEST = 1e4, 1e6
"""Over the first step."""
_NEARLY = 0.03
"""The change in a step from which on the mesh is left as it is."""
_FLICKER, _SPELL = 20, 6
"""Changes up to so many tolerances that lead nowhere in so many steps are a limiter's flicker."""


class PseudoTime(StepControl):
    """Euler's steps, each three times the last, until they change nothing.

    An infinite step would be Newton's method for the steady equations. Short ones first bring the
    solution within its reach, and keep each volume and each insoluble amount on the way.

    A slow drift changes more with each longer step. So the state is steady only if the change is
    below `steadyTolerance`, and falling.
    """

    growth = 3.0

    def __init__(self, time: Clock) -> None:
        super().__init__(time)
        self.changes = np.full(2, np.inf)
        """The largest, over its scale, in the last step and the one before."""
        self.flicker = 0.0
        self._spell: list[tuple[float, list[Floats]]] = []
        """Of the last steps, while changes are slight: the change and the values."""
        time.state.track("pseudoTime", self, "changes", "holds_mesh", "flicker")

    def iteration_target(self, given: float) -> Tolerance:
        """Only the end counts, so it is enough to cut each step's residual."""
        tolerance = max(self._time.controls.steady_tolerance, 0.1 * min(self.changes[0], 1))
        return Tolerance(0.01 * tolerance, _CUT)

    def longest_step(self) -> float:
        time = self._time
        self._start_histories()
        if time.index >= time.controls.max_steps:
            raise time.give_up(
                f"the last of {time.index} steps changed the solution by {self.changes[0]:.2g} of "
                "its size. There may be none",
                "a run in time",
                "a larger maxSteps",
            )
        if not time.index:
            return math.inf
        return min(self._manageable(), _LONGEST * time.controls.delta_t)

    def judge(self) -> None:
        changes, present = {}, self._present()
        for quantity, history, values in present:
            change = quantity.norm(values - history.predict(0)) / quantity.largest
            if quantity.is_negligible():  # which shows that it is at rest only in a long step
                change = float(self._time.delta_t < _AT_REST * self._time.controls.delta_t)
            changes[quantity.name] = change
            history.record(values)
        print("Change in this step:", ", ".join(f"{n} {c:.3g}" for n, c in changes.items()))
        self.changes = np.array([max(changes.values(), default=0), self.changes[0]])
        self.holds_mesh = bool(self.changes.max() < _NEARLY)
        self._look_for_flicker({quantity: values.copy() for quantity, _, values in present})

    def ending(self) -> str | None:
        time, (last, before) = self._time, self.changes
        tolerance, has_grown = time.controls.steady_tolerance, time.delta_t > 2 * time.old_delta_t
        # If the changes go on falling at their present rate, this much is yet to come.
        rest = last * last / (before - last) if last < before < math.inf else math.inf
        if has_grown and last < before:
            rest = min(rest, before)
        if max(last, rest) < tolerance or max(last, before) < 0.01 * tolerance:
            return "it has reached a steady state"
        if self.flicker:
            return f"it has reached a steady state, but for a flicker of {self.flicker:.1g}"
        return None

    def _look_for_flicker(self, present: dict[Watched, Floats]) -> None:
        if self.changes[0] > _FLICKER * self._time.controls.steady_tolerance:
            self._spell.clear()
        self._spell.append((self.changes[0], list(present.values())))
        if len(self._spell) > _SPELL:
            pairs = zip(present.items(), self._spell.pop(0)[1])
            net = max(each.norm(now - then) / each.largest for (each, now), then in pairs)
            changes = [change for change, _ in self._spell]
            self.flicker = float(max(changes)) if net < 0.4 * sum(changes) else 0.0

    def _degree(self, quantity: Watched) -> int:
        return 0
