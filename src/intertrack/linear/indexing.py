"""Index arrays for sparse structures."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from intertrack.core.arrays import Floats, Labels, labels
from intertrack.core.kernel import kernel

Indices = NDArray[np.uint32]
"""Labels without a sign, which spare a kernel the test for a negative index."""


def indices(values: object) -> Indices:
    """`values` as the unsigned indices of the hottest loops."""
    return labels(values).view(np.uint32)


def compressed_rows(a: Any) -> tuple[Indices, Indices, Floats]:
    """The row starts, columns and values of a scipy CSR matrix, as kernels take them."""
    return indices(a.indptr), indices(a.indices), np.ascontiguousarray(a.data, np.float64)


def group_by(keys: Labels, size: int) -> tuple[Labels, Labels]:
    """A stable sort of keys below `size`: order[start[k]:start[k + 1]] is where key k occurs."""
    start = np.zeros(size + 2, np.int32)
    order = np.empty(len(keys), np.int32)
    _counting_sort(keys, start, order)
    return start[:-1], order


@kernel
def _counting_sort(keys: Labels, start: Labels, order: Labels) -> None:
    for k in range(len(keys)):
        start[keys[k] + 2] += 1
    for key in range(2, len(start)):
        start[key] += start[key - 1]
    for k in range(len(keys)):
        order[start[keys[k] + 1]] = k
        start[keys[k] + 1] += 1
