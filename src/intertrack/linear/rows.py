"""Compressed rows: the storage of a matrix's triangles and of multigrid's transfers."""

from typing import Any, NamedTuple

import numpy as np
from numpy import uint64
from numpy.typing import NDArray

from intertrack.core.arrays import Floats, Labels, labels
from intertrack.core.kernel import inline, kernel

Indices = NDArray[np.uint32]
"""Labels without a sign, which spare a kernel the test for a negative index."""


def indices(values: object) -> Indices:
    """`values` as the unsigned indices of the hottest loops."""
    return labels(values).view(np.uint32)


def group_by(keys: Labels, size: int) -> tuple[Labels, Labels]:
    """A stable sort of keys below `size`: order[start[k]:start[k + 1]] is where key k occurs."""
    start = np.zeros(size + 2, np.int32)
    order = np.empty(len(keys), np.int32)
    _counting_sort(keys, start, order)
    return start[:-1], order


class Rows(NamedTuple):
    """A sparse matrix T whose row i is entries start[i] to start[i + 1] of `column` and `value`."""

    start: Indices
    column: Indices
    value: Floats

    @classmethod
    def from_scipy(cls, a: Any) -> "Rows":
        """The rows of a scipy sparse matrix."""
        a = a.tocsr()
        return cls(indices(a.indptr), indices(a.indices), a.data)

    def multiply(self, x: Floats, y: Floats) -> None:
        """y = T x."""
        _multiply(*self, x, y, False)

    def subtract(self, x: Floats, y: Floats) -> None:
        """y −= T x."""
        _multiply(*self, x, y, True)


@inline
def row_product(start: Indices, column: Indices, value: Floats, i: Any, x: Floats) -> float:
    """(T x)_i."""
    total = 0.0
    for k in range(uint64(start[i]), uint64(start[i + uint64(1)])):
        total += value[k] * x[column[k]]
    return total


@kernel
def _multiply(
    start: Indices, column: Indices, value: Floats, x: Floats, y: Floats, subtract: bool
) -> None:
    for i in range(uint64(len(y))):
        total = row_product(start, column, value, i, x)
        y[i] = y[i] - total if subtract else total


@kernel
def _counting_sort(keys: Labels, start: Labels, order: Labels) -> None:
    for k in range(len(keys)):
        start[keys[k] + 2] += 1
    for key in range(2, len(start)):
        start[key] += start[key - 1]
    for k in range(len(keys)):
        order[start[keys[k] + 1]] = k
        start[keys[k] + 1] += 1
