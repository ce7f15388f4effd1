"""Symbolic analysis: from a pattern to the tree of dense fronts that factorises it."""

from typing import Any

import numpy as np

from intertrack.core.arrays import Labels, labels
from intertrack.core.kernel import inline, kernel
from intertrack.linear.direct.dissection import dissection_stages
from intertrack.linear.direct.lanes import LANES, padded
from intertrack.linear.direct.minimum_fill import Elimination, eliminate
from intertrack.linear.indexing import group_by

_WORTH_DISSECTING = 3e7
"""Below this many multiplications, a second ordering would not pay for itself."""


class Fronts:
    """The assembly tree of a multifrontal factorisation, found from the pattern alone.

    A front is the dense matrix of a supernode, which is a group of unknowns that are eliminated
    together, and of its *border*, the later unknowns that they are coupled to once fill-in is
    counted. Dense blocks let vector instructions do the work. Fronts are numbered in postorder,
    children before their `parent`, which is −1 at a root.

    Unknown i belongs to `front_of[i]` and has the position `slot[i]` in the elimination. Front f
    eliminates `width[f]` slots from `first[f]` on, and has `border[f]` more.
    `rows[start[f]:start[f + 1]]` lists both kinds, each padded to whole vectors with slots that no
    unknown has.
    """

    def __init__(self, pattern: Any) -> None:
        """`pattern` is structurally symmetric, in compressed rows, and includes the diagonal."""
        tree = _order(pattern)
        self.front_of, self.parent, self.width, largest_border = _amalgamate(tree)
        count = len(self.parent)

        # Unknowns that were eliminated together stay together, which makes for long runs of
        # consecutive rows when a child is added to its parent.
        sequence = np.empty_like(tree.parent)
        sequence[tree.pivots] = np.arange(len(tree.pivots))
        order = labels(np.lexsort((sequence[_roots(tree.merged_into)], self.front_of)))
        self.first = _offsets(padded(self.width))
        shift = self.first - _offsets(self.width)
        self.slot = np.empty_like(order)
        self.slot[order] = np.arange(len(order)) + shift[self.front_of[order]]
        self.slots = int(self.first[-1]) + LANES

        self.start = _offsets(padded(self.width) + padded(largest_border))
        self.rows = np.full(self.start[-1], self.first[-1], np.int32)
        own = np.arange(self.first[-1])
        self.rows[own + np.repeat((self.start - self.first)[:-1], padded(self.width))] = own
        end = labels(self.start[:-1] + padded(self.width))
        _list_borders(
            labels(pattern.indptr), labels(pattern.indices), order, self.slot, self.front_of,
            self.parent, np.full(count, -1, np.int32), end, self.rows,
        )  # fmt: skip
        self.border = labels(end - self.start[:-1] - padded(self.width))


def _offsets(counts: Labels) -> Labels:
    return labels(np.concatenate([[0], np.cumsum(counts)]))


def _roots(pointer: Labels) -> Labels:
    """Follow each chain of pointers to the entry that points to itself."""
    while not np.array_equal(pointer, further := pointer[pointer]):
        pointer = further
    return pointer


def _order(pattern: Any) -> Elimination:
    """A fill-reducing order: minimum fill, on its own or within a nested dissection.

    The second is tried only if the first is costly, and the one with fewer operations is taken.
    """
    from scipy import sparse

    n = pattern.shape[0]
    graph = pattern > sparse.eye_array(n, dtype=bool, format="csr")
    start, neighbour = labels(graph.indptr), labels(graph.indices)
    greedy = eliminate(start, neighbour, np.zeros(n, np.int32))
    if greedy.operations < _WORTH_DISSECTING:
        return greedy
    dissected = eliminate(start, neighbour, dissection_stages(start, neighbour))
    return min(greedy, dissected, key=lambda tree: tree.operations)


def _amalgamate(tree: Elimination) -> tuple[Labels, Labels, Labels, Labels]:
    """Merge small supernodes into fronts, which stores some zeros but saves overhead.

    Returns the front of each unknown, and each front's parent, width and a bound on its border.
    """
    merged_into, width = tree.merged_into.copy(), tree.width.copy()
    number, descendants = np.zeros((2, len(width)), np.int32)
    count = _merge_and_number(
        tree.pivots, tree.parent, tree.border, width, merged_into, descendants, number
    )
    front_of = number[_roots(merged_into)]
    kept = tree.pivots[merged_into[tree.pivots] == tree.pivots]
    kept = kept[group_by(number[kept], count)[1]]
    parent = np.where(tree.parent[kept] < 0, -1, front_of[tree.parent[kept]])
    return front_of, labels(parent), width[kept], tree.border[kept]


@inline
def _cost(width: int, border: int) -> float:
    """An estimate of the time that a front takes in a solve, in units of one stored entry.

    To the padded entries it adds terms for scattering to the border, for a fixed overhead, and for
    a part of the assembly of the Schur complement.
    """
    tall, long = (width + 7) // 8 * 8, (border + 7) // 8 * 8
    entries = (tall + long) * width + tall * border
    return entries + 2.0 * long + 30.0 + 0.02 * border * border


@kernel
def _merge_and_number(
    pivots: Labels,
    parent: Labels,
    border: Labels,
    width: Labels,
    merged_into: Labels,
    descendants: Labels,
    number: Labels,
) -> int:
    """Merge each child into its parent unless that raises `_cost`, and return how many remain.

    Those that remain are the fronts, and get their `number` in postorder.
    """
    for k in range(len(pivots)):
        child = pivots[k]
        p = parent[child]
        if p >= 0:
            apart = _cost(width[child], border[child]) + _cost(width[p], border[p])
            together: Any = np.int32(width[child] + width[p])
            if _cost(together, border[p]) <= apart:
                width[p], merged_into[child] = together, p
            descendants[p] += descendants[child] + (merged_into[child] == child)

    # Parents first, each subtree takes the highest free numbers of its parent's range. From here
    # on `descendants` holds where the free numbers end.
    count = 0
    for k in range(len(pivots) - 1, -1, -1):
        child = pivots[k]
        p = parent[child]
        is_front = merged_into[child] == child
        size = descendants[child] + is_front
        if p < 0:
            count += size
            end = count
        else:
            end = descendants[p]
            descendants[p] -= size
        number[child] = descendants[child] = end - is_front
    return count


@kernel
def _list_borders(
    start: Labels,
    neighbour: Labels,
    order: Labels,
    slot: Labels,
    front_of: Labels,
    parent: Labels,
    latest: Labels,
    end: Labels,
    rows: Labels,
) -> None:
    """Append to `rows` the border of each front, in ascending slots, advancing `end`.

    Unknown i is in the border of every front on the path through the tree from that of an earlier
    neighbour up to, but not including, its own. `latest` marks the fronts that already list it.
    """
    for m in range(len(order)):
        i = order[m]
        for k in range(start[i], start[i + 1]):
            front = front_of[neighbour[k]]
            while front < front_of[i] and latest[front] != i:
                latest[front], rows[end[front]] = i, slot[i]
                end[front] += 1
                front = parent[front]
