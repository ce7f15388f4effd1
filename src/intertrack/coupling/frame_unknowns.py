"""The velocity of the moving frame as further unknowns of a step."""

from collections.abc import Callable

import numpy as np

from intertrack.core.arrays import Floats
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

    def update(self, solve: Callable[[Residuals], Floats], plain: Floats) -> None:
        """Find Z, by a difference. `solve` gives −J⁻¹ R, which at present is `plain`."""
        flow, frame, unknowns = self._flow, self._frame, self._unknowns
        size = np.ptp(self._interface.surface.points, axis=0).max()
        nudge = 1e-5 * (world.max(np.abs(flow.U.data).max()) + flow.c0 * size)
        velocity, columns = frame.velocity, []
        for direction in frame.directions:
            frame.set_velocity(velocity + nudge * direction)
            unknowns.update_dependents()
            column = (solve(find_residuals(flow, unknowns.models)) - plain) / nudge
            columns.append(np.r_[column, frame.directions @ direction])
        frame.set_velocity(velocity)
        unknowns.update_dependents()
        self._columns = np.array(columns)

    def complete(self, step: Floats) -> Floats:
        """From a Newton `step` at the present V."""
        frame, phases, heights = self._frame, self._flow.phases, self._unknowns.heights
        surface, points = self._interface.surface, self._interface.control_points
        sign = -1 if phases.void or phases.inner else 1
        arms = frame.directions @ (surface.C - frame.previous).T * (sign / frame.volume)
        drift = frame.directions @ (frame.previous - frame.origin)
        g = arms @ points.volumes(step[heights]) + _HOMING * drift
        response = (arms * surface.V) @ self._columns[:, heights].T
        return np.append(step, 0 * g) - np.linalg.solve(response, g) @ self._columns
