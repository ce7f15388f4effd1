"""Nested dissection: cuts a graph again and again along the levels of breadth-first searches."""

import numpy as np

from intertrack.core.arrays import Labels
from intertrack.core.kernel import kernel

_LEAF = 400
"""Parts of at most this many unknowns are not cut."""
_SEARCHES = 3
_DEEPEST = 40


def dissection_stages(start: Labels, neighbour: Labels, weight: Labels) -> Labels:
    """When to eliminate each node: the parts at stage 0, the first cut last of all."""
    n = len(weight)
    depth = np.zeros(n, np.int32)
    work = np.empty((5, n + 1), np.int32)
    level, queue, level_weight, cut_weight, chosen = work
    rounds = 1
    while rounds < _DEEPEST:
        level.fill(-1)
        if not _cut_parts(
            start, neighbour, weight, rounds, depth, level, queue, level_weight, cut_weight, chosen
        ):
            break
        rounds += 1
    return np.where(depth > 0, rounds - depth, 0).astype(np.int32)


@kernel
def _cut_parts(
    start: Labels,
    neighbour: Labels,
    weight: Labels,
    this_round: int,
    depth: Labels,
    level: Labels,
    queue: Labels,
    level_weight: Labels,
    cut_weight: Labels,
    chosen: Labels,
) -> bool:
    """Set `depth` on one cut through each large connected part of the nodes of depth 0.

    Each search starts where the last one ended, at the rim. The nodes of a level that touch the
    next level separate the part, and the cut with the least weight / (left × right) is chosen.
    """
    any_cut = False
    for seed in range(len(weight)):
        if depth[seed] > 0 or level[seed] >= 0:
            continue
        best, chosen_count, count = np.inf, 0, 1
        queue[0] = seed
        for _ in range(_SEARCHES):
            root = queue[count - 1]
            for k in range(count):
                level[queue[k]] = -1
            queue[0], level[root], level_weight[0], cut_weight[0] = root, 0, 0, 0
            head, count, total, last = 0, 1, 0, 0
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
                    last, level_weight[here], cut_weight[here] = here, 0, 0
                total += weight[v]
                level_weight[here] += weight[v]
                cut_weight[here] += weight[v] * touches_next
            if total <= _LEAF:
                break

            passed, best_level = 0.0, -1
            for here in range(last):
                passed += level_weight[here]
                left, right = passed - cut_weight[here], total - passed
                if 10 * min(left, right) > total and cut_weight[here] / (left * right) < best:
                    best, best_level = cut_weight[here] / (left * right), here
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
