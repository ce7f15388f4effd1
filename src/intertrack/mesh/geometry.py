"""Centres, areas, volumes and swept volumes of polyhedra.

A face is the fan of triangles around the mean of its points. Volumes and swept volumes are exact
for that surface, warped or not, so the swept volumes of a cell's faces sum to its change in volume.
Quadrilaterals take a short cut: their fan encloses the same volume as the bilinear surface
a + b ξ + c η + d ξη, with ξ and η from −1 to 1.
"""

from typing import NamedTuple

import numpy as np

from intertrack.core.arrays import TINY, Floats, Labels
from intertrack.core.kernel import inline
from intertrack.core.threads.rows import rowwise
from intertrack.core.threads.splitting import Split, threaded
from intertrack.mesh.parts import CellRange, clear, holds
from intertrack.mesh.poly_mesh import Faces, PolyMesh
from intertrack.mesh.vector import Vector, add, cross, dot, put, row, scale, sub


class Geometry(NamedTuple):
    """Face centres Cf and area vectors Sf (n_faces, 3); cell centres C (n_cells, 3) and volumes V.

    Sf follows the right-hand rule around the face's points, and so points out of the owner.
    """

    Cf: Floats
    Sf: Floats
    C: Floats
    V: Floats


def geometry(mesh: PolyMesh, points: Floats | None = None) -> Geometry:
    """The geometry of `mesh`, at its own points unless others are given."""
    points = mesh.points if points is None else points
    Cf, Sf, apex = _faces(mesh.faces, points)
    C, V, middle = np.empty((mesh.n_cells, 3)), np.empty(mesh.n_cells), np.empty((mesh.n_cells, 3))
    _cell_geometry(mesh.parts, Cf, Sf, apex, mesh.owner, mesh.neighbour, middle, C, V)
    return Geometry(Cf, Sf, C, V)


def face_geometry(faces: Faces, points: Floats) -> tuple[Floats, Floats]:
    """Centres and area vectors of polygons."""
    return _faces(faces, points)[:2]


def swept_volumes(faces: Faces, old: Floats, new: Floats) -> Floats:
    """The volume that each face sweeps as its points move in straight lines from `old` to `new`.

    It is positive where the face moves along its area vector, so that the owner grows.
    """
    swept, moves = np.empty(len(faces)), rowwise(np.subtract, new, old)
    _swept_volumes(swept, faces.offsets[:-1], faces.offsets[1:], faces.points, old, moves)
    return swept


def _faces(faces: Faces, points: Floats) -> tuple[Floats, Floats, Floats]:
    Cf, Sf, apex = (np.empty((len(faces), 3)) for _ in range(3))
    _face_geometry(Cf, Sf, apex, faces.offsets[:-1], faces.offsets[1:], faces.points, points)
    return Cf, Sf, apex


@inline
def _mean_point(points: Floats, corners: Labels, first: int, last: int) -> Vector:
    total = (0.0, 0.0, 0.0)
    for k in range(first, last):
        total = add(total, row(points, corners[k]))
    return scale(1.0 / (last - first), total)


@inline
def _bilinear(points: Floats, corners: Labels, first: int) -> tuple[Vector, Vector, Vector, Vector]:
    """a, b, c and d of the surface a + b ξ + c η + d ξη through the corners of a quadrilateral."""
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


@threaded
def _face_geometry(
    Cf: Split[Floats],
    Sf: Split[Floats],
    apex: Split[Floats],
    firsts: Split[Labels],
    lasts: Split[Labels],
    corners: Labels,
    points: Floats,
) -> None:
    """Centroids, area vectors and the mean of the points, `apex`, of each face.

    Sf is the sum of the area vectors of the triangles around the apex, and Cf is the mean of their
    centroids, weighted by area. For a quadrilateral, Sf = 4 b × c, and Cf is the centroid of the
    bilinear surface, weighted by its area projected along Sf.
    """
    for face in range(len(Cf)):
        first, last = firsts[face], lasts[face]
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


@threaded
def _cell_geometry(
    cell_range: Split[CellRange],
    Cf: Floats,
    Sf: Floats,
    apex: Floats,
    owner: Labels,
    neighbour: Labels,
    middle: Floats,
    C: Floats,
    V: Floats,
) -> None:
    """Volumes and centroids, from the pyramids between a cell's faces and a point inside it.

    That tip is the mean of the cell's face centres. With + for the owner, a pyramid has

        volume = ± Sf · (apex − tip) / 3,    centroid = tip + ¾ (Cf − tip).

    Using the face's apex instead of Cf makes the volume exact for a warped face too.
    """
    clear(cell_range, middle)
    clear(cell_range, C)
    clear(cell_range, V)
    for cells in (owner, neighbour):
        for face in cell_range.faces:
            if face < len(cells) and holds(cell_range, cells[face]):
                cell = np.uint32(cells[face])
                put(middle, cell, add(row(middle, cell), row(Cf, face)))
                V[cell] += 1.0
    for i in range(cell_range.first, cell_range.last):
        put(middle, i, scale(1.0 / V[i], row(middle, i)))
        V[i] = 0.0
    for cells, third in ((owner, 1.0 / 3.0), (neighbour, -1.0 / 3.0)):
        for face in cell_range.faces:
            if face < len(cells) and holds(cell_range, cells[face]):
                cell = np.uint32(cells[face])
                tip = row(middle, cell)
                volume = third * dot(row(Sf, face), sub(row(apex, face), tip))
                V[cell] += volume
                put(C, cell, add(row(C, cell), scale(0.75 * volume, sub(row(Cf, face), tip))))
    for i in range(cell_range.first, cell_range.last):
        put(C, i, add(row(middle, i), scale(1.0 / (V[i] + TINY), row(C, i))))


@threaded
def _swept_volumes(
    swept: Split[Floats],
    firsts: Split[Labels],
    lasts: Split[Labels],
    corners: Labels,
    old: Floats,
    moves: Floats,
) -> None:
    """Each triangle of a face sweeps (mean displacement of its corners) · (time-averaged area).

    If its edges a and b change by da and db, the average of its area vector over the step is

        ½ [(a + da / 2) × (b + db / 2) + da × db / 12].

    A quadrilateral takes the same integral over its bilinear surface, in closed form.
    """
    for face in range(len(swept)):
        first, last = firsts[face], lasts[face]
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
