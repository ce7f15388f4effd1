"""The time loop, as those who choose its steps see it."""

from typing import Protocol

from intertrack.case.controls import Controls
from intertrack.case.convergence import Convergence
from intertrack.case.state import State
from intertrack.core.errors import SolutionError


class Clock(Protocol):
    value: float
    index: int
    delta_t: float
    old_delta_t: float
    controls: Controls
    convergence: Convergence
    state: State

    def give_up(self, cause: str, *remedies: str) -> SolutionError: ...
