"""Measures of the size and shape of a bubble or drop."""

import math
from collections.abc import Callable

import numpy as np

from intertrack.core.arrays import Floats, mag
from intertrack.mesh.surface_mesh import SurfaceMesh


class Shape:
    """Of the enclosed fluid or void, with its images around an axis and in planes of symmetry."""

    def __init__(self, surface: SurfaceMesh, volume: Callable[[], float]) -> None:
        self._surface, self._mesh, self._volume = surface, surface.volume, volume
        planes = {}
        for patch in surface.patches:
            if patch.type.startswith("symmetry"):
                for normal, point in zip(surface.normals[patch.faces], surface.Cf[patch.faces]):
                    planes[tuple(normal.round(3) + 0.0)] = normal, point
        self._mirrors = list(planes.values())
        """The normal, and a point, of each plane of symmetry that cuts the interface."""

    def diameter(self) -> float:
        """Of the sphere, or in 2D the circle, of equal volume."""
        mesh = self._mesh
        volume = 2 ** len(self._mirrors) * mesh.revolutions * self._volume()
        if mesh.empty_axes:
            return math.sqrt(4 * volume / (math.pi * self._depth()))
        return (6 * volume / math.pi) ** (1 / 3)

    def sphericity(self) -> float:
        """The area of that sphere or cylinder, over the true area."""
        d, area = self.diameter(), 2 ** len(self._mirrors) * self._surface.revolved_area()
        return math.pi * d * (self._depth() if self._mesh.empty_axes else d) / area

    def aspect_ratio(self, up: Floats) -> float:
        """Width over height."""
        mesh, points = self._mesh, self._surface.points
        for normal, origin in self._mirrors:
            points = np.r_[points, points - 2 * np.outer((points - origin) @ normal, normal)]
        heights = points @ up
        level = points - np.outer(heights, up) - mesh.axis_origin
        if mesh.wedge_axis is not None:
            width = 2 * mag(level).max()
        else:
            width = self._span(level[:, mesh.axes]).max()
        height = self._span(heights)
        return float(width / height) if height > 1e-12 * width else math.inf

    def _span(self, values: Floats) -> Floats:
        overlap = self._surface.point_overlap
        return overlap.max(values) - overlap.min(values)

    def _depth(self) -> float:
        return float(np.ptp(self._surface.points[:, self._mesh.empty_axes[0]]))
