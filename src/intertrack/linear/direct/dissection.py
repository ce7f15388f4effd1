"""Nested dissection, with separators taken from the levels of breadth-first searches.

A separator is a set of nodes whose removal splits a graph. If it is eliminated after the parts, no
fill-in can join one part to another. The parts are then split in the same way.
"""

import numpy as np

from intertrack.core.arrays import Labels
from intertrack.core.kernel import kernel

_LEAF = 400
"""Parts of at most this many unknowns are not cut."""
_SEARCHES = 3
_DEEPEST = 40


def dissection_stages(start: Labels, neighbour: Labels) -> Labels:
    """The stage at which to eliminate each node of a graph in CSR form.

    The parts that remain undivided have stage 0, and the first separator has the highest.
    """
    n = len(start) - 1
    depth = np.zeros(n, np.int32)
    work = np.empty((5, n + 1), np.int32)
    level, queue, level_size, cut_size, chosen = work
    rounds = 1
    while rounds < _DEEPEST:
        level.fill(-1)
        if not _cut_parts(
            start, neighbour, rounds, depth, level, queue, level_size, cut_size, chosen
        ):
            break
        rounds += 1
    return np.where(depth > 0, rounds - depth, 0).astype(np.int32)


@kernel
def _cut_parts(
    start: Labels,
    neighbour: Labels,
    this_round: int,
    depth: Labels,
    level: Labels,
    queue: Labels,
    level_size: Labels,
    cut_size: Labels,
    chosen: Labels,
) -> bool:
    """Find a separator in each large connected part of the nodes whose `depth` is still 0.

    Its nodes get `depth` = `this_round`. Returns whether any was found. Each of several searches
    starts where the last one ended, which is far out in the part. The nodes of a level that touch
    the next level are a separator. Of those that leave over a tenth of the part on each side, the
    one with the least size / (left × right) is chosen: small, and near the middle.
    """
    any_cut = False
    for seed in range(len(depth)):
        if depth[seed] > 0 or level[seed] >= 0:
            continue
        best, chosen_count, count = np.inf, 0, 1
        queue[0] = seed
        for _ in range(_SEARCHES):
            root = queue[count - 1]
            for k in range(count):
                level[queue[k]] = -1
            queue[0], level[root], level_size[0], cut_size[0] = root, 0, 0, 0
            head, count, last = 0, 1, 0
            while head < count:
                v = queue[head]
                head += 1
                here, touches_next = level[v], False
                for k in range(start[v], start[v + 1]):
                    u = neighbour[k]
                    if level[u] < 0 and depth[u] == 0:
                        level[u], queue[count] = here + 1, u
                        count += 1
                    touches_next |= level[u] > here
                if here > last:
                    last, level_size[here], cut_size[here] = here, 0, 0
                level_size[here] += 1
                cut_size[here] += touches_next
            if count <= _LEAF:
                break

            passed, best_level = 0.0, -1
            for here in range(last):
                passed += level_size[here]
                left, right = passed - cut_size[here], count - passed
                if 10 * min(left, right) > count and cut_size[here] / (left * right) < best:
                    best, best_level = cut_size[here] / (left * right), here
            if best_level >= 0:
                chosen_count = 0
                for head in range(count):
                    v = queue[head]
                    if level[v] == best_level:
                        for k in range(start[v], start[v + 1]):
                            if level[neighbour[k]] > best_level:
                                chosen[chosen_count] = v
                                chosen_count += 1
                                break
        for k in range(chosen_count):
            depth[chosen[k]], level[chosen[k]] = this_round, -1
            any_cut = True
    return any_cut
