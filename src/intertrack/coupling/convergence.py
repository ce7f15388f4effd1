"""When the outer loop of a time step may end."""

import math
from typing import NamedTuple

from intertrack.case import Algorithm, Solution, Time
from intertrack.case.convergence import ACCEPTABLE, Miss
from intertrack.case.solution import Tolerance
from intertrack.core.arrays import TINY

_HOPELESS = 3e-2
"""A step that ends above this residual is far off."""
_TO_CONVERGE = 10
"""A case with fewer outer correctors asks for a number of passes, and not for convergence."""
_PATIENCE = 3
_NOISY = 100
"""A stalled residual within this many times the estimate of round-off is as good as it gets."""


class Residual(NamedTuple):
    """Σ|residual|, Σ|the terms|, and the Σ|residual| that round-off alone would leave."""

    size: float
    terms: float
    noise: float

    def scaled(self, tolerance: float) -> float:
        """size / (size + terms + noise / tolerance), which lies between 0 and 1.

        This resembles OpenFOAM's scaling for linear systems. The last term makes a residual no
        larger than round-off meet `tolerance`, even in a fluid at rest, whose terms vanish.
        """
        return self.size / (self.size + self.terms + self.noise / max(tolerance, 1e-13) + TINY)


class OuterLoop:
    """Follows the scaled residuals of a step's outer iterations, and says when to stop.

    Each residual should reach residualControl or, by default, its linear solver's tolerance. The
    loop may also end once it has stalled, provided that every residual still short of its target is
    acceptable: at most `ACCEPTABLE` or near round-off, and not covered by residualControl. The
    time loop is told of a step that ends with an unacceptable residual.
    """

    def __init__(self, algorithm: Algorithm, solution: Solution, time: Time) -> None:
        self._time = time
        self._algorithm, self._solution, self.limit = algorithm, solution, algorithm.n_outer
        self.patience = _PATIENCE
        """After this many iterations without progress, an acceptable residual will do."""
        self.passes_suffice = False
        """Whether a few passes are a sound scheme, as PISO's are, and leave only a time error."""
        self._targets: dict[str, Tolerance] = {}
        self._demanded: set[str] = set()
        self.watch("U")
        self.watch("p")
        self.watch("interface", like="p")
        self.start()

    def watch(self, name: str, like: str | None = None) -> None:
        """Add the residual `name`, with its own settings or else those of the field `like`."""
        control = self._algorithm.residual_control
        asked = control(name) or control(like or name)
        default = self._solution.solver(like or name, final=True).tolerance
        self._targets[name] = asked or Tolerance(default)
        if asked:
            self._demanded.add(name)

    def start(self) -> None:
        self.history: list[dict[str, float]] = []
        self.aims = {name: self._aim(name) for name in self._targets}
        """What each residual is to reach in this step."""

    def done(self, residuals: dict[str, Residual]) -> bool:
        """Note the residuals of one more iterate; True if it is good enough."""
        self._latest = residuals
        self.history.append({n: r.scaled(self.aims[n].absolute) for n, r in residuals.items()})
        return not self._unmet() or (self._stalled() and not self.unacceptable())

    def error(self, iterate: int = -1) -> float:
        """The largest residual of an iterate."""
        return max(self.history[iterate].values())

    def report(self, iterations: int) -> None:
        """Log how the loop ended."""
        late, time = self.unacceptable(), self._time
        time.step_control.effort = iterations * _PATIENCE / self.patience
        if not late:
            nearly = "nearly " if self._unmet() and iterations >= self.limit else ""
            print(f"PIMPLE: {nearly}converged in {iterations} iterations")
            return
        figures = ", ".join(f"{name} {self.history[-1][name]:.2g}" for name in late)
        text = f"the step did not converge in {iterations} iterations (residuals: {figures})"
        error, iterates = self.error(), self.limit >= _TO_CONVERGE
        how = Miss.SOMEWHAT if iterates and error > ACCEPTABLE else Miss.EXPECTED
        if (iterates or time.controls.adjust) and not error < _HOPELESS:
            how = Miss.FAR
        if self.passes_suffice and not iterates and error < _HOPELESS and not self._demanded:
            print(f"PIMPLE: ended after {iterations} iterations (residuals: {figures})")
        else:
            time.convergence.missed(how, text, "more nOuterCorrectors")

    def _aim(self, name: str) -> Tolerance:
        """Unless residualControl is given, the control of the step has a say."""
        if name in self._demanded or not self._time.controls.is_controlled:
            return self._targets[name]
        return self._time.step_control.iteration_target(self._targets[name].absolute)

    def _unmet(self) -> list[str]:
        first, last = self.history[0], self.history[-1]
        return [name for name in last if not self.aims[name].met(last[name], first[name])]

    def is_stuck(self, name: str) -> bool:
        """Whether this residual misses its aim, and the last iteration has not halved it."""
        *earlier, last = (iterate[name] for iterate in self.history)
        return len(earlier) > 1 and last > 0.5 * earlier[-1] and name in self._unmet()

    def unacceptable(self) -> list[str]:
        """The residuals that miss residualControl, or miss their default target and are large."""
        return [
            name
            for name in self._unmet()
            if name in self._demanded
            or not self._latest[name].scaled(ACCEPTABLE / _NOISY) <= ACCEPTABLE
        ]

    def _stalled(self) -> bool:
        """Whether round-off or a switching limiter has ended progress.

        That is so if the last `patience` iterates have not cut the best earlier error by 30 %.
        The first guess does not count: a step may raise its error, and the way down is no stall.
        """
        errors = [self.error(i) for i in range(1, len(self.history))] or [math.inf]
        return min(errors[-self.patience :]) > 0.7 * min(errors[: -self.patience], default=math.inf)
