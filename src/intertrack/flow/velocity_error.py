"""The velocity as the control of the step sees it."""

import numpy as np

from intertrack.case.state import Rows
from intertrack.case.stepping.step_control import Watched
from intertrack.core.arrays import Floats
from intertrack.core.ranks.communicator import world
from intertrack.fields import CellField, Field
from intertrack.finite_volume import fvc
from intertrack.finite_volume.time_schemes import time_scheme
from intertrack.flow.frame import MovingFrame


class VelocityError:
    """U in the laboratory's frame, measured by kinetic energy, so that a gas hardly counts.

    A cell that is shifted to keep its shape sees U change by δx·∇U, however short the step. That is
    no error in time, so the sum of these changes is taken off.
    """

    def __init__(self, U: Field, rho: CellField, frame: MovingFrame | None) -> None:
        self._U, self._frame, self._time, mesh = U, frame, U.domain.time, U.grid
        self._watched = Watched(
            "U",
            self._values,
            lambda: rho.values * mesh.V,
            self._scale,
            time_scheme(U).order,
            self._is_still,
            rows=Rows("cells"),
        )
        self._time.step_control.watch(self._watched)
        self._follows = mesh.moving and self._time.controls.is_controlled
        self.by_motion = np.zeros_like(U.values if self._follows else U.values[0])
        if self._follows:
            self._time.state.track("flow.error", self, "by_motion", rows=Rows("cells"))

    def start_step(self) -> None:
        if self._follows:
            self._before = self._U.grid.C, fvc.grad(self._U).values

    def finish_step(self) -> None:
        if self._follows:
            shift, gradient = self._U.grid.C - self._before[0], fvc.grad(self._U).values
            change = np.einsum("ni,nij->nj", shift, gradient + self._before[1]) / 2
            self.by_motion = self.by_motion + change

    def _values(self) -> Floats:
        return self._in_laboratory() - self.by_motion

    def _in_laboratory(self) -> Floats:
        return self._U.values + (0 if self._frame is None else self._frame.velocity)

    def _scale(self) -> float:
        return self._watched.norm(self._in_laboratory())

    def _is_still(self) -> bool:
        """Where the mesh moves, a millionth of a cell in a step is as good as no speed."""
        smallest = world.min(1 / self._U.grid.delta_coefficients.max())
        return self._scale() * self._time.delta_t < 1e-6 * smallest * self._U.grid.moving
