"""Multifrontal block LU factors: their layout, their computation and the substitutions.

A front eliminates its unknowns in panels. With F₁₁ the pivots of a panel and F₂₂ what follows,

    N = −F₁₁⁻¹,    V = N F₁₂,    F₂₂ ← F₂₂ + F₂₁ V.

N, F₂₁ and V are stored packed, in the order in which a solve reads them, so that it streams:

    forward    z₁ = N y₁,    y₂ ← y₂ + F₂₁ z₁
    backward   z₁ ← z₁ + V z₂,    after which x = −z.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy import uint64

from intertrack.core.arrays import Floats, Labels, labels
from intertrack.core.kernel import kernel
from intertrack.linear.direct.dense import invert, multiply_add, pack, scatter_add
from intertrack.linear.direct.fronts import Fronts
from intertrack.linear.direct.lanes import (
    add,
    add_product,
    aligned,
    lane,
    load,
    padded,
    spread,
    store,
    uniform,
)
from intertrack.linear.direct.scaling import Scaling
from intertrack.linear.indexing import Indices, compressed_rows, indices

_PANEL = 32
"""The most unknowns that are eliminated at once. Pivots are sought among them."""


class Outcome(NamedTuple):
    """Measures of a factorisation of the equilibrated matrix, which tell whether to trust it."""

    fits: bool
    """Whether every entry had a place in the fronts."""
    smallest_pivot: float
    """The least |pivot| among panels that have rows below them, capped at 1."""
    smallest_final_pivot: float
    """The same among the other panels, where no better pivot exists: a tiny one means singular."""
    growth: float
    """The Frobenius norm of all V: the factor by which round-off may have been amplified."""


class Factors:
    """The numerical LU factors of any matrix whose entries fit `fronts`.

    Fronts are visited children first. Each is a dense matrix, summed from entries of A and from the
    Schur complements of its children. Its own unknowns are eliminated in panels of up to `_PANEL`,
    by the formulae at the top of this module, and its Schur complement goes to its parent.

    Pivots are sought only within a panel. The layout therefore never depends on the values, and the
    factors' storage is allocated once. `Outcome` tells when such pivoting was not enough.
    """

    def __init__(self, fronts: Fronts) -> None:
        self.fronts = fronts
        width, border = fronts.width.astype(np.int64), fronts.border.astype(np.int64)
        count = -(-width // _PANEL)
        front = np.repeat(np.arange(len(width)), count)
        offset = _PANEL * (np.arange(len(front)) - np.repeat(np.cumsum(count) - count, count))
        pivots = np.minimum(_PANEL, width[front] - offset)
        done = offset + padded(pivots)
        rest = (padded(width) + border + border % 2)[front] - done
        # Per panel: its first slot, its pivots, and where and how many the rows below them are.
        self._panels = labels(
            np.stack([fronts.first[front] + offset, pivots, fronts.start[front] + done, rest], 1)
        )
        size = ((padded(pivots) + padded(rest)) * pivots + padded(pivots) * rest).sum()
        self.values = aligned(int(size))
        self._slot, self._rows = indices(fronts.slot), indices(fronts.rows)
        self._y, self._z = aligned(fronts.slots), aligned(fronts.slots)

        update = padded(border) * border
        consumed = np.bincount(fronts.parent + 1, update, len(width) + 1)[1:]
        self._stack = aligned(int(np.cumsum(update - consumed).max()))
        largest = int((padded(width) + padded(border)).max())
        self._front = aligned(largest * (largest + 8))
        self._packed, self._v = aligned(largest * _PANEL), aligned(largest * _PANEL)
        self._pivot_block = aligned(2 * _PANEL * _PANEL)

    def compute(self, a: Any, scaling: Scaling) -> Outcome:
        """Factorise R A C, with R and C from `scaling`."""
        f, count = self.fronts, len(a.data)
        self._row_scale, self._column_scale = scaling.row, -scaling.column
        entry_start = np.zeros(len(f.width) + 2, np.int32)
        entries = np.empty(count, np.uint32), np.empty(count, np.uint32), np.empty(count)
        start, column, value = compressed_rows(a)
        _sort_entries(
            start, column, value, scaling.row, scaling.column, self._slot, indices(f.front_of),
            entry_start, *entries,
        )  # fmt: skip
        position, place = np.full(f.slots, -1, np.int32), np.empty(f.slots, np.uint32)
        return Outcome(*_factorise(
            f.width, f.border, f.parent, f.start, self._rows, entry_start, *entries,
            position, place, np.empty_like(f.parent), self._stack, self._front, self._packed,
            self._v, self._pivot_block, self.values,
        ))  # fmt: skip

    def apply(self, b: Floats, x: Floats) -> None:
        """Set x = A⁻¹ b."""
        _substitute(
            self._panels, self._rows, self.values, self._slot, self._row_scale,
            self._column_scale, self._y, self._z, b, x,
        )  # fmt: skip


@kernel
def _sort_entries(
    start: Indices,
    column: Indices,
    value: Floats,
    row_scale: Floats,
    column_scale: Floats,
    slot: Indices,
    front_of: Indices,
    entry_start: Labels,
    entry_row: Indices,
    entry_column: Indices,
    entry_value: Floats,
) -> None:
    """Group the entries of R A C by the front that assembles them, with slots as their indices.

    That is the earlier of the fronts of an entry's row and of its column.
    """
    for i in range(len(slot)):
        for k in range(uint64(start[i]), uint64(start[i + 1])):
            entry_start[min(front_of[i], front_of[column[k]]) + uint64(2)] += 1
    for f in range(2, len(entry_start)):
        entry_start[f] += entry_start[f - 1]
    for i in range(len(slot)):
        for k in range(uint64(start[i]), uint64(start[i + 1])):
            j = column[k]
            bucket = min(front_of[i], front_of[j]) + uint64(1)
            to = uint64(entry_start[bucket])
            entry_start[bucket] += 1
            entry_row[to], entry_column[to] = slot[i], slot[j]
            entry_value[to] = row_scale[i] * value[k] * column_scale[j]


@kernel
def _factorise(
    widths: Labels,
    borders: Labels,
    parent: Labels,
    start: Labels,
    rows: Indices,
    entry_start: Labels,
    entry_row: Indices,
    entry_column: Indices,
    entry_value: Floats,
    position: Labels,
    place: Indices,
    waiting: Labels,
    stack: Floats,
    front: Floats,
    packed: Floats,
    v: Floats,
    block: Floats,
    values: Floats,
) -> tuple[bool, float, float, float]:
    """Assemble and eliminate each front in turn, and return the fields of `Outcome`.

    A front's Schur complement waits on `stack` for its parent; in postorder, a front's children are
    always on top. `values` fills with N and F₂₁ from its start and with V from its end, so that the
    forward and then the backward substitution read it straight through.
    """
    zero = growth = uniform(0.0)
    smallest = smallest_final = 1.0
    origin = len(values) * 0  # A variable: a literal would compile the helpers a second time.
    n_waiting, top, forward, backward = 0, origin, origin, len(values)
    for f in range(len(widths)):
        width, border = widths[f] + origin, borders[f] + origin
        own = (width + 7) & -8
        size, columns = own + ((border + 7) & -8), own + border + border % 2
        stride = size | 8  # An odd number of cache lines, or columns would evict each other.
        for i in range(own + border):
            position[rows[start[f] + i]] = start[f] + i
        for i in range(0, size * stride, 8):
            store(front, i, zero)
        for k in range(uint64(entry_start[f]), uint64(entry_start[f + 1])):
            i, j = position[entry_row[k]] - start[f], position[entry_column[k]] - start[f]
            if min(i, j) < 0:
                return False, 0.0, 0.0, 0.0
            front[uint64(j * stride + i)] += entry_value[k]
        while n_waiting > 0 and parent[waiting[n_waiting - 1]] == f:
            n_waiting -= 1
            child = waiting[n_waiting]
            count, first = borders[child] + origin, start[child] + ((widths[child] + 7) & -8)
            for i in range(count):
                place[i] = position[rows[first + i]] - start[f]
            top -= ((count + 7) & -8) * count
            scatter_add(stack, top, count, place, front, stride)

        for offset in range(0, width, _PANEL):
            pivots = min(_PANEL, width - offset)
            tall = (pivots + 7) & -8
            below, rest = size - offset - tall, columns - offset - tall
            f11 = offset * stride + offset
            f12 = f11 + tall * stride
            pivot = invert(front, f11, stride, pivots, tall, block)
            if rest > 0:
                smallest = min(smallest, pivot)
            else:
                smallest_final = min(smallest_final, pivot)
            forward = pack(block, tall, 2 * tall, tall, pivots, values, forward)
            forward = pack(front, f11 + tall, stride, below, pivots, values, forward)
            for i in range(0, tall * below, 8):
                store(v, i, zero)
            pack(block, tall, 2 * tall, tall, pivots, packed, origin)
            multiply_add(packed, front, f12, stride, v, origin, tall, tall, pivots, rest)
            for i in range(0, tall * rest, 8):
                growth = add_product(growth, load(v, i), load(v, i))
            backward -= tall * rest
            pack(v, origin, tall, tall, rest, values, backward)
            pack(front, f11 + tall, stride, below, pivots, packed, origin)
            multiply_add(packed, v, origin, tall, front, f12 + tall, stride, below, pivots, rest)
        top = pack(front, own * stride + own, stride, size - own, border, stack, top)
        waiting[n_waiting] = f
        n_waiting += 1
    squares = 0.0
    for i in range(8):
        squares += lane(growth, i)
    return True, smallest, smallest_final, squares**0.5


@kernel
def _substitute(
    panels: Labels,
    rows: Indices,
    values: Floats,
    slot: Indices,
    row_scale: Floats,
    column_scale: Floats,
    y: Floats,
    z: Floats,
    b: Floats,
    x: Floats,
) -> None:
    """x = C (R A C)⁻¹ R b, by forward and backward substitution over the panels.

    The work vectors y and z are indexed by slot. `column_scale` is −C, since z ends as minus the
    scaled solution.
    """
    zero = uniform(0.0)
    for i in range(len(b)):
        y[slot[i]] = row_scale[i] * b[i]
    at = 0
    for p in range(len(panels)):
        first, pivots, below, rest = panels[p, 0], panels[p, 1], panels[p, 2], panels[p, 3]
        for i in range(first, first + pivots, 8):
            total = zero
            for j in range(first, first + pivots):
                total = add_product(total, load(values, at), spread(y, j))
                at += 8
            store(z, i, total)
        for i in range(below, below + rest, 8):
            total = zero
            for j in range(first, first + pivots):
                total = add_product(total, load(values, at), spread(z, j))
                at += 8
            for k in range(8):
                y[rows[uint64(i + k)]] += lane(total, k)
    for p in range(len(panels) - 1, -1, -1):
        first, pivots, below, rest = panels[p, 0], panels[p, 1], panels[p, 2], panels[p, 3]
        for i in range(first, first + pivots, 8):
            even, odd = zero, load(z, i)
            for j in range(below, below + rest, 2):
                even = add_product(even, load(values, at), spread(z, rows[uint64(j)]))
                odd = add_product(odd, load(values, at + 8), spread(z, rows[uint64(j + 1)]))
                at += 16
            store(z, i, add(even, odd))
    for i in range(len(x)):
        x[i] = column_scale[i] * z[slot[i]]
