"""Three-vectors as tuples, which kernels keep in registers."""

import numpy as np

from intertrack.core.arrays import Floats
from intertrack.core.kernel import inline

Vector = tuple[float, float, float]


@inline
def row(array: Floats, i: int | np.uint32) -> Vector:
    return array[i, 0], array[i, 1], array[i, 2]


@inline
def put(array: Floats, i: int | np.uint32, a: Vector) -> None:
    array[i, 0], array[i, 1], array[i, 2] = a


@inline
def add(a: Vector, b: Vector) -> Vector:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@inline
def sub(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@inline
def scale(s: float, a: Vector) -> Vector:
    return s * a[0], s * a[1], s * a[2]


@inline
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inline
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inline
def transform(tensors: Floats, i: int, a: Vector) -> Vector:
    """tensors[i] · a."""
    return (
        tensors[i, 0, 0] * a[0] + tensors[i, 0, 1] * a[1] + tensors[i, 0, 2] * a[2],
        tensors[i, 1, 0] * a[0] + tensors[i, 1, 1] * a[1] + tensors[i, 1, 2] * a[2],
        tensors[i, 2, 0] * a[0] + tensors[i, 2, 1] * a[1] + tensors[i, 2, 2] * a[2],
    )
