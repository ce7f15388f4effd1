"""How threads share a loop that adds the faces' values to their cells."""

from typing import Any, NamedTuple

import numpy as np

from intertrack.core.arrays import Floats, Labels, labels
from intertrack.core.kernel import inline
from intertrack.core.threads.splitting import cut, in_pieces

_LEAST_CELLS = 1 << 14


class CellRange(NamedTuple):
    """The cells from `first` to `last`, and all their faces in ascending order."""

    first: int
    last: int
    faces: Any


def parts(n_cells: int, owner: Labels, neighbour: Labels) -> CellRange:
    """A `Split` argument. A kernel goes through a part's faces, and writes only to its cells."""
    ranges, found = cut(n_cells, _LEAST_CELLS), []
    for cells in ranges:
        touching = (cells.start <= owner) & (owner < cells.stop)
        touching[: len(neighbour)] |= (cells.start <= neighbour) & (neighbour < cells.stop)
        found.append(
            CellRange(cells.start, cells.stop, labels(np.flatnonzero(touching)).view(np.uint32))
        )
    return in_pieces(found, ranges)


@inline
def holds(part: CellRange, cell: Any) -> bool:
    return bool(np.uint64(np.int64(cell) - part.first) < np.uint64(part.last - part.first))


@inline
def clear(part: CellRange, values: Floats) -> None:
    """Zero the rows of the part's cells."""
    own = values[part.first : part.last].ravel()
    for i in range(len(own)):
        own[i] = 0.0
