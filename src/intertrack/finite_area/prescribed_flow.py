"""A surface whose flow, and perhaps motion, is prescribed and not solved for."""

import numpy as np

from intertrack.case import LoadedCase
from intertrack.case.surface_files import read_surface
from intertrack.core.arrays import TINY, Floats, mag
from intertrack.core.dimensions import VELOCITY
from intertrack.core.ranks.communicator import world
from intertrack.fields import Domain, Field
from intertrack.fields.condition import VECTOR
from intertrack.finite_area import fac
from intertrack.finite_volume import fvc
from intertrack.preprocessing.field_expressions import evaluate_rows

_MOVING = "prescribedMotionFvMesh"


class PrescribedFlow:
    """A surface with a given velocity `Us`, and the flux `phis` that it sends through the edges.

    It takes the place of a flow solver when only transport on the surface is solved. `phis` is in
    m²/s, out of the owner and relative to the edges.

    dynamicMeshDict may move every point by `displacement`, an expression of the undeformed position
    and time. Us is then relative to the points, unless `velocity` gives it in the frame of the
    laboratory, in which case the edges' own flux is subtracted.
    """

    def __init__(self, case: LoadedCase) -> None:
        self._mesh, self._time = case.mesh, case.time
        self._settings = settings = case.optional_dictionary("constant/dynamicMeshDict")
        kinds = ("staticFvMesh", _MOVING)
        self._moving = len(settings) > 0 and settings.choice("dynamicFvMesh", kinds) == _MOVING
        self._expressions = {}
        if self._moving:
            keys = ["displacement"] + ["velocity"] * ("velocity" in settings)
            self._expressions = {key: settings.expression(key) for key in keys}
            self._reference = case.undeformed_mesh().points
            self._check_start()
            case.let_mesh_move()
        self.surface = read_surface(case)
        self.domain = Domain(case, self.surface)
        self.Us = Field.read(self.domain, "Us", VECTOR, VELOCITY)
        self._set_velocity()
        self.phis = fac.flux(self.Us)
        case.fields.add("phis", self.phis)
        self._time.state.track("phis", self.phis, "data")
        self._time.on_restore.append(self.surface.follow)
        self._time.limits["maxCo"] = self._courant_limit

    def advance(self, field: Field) -> None:
        """Move to the present time. `field` is what is carried; its time scheme sets the flux."""
        if not self._moving:
            return
        self._mesh.move(self._points())
        self._mesh.check_cells()
        self.surface.follow()
        self._set_velocity()
        flux = fac.flux(self.Us)
        self.phis.data = (flux - fac.mesh_flux(field) if self._absolute else flux).data

    @property
    def _absolute(self) -> bool:
        return "velocity" in self._expressions

    def _evaluate(self, key: str, positions: Floats) -> Floats:
        variables = {"pos": positions, "time": self._time.value}
        location = self._settings.location(key)
        return evaluate_rows(self._expressions[key], variables, location, VECTOR)

    def _points(self) -> Floats:
        return self._reference + self._evaluate("displacement", self._reference)

    def _set_velocity(self) -> None:
        if self._absolute:
            self.Us.values[:] = self._evaluate("velocity", self.surface.C)
        self.Us.correct_boundary()

    def _check_start(self) -> None:
        gap = world.max(mag(self._points() - self._mesh.points).max())
        if gap > 1e-9 * world.max(np.ptp(self._mesh.points, axis=0).max()):
            raise self._settings.error(
                "displacement",
                f"at the start time {self._time.name} the displacement must give the mesh as it "
                f"is, but misses it by {gap:.3g} m",
            )

    def _courant_limit(self) -> float:
        rates = fvc.exchange_rates(self.surface, self.phis.data)
        return self._time.controls.max_courant / (rates.max() + TINY)
