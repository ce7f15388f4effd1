"""A fill-reducing order: greedily eliminate the node that promises the least fill-in.

Eliminating a node joins all its neighbours to each other. The quotient graph records that without
adding edges: the node becomes an *element*, which stands for the clique of its remaining
neighbours, its *border*. A node lists its elements and then the nodes that no element already joins
it to. Degrees are the upper bounds of Amestoy, Davis and Duff; the score is Rothberg and
Eisenstat's mean local fill.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from intertrack.core.arrays import Labels
from intertrack.core.kernel import inline, kernel

_SCORES = 4096
"""The buckets of the priority queue in each stage. All higher scores share the last."""

# The columns of the table that holds the state of each node.
_WEIGHT = 0  # unknowns that it stands for; zero once eliminated or merged
_ELEMENTS = 1  # how many entries of its list are elements
_LENGTH = 2  # entries in its list, or in its border once it is an element
_DEGREE = 3
_START = 4  # of its border in the pool
_SEEN = 5  # the latest pivot that met it
_OUTSIDE = 6  # the weight of an element's border outside that of the pivot
_TWIN = 7  # a hash table of nodes, by their lists


class Elimination(NamedTuple):
    """An elimination order and its assembly tree, in which each pivot stands for a supernode.

    All arrays but `pivots` are indexed by node, and the last three count only at pivots.
    """

    pivots: Labels
    """The nodes that became elements, in order."""
    merged_into: Labels
    """The node that took over this one, or itself for a pivot."""
    parent: Labels
    """The later pivot that absorbed this element, or −1."""
    width: Labels
    """How many unknowns were eliminated at this pivot."""
    border: Labels
    """How many later unknowns they are coupled to."""

    @property
    def operations(self) -> float:
        """The multiplications in the factorisation: about Σ ((width + border)³ − border³) / 3."""
        width, border = self.width[self.pivots] * 1.0, self.border[self.pivots] * 1.0
        return float(((width + border) ** 3 - border**3).sum() / 3)


def eliminate(start: Labels, neighbour: Labels, stage: Labels) -> Elimination:
    """Order the nodes of a graph by ascending `stage`, and within each stage by least fill.

    The graph is symmetric, in CSR form and without its diagonal. If the work space for the borders
    runs out, the search starts again with more.
    """
    n = len(stage)
    # The sum of these over a list identifies it: two lists collide once in 2⁶⁴ times.
    token = np.random.default_rng(0).integers(-(2**63), 2**63, n + 1)
    room = 4 * (len(neighbour) + n)
    while True:
        table = np.zeros((n, 8), np.int32)
        table[:, _WEIGHT], table[:, _LENGTH], table[:, _SEEN] = 1, np.diff(start), -1
        links = np.arange(n + _SCORES * (int(stage.max()) + 1), dtype=np.int32)
        pivots, merged_into, parent, width, border = np.full((5, n), -1, np.int32)
        count = _eliminate(
            start, neighbour.copy(), stage, table, np.empty(room, np.int32), links, links.copy(),
            token, np.zeros(n, np.int64), pivots, merged_into, parent, width, border,
        )  # fmt: skip
        if count >= 0:
            return Elimination(pivots[:count], merged_into, parent, width, border)
        room *= 4


@inline
def _queue_of(degree: int, clique: int, weight: int, stage: int, n: int) -> int:
    """The index of the head of a node's bucket: by stage, and then by 4 √fill.

    Eliminating a node joins the pairs of its `degree` neighbours, less the pairs of the `clique`
    that the latest element has joined already. So fill = (degree² − clique²) / weight is about
    twice the new edges for each of the unknowns that the node stands for.
    """
    fill = (float(degree) * degree - float(clique) * clique) / weight
    return n + stage * _SCORES + min(int(4.0 * math.sqrt(max(fill, 0.0))), _SCORES - 1)


@kernel
def _eliminate(
    start: Labels,
    entry: Labels,
    stage: Labels,
    table: Labels,
    pool: Labels,
    after: Labels,
    before: Labels,
    token: NDArray[np.int64],
    signature: NDArray[np.int64],
    pivots: Labels,
    merged_into: Labels,
    parent: Labels,
    width: Labels,
    border: Labels,
) -> int:
    """Run the elimination. Returns the number of pivots, or −1 if `pool` is too small.

    Each step takes a node from the lowest bucket, turns it into an element, and updates the lists
    and degrees of its border. A node left with no neighbour outside the element is eliminated along
    with it, if their stages agree. Nodes with equal lists merge into one of greater weight.

    `after` and `before` link each bucket into a ring. Their entries from n on are the rings' heads.
    """
    n = len(stage)
    remaining = n
    for v in range(n):
        table[v, _DEGREE] = table[v, _LENGTH]
        head = _queue_of(table[v, _DEGREE], 0, table[v, _WEIGHT], stage[v], n)
        after[v], before[v], before[after[head]], after[head] = after[head], head, v, v

    count, used, lowest = 0, 0, n
    while remaining > 0:
        if used + n > len(pool):
            return -1
        while after[lowest] == lowest:
            lowest += 1
        p = after[lowest]
        after[lowest], before[after[p]] = after[p], lowest
        pivots[count], merged_into[p], width[p] = p, p, table[p, _WEIGHT]
        table[p, _WEIGHT] = 0
        count += 1

        # The border of p: its neighbours, and the borders of its elements, which it absorbs.
        first, size = used, 0
        for k in range(table[p, _LENGTH]):
            e = entry[start[p] + k]
            is_element = k < table[p, _ELEMENTS]
            if is_element:
                parent[e] = p
            for m in range(table[e, _LENGTH] if is_element else 1):
                v = pool[table[e, _START] + m] if is_element else e
                if table[v, _WEIGHT] > 0 and table[v, _SEEN] != p:
                    table[v, _SEEN], pool[used] = p, v
                    used += 1
                    size += table[v, _WEIGHT]

        # How far each other element around the border reaches beyond it.
        for m in range(first, used):
            v = pool[m]
            after[before[v]], before[after[v]] = after[v], before[v]
            for k in range(start[v], start[v] + table[v, _ELEMENTS]):
                e = entry[k]
                if table[e, _SEEN] != p:
                    table[e, _SEEN], table[e, _OUTSIDE] = p, border[e]
                table[e, _OUTSIDE] -= table[v, _WEIGHT]

        # Drop from each list what p now covers, and merge the nodes whose lists become equal.
        for m in range(first, used):
            v = pool[m]
            base, beyond, key = start[v], 0, token[n] * stage[v]
            end = split = base + 0
            for k in range(table[v, _LENGTH]):
                e = entry[base + k]
                if k < table[v, _ELEMENTS]:
                    reach = table[e, _OUTSIDE] if parent[e] < 0 else 0
                    if reach == 0:
                        parent[e] = p
                    split += reach > 0
                else:
                    reach = table[e, _WEIGHT] if table[e, _SEEN] != p else 0
                if reach > 0:
                    entry[end] = e
                    end += 1
                    beyond += reach
                    key += token[e]
            entry[end] = entry[split]
            entry[split] = p
            table[v, _ELEMENTS], table[v, _LENGTH] = split - base + 1, end - base + 1
            table[v, _DEGREE] = min(table[v, _DEGREE], beyond)
            signature[v] = key + token[p]
            slot = (signature[v] >> 1 & 0x7FFFFFFF) % n
            twin = table[slot, _TWIN]
            if beyond == 0 and stage[v] == stage[p]:
                width[p] += table[v, _WEIGHT]
                size -= table[v, _WEIGHT]
                merged_into[v], table[v, _WEIGHT] = p, 0
            elif twin != v and signature[twin] == signature[v] and table[twin, _WEIGHT] > 0:
                table[twin, _WEIGHT] += table[v, _WEIGHT]
                merged_into[v], table[v, _WEIGHT] = twin, 0
            else:
                table[slot, _TWIN] = v

        # Queue the survivors again by their new scores.
        remaining -= width[p]
        end = first
        for m in range(first, used):
            v = pool[m]
            weight = table[v, _WEIGHT]
            if weight > 0:
                pool[end] = v
                end += 1
                table[v, _DEGREE] = min(table[v, _DEGREE] + size, remaining) - weight
                head = _queue_of(table[v, _DEGREE], size - weight, weight, stage[v], n)
                after[v], before[v], before[after[head]], after[head] = after[head], head, v, v
                lowest = min(lowest, head)
        table[p, _START], table[p, _LENGTH], border[p], used = first, end - first, size, end
    return count
