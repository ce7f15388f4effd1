"""The off-diagonal blocks of a matrix: its couplings between blocks of rows and between ranks.

A sweep cannot wait for another thread or rank, so it applies them to x as it was beforehand.
"""

from typing import Any, NamedTuple

import numpy as np

from intertrack.core.arrays import Floats, Labels, labels
from intertrack.core.ranks.distribution import Halo
from intertrack.core.threads.pool import MOST_THREADS
from intertrack.core.threads.splitting import Split, cut, threaded, threaded_early
from intertrack.linear.indexing import Indices
from intertrack.linear.intrinsics import fused

_LEAST_ENTRIES = 200_000
_MOST_CUT = 0.15
"""The share of the couplings that may lie between blocks. More would slow convergence."""
_NONE = np.zeros(0)


def choose_blocks(n: int, rows: Labels, columns: Labels) -> list[slice]:
    """Equal ranges of rows that threads can sweep at the same time.

    There is at most one for every `_LEAST_ENTRIES` entries. Their number is halved until, in a
    sample, at most `_MOST_CUT` of the entries couple different blocks. They depend on the pattern
    alone, so the number of threads does not change the result.
    """
    blocks = cut(n, 1, min(max(len(rows) // _LEAST_ENTRIES, 1), MOST_THREADS))
    while len(blocks) > 1:
        block = block_numbers(blocks)
        if np.mean(block[rows[::7]] != block[columns[::7].clip(0, n - 1)]) <= _MOST_CUT:
            break
        blocks = cut(n, 1, len(blocks) // 2)
    return blocks


def block_numbers(blocks: list[slice]) -> np.ndarray:
    """The block of each row."""
    return np.repeat(np.arange(len(blocks), dtype=np.int8), [b.stop - b.start for b in blocks])


class OffBlockEntries(NamedTuple):
    """S in A = L + D + U + S: the entries whose column lies outside their row's block.

    Few rows have any, so this is CSR over those rows only: row `rows[k]` has the columns and values
    [start[k]:start[k + 1]]. Columns below n are this rank's unknowns. Those from n on are ghosts:
    unknowns of other ranks, which `halo` fetches. In parallel, every rank must join in each
    product.
    """

    rows: Indices
    start: Indices
    column: Indices
    value: Floats
    halo: Halo | None

    def times(self, x: Floats, products: Floats) -> None:
        """Set products[k] to row `rows[k]` of S x."""
        ghosts = _NONE if self.halo is None else self.halo.fetch(x)
        if len(self.rows):
            _multiply(products, self.start[:-1], self.start[1:], self.column, self.value, x, ghosts)

    def add(self, x: Floats, y: Floats, w: Floats | None = None) -> float:
        """y += S x. Returns w · S x."""
        if self.halo is None and not len(self.rows):
            return 0.0
        self.times(x, products := np.empty(len(self.rows)))
        return _scatter(products, self.rows, y, x if w is None else w)

    def to_scipy(self, n: int) -> Any:
        """S in CSR form, of shape (n, n + ghosts)."""
        from scipy import sparse

        counts = np.zeros(n + 1, np.int32)
        counts[self.rows + 1] = np.diff(self.start)
        arrays = self.value, labels(self.column), labels(np.cumsum(counts))
        return sparse.csr_array(arrays, (n, n + (len(self.halo.wanted) if self.halo else 0)))


@threaded_early
def _multiply(
    products: Split[Floats],
    first: Split[Indices],
    last: Split[Indices],
    column: Indices,
    value: Floats,
    x: Floats,
    ghosts: Floats,
) -> None:
    """The CSR product of the stored rows with x, extended by `ghosts`."""
    n = np.uint32(len(x))
    for m in range(len(products)):
        total = 0.0
        for k in range(np.uint64(first[m]), np.uint64(last[m])):
            total = fused(value[k], x[column[k]] if column[k] < n else ghosts[column[k] - n], total)
        products[m] = total


@threaded
def _scatter(products: Split[Floats], rows: Split[Indices], y: Floats, w: Floats) -> float:
    """y[rows] += products. Returns w[rows] · products."""
    projection = 0.0
    for m in range(len(rows)):
        y[rows[m]] += products[m]
        projection += w[rows[m]] * products[m]
    return projection
