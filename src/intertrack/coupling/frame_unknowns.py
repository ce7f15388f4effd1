"""The velocity of the moving frame as further unknowns of a step."""

from collections.abc import Callable

import numpy as np

from intertrack.core.arrays import Floats, mag
from intertrack.core.ranks.communicator import world
from intertrack.coupling.unknowns import Unknowns
from intertrack.flow import Flow
from intertrack.flow.frame import MovingFrame
from intertrack.flow.residuals import Residuals, find_residuals

_HOMING = 0.2
"""The share of the centroid's distance from its first place that a step takes back."""


class FrameUnknowns:
    """Gives the frame the velocity V at which the bubble stays where it is in the mesh.

    The condition is linear in the volumes δV that the interface's faces sweep:

        g = Σ δV (x − x_c) / volume + a share of the drift so far = 0.

    It borders the Jacobian J with a row, and ∂R/∂V with a column. So Newton's step is that of J
    alone, plus Z δV with Z = −J⁻¹ ∂R/∂V, for the δV that makes g vanish. Any V is a valid frame.
    """

    def __init__(self, flow: Flow, frame: MovingFrame, unknowns: Unknowns) -> None:
        assert flow.interface is not None
        self._flow, self._interface = flow, flow.interface
        self._frame, self._unknowns = frame, unknowns

    def update(self, solve: Callable[[Residuals], Floats], plain: Floats, is_rough: bool) -> None:
        """Find Z, by a difference. `solve` gives −J⁻¹ R, which at present is `plain`.

        A rough solve gives a poorer Z than a plain change of the frame does, in a step in which the
        bubble travels less than its size. That takes δV off U and δV / c₀ off the position.
        """
        flow, frame, unknowns = self._flow, self._frame, self._unknowns
        size = self._interface.surface.extent().max()
        self._columns: Floats | None = None
        self._rises = -frame.directions @ self._interface.surface.cell_normals.T / flow.c0
        if is_rough and mag(frame.velocity) < flow.c0 * size:
            return
        nudge = 1e-5 * (world.max(np.abs(flow.U.data).max()) + flow.c0 * size)
        velocity, columns = frame.velocity, []
        for direction in frame.directions:
            frame.set_velocity(velocity + nudge * direction)
            unknowns.update_dependents()
            columns.append((solve(find_residuals(flow, unknowns.models)) - plain) / nudge)
        frame.set_velocity(velocity)
        unknowns.update_dependents()
        self._columns = np.array(columns)
        self._rises = self._columns[:, unknowns.heights]

    def complete(self, step: Floats) -> Floats:
        """From a Newton `step` at the present V."""
        frame, phases, unknowns = self._frame, self._flow.phases, self._unknowns
        surface, points = self._interface.surface, self._interface.control_points
        sign = -1 if phases.void or phases.inner else 1
        arms = frame.directions @ (surface.C - frame.previous).T * (sign / frame.volume)
        drift = frame.directions @ (frame.previous - frame.origin)
        volumes = np.column_stack(
            [points.volumes(step[unknowns.heights]), (self._rises * surface.V).T]
        )
        sums = surface.overlap.world.sum(arms @ surface.overlap.counted(volumes))
        change = -np.linalg.solve(sums[:, 1:], sums[:, 0] + _HOMING * drift)
        if self._columns is not None:
            return np.append(step + change @ self._columns, change)
        step, velocity = np.append(step, change), change @ frame.directions
        step[unknowns.heights] += change @ self._rises
        for axis, cells, faces in zip(unknowns.axes, unknowns.U, unknowns.Us):
            step[cells] -= velocity[axis]
            step[faces] -= velocity[axis]
        return step
