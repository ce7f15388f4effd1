"""The cells of a polyhedral mesh as VTK lists them."""

from typing import NamedTuple

import numpy as np

from intertrack.core.arrays import Labels, labels
from intertrack.mesh.locating import faces_of_cells
from intertrack.mesh.poly_mesh import Faces, PolyMesh

TETRAHEDRON, HEXAHEDRON, PRISM, PYRAMID, POLYHEDRON = 10, 12, 13, 14, 42
_SHAPES = {
    TETRAHEDRON: (4, 0, 3, 1),
    PYRAMID: (4, 1, 4, 1),
    PRISM: (2, 3, 3, 3),
    HEXAHEDRON: (0, 6, 4, 4),
}
"""The numbers of triangles, of quadrilaterals, of corners of the base and of corners above it."""


class VtkCells(NamedTuple):
    types: np.ndarray
    lists: Faces
    """Corners; for a polyhedron, its number of faces and then the size and corners of each."""
    origin: Labels
    """The cell of the mesh that each is, or is a part of."""
    centres: Labels
    """The cells whose centres follow the mesh's points."""


def vtk_cells(poly: PolyMesh, decompose: bool = False) -> VtkCells:
    """In the mesh's order. `decompose` cuts polyhedra into tetrahedra about their centres."""
    around = faces_of_cells(poly.n_cells, poly.owner, poly.neighbour)
    sizes, firsts = poly.faces.sizes[np.maximum(around.points, ~around.points)], around.offsets[:-1]
    triangles, quadrilaterals = (np.add.reduceat(1 * (sizes == n), firsts) for n in (3, 4))
    plain = triangles + quadrilaterals == around.sizes
    left = np.ones(poly.n_cells, bool)
    parts = []
    for kind, (n3, n4, n_base, n_top) in _SHAPES.items():
        cells = labels(np.flatnonzero(plain & (triangles == n3) & (quadrilaterals == n4)))
        if len(cells):
            faces = _outward(poly, around.select(cells).points)
            corners, regular = _corners(faces, len(cells), n_base, n_top)
            if kind == PRISM:
                # Releases of VTK disagree on which way round a prism goes, but not on a hexahedron.
                kind, corners = HEXAHEDRON, corners[:, [0, 1, 2, 2, 3, 4, 5, 5]]
            parts.append(_part(kind, cells[regular], corners[regular]))
            left[cells[regular]] = False
    cells = labels(np.flatnonzero(left))
    if len(cells):
        own = around.select(cells)
        faces = _outward(poly, own.points)
        if decompose:
            parts.append(_tetrahedra(cells, own, faces, len(poly.points)))
        else:
            parts.append(_polyhedra(cells, own, faces))
    types, origin, lengths, entries = map(np.concatenate, zip(*parts))
    order = labels(np.argsort(origin, kind="stable"))
    lists = Faces(np.r_[0, np.cumsum(lengths)], entries).select(order)
    return VtkCells(types[order], lists, origin[order], cells if decompose else cells[:0])


def _part(kind: int, cells: Labels, corners: np.ndarray) -> tuple[np.ndarray, ...]:
    n = len(cells)
    return np.full(n, kind, np.uint8), cells, np.full(n, corners.shape[1]), corners.ravel()


def _outward(poly: PolyMesh, signed: Labels) -> Faces:
    faces = poly.faces.select(np.maximum(signed, ~signed))
    face, place = faces.corner_faces(), np.arange(len(faces.points))
    first = faces.offsets[face]
    # A turned face keeps its first corner, so that both its cells cut it alike.
    turned = first + (first - place) % faces.sizes[face]
    return Faces(faces.offsets, faces.points[np.where(signed[face] < 0, turned, place)])


def _corners(faces: Faces, n: int, n_base: int, n_top: int) -> tuple[np.ndarray, np.ndarray]:
    """A base that points inwards, then the far ends of the edges that leave it."""
    sizes = faces.sizes.reshape(n, -1)
    chosen = np.argmax(sizes == n_base, axis=1) + np.arange(n) * sizes.shape[1]
    base = faces.select(labels(chosen)).points.reshape(n, n_base)[:, ::-1]
    tails, heads = faces.points.reshape(n, -1), faces.points[faces.next_corners()].reshape(n, -1)
    rising = (heads[:, :, None] != base[:, None, :]).all(axis=2)
    leaving = (tails[:, :, None] == base[:, None, :]) & rising[:, :, None]
    top = np.take_along_axis(heads, leaving.argmax(axis=1), axis=1)
    return np.c_[base, top[:, :n_top]], (leaving.sum(axis=1) == 1).all(axis=1)


def _polyhedra(cells: Labels, own: Faces, faces: Faces) -> tuple[np.ndarray, ...]:
    stream = np.insert(faces.points, faces.offsets[:-1], faces.sizes)
    starts = faces.offsets[own.offsets] + own.offsets
    stream = np.insert(stream, starts[:-1], own.sizes)
    return np.full(len(cells), POLYHEDRON, np.uint8), cells, np.diff(starts) + 1, stream


def _tetrahedra(cells: Labels, own: Faces, faces: Faces, n_points: int) -> tuple[np.ndarray, ...]:
    face, following = faces.corner_faces(), faces.next_corners()
    first, cell = faces.offsets[face], own.corner_faces()[face]
    fan = (np.arange(len(face)) != first) & (following != first)
    corners = np.c_[faces.points[first], faces.points[following], faces.points, n_points + cell]
    return _part(TETRAHEDRON, cells[cell[fan]], corners[fan])
