"""The loops over faces that all operators are made of. Each takes scalars or vectors.

A scalar's gradient has the shape (slots, 3); a vector's has (slots, 3, 3), [i, j] = ∂u_j/∂x_i.

A kernel that adds to cells takes a `CellRange`. Each thread visits all the faces of its range and
writes only to its own cells, so no two threads write to the same row.
"""

import numpy as np

from intertrack.core.arrays import Floats, Labels, columns, width
from intertrack.core.threads.splitting import Split, threaded
from intertrack.mesh import vector
from intertrack.mesh.grid import Grid
from intertrack.mesh.parts import CellRange, clear, holds


def combine(grid: Grid, near: Floats, far: Floats, data: Floats) -> Floats:
    """near × (the owner's value) + far × (the far value), on each face."""
    result = np.empty((grid.n_faces, *data.shape[1:]))
    _combine(near, far, columns(data), grid.owner, grid.far, columns(result), width(data))
    return result


@threaded
def _combine(
    near: Split[Floats],
    far: Split[Floats],
    data: Floats,
    owner: Split[Labels],
    far_slot: Split[Labels],
    result: Split[Floats],
    components: tuple[int, ...],
) -> None:
    for face in range(len(owner)):
        P, N = np.uint32(owner[face]), np.uint32(far_slot[face])
        for j in range(len(components)):
            result[face, j] = near[face] * data[P, j] + far[face] * data[N, j]


def linear(grid: Grid, data: Floats) -> Floats:
    """Linear interpolation to the faces."""
    return combine(grid, grid.weights, grid.far_weights, data)


def linear_flux(grid: Grid, vectors: Floats) -> Floats:
    """Sf · (the vectors interpolated linearly)."""
    return project(grid, grid.weights, grid.Sf, grid.far_weights, grid.Sf, vectors)


def project(
    grid: Grid, near: Floats, near_arm: Floats, far: Floats, far_arm: Floats, gradient: Floats
) -> Floats:
    """near × near_arm · (the owner's gradient) + far × far_arm · (the far gradient)."""
    result = np.empty((grid.n_faces, *gradient.shape[2:]))
    tensors = gradient.reshape(len(gradient), 3, -1)
    _project(
        near, near_arm, far, far_arm, tensors, grid.owner, grid.far, columns(result), width(result)
    )
    return result


@threaded
def _project(
    near: Split[Floats],
    near_arm: Split[Floats],
    far: Split[Floats],
    far_arm: Split[Floats],
    gradient: Floats,
    owner: Split[Labels],
    far_slot: Split[Labels],
    result: Split[Floats],
    components: tuple[int, ...],
) -> None:
    for face in range(len(owner)):
        P, N = np.uint32(owner[face]), np.uint32(far_slot[face])
        for j in range(len(components)):
            here = there = 0.0
            for i in range(3):
                here += near_arm[face, i] * gradient[P, i, j]
                there += far_arm[face, i] * gradient[N, i, j]
            result[face, j] = near[face] * here + far[face] * there


def sum_faces(grid: Grid, values: Floats, neighbour_sign: float = -1.0) -> Floats:
    """The sum over each cell's faces: by default of a flux, counted outward."""
    result = np.empty((grid.n_cells, *values.shape[1:]))
    sides = grid.parts, grid.owner, grid.far
    _sum_faces(*sides, columns(values), neighbour_sign, columns(result), width(values))
    return result


@threaded
def _sum_faces(
    part: Split[CellRange],
    owner: Labels,
    far_slot: Labels,
    values: Floats,
    sign: float,
    result: Floats,
    components: tuple[int, ...],
) -> None:
    clear(part, result)
    for face in part.faces:
        P, N = np.uint32(owner[face]), np.uint32(far_slot[face])
        if holds(part, P):
            for j in range(len(components)):
                result[P, j] += values[face, j]
        if holds(part, N):
            for j in range(len(components)):
                result[N, j] += sign * values[face, j]


def sum_fluxes(grid: Grid, near: Floats, far: Floats, extra: Floats | None, data: Floats) -> Floats:
    """`sum_faces` of `combine` plus `extra`, without storing the faces' values."""
    result, extra = (
        np.empty((grid.n_cells, *data.shape[1:])),
        np.zeros(0) if extra is None else extra,
    )
    sides = grid.parts, grid.owner, grid.far
    _sum_fluxes(*sides, near, far, columns(extra), columns(data), columns(result), width(data))
    return result


@threaded
def _sum_fluxes(
    part: Split[CellRange],
    owner: Labels,
    far_slot: Labels,
    near: Floats,
    far: Floats,
    extra: Floats,
    data: Floats,
    result: Floats,
    components: tuple[int, ...],
) -> None:
    clear(part, result)
    for face in part.faces:
        P, N = np.uint32(owner[face]), np.uint32(far_slot[face])
        for j in range(len(components)):
            flux = near[face] * data[P, j] + far[face] * data[N, j]
            flux += extra[face, j] if len(extra) else 0.0
            if holds(part, P):
                result[P, j] += flux
            if holds(part, N):
                result[N, j] -= flux


def sum_differences(
    grid: Grid, near: Floats, far: Floats, values: Floats, on_faces: bool = False
) -> Floats:
    """A gradient: Σ_f a_f (ψ_N − ψ_P) over each cell's faces.

    a_f is `near` for the owner and `far` for the neighbour; both multiply the same difference.
    `values` are those of the slots or, with `on_faces`, the differences themselves. The result has
    a row for each slot, but those of the boundary are left unset.
    """
    result = np.empty((grid.n_slots, 3, *values.shape[1:]))
    sides, tensors = (grid.parts, grid.owner, grid.far), result.reshape(grid.n_slots, 3, -1)
    _sum_differences(*sides, near, far, columns(values), on_faces, tensors, width(values))
    return result


@threaded
def _sum_differences(
    part: Split[CellRange],
    owner: Labels,
    far_slot: Labels,
    near: Floats,
    far: Floats,
    values: Floats,
    on_faces: bool,
    result: Floats,
    components: tuple[int, ...],
) -> None:
    clear(part, result)
    for face in part.faces:
        P, N = np.uint32(owner[face]), np.uint32(far_slot[face])
        for j in range(len(components)):
            step = values[face, j] if on_faces else values[N, j] - values[P, j]
            if holds(part, P):
                for i in range(3):
                    result[P, i, j] += near[face, i] * step
            if holds(part, N):
                for i in range(3):
                    result[N, i, j] += far[face, i] * step


def differences(grid: Grid, data: Floats) -> Floats:
    """The far value less the owner's, on each face."""
    result = np.empty((grid.n_faces, *data.shape[1:]))
    _differences(grid.owner, grid.far, columns(data), columns(result), width(data))
    return result


@threaded
def _differences(
    owner: Split[Labels],
    far_slot: Split[Labels],
    data: Floats,
    result: Split[Floats],
    components: tuple[int, ...],
) -> None:
    for face in range(len(owner)):
        for j in range(len(components)):
            result[face, j] = data[np.uint32(far_slot[face]), j] - data[np.uint32(owner[face]), j]


def skewness(grid: Grid, gradient: Floats) -> Floats:
    """m · (the gradient interpolated linearly), for m = (I − n n) · (x_f − x_P − (1 − w) d).

    m leads along the face from the line of centres to the face's centre.
    """
    return _along_faces(grid, grid.weights, gradient, True)


def to_normals(grid: Grid, gradient: Floats) -> Floats:
    """Δ (k_N · ∇ψ_N − k_P · ∇ψ_P), for the arms k = (I − n n) · (x_f − x_cell)."""
    return _along_faces(grid, grid.delta_coefficients, gradient, False)


def _along_faces(grid: Grid, factors: Floats, gradient: Floats, is_skewness: bool) -> Floats:
    """The arms are worked out on the way, which takes no longer than reading stored ones."""
    result = np.empty((grid.n_faces, *gradient.shape[2:]))
    faces = factors, grid.to_face, grid.delta, grid.normals, grid.owner, grid.far
    tensors = gradient.reshape(len(gradient), 3, -1)
    _sideways(*faces, tensors, is_skewness, columns(result), width(result))
    return result


@threaded
def _sideways(
    factors: Split[Floats],
    to_face: Split[Floats],
    delta: Split[Floats],
    normals: Split[Floats],
    owner: Split[Labels],
    far_slot: Split[Labels],
    gradient: Floats,
    is_skewness: bool,
    result: Split[Floats],
    components: tuple[int, ...],
) -> None:
    for face in range(len(owner)):
        P, N, w = np.uint32(owner[face]), np.uint32(far_slot[face]), factors[face]
        n, near, d = vector.row(normals, face), vector.row(to_face, face), vector.row(delta, face)
        near = vector.sub(near, vector.scale(vector.dot(near, n), n))
        d = vector.sub(d, vector.scale(vector.dot(d, n), n))
        if is_skewness:
            arm = vector.sub(near, vector.scale(1 - w, d))
            near, far = vector.scale(w, arm), vector.scale(1 - w, arm)
        else:
            near, far = vector.scale(-w, near), vector.scale(w, vector.sub(near, d))
        for j in range(len(components)):
            here = gradient[P, 0, j], gradient[P, 1, j], gradient[P, 2, j]
            there = gradient[N, 0, j], gradient[N, 1, j], gradient[N, 2, j]
            result[face, j] = vector.dot(near, here) + vector.dot(far, there)
