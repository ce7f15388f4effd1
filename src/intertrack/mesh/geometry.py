"""Centres, areas, volumes and swept volumes of polyhedra.

A face is the fan of triangles around the mean of its points. Volumes and swept volumes are exact
for that surface, warped or not, so the swept volumes of a cell's faces sum to its change in volume.
Quadrilaterals take a short cut: their fan encloses the same volume as the bilinear surface
a + b ξ + c η + d ξη, with ξ and η from −1 to 1.
"""

from typing import NamedTuple

import numpy as np

from intertrack.core.arrays import TINY, Floats, Labels
from intertrack.core.kernel import inline, kernel
from intertrack.mesh.poly_mesh import Faces, PolyMesh
from intertrack.mesh.vector import Vector, add, cross, dot, put, row, scale, sub


class Geometry(NamedTuple):
    """Face centres and area vectors (n_faces, 3); cell centres (n_cells, 3) and volumes."""

    Cf: Floats
    Sf: Floats
    C: Floats
    V: Floats


def geometry(mesh: PolyMesh, points: Floats | None = None) -> Geometry:
    """The geometry of `mesh`, at its own points unless others are given."""
    points = mesh.points if points is None else points
    Cf, Sf, apex = _face_geometry(points, mesh.faces.offsets, mesh.faces.points)
    C, V = _cell_geometry(Cf, Sf, apex, mesh.owner, mesh.neighbour, mesh.n_cells)
    return Geometry(Cf, Sf, C, V)


def face_geometry(faces: Faces, points: Floats) -> tuple[Floats, Floats]:
    """Centres and area vectors of polygons."""
    return _face_geometry(points, faces.offsets, faces.points)[:2]


def swept_volumes(faces: Faces, old: Floats, new: Floats) -> Floats:
    """The volume that each face sweeps along its normal as its points move in straight lines."""
    return _swept_volumes(old, new - old, faces.offsets, faces.points)


@inline
def _mean_point(points: Floats, corners: Labels, first: int, last: int) -> Vector:
    total = (0.0, 0.0, 0.0)
    for k in range(first, last):
        total = add(total, row(points, corners[k]))
    return scale(1.0 / (last - first), total)


@inline
def _bilinear(points: Floats, corners: Labels, first: int) -> tuple[Vector, Vector, Vector, Vector]:
    p, q = row(points, np.uint32(corners[first])), row(points, np.uint32(corners[first + 1]))
    r, s = row(points, np.uint32(corners[first + 2])), row(points, np.uint32(corners[first + 3]))
    lower, upper = sub(q, p), sub(r, s)
    a, c = add(add(p, q), add(r, s)), add(sub(s, p), sub(r, q))
    return (
        scale(0.25, a),
        scale(0.25, add(upper, lower)),
        scale(0.25, c),
        scale(0.25, sub(upper, lower)),
    )


@kernel
def _face_geometry(
    points: Floats, offsets: Labels, corners: Labels
) -> tuple[Floats, Floats, Floats]:
    n = len(offsets) - 1
    Cf, Sf, apex = np.empty((n, 3)), np.empty((n, 3)), np.empty((n, 3))
    for face in range(n):
        first, last = offsets[face], offsets[face + 1]
        if last - first == 4:
            middle, b, c, d = _bilinear(points, corners, first)
            normal = cross(b, c)
            moment = add(scale(dot(cross(b, d), normal), b), scale(dot(cross(d, c), normal), c))
            put(Cf, face, add(middle, scale(1.0 / (3.0 * dot(normal, normal) + TINY), moment)))
            put(Sf, face, scale(4.0, normal))
            put(apex, face, middle)
            continue
        middle = _mean_point(points, corners, first, last)
        normal = moment = (0.0, 0.0, 0.0)
        area = TINY
        a = sub(row(points, corners[last - 1]), middle)
        for k in range(first, last):
            b = sub(row(points, corners[k]), middle)
            triangle = cross(a, b)
            size = np.sqrt(dot(triangle, triangle))
            normal = add(normal, triangle)
            moment = add(moment, scale(size, add(a, b)))
            area += size
            a = b
        put(Cf, face, add(middle, scale(1.0 / (3.0 * area), moment)))
        put(Sf, face, scale(0.5, normal))
        put(apex, face, middle)
    return Cf, Sf, apex


@kernel
def _cell_geometry(
    Cf: Floats, Sf: Floats, apex: Floats, owner: Labels, neighbour: Labels, n_cells: int
) -> tuple[Floats, Floats]:
    """Sum over the pyramids between each face and the mean of the cell's face centres."""
    middle, count = np.zeros((n_cells, 3)), np.zeros(n_cells)
    for cells in (owner, neighbour):
        for face in range(len(cells)):
            put(middle, cells[face], add(row(middle, cells[face]), row(Cf, face)))
            count[cells[face]] += 1.0
    for cell in range(n_cells):
        put(middle, cell, scale(1.0 / count[cell], row(middle, cell)))
    C, V = np.zeros((n_cells, 3)), np.zeros(n_cells)
    for cells, third in ((owner, 1.0 / 3.0), (neighbour, -1.0 / 3.0)):
        for face in range(len(cells)):
            cell = cells[face]
            tip = row(middle, cell)
            volume = third * dot(row(Sf, face), sub(row(apex, face), tip))
            V[cell] += volume
            put(C, cell, add(row(C, cell), scale(0.75 * volume, sub(row(Cf, face), tip))))
    for cell in range(n_cells):
        put(C, cell, add(row(middle, cell), scale(1.0 / (V[cell] + TINY), row(C, cell))))
    return C, V


@kernel
def _swept_volumes(old: Floats, moves: Floats, offsets: Labels, corners: Labels) -> Floats:
    """Each triangle sweeps (mean displacement) · (time-averaged area vector)."""
    swept = np.empty(len(offsets) - 1)
    for face in range(len(swept)):
        first, last = offsets[face], offsets[face + 1]
        if last - first == 4:
            _, b, c, d = _bilinear(old, corners, first)
            shift, db, dc, dd = _bilinear(moves, corners, first)
            b, c, d = add(b, scale(0.5, db)), add(c, scale(0.5, dc)), add(d, scale(0.5, dd))
            area = add(cross(b, c), scale(1.0 / 12.0, cross(db, dc)))
            twist = dot(d, add(cross(db, b), cross(c, dc)))
            swept[face] = 4.0 * (dot(shift, area) + twist / 3.0)
            continue
        middle = _mean_point(old, corners, first, last)
        shift = _mean_point(moves, corners, first, last)
        a = sub(row(old, corners[last - 1]), middle)
        da = sub(row(moves, corners[last - 1]), shift)
        total = 0.0
        for k in range(first, last):
            b, db = sub(row(old, corners[k]), middle), sub(row(moves, corners[k]), shift)
            halfway = cross(add(a, scale(0.5, da)), add(b, scale(0.5, db)))
            area = add(halfway, scale(1.0 / 12.0, cross(da, db)))
            total += dot(area, add(shift, scale(1.0 / 3.0, add(da, db))))
            a, da = b, db
        swept[face] = 0.5 * total
    return swept
