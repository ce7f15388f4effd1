"""The base of the algorithms that solve one time step."""

from collections.abc import Callable

from intertrack.core.registry import Registry
from intertrack.flow.convergence import OuterLoop
from intertrack.flow.equations import FlowEquations

COUPLINGS: Registry[Callable[[FlowEquations], "Coupling"]] = Registry("interface coupling")


class Coupling:
    """Takes U, p, phi and the interface from their first guess to the end of the step."""

    def __init__(self, equations: FlowEquations) -> None:
        self.equations = equations
        self.time = equations.domain.time
        self.loop = OuterLoop(equations.algorithm, equations.domain.solution)

    def predict(self) -> None:
        """Set U, p and phi to a first guess."""
        raise NotImplementedError

    def solve(self) -> None:
        raise NotImplementedError
