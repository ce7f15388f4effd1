"""Where each coefficient of a sparse matrix is stored."""

import numpy as np

from intertrack.core.arrays import Floats, Labels, labels
from intertrack.core.ranks.distribution import Halo, Numbering
from intertrack.core.threads.splitting import Split, in_pieces, threaded
from intertrack.linear.indexing import Indices, group_by, indices
from intertrack.linear.off_block import OffBlockEntries, block_numbers, choose_blocks
from intertrack.linear.triangle import Triangle


class Pattern:
    """The map from a list of (row, column) entries to the storage of A = L + D + U + S.

    L and U are the triangles within each block of rows, and S is the rest; see `Matrix`. The
    entries are sorted once, so that assembling each later matrix is only a gather. All the
    off-diagonal values share one array:

        [0:n]     a_{i,i−1}, or zero where L has no such entry
        [n:2n]    a_{i,i+1}, likewise for U
        [2n:]     the other entries of L, then of U, then those of S, each in CSR order

    In parallel, a rank's rows are one block, and other ranks' columns are renumbered from n on.
    """

    def __init__(self, numbering: Numbering, rows: Labels, columns: Labels) -> None:
        self.numbering, self.n = numbering, numbering.count
        n, halo = self.n, None
        columns = columns - np.int32(numbering.first)
        if numbering.world.size > 1:
            foreign = (columns < 0) | (columns >= n)
            ghosts, place = np.unique(columns[foreign], return_inverse=True)
            halo, columns[foreign] = Halo(numbering, ghosts + numbering.first), n + place
        self.ghosts = halo.wanted if halo else labels([])
        """The global numbers of the other ranks' unknowns that these rows refer to."""
        self.blocks = choose_blocks(n, rows, columns) if halo is None else [slice(0, n)]
        block = np.concatenate([block_numbers(self.blocks), np.full(len(self.ghosts), -1, np.int8)])
        self._on_diagonal = np.flatnonzero(rows == columns)
        self._diagonal_rows = rows[self._on_diagonal]

        # Sort by run, which numbers the rows of L, then of U, then of S; within a run, by column.
        order = group_by(columns, len(block))[1]
        order = order[(rows != columns)[order]]
        part = np.where(block[rows] != block[columns], np.int8(2), columns > rows)
        run = (rows + np.int32(n) * part)[order]
        by_run = group_by(run, 3 * n)[1]
        order, run = order[by_run], run[by_run]
        column = columns[order]
        first = np.ones(len(order), bool)
        first[1:] = (column[1:] != column[:-1]) | (run[1:] != run[:-1])
        offset = column - rows[order]
        adjacent = (np.abs(offset) == 1) & (run < 2 * n)
        distant = first & ~adjacent
        start = np.zeros(3 * n + 1, np.uint32)
        start[1:] = np.cumsum(np.bincount(run[distant], minlength=3 * n))
        self._start, within = start[: 2 * n + 1].copy(), int(start[2 * n])
        self._offset = offset[distant][:within]
        narrow = np.abs(self._offset).max(initial=0) <= np.iinfo(np.int16).max
        self._offset = self._offset.astype(np.int16 if narrow else np.int32)
        off_rows = np.flatnonzero(np.diff(start[2 * n :]))
        off_start = start[2 * n + np.append(off_rows, n)] - np.uint32(within)
        off_columns = indices(column[distant][within:].copy())
        self._off_block = OffBlockEntries(
            indices(off_rows), off_start, off_columns, np.zeros(0), halo
        )

        slot = np.where(adjacent, run, 2 * n - 1 + np.cumsum(distant, dtype=np.int32))
        self._source = np.full(2 * n + int(start[-1]), len(rows), np.uint32)
        self._source[slot[first]] = order[first]
        self._repeat_source, self._repeat_slot = order[~first], slot[~first]
        self.couplings = int(first.sum())

    def arrange(self, diagonal: Floats, coefficients: Floats) -> tuple[Floats, Floats]:
        """D and the array of off-diagonal values, from one coefficient for each listed entry.

        Duplicates are summed, and entries with row == column are added to `diagonal`.
        """
        values = np.empty(len(self._source))
        _gather(self._source, coefficients, values)
        if len(self._repeat_slot):
            np.add.at(values, self._repeat_slot, coefficients[self._repeat_source])
        if len(self._on_diagonal):
            added = coefficients[self._on_diagonal]
            diagonal = diagonal + np.bincount(self._diagonal_rows, added, self.n)
        return diagonal, values

    def forget_entries(self) -> None:
        """Save memory, if nothing more is to be arranged."""
        del self._source, self._on_diagonal, self._diagonal_rows

    def triangles(self, values: Floats, direction: int) -> list[Triangle]:
        """Each block's L (direction 1) or U (−1), as views of `values`."""
        first = self.n * (direction < 0)
        adjacent, start, distant = values[first:], self._start[first:], values[2 * self.n :]
        return [
            Triangle(adjacent[b], start[b.start : b.stop + 1], self._offset, distant, direction)
            for b in self.blocks
        ]

    def parts(self, values: Floats) -> tuple[Triangle, Triangle, OffBlockEntries]:
        """L, U and S as kernels take them."""
        lower, upper = (in_pieces(self.triangles(values, way), self.blocks) for way in (1, -1))
        return (
            lower,
            upper,
            self._off_block._replace(value=values[2 * self.n + len(self._offset) :]),
        )


@threaded
def _gather(source: Split[Indices], coefficients: Floats, values: Split[Floats]) -> None:
    """values = coefficients[source], where an index past the end stands for zero."""
    for k in range(len(source)):
        values[k] = coefficients[source[k]] if source[k] < len(coefficients) else 0.0
