"""The lines that bound the fluids in the mid-plane: what a new mesh is built from."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from intertrack.core.arrays import Floats, Labels, labels
from intertrack.mesh.grid import MIRRORS
from intertrack.remeshing.plane import arc_lengths, cross, direction, left, length, turn
from intertrack.remeshing.section import AXIS, INNER, MidPlane

_CORNER = math.radians(25)


@dataclass(frozen=True, eq=False)
class Wall:
    """A part of the boundary that has one patch and no corner, with its fluid on the left."""

    points: Floats
    fluid: int
    patch: int
    type: str
    """Of the patch, or `axis`."""
    faces: Labels
    """Of the mesh that it was taken from."""

    @property
    def mirrors(self) -> bool:
        return self.type in (*MIRRORS, "axis")

    @cached_property
    def is_straight(self) -> bool:
        chord = self.points[-1] - self.points[0]
        bulge = np.abs(cross(self.points - self.points[0], chord)).max()
        return bool(bulge < 1e-8 * length(chord) ** 2)


@dataclass(frozen=True, eq=False)
class Contour:
    """A connected part of the interface, with the first fluid on its left.

    A closed one has its first point again as its last.
    """

    points: Floats
    owed: float = 0.0
    """The volume by which the first fluid reaches beyond the polygon."""

    @cached_property
    def is_closed(self) -> bool:
        return bool(np.array_equal(self.points[0], self.points[-1]))


@dataclass(frozen=True)
class Outline:
    curves: list[Contour]
    walls: list[Wall]
    fluids: int
    kept: dict[Hashable, Any] = field(default_factory=dict, init=False, compare=False, repr=False)
    """What has been worked out about its curves."""

    @classmethod
    def of(
        cls, section: MidPlane, patches: list[int], fluids: Labels, excess: Floats | None = None
    ) -> "Outline":
        """For the numbers of the interface's `patches`, and the fluid of each cell.

        `excess` is what the first fluid is owed at each face of the first patch.
        """
        x, poly, curves, walls = section.points, section.mesh.poly, [], []

        def line(edges: Labels) -> Floats:
            return x[np.r_[section.starts[edges], section.ends[edges[-1]]]]

        for edges in _chains(section, np.flatnonzero(section.patches == patches[0]), math.inf):
            own = section.faces[edges] - poly.patches[patches[0]].start
            curves.append(Contour(line(edges), 0.0 if excess is None else excess[own].sum()))
        # The two sides' points are the same only to round-off, but must meet exactly.
        tips = np.concatenate([curve.points[[0, -1]] for curve in curves])
        touching = np.r_[section.starts, section.ends][
            np.tile(np.isin(section.patches, patches), 2)
        ]
        outer = np.flatnonzero(~np.isin(section.patches, [*patches, INNER]))
        for edges in _chains(section, outer, _CORNER):
            points, patch = line(edges), int(section.patches[edges[0]])
            for end, point in ((0, section.starts[edges[0]]), (-1, section.ends[edges[-1]])):
                if point in touching:
                    points[end] = tips[length(tips - points[end]).argmin()]
            kind = "axis" if patch == AXIS else poly.patches[patch].type
            fluid = int(fluids[section.owners[edges[0]]])
            walls.append(Wall(points, fluid, patch, kind, section.faces[edges]))
        return cls(curves, walls, len(patches))

    def wall_at(self, point: Floats, fluid: int) -> tuple[Wall, Floats]:
        """The fluid's wall at an end of a curve, and that wall's points from there on."""
        for wall in (wall for wall in self.walls if wall.fluid == fluid):
            for points in (wall.points, wall.points[::-1]):
                if points[0, 0] == point[0] and points[0, 1] == point[1]:
                    return wall, points
        raise LookupError("the interface ends on no wall")

    def tangents(self, curve: Contour) -> Floats:
        """At its points, from the circle through each and its neighbours or their mirror images."""
        line = self.extended(curve)
        before, after = np.diff(line, axis=0)[:-1], np.diff(line, axis=0)[1:]
        weight = (length(before) / length(after))[:, None]
        return direction(before / weight + after * weight)

    def curvatures(self, curve: Contour) -> Floats:
        """At its points; positive where it turns left."""
        edges = np.diff(self.extended(curve), axis=0)
        return 2 * turn(edges[:-1], edges[1:]) / (length(edges[:-1]) + length(edges[1:]))

    def extended(self, curve: Contour) -> Floats:
        """With one more point at each end."""
        if curve not in self.kept:
            self.kept[curve] = self._extended(curve)
        return self.kept[curve]

    def _extended(self, curve: Contour) -> Floats:
        x = curve.points
        if curve.is_closed:
            return np.r_[x[-2:-1], x, x[1:2]]
        beyond = []
        for tip, near, far in (x[:3], x[:-4:-1]):
            wall, points = self.wall_at(tip, 0)
            if wall.mirrors:
                normal = left(direction(points[1] - tip))
                beyond.append(near - 2 * normal * ((near - tip) @ normal))
            else:  # the image of the third point in the bisector of the first edge
                ahead = direction(near - tip)
                beyond.append(far - 2 * ahead * ((far - (tip + near) / 2) @ ahead))
        return np.r_[beyond[0][None], x, beyond[1][None]]

    def with_curves(self, curves: list[Contour]) -> "Outline":
        """Each of these replaces one that ended nearly where it does."""
        moves = {
            tuple(old.points[end]): new.points[end]
            for old, new in zip(self.curves, curves)
            for end in (0, -1)
        }
        walls = []
        for wall in self.walls:
            points = wall.points
            if tuple(points[0]) in moves or tuple(points[-1]) in moves:
                points = points[[0, -1]] if wall.is_straight else points.copy()
                points[[0, -1]] = [moves.get(tuple(tip), tip) for tip in points[[0, -1]]]
            walls.append(replace(wall, points=points))
        return Outline(curves, walls, self.fluids)

    @property
    def length(self) -> float:
        return float(sum(arc_lengths(curve.points)[-1] for curve in self.curves))


def _chains(section: MidPlane, edges: np.ndarray, corner: float) -> list[Labels]:
    """The edges in runs of one patch, which end where they turn by more than `corner`."""
    edges = edges[np.argsort(section.faces[edges], kind="stable")]
    starts, ends, patches = section.starts[edges], section.ends[edges], section.patches[edges]
    vectors = section.points[ends] - section.points[starts]
    leaving = {point: i for i, point in enumerate(starts.tolist())}
    following = np.array([leaving.get(point, -1) for point in ends.tolist()])
    goes_on = (patches == patches[following]) & (np.abs(turn(vectors, vectors[following])) < corner)
    following[~goes_on] = -1
    heads = np.setdiff1d(np.arange(len(edges)), following)
    chains, unused = [], np.ones(len(edges), bool)
    for edge in (*heads, *range(len(edges))):  # what the heads leave is in loops
        chain = []
        while edge >= 0 and unused[edge]:
            chain.append(edge)
            unused[edge], edge = False, following[edge]
        chains += [labels(edges[chain])] if chain else []
    return sorted(chains, key=lambda chain: section.faces[chain].min())
