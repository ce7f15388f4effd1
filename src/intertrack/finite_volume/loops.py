"""The loops over faces that all operators are made of. Each takes scalars or vectors.

A scalar's gradient has the shape (slots, 3); a vector's has (slots, 3, 3), [i, j] = ∂u_j/∂x_i.
"""

import numpy as np

from intertrack.core.arrays import Floats, Labels, columns, width
from intertrack.core.kernel import kernel
from intertrack.mesh import vector
from intertrack.mesh.grid import Grid


def combine(grid: Grid, near: Floats, far: Floats, data: Floats) -> Floats:
    """near × (the owner's value) + far × (the far value), on each face."""
    result = np.empty((grid.n_faces, *data.shape[1:]))
    _combine(near, far, columns(data), grid.owner, grid.far, columns(result), width(data))
    return result


@kernel
def _combine(
    near: Floats,
    far: Floats,
    data: Floats,
    owner: Labels,
    far_slot: Labels,
    result: Floats,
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


@kernel
def _project(
    near: Floats,
    near_arm: Floats,
    far: Floats,
    far_arm: Floats,
    gradient: Floats,
    owner: Labels,
    far_slot: Labels,
    result: Floats,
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
    result = np.zeros((grid.n_cells, *values.shape[1:]))
    _sum_faces(
        columns(values),
        grid.owner,
        grid.far,
        grid.n_internal,
        neighbour_sign,
        columns(result),
        width(values),
    )
    return result


@kernel
def _sum_faces(
    values: Floats,
    owner: Labels,
    far_slot: Labels,
    n_internal: int,
    sign: float,
    result: Floats,
    components: tuple[int, ...],
) -> None:
    for face in range(len(owner)):
        P, N = np.uint32(owner[face]), np.uint32(far_slot[face])
        for j in range(len(components)):
            result[P, j] += values[face, j]
            if face < n_internal:
                result[N, j] += sign * values[face, j]


def sum_differences(grid: Grid, near: Floats, far: Floats, differences: Floats) -> Floats:
    """A gradient: the sum of (vector × difference) over each cell's faces.

    The owner takes the vectors `near`, the neighbour takes `far`. Boundary slots are left at zero.
    """
    result = np.zeros((grid.n_slots, 3, *differences.shape[1:]))
    tensors = result.reshape(grid.n_slots, 3, -1)
    _sum_differences(
        near, far, columns(differences), grid.owner, grid.far, tensors, width(differences)
    )
    return result


@kernel
def _sum_differences(
    near: Floats,
    far: Floats,
    differences: Floats,
    owner: Labels,
    far_slot: Labels,
    result: Floats,
    components: tuple[int, ...],
) -> None:
    for face in range(len(owner)):
        P, N = np.uint32(owner[face]), np.uint32(far_slot[face])
        for i in range(3):
            for j in range(len(components)):
                result[P, i, j] += near[face, i] * differences[face, j]
        if face < len(far):
            for i in range(3):
                for j in range(len(components)):
                    result[N, i, j] += far[face, i] * differences[face, j]


def differences(grid: Grid, data: Floats) -> Floats:
    """The far value less the owner's, on each face."""
    return combine(grid, grid.minus_ones, grid.ones, data)


def lateral(grid: Grid, share: Floats) -> Floats:
    """The part along each face of the way to its centre, from `share` of the way along `delta`."""
    return _lateral(grid.to_face, grid.delta, grid.normals, share)


@kernel
def _lateral(to_face: Floats, delta: Floats, normals: Floats, share: Floats) -> Floats:
    arms = np.empty((len(share), 3))
    for face in range(len(share)):
        way = vector.sub(
            vector.row(to_face, face), vector.scale(share[face], vector.row(delta, face))
        )
        normal = vector.row(normals, face)
        vector.put(arms, face, vector.sub(way, vector.scale(vector.dot(way, normal), normal)))
    return arms
