"""Array types, and row-wise vector algebra on arrays of shape (n, 3)."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Labels = NDArray[np.int32]
Flags = NDArray[np.bool_]
Index = NDArray[np.integer]

TINY = 1e-300
"""Added to a divisor that may be exactly zero."""

_ONES = np.ones(3)


def labels(values: object) -> Labels:
    """`values` as the contiguous 32-bit indices that kernels take."""
    return np.ascontiguousarray(values, dtype=np.int32)


def dot(a: Floats, b: Floats) -> Floats:
    """a · b for each row."""
    return (a * b).dot(_ONES)


def mag(a: Floats) -> Floats:
    """|a| for each row."""
    return np.sqrt(dot(a, a))


def unit(a: Floats) -> Floats:
    """a / |a| for each row; zero rows stay zero."""
    return a / (mag(a)[..., None] + TINY)


def tangential(a: Floats, normal: Floats) -> Floats:
    """(I − n n) · a for each row."""
    return a - dot(a, normal)[..., None] * normal


def trace(tensors: Floats) -> Floats:
    """Of each tensor, in an array of shape (n, 3, 3)."""
    return tensors.diagonal(0, 1, 2) @ _ONES


def sum_by(index: Index, values: Floats, size: int) -> Floats:
    """Sum the rows of `values` into `size` bins."""
    if values.ndim == 1:
        return np.bincount(index, values, size).astype(np.float64, copy=False)
    columns = values.reshape(len(values), int(np.prod(values.shape[1:]))).T
    sums = np.stack([sum_by(index, column, size) for column in columns], axis=1)
    return sums.reshape(size, *values.shape[1:])


def per_row(factor: Floats, like: Floats) -> Floats:
    """One number per row, shaped to multiply the rows of `like`."""
    return factor.reshape(factor.shape + (1,) * (like.ndim - factor.ndim))


def columns(values: Floats) -> Floats:
    """Scalars as a single column, so that one kernel serves scalars and vectors."""
    return values[:, None] if values.ndim == 1 else values


def width(values: Floats) -> tuple[int, ...]:
    """A tuple as long as a row of `values`. Kernels unroll loops over the length of a tuple."""
    return (0,) if values.ndim == 1 else (0, 1, 2)


def spelt_point(point: Floats) -> str:
    """A position, as messages give it."""
    return "({:.6g} {:.6g} {:.6g})".format(*point)
