"""The repeated solves of a transport equation within one time step."""

from collections.abc import Iterator
from dataclasses import replace

from intertrack.case import Solution, Time
from intertrack.linear import Performance


class Correctors:
    """Iterates over the solves of one time step: 1 + nNonOrthogonalCorrectors + `repeats`.

    Each repeat brings the explicit corrections up to date. Pass each solve's result to `record`. If
    fvSolution has a SIMPLE dictionary, the run is written and ended once the initial residual of a
    step's first solve is below residualControl.
    """

    def __init__(self, time: Time, solution: Solution, field: str, repeats: int = 0) -> None:
        """`repeats` are solves per step beyond those that fvSolution asks for."""
        algorithm = solution.algorithm("SIMPLE", "PIMPLE", "PISO")
        self._time = time
        self._count = 1 + algorithm.n_non_orthogonal + repeats
        # In PIMPLE the same keyword is about outer correctors, not about a steady state.
        steady = "SIMPLE" in solution.settings
        self._target = algorithm.residual_control(field) if steady else None
        self._residuals: list[float] = []

    def __iter__(self) -> Iterator[int]:
        self._residuals.clear()
        yield from range(self._count)
        if self._target is not None and self._residuals[0] < self._target.absolute:
            print(f"\nSIMPLE solution converged in {self._time.index} iterations\n")
            self._time.controls = replace(self._time.controls, stop_at="writeNow")

    def record(self, performance: Performance) -> None:
        self._residuals.append(performance.initial)
