"""How threads share a loop that adds the faces' values to their cells."""

from typing import Any, NamedTuple

import numpy as np

from intertrack.core.arrays import Floats, Labels, labels
from intertrack.core.kernel import inline
from intertrack.core.threads.splitting import cut, in_pieces

_LEAST_CELLS = 1 << 14


class CellRange(NamedTuple):
    """One thread's cells, first ≤ cell < last, and every face that touches them, ascending.

    A thread loops over these faces and adds only to its own cells, so a face between two ranges is
    visited twice and no locks are needed. A cell gets its terms in the same order however the cells
    are cut, so the sums do not depend on the number of threads.
    """

    first: int
    last: int
    faces: Any


def parts(n_cells: int, owner: Labels, neighbour: Labels) -> CellRange:
    """The cells cut into `CellRange`s, as one `Split` argument for a threaded kernel."""
    ranges, found = cut(n_cells, _LEAST_CELLS), []
    for cells in ranges:
        touching = (cells.start <= owner) & (owner < cells.stop)
        touching[: len(neighbour)] |= (cells.start <= neighbour) & (neighbour < cells.stop)
        found.append(
            CellRange(cells.start, cells.stop, labels(np.flatnonzero(touching)).view(np.uint32))
        )
    return in_pieces(found, ranges)


@inline
def holds(cell_range: CellRange, cell: Any) -> bool:
    """Whether first ≤ cell < last, by a single unsigned comparison."""
    return bool(
        np.uint64(np.int64(cell) - cell_range.first) < np.uint64(cell_range.last - cell_range.first)
    )


@inline
def clear(cell_range: CellRange, values: Floats) -> None:
    """Zero the rows of `values` that belong to the range's cells."""
    own = values[cell_range.first : cell_range.last].flat
    for i in range(len(own)):
        own[i] = 0.0
