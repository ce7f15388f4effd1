"""How large the cells of a new mesh are. By default they are like those of the first."""

import math

import numpy as np

from intertrack.case.controls import positive
from intertrack.core.arrays import Floats, Labels
from intertrack.io import Dictionary
from intertrack.remeshing.outline import Contour, Outline
from intertrack.remeshing.plane import arc_lengths, feet, graded, length
from intertrack.remeshing.room import find_room
from intertrack.remeshing.section import MidPlane

_ALONG = 0.12
"""The most by which the interface's faces grow from one to the next."""
_LAST_LAYER = 0.6
"""Layers are added until one would be this thick, over its width."""
_LAYERS = 4, 24


class Sizes:
    """Lengths are in m. The keywords are those of dynamicMeshDict's `remeshing`."""

    def __init__(
        self, settings: Dictionary, first: MidPlane, patches: list[int], fluids: Labels
    ) -> None:
        self._wedge, outline = first.slab.wedge, Outline.of(first, patches, fluids)
        x, mesh = first.points, first.mesh
        edges = np.flatnonzero(first.patches == patches[0])
        self.face = positive(settings, "faceSize", outline.length / len(edges))
        half_circle = outline.length / sum(1 + curve.is_closed for curve in outline.curves)
        usual = min(2 * math.pi * self.face / half_circle, 0.3)
        self.angle = math.radians(positive(settings, "maxAngle", math.degrees(usual)))
        """By which the interface may turn along a face."""
        self.neck = positive(settings, "pinchOffRadius", self.face / 4)
        self.smallest = positive(settings, "smallestFace", min(self.face / 16, self.neck / 4))
        self._at_wall = positive(settings, "contactLineFace", self.face / 4)
        """The pressure is singular at a contact line, which leaves an error of first order."""
        if self.smallest > min(self.face, self.neck / 2):
            message = "'smallestFace' must be at most faceSize, and half of pinchOffRadius"
            raise settings.error("smallestFace", message)

        centres = first.slab.flat(mesh.C)
        areas = mesh.V / first.slab.depth(centres)
        widths = length(x[first.ends] - x[first.starts])
        self.layers = []
        """For each fluid, the heights of the layers' tops over the width of their face."""
        for patch in patches:
            own = first.patches == patch
            thickness = np.median(areas[first.owners[own]] / widths[own] ** 2)
            self.layers.append(_heights(settings, positive(settings, "layerThickness", thickness)))

        a, b = x[first.starts[edges]], x[first.ends[edges]]
        nearest, shares = feet(centres, a, b)
        distances = length(a[nearest] + shares[:, None] * (b - a)[nearest] - centres)
        far = distances > 5 * self.face
        usual = np.median((np.sqrt(areas[far]) - self.face) / distances[far]) if far.any() else 0.15
        self.gradation = positive(settings, "gradation", float(np.clip(usual, 0.04, 0.25)))
        """By how much cells grow with the distance from the interface."""
        self.largest = max(float(np.sqrt(areas.max())), self.face)
        on_walls = (first.patches >= 0) & ~np.isin(first.patches, patches)
        self.wall_points = (x[first.starts] + x[first.ends])[on_walls] / 2
        self.wall_sizes = np.maximum(widths[on_walls], self.face)

    def on_curve(self, outline: Outline, curve: Contour) -> Floats:
        """At its points. Faces are shorter at a bend, a neck, a gap and a contact line."""
        bends = np.abs(outline.curvatures(curve))
        bends[1:-1] = (bends[:-2] + 2 * bends[1:-1] + bends[2:]) / 4
        if self._wedge:
            radii = np.where(curve.points[:, 0] > 0, curve.points[:, 0], np.inf)
            bends = np.maximum(bends, np.abs(outline.tangents(curve)[:, 1]) / (2 * radii))
        sizes = self.angle / np.maximum(bends, self.angle / self.face)
        for side in range(outline.fluids):
            sizes = np.minimum(sizes, find_room(outline, curve, side).least)
        for end in () if curve.is_closed else (0, -1):
            if outline.wall_at(curve.points[end], 0)[0].type == "wall":
                sizes[end] = min(sizes[end], self._at_wall)
        sizes = np.maximum(sizes, self.smallest)
        return graded(sizes, arc_lengths(curve.points), _ALONG, curve.is_closed)


def _heights(settings: Dictionary, first: float) -> Floats:
    growth = settings.scalar("layerGrowth", 1.2)
    if not 1 <= growth <= 2:
        raise settings.error("layerGrowth", "'layerGrowth' must be from 1 to 2")
    first = min(first, _LAST_LAYER)
    needed = math.log(_LAST_LAYER / first) / math.log(max(growth, 1.001))
    count = int(np.clip(round(needed) + 1, *_LAYERS))
    growth = (_LAST_LAYER / first) ** (1 / (count - 1))
    return np.cumsum(first * growth ** np.arange(count))
