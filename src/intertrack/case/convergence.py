"""What becomes of a time step that has not converged. None is accepted in silence."""

from enum import Enum, auto

from intertrack.core.errors import SMALLER_STEP, SolutionError, warn
from intertrack.linear.residual import Performance

ACCEPTABLE = 1e-4
"""A scaled residual up to this is good enough, though the tolerance may ask for less."""
_HALVINGS = 2
"""A step that is somewhat off is halved at most so often, and then stands with a warning."""


class Miss(Enum):
    """How a step has missed its target."""

    EXPECTED = auto()
    """By little, or because the case allows only a few iterations. It draws a warning."""
    SOMEWHAT = auto()
    """It is tried again at a shorter step, if steps are adjustable and that has not just failed."""
    FAR = auto()
    """It must not stand."""


class Convergence:
    """Follows the attempts at each step. All ranks must tell it the same."""

    def __init__(self) -> None:
        self._halving_helps = True
        """False from a step that halving did not mend until one converges, lest the run crawl."""
        self._unsolved: dict[str, Performance] = {}
        self._named: set[str] = set()
        self.start_attempt(0, False)

    def start_attempt(self, halvings: int, adjustable: bool) -> None:
        self._adjustable = adjustable
        self.may_halve = adjustable and self._halving_helps and halvings < _HALVINGS
        self.start_pass()

    def start_pass(self) -> None:
        """The step is solved once more, so what it has missed until now does not count."""
        self._misses: dict[str, tuple[str, ...]] = {}
        self._far: SolutionError | None = None
        self._unsolved.clear()

    def missed(self, how: Miss, cause: str, *remedies: str) -> None:
        """Raise SolutionError if a shorter step is to be tried. Or else keep the cause."""
        error = SolutionError(cause, SMALLER_STEP, *remedies)
        if how is Miss.FAR and self._adjustable or how is Miss.SOMEWHAT and self.may_halve:
            raise error
        self._misses[cause] = remedies
        self._far = error if how is Miss.FAR else self._far

    def refuse_if_far(self) -> None:
        """At the end of an attempt."""
        if self._far is not None:
            raise self._far

    def note_solve(self, field: str, component: str, result: Performance) -> None:
        """Of each field only the last linear solve of the step counts."""
        self._unsolved.pop(field + component, None)
        if not result.converged and result.final > ACCEPTABLE:
            self._unsolved[field + component] = result

    def accept(self, time: str) -> None:
        """The step stands. Say what it has missed; of a linear solver, only the first time."""
        self._halving_helps = not self._misses
        for cause, remedies in self._misses.items():
            warn(f"at time {time}, {SolutionError(cause, 'a smaller step', *remedies)}")
        for name, result in {} if self._misses else self._unsolved.items():
            if name not in self._named:
                self._named.add(name)
                warn(
                    f"at time {time}, {result.solver} left {name} with a residual of "
                    f"{result.final:.2g} after {result.iterations} iterations. Try a larger "
                    "maxIter, another solver, or a smaller step"
                )
        self.start_attempt(0, False)
