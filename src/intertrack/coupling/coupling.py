"""The base of the algorithms that solve one time step."""

from collections.abc import Callable

from intertrack.case.stepping.predictor import Predictor
from intertrack.core.arrays import Floats
from intertrack.core.registry import Registry
from intertrack.coupling.convergence import OuterLoop
from intertrack.coupling.norms import ResidualNorms
from intertrack.fields import FaceField, Field
from intertrack.flow import Flow, ModelSet

COUPLINGS: Registry[Callable[[Flow, ModelSet], "Coupling"]] = Registry("interface coupling")
_OUTER_CORRECTORS = 50
"""The default with an interface, where a single pass would not do."""


class Coupling:
    """Takes U, p, phi, the interface and the models' unknowns from a guess to the solution."""

    def __init__(self, flow: Flow, models: ModelSet) -> None:
        self.flow, self.models = flow, models
        self.time = flow.domain.time
        self.loop = OuterLoop(flow.algorithm, flow.domain.solution, self.time)
        if flow.interface is not None and "nOuterCorrectors" not in flow.algorithm.settings:
            self.loop.limit = _OUTER_CORRECTORS
        self.loop.passes_suffice = flow.interface is None
        for _, field in models.coupled:
            self.loop.watch(field.name, like="U")
        self.norms = ResidualNorms(flow)
        self._predictors: list[tuple[Field | FaceField, Predictor]] = []

    def extrapolate(self, degree: int, *fields: Field | FaceField) -> None:
        """Start every step with `fields` extrapolated, by a polynomial of at most `degree`."""
        for field in fields:
            first = field.data + self._frame_part(field)
            rows = field.domain.rows("flux" if isinstance(field, FaceField) else "slots")
            self._predictors.append((field, Predictor(self.time, field.name, first, degree, rows)))

    def predict(self) -> None:
        """Set the fields to a first guess. They are extrapolated in the laboratory's frame."""
        mesh, frame, degree = self.flow.mesh, self.flow.frame, 0
        if self._predictors and not self.time.controls.is_steady:
            degree = self._predictors[0][1].best_degree(mesh.n_slots - mesh.n_shared)
        if frame is not None:
            frame.predict(degree)
        for field, predictor in self._predictors:
            field.data = predictor.predict(degree) - self._frame_part(field)

    def solve(self) -> None:
        """Iterate until the outer loop is content."""
        raise NotImplementedError

    def finish_step(self) -> None:
        """Record the solution for the next step's first guess."""
        for field, predictor in self._predictors:
            predictor.record(field.data + self._frame_part(field))

    def _frame_part(self, field: Field | FaceField) -> Floats | float:
        """What the frame's velocity takes away from a field."""
        flow = self.flow
        if flow.frame is None or not flow.frame.velocity.any():
            return 0.0
        if field is flow.phi:
            return flow.mesh.Sf @ flow.frame.velocity
        return flow.frame.velocity if field is flow.U else 0.0
