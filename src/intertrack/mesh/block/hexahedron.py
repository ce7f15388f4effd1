r"""The numbering of a block's corners, edges and sides, and views of arrays indexed [i, j, k].

  7 ------- 6
 /|        /|        k  j
4 ------- 5 |        | /
| 3 ------|-2        |/
|/        |/         o---- i
0 ------- 1
"""

from collections.abc import Iterator
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

CORNERS = ((0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1))

EDGES = (
    *((0, 1), (3, 2), (7, 6), (4, 5)),
    *((0, 3), (1, 2), (5, 6), (4, 7)),
    *((0, 4), (1, 5), (2, 6), (3, 7)),
)
"""In the order of `edgeGrading`. Edge e runs along axis e // 4."""

SIDES = ((0, 4, 7, 3), (1, 2, 6, 5), (0, 1, 5, 4), (3, 7, 6, 2), (0, 3, 2, 1), (4, 5, 6, 7))
"""Anticlockwise from outside. Side s is at the low (even s) or high end of axis s // 2."""

Array = NDArray[Any]


def by_corner(values: Array) -> Array:
    """Eight values, one for each corner, as a (2, 2, 2) array."""
    return values[np.array([[[0, 4], [3, 7]], [[1, 5], [2, 6]]])]


def on_side(array: Array, side: int) -> Array:
    """The layer of `array` on one side, as a view."""
    return np.moveaxis(array, side // 2, 0)[-(side % 2)]


def on_edge(array: Array, edge: int) -> Array:
    """The row of `array` along one edge, as a view."""
    start = CORNERS[EDGES[edge][0]]
    return array[tuple(slice(None) if axis == edge // 4 else -start[axis] for axis in range(3))]


def along(axis: int, values: Array) -> Array:
    """A row of values, shaped to broadcast along `axis` of an [i, j, k] array."""
    return np.expand_dims(values, tuple(other for other in range(3) if other != axis))


class Turn(NamedTuple):
    """One of the eight ways to lay a side's 2D array onto another's.

    It swaps the two axes or not, and then reverses each axis whose step is −1.
    """

    swap: bool
    first_step: int
    second_step: int

    def __call__(self, grid: Array) -> Array:
        return (grid.swapaxes(0, 1) if self.swap else grid)[:: self.first_step, :: self.second_step]


def turns() -> Iterator[Turn]:
    return (Turn(*choice) for choice in product((False, True), (1, -1), (1, -1)))
