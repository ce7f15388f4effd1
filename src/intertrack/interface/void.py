"""The bubbles in a single fluid, which have no cells."""

import numpy as np

from intertrack.core.arrays import Floats, dot
from intertrack.interface.interface import Interface


class Void:
    """Measures what the interface encloses, as cones from a point on the planes that cut it."""

    def __init__(self, interface: Interface) -> None:
        self._surface, rim = interface.surface, interface.rim
        self._in_plane = np.isin(range(3), self._surface.empty_axes, invert=True)
        self._along = rim.bodies[0].directions.T @ rim.bodies[0].directions
        held, points = (np.eye(3) - rim.sliding.free)[rim.nodes], self._surface.points
        pulls = np.einsum("nij,nj->i", held, points - points.mean(axis=0))
        self._anchor = points.mean(axis=0) + np.linalg.pinv(held.sum(axis=0), 1e-9) @ pulls

    @classmethod
    def within(cls, interface: Interface) -> "Void | None":
        """If all of the interface is closed, with the fluid outside it."""
        closed = sum(len(body.faces) for body in interface.rim.bodies)
        if closed < interface.surface.n_cells:
            return None
        void = cls(interface)
        return void if void.measure()[0] > 0 else None

    def measure(self) -> tuple[float, Floats]:
        """Its volume and its centroid."""
        surface, d = self._surface, self._in_plane.sum()
        apex = self._anchor + self._along @ (surface.C.mean(axis=0) - self._anchor)
        arms = (surface.C - apex) * self._in_plane
        cones = -dot(arms, surface.area_vectors) / d
        return float(cones.sum()), apex + d / (d + 1) * cones @ arms / cones.sum()
