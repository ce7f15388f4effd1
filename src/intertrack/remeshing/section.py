"""A 2D or wedge mesh as the polygons of its mid-plane, and back."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from intertrack.core.arrays import Flags, Floats, Labels, labels, mag, sum_by
from intertrack.core.ranks.distribution import places_in
from intertrack.mesh.fv_mesh import FvMesh
from intertrack.mesh.geometry import face_geometry
from intertrack.mesh.poly_mesh import Faces, PolyMesh

INNER, AXIS = -1, -2
"""In place of a patch's number: an edge between two cells, and one on the axis of a wedge."""


class Drawing(NamedTuple):
    """Polygons that run anticlockwise. An edge goes by the corner that it starts from."""

    points: Floats
    cells: Faces
    patches: Labels
    """Of each edge."""
    ranks: Floats
    """The order of the edges within their patch."""


class Slab:
    """The coordinates (u, v) of the mid-plane, and the mesh's depth across it.

    On a wedge, u is the distance from the axis and v runs along it.
    """

    def __init__(self, mesh: FvMesh) -> None:
        self._patches, self.wedge = mesh.poly.patches, mesh.wedge_axis is not None
        across = np.eye(3)[3 - sum(mesh.axes)]
        if self.wedge:
            outward = np.cross(mesh.axis_of_revolution, across)
            outward *= np.sign((mesh.C[0] - mesh.axis_origin) @ outward)
            self._axes = np.array([outward, mesh.axis_of_revolution])
            self._origin, self._half = mesh.axis_origin, float(np.tan(mesh.wedge_angle / 2))
        else:
            self._axes, depths = np.eye(3)[mesh.axes], mesh.points @ across
            self._origin = across * (depths.max() + depths.min()) / 2
            self._half = float(np.ptp(depths)) / 2
        self.normal = np.cross(*self._axes)
        self._tiny = 1e-11 * np.ptp(mesh.points, axis=0).max()
        self._sides = [int(_patches_of(mesh.poly, self.side(mesh.poly, s))[0]) for s in (1, -1)]

    def flat(self, points: Floats) -> Floats:
        flat = (points - self._origin) @ self._axes.T
        flat[self.on_axis(flat), 0] = 0
        return flat

    def in_plane(self, vectors: Floats) -> Floats:
        return vectors @ self._axes.T

    def lifted(self, points: Floats, sides: Floats | float = 0.0) -> Floats:
        """In space: on the front for a side of 1, and on the back for −1."""
        half = sides * self.depth(points) / 2
        return self._origin + points @ self._axes + half[:, None] * self.normal

    def depth(self, points: Floats) -> Floats:
        return 2 * self._half * (points[..., 0] if self.wedge else np.ones(points.shape[:-1]))

    def on_axis(self, points: Floats) -> Flags:
        return self.wedge & (np.abs(points[:, 0]) < self._tiny)

    def swept(self, line: Floats) -> float:
        """Σ ∫ (∫ depth du) dv along a polyline: for a loop, the volume on its left."""
        a, b, rises = line[:-1, 0], line[1:, 0], np.diff(line[:, 1])
        return float(self._half * rises @ ((a * a + a * b + b * b) / 3 if self.wedge else a + b))

    def side(self, poly: PolyMesh, sign: int) -> Labels:
        """The faces of the front (1) or the back (−1)."""
        flat = [patch for patch in poly.patches if patch.type in ("empty", "wedge")]
        faces = labels(np.concatenate([np.arange(p.start, p.start + p.size) for p in flat]))
        areas = face_geometry(poly.faces.select(faces), poly.points)[1]
        return faces[sign * areas @ self.normal > 0.5 * mag(areas)]

    def extrude(self, drawing: Drawing) -> PolyMesh:
        """One layer of prisms. The first points are the drawing's own, on the front."""
        points, cells, patches, ranks = drawing
        off_axis, n = np.flatnonzero(~self.on_axis(points)), len(points)
        behind = np.arange(n)
        behind[off_axis] = n + np.arange(len(off_axis))
        start, end, cell = cells.points, cells.points[cells.next_corners()], cells.corner_faces()
        beyond = cell[_twins(cells, n)]
        inner = np.flatnonzero((patches == INNER) & (cell < beyond))
        inner = inner[np.lexsort((beyond[inner], cell[inner]))]

        def walls(edges: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
            a, b = start[edges], end[edges]
            corners = np.c_[behind[a], behind[b], b, a]
            distinct = corners != np.roll(corners, 1, axis=1)
            return distinct.sum(axis=1), corners[distinct], cell[edges]

        backwards = (cells.offsets[:-1] + cells.offsets[1:] - 1)[cell] - np.arange(len(cell))
        parts, listed, count = [walls(inner)], [], len(inner)
        for number, patch in enumerate(self._patches):
            edges = np.flatnonzero(patches == number)
            own = [walls(edges[np.argsort(ranks[edges], kind="stable")])]
            for side, corners in zip(self._sides, [start, labels(behind[start[backwards]])]):
                own += [(cells.sizes, corners, np.arange(len(cells)))] * (side == number)
            listed.append(replace(patch, start=count, size=sum(len(part[0]) for part in own)))
            parts, count = parts + own, count + listed[-1].size
        sizes, corners, owner = map(np.concatenate, zip(*parts))
        faces = Faces(labels(np.r_[0, np.cumsum(sizes)]), labels(corners))
        return PolyMesh(self.points_of(points, points), faces, labels(owner), beyond[inner], listed)

    def points_of(self, drawn: Floats, moved: Floats) -> Floats:
        """The points of the mesh that `drawn` ones were extruded to, once these have `moved`."""
        return np.r_[self.lifted(moved, 1), self.lifted(moved[~self.on_axis(drawn)], -1)]


class MidPlane:
    """The polygons of a mesh's cells, on the numbers of its front points.

    As in a `Drawing`, an edge goes by its first corner. It has that of `cells` on its left.
    """

    def __init__(self, mesh: FvMesh, slab: Slab) -> None:
        self.mesh, self.slab, poly = mesh, slab, mesh.poly
        front = slab.side(poly, 1)
        self.cells = cells = poly.faces.select(front[np.argsort(poly.owner[front])])
        self.starts, self.ends = cells.points, cells.points[cells.next_corners()]
        self.owners, twins = cells.corner_faces(), _twins(cells, len(poly.points))
        self.beyond = labels(np.where(twins < 0, -1, self.owners[twins]))
        """The cell on the right of each edge, or −1."""
        upright = np.setdiff1d(np.arange(len(poly.faces)), np.r_[front, slab.side(poly, -1)])
        faces = poly.faces.select(labels(upright))
        found = places_in(
            _keys(faces, len(poly.points), True), _keys(cells, len(poly.points), True)
        )
        self.faces = labels(np.where(found < 0, -1, upright[faces.corner_faces()[found]]))
        """The polyhedral mesh's face on each edge; −1 on the axis."""
        self.patches = labels(np.where(twins < 0, _patches_of(poly, self.faces), INNER))
        self.patches[self.faces < 0] = AXIS

    @property
    def points(self) -> Floats:
        """Where the mesh's points are now."""
        return self.mesh.derived(self, lambda: self.slab.flat(self.mesh.points))

    @cached_property
    def _edge_of_face(self) -> Labels:
        edges = np.zeros(len(self.mesh.poly.faces) + 1, np.int32)
        edges[self.faces] = np.arange(len(self.faces))
        return edges

    def edges_of(self, faces: Labels) -> Labels:
        """Of boundary faces of the polyhedral mesh."""
        return self._edge_of_face[faces]

    def middles(self, values: Floats) -> Floats:
        """The mean over each cell's corners of values at the points."""
        return sum_by(self.owners, values[self.starts], len(self.cells)) / self.cells.sizes[:, None]


def _keys(polygons: Faces, n_points: int, either_way: bool = False) -> np.ndarray:
    start = polygons.points.astype(np.int64)
    end = start[polygons.next_corners()]
    if either_way:
        start, end = np.minimum(start, end), np.maximum(start, end)
    return start * n_points + end


def _twins(polygons: Faces, n_points: int) -> Labels:
    """For each edge, the one that runs the other way; or −1."""
    start, end = np.divmod(keys := _keys(polygons, n_points), n_points)
    return places_in(keys, end * n_points + start)


def _patches_of(poly: PolyMesh, faces: Labels) -> np.ndarray:
    return np.searchsorted([patch.start + patch.size for patch in poly.patches], faces, "right")
