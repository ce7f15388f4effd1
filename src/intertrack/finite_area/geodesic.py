"""Carrying vectors along the geodesic from the centre of a face to one of its edges.

Neighbouring faces lie in different planes, so a plain mean of their tangential vectors is too short
and need not be tangential. Each vector is therefore turned with the surface first.

T_P and T_e give a vector's components in the frame (geodesic, across it, normal) of the face and of
the edge. A vector keeps those components, so T_eᵀ T_P is the rotation that takes the face's normal
to the edge's.
"""

from typing import cast

import numpy as np

from intertrack.core.arrays import Floats, dot
from intertrack.fields import Domain
from intertrack.mesh.surface_mesh import SurfaceMesh


def surface_of(domain: Domain) -> SurfaceMesh:
    return cast(SurfaceMesh, domain.grid)


def turn(vectors: Floats, a: Floats, b: Floats) -> Floats:
    """Each vector after the smallest rotation that takes the unit vector `a` to `b`.

    v − (v · (a + b)) (a + b) / (1 + a·b) + 2 (v·a) b, row by row. It is singular for b = −a.
    """
    middle = a + b
    reflected = vectors - (dot(vectors, middle) / (1 + dot(a, b)))[:, None] * middle
    return reflected + 2 * dot(vectors, a)[:, None] * b


def interpolate(surface: SurfaceMesh, vectors: Floats) -> Floats:
    """v_e = T_eᵀ [w T_P v_P + (1 − w) T_N v_N], from a row per slot to a row per edge."""
    near, far = _normals(surface)
    here = turn(vectors[surface.owner], near, surface.edge_normals)
    there = turn(vectors[surface.far], far, surface.edge_normals)
    return surface.weights[:, None] * here + surface.far_weights[:, None] * there


def binormals(surface: SurfaceMesh) -> tuple[Floats, Floats]:
    """Each edge's bi-normal times its length, turned into the plane of each of its two faces.

    The owner's comes first. Dotting it with a face's velocity gives the same flux as turning that
    velocity to the edge, and the result is cached until the surface moves.
    """

    def compute() -> tuple[Floats, Floats]:
        near, far = (turn(surface.Sf, surface.edge_normals, n) for n in _normals(surface))
        return near, far

    return surface.derived("binormals", compute)


def _normals(surface: SurfaceMesh) -> tuple[Floats, Floats]:
    """The normals on both sides of each edge. A boundary value is on the edge already."""
    far = surface.cell_normals[surface.far_cells]
    far = np.where(surface.two_sided[:, None], far, surface.edge_normals)
    return surface.cell_normals[surface.owner], far
