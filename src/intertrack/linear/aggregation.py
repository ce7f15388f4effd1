"""Coarsening by smoothed aggregation, with a prolongation of fixed width."""

from typing import Any, NamedTuple

import numpy as np
from numpy import uint64
from numpy.typing import NDArray

from intertrack.core.arrays import Floats, Labels, labels
from intertrack.core.kernel import kernel
from intertrack.linear.indexing import Indices, compressed_rows

WIDTH = 4
"""How many coarse unknowns a fine one is interpolated from."""

_STRONG = 0.25
"""A coupling is strong if it is at least this share of the largest in its row."""
_NEGLIGIBLE = 1e-3
"""Below this share of the diagonal, smoothing alone deals with a coupling."""
_DAMPING = 2.0 / 3.0


class Prolongation(NamedTuple):
    """P, with `WIDTH` entries in each row. Unused ones point just past the last coarse unknown.

    The weights of a row are multiples of 2⁻²⁰, so single precision loses nothing of their sum.
    """

    column: Indices
    weight: NDArray[np.float32]


def smoothed_aggregation(a: Any, symmetric: bool) -> tuple[Prolongation, Any]:
    """P = (I − ω D⁻¹ S) T, for kernels and for scipy. T is one on each aggregate of neighbours.

    S is A with its weak couplings moved to the diagonal D, so that P follows the strong direction
    of a stretched mesh. An unknown without strong couplings joins no aggregate. Couplings to
    other ranks, in the columns beyond the square, count as weak.
    """
    from pyamg.aggregation import standard_aggregation
    from scipy import sparse

    n = a.shape[0]
    if a.shape[1] > n:
        a = (a[:, :n] + sparse.diags_array(a[:, n:].sum(axis=1))).tocsr()
    guide = a if symmetric else (0.5 * (a + a.T)).tocsr()
    start, neighbour = np.zeros(n + 1, np.int32), np.empty(guide.nnz, np.int32)
    share = np.empty(guide.nnz)
    _strong_couplings(*compressed_rows(guide), guide.diagonal(), start, neighbour, share)
    aggregate, count = np.zeros(n, np.int32), 0
    if start[-1]:
        strong = sparse.csr_array((share[: start[-1]], neighbour[: start[-1]], start), (n, n))
        tentative = standard_aggregation(strong)[0].tocoo()
        count = tentative.shape[1]
        aggregate.fill(count)
        aggregate[tentative.row] = tentative.col

    p = Prolongation(np.full((n, WIDTH), count, np.uint32), np.zeros((n, WIDTH), np.float32))
    candidates = np.empty(np.diff(start).max(initial=0) + 1, np.int32)
    _interpolate(start, neighbour, share, aggregate, candidates, np.zeros(count + 1), p)
    rows = labels(WIDTH * np.arange(n + 1))
    arrays = p.weight.ravel().astype(np.float64), labels(p.column.ravel()), rows
    return p, sparse.csr_array(arrays, (n, count + 1))[:, :count]


@kernel
def _strong_couplings(
    start: Indices,
    column: Indices,
    value: Floats,
    diagonal: Floats,
    strong_start: Labels,
    neighbour: Labels,
    share: Floats,
) -> None:
    """List the off-diagonal entries of −D⁻¹ S."""
    count = 0
    for i in range(len(diagonal)):
        scale, largest, row_sum = -1.0 / diagonal[i], 0.0, 0.0
        for k in range(uint64(start[i]), uint64(start[i + 1])):
            largest = max(largest, scale * value[k])
            row_sum -= scale * value[k]
        lumped = max(row_sum, 0.0)
        for k in range(uint64(start[i]), uint64(start[i + 1])):
            if scale * value[k] > max(_STRONG * largest, _NEGLIGIBLE):
                neighbour[count], share[count] = column[k], scale * value[k]
                lumped += share[count]
                count += 1
        for m in range(strong_start[i], count):
            share[m] /= lumped
        strong_start[i + 1] = count


@kernel
def _interpolate(
    start: Labels,
    neighbour: Labels,
    share: Floats,
    aggregate: Labels,
    candidates: Labels,
    weight_of: Floats,
    p: Prolongation,
) -> None:
    """Keep the largest weights of each row of P, scaled up to the sum of them all."""
    for i in range(len(aggregate)):
        candidates[0], count = aggregate[i], 1
        total = weight_of[aggregate[i]] = 1.0 - _DAMPING
        for k in range(start[i], start[i + 1]):
            coarse = aggregate[neighbour[k]]
            if weight_of[coarse] == 0.0:
                candidates[count] = coarse
                count += 1
            weight_of[coarse] += _DAMPING * share[k]
            total += _DAMPING * share[k]
        used, kept = min(count, WIDTH), 0.0
        for k in range(used):
            for m in range(k + 1, count):
                if weight_of[candidates[m]] > weight_of[candidates[k]]:
                    candidates[k], candidates[m] = candidates[m], candidates[k]
            kept += weight_of[candidates[k]]
        wanted, given = 0.0, 0
        for k in range(used):
            wanted += weight_of[candidates[k]] * total / kept
            units = int(wanted * 2**20 + 0.5) - given
            p.column[i, k], p.weight[i, k] = candidates[k], units / 2**20
            given += units
        for k in range(count):
            weight_of[candidates[k]] = 0.0
