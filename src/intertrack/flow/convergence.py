"""When the outer loop of a time step may end."""

import math

from intertrack.case import Algorithm, Solution
from intertrack.case.solution import Tolerance
from intertrack.core.errors import SMALLER_STEP, SolutionError, warn

ACCEPTABLE = 1e-4
"""Without residualControl, a step that ends above this residual draws a warning."""
_HOPELESS = 3e-2
"""With adjustTimeStep, a step that ends above this residual is tried again."""


class OuterLoop:
    """Each residual must reach residualControl or, by default, its linear solver's tolerance."""

    def __init__(self, algorithm: Algorithm, solution: Solution) -> None:
        self._algorithm, self._solution, self.limit = algorithm, solution, algorithm.n_outer
        self.targets: dict[str, Tolerance] = {}
        self._acceptable: dict[str, Tolerance] = {}
        self.watch("U")
        self.watch("p")
        self.watch("interface", like="p")
        self.start()

    def watch(self, name: str, like: str | None = None) -> None:
        """Add the residual `name`, with its own settings or else those of the field `like`."""
        control = self._algorithm.residual_control
        asked = control(name) or control(like or name)
        default = self._solution.solver(like or name, final=True).tolerance
        self.targets[name] = asked or Tolerance(default)
        self._acceptable[name] = asked or Tolerance(max(default, ACCEPTABLE))

    def start(self) -> None:
        self.history: list[dict[str, float]] = []

    def done(self, residuals: dict[str, float]) -> bool:
        """Note the residuals of one more iterate; True if it is good enough."""
        self.history.append(residuals)
        return not self._above(self.targets) or (
            self._stalled() and not self._above(self._acceptable)
        )

    def error(self, iterate: int = -1) -> float:
        """The largest residual of an iterate."""
        return max(self.history[iterate].values())

    def report(self, iterations: int, time: str, may_retry: bool) -> None:
        """Log how the loop ended."""
        late = self._above(self._acceptable)
        if not late:
            print(f"PIMPLE: converged in {iterations} iterations")
            return
        figures = ", ".join(f"{name} {self.history[-1][name]:.2g}" for name in late)
        text = f"the step did not converge in {iterations} iterations (residuals: {figures})"
        if may_retry and not self.error() < _HOPELESS:
            raise SolutionError(text, SMALLER_STEP, "more nOuterCorrectors")
        warn(f"at time {time}, {text}. Raise nOuterCorrectors or take smaller steps")

    def _above(self, tolerances: dict[str, Tolerance]) -> list[str]:
        first, last = self.history[0], self.history[-1]
        return [name for name in last if not tolerances[name].met(last[name], first[name])]

    def _stalled(self) -> bool:
        """Whether round-off or a switching limiter has ended progress."""
        errors = [self.error(i) for i in range(len(self.history))]
        return min(errors[-3:]) > 0.7 * min(errors[:-3], default=math.inf)
