"""The couplings that a sweep must take as they were: across blocks of rows, and across ranks."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from intertrack.core.arrays import Floats, Index, Labels, labels
from intertrack.core.distribution import Halo
from intertrack.core.threads import MOST_PIECES, Split, cut, threaded_early
from intertrack.linear.indexing import Indices

_LEAST_ENTRIES = 200_000
_MOST_CUT = 0.15
"""The share of the couplings that may lie between blocks. More would slow convergence."""
_NONE = np.zeros(0)


def choose_blocks(n: int, rows: Labels, columns: Labels) -> list[slice]:
    """Ranges of rows that threads can sweep at the same time. They depend on the matrix alone."""
    blocks = cut(n, 1, min(max(len(rows) // _LEAST_ENTRIES, 1), MOST_PIECES))
    while len(blocks) > 1:
        block = block_numbers(blocks)
        if np.mean(block[rows[::7]] != block[columns[::7].clip(0, n - 1)]) <= _MOST_CUT:
            break
        blocks = cut(n, 1, len(blocks) // 2)
    return blocks


def block_numbers(blocks: list[slice]) -> np.ndarray:
    """The block of each row."""
    return np.repeat(np.arange(len(blocks), dtype=np.int8), [b.stop - b.start for b in blocks])


class Seams(NamedTuple):
    """S, of which row `rows[k]` has the entries start[k] to start[k + 1].

    Columns from n on stand for the unknowns of other ranks that `halo` fetches.
    """

    rows: Index
    start: Indices
    column: Indices
    value: Floats
    halo: Halo | None

    def add(self, x: Floats, y: Floats, factor: float = 1.0, w: Floats | None = None) -> float:
        """y += factor S x. Returns w · (what was added)."""
        ghosts = _NONE if self.halo is None else self.halo.fetch(x)
        if not len(self.rows):
            return 0.0
        spans = self.rows, self.start[:-1], self.start[1:]
        return _add(*spans, self.column, self.value, x, ghosts, factor, y, x if w is None else w)

    @contextmanager
    def moved_to(self, b: Floats, x: Floats) -> Iterator[None]:
        """Inside `with`, b is b − S x."""
        kept = b[self.rows]
        self.add(x, b, -1.0)
        yield
        b[self.rows] = kept

    def to_scipy(self, n: int) -> Any:
        from scipy import sparse

        counts = np.zeros(n + 1, np.int32)
        counts[self.rows + 1] = np.diff(self.start)
        used, width = slice(self.start[0], None), n + (len(self.halo.wanted) if self.halo else 0)
        arrays = self.value[used], labels(self.column[used]), labels(np.cumsum(counts))
        return sparse.csr_array(arrays, (n, width))


@threaded_early
def _add(
    rows: Split[Index],
    first: Split[Indices],
    last: Split[Indices],
    column: Indices,
    value: Floats,
    x: Floats,
    ghosts: Floats,
    factor: float,
    y: Floats,
    w: Floats,
) -> float:
    projection, n = 0.0, np.uint32(len(x))
    for m in range(len(rows)):
        total = 0.0
        for k in range(np.uint64(first[m]), np.uint64(last[m])):
            total += value[k] * (x[column[k]] if column[k] < n else ghosts[column[k] - n])
        y[rows[m]] += factor * total
        projection += w[rows[m]] * factor * total
    return projection
