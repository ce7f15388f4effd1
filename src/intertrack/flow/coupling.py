"""The base of the algorithms that solve one time step."""

from collections.abc import Callable

from intertrack.core.registry import Registry
from intertrack.fields import FaceField, Field
from intertrack.flow.convergence import OuterLoop
from intertrack.flow.equations import FlowEquations
from intertrack.flow.predictor import Predictor
from intertrack.flow.residuals import Gauge

COUPLINGS: Registry[Callable[[FlowEquations], "Coupling"]] = Registry("interface coupling")
_OUTER_CORRECTORS = 50
"""The default with an interface, where a single pass would not do."""


class Coupling:
    """Takes U, p, phi and the interface from their first guess to the end of the step."""

    def __init__(self, equations: FlowEquations) -> None:
        self.equations = equations
        self.time = equations.domain.time
        self.loop = OuterLoop(equations.algorithm, equations.domain.solution)
        if (
            equations.interface is not None
            and "nOuterCorrectors" not in equations.algorithm.settings
        ):
            self.loop.limit = _OUTER_CORRECTORS
        surfactant = equations.surfactant
        self.surfactant = None if surfactant is None or surfactant.frozen else surfactant
        """The surfactant, if its coverage is among the unknowns."""
        if self.surfactant is not None:
            self.loop.watch("Cs", like="U")
        self.gauge = Gauge(equations, self.surfactant)
        self._predictors: list[tuple[Field | FaceField, Predictor]] = []

    def extrapolate(self, degree: int, *fields: Field | FaceField) -> None:
        """Start every step with `fields` extrapolated, by a polynomial of at most `degree`."""
        for field in fields:
            first = field.data + self.equations.frame_part(field)
            self._predictors.append((field, Predictor(self.time, field.name, first, degree)))

    def predict(self) -> None:
        """Set the fields to a first guess. They are extrapolated in the laboratory's frame."""
        mesh = self.equations.mesh
        degree = (
            self._predictors[0][1].best_degree(mesh.n_slots - mesh.n_shared)
            if self._predictors
            else 0
        )
        for field, predictor in self._predictors:
            field.data = predictor.predict(degree) - self.equations.frame_part(field)

    def solve(self) -> None:
        raise NotImplementedError

    def finish_step(self) -> None:
        for field, predictor in self._predictors:
            predictor.record(field.data + self.equations.frame_part(field))
