"""Values of cell fields at given points."""

from typing import Any

import numpy as np

from intertrack.core.arrays import TINY, Floats, Labels, labels, mag
from intertrack.io import Dictionary
from intertrack.mesh.fv_mesh import FvMesh
from intertrack.post.function_object import supported
from intertrack.post.locating import faces_of_cells, least_of_runs


def interpolation_scheme(settings: Dictionary, default: str) -> str:
    lacking = ("cellPointFace", "cellPatchConstrained", "cellPointWallModified", "pointMVC")
    return supported(settings, "interpolationScheme", ("cell", "cellPoint"), lacking, default)


class Sampler:
    """`cell` takes the value of a point's cell.

    `cellPoint` is linear within tetrahedra made of the cell's centre and three corners of a face.
    A corner has the mean of its cells, or of its boundary faces, weighted by inverse distance.
    """

    def __init__(self, mesh: FvMesh, points: Floats, cells: Labels, scheme: str) -> None:
        self._cells, self._found = cells, cells >= 0
        self._weights = None
        if scheme == "cellPoint" and self._found.any():
            self._weights = _cell_point(mesh, points[self._found], cells[self._found])

    def __call__(self, data: Floats) -> Floats:
        """A row for each point, from a row for each slot. NaN outside the mesh."""
        values = data[self._cells]
        if self._weights is not None:
            values[self._found] = self._weights @ data
        values[~self._found] = np.nan
        return values


def _cell_point(mesh: FvMesh, points: Floats, cells: Labels) -> Any:
    """The sparse matrix from slots to points."""
    from scipy.sparse import csr_array

    poly, points = mesh.poly, points.copy()
    for axis in mesh.empty_axes:
        points[:, axis] = points[:, axis].clip(
            poly.points[:, axis].min(), poly.points[:, axis].max()
        )
    around = faces_of_cells(poly.n_cells, poly.owner, poly.neighbour).select(cells)
    faces = poly.faces.select(np.maximum(around.points, ~around.points))
    face, following = faces.corner_faces(), faces.next_corners()
    first = faces.offsets[face]
    fan = (np.arange(len(face)) != first) & (following != first)
    corners = np.column_stack([faces.points[first], faces.points, faces.points[following]])[fan]
    sample = around.corner_faces()[face[fan]]

    centres = mesh.C[cells[sample]]
    a, b, c = np.moveaxis(poly.points[corners] - centres[:, None], 1, 0)
    normals = np.stack([np.cross(b, c), np.cross(c, a), np.cross(a, b)], axis=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        shares = np.einsum("nij,nj->ni", normals, points[sample] - centres)
        shares /= np.einsum("nj,nj->n", normals[:, 0], a)[:, None]
        rest = 1 - shares.sum(axis=1)
    outside = np.nan_to_num(-np.minimum(shares.min(axis=1), rest), nan=np.inf)
    best, rows = least_of_runs(outside, sample), np.arange(len(cells))
    of_corners = csr_array(
        (shares[best].ravel(), (np.repeat(rows, 3), corners[best].ravel())),
        shape=(len(cells), len(poly.points)),
    )
    of_centres = csr_array((rest[best], (rows, cells)), shape=(len(cells), mesh.n_slots))
    return of_centres + of_corners @ _to_corners(mesh, labels(np.unique(corners[best])))


def _to_corners(mesh: FvMesh, wanted: Labels) -> Any:
    """The sparse matrix from slots to the `wanted` points of the mesh."""
    from scipy.sparse import csr_array

    faces = mesh.poly.faces.select(mesh.poly_faces)
    keep = np.isin(faces.points, wanted)
    corner, face = faces.points[keep], faces.corner_faces()[keep]
    on_boundary = np.zeros(len(mesh.points), bool)
    on_boundary[corner[~mesh.two_sided[face]]] = True
    pairs = np.concatenate([np.c_[corner, mesh.owner[face]], np.c_[corner, mesh.far[face]]])
    corner, slot = np.unique(pairs, axis=0).T

    outer = slice(mesh.n_internal, None)
    coupled = mesh.two_sided[outer]
    beyond = np.where(
        coupled[:, None], mesh.C[mesh.boundary_cells] + mesh.delta[outer], mesh.Cf[outer]
    )
    is_face = np.concatenate([np.zeros(mesh.n_cells, bool), ~coupled])
    distances = mag(np.concatenate([mesh.C, beyond])[slot] - mesh.points[corner])
    weights = (is_face[slot] == on_boundary[corner]) / (distances + TINY)
    weights /= np.bincount(corner, weights)[corner]
    return csr_array((weights, (corner, slot)), shape=(len(mesh.points), mesh.n_slots))
