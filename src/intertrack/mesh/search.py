"""Nearest points and connected components."""

import numpy as np

from intertrack.core.arrays import Floats, Index, Labels, labels
from intertrack.core.kernel import kernel
from intertrack.core.ranks.communicator import world
from intertrack.mesh import vector


def nearest(points: Floats, targets: Floats) -> tuple[Floats, Labels]:
    """For each target, the distance to the closest of `points`, and its number."""
    if len(points) * len(targets) < 2e7:
        return _nearest(np.ascontiguousarray(points), np.ascontiguousarray(targets))
    from scipy.spatial import KDTree  # slow to import, so small searches go without

    distance, index = KDTree(points).query(targets)
    return distance, labels(index)


def nearest_of_all_ranks(points: Floats, numbers: Labels, target: Floats) -> int:
    """The entry of `numbers` for the point, on any rank, that is closest to `target`."""
    (distance,), (closest,) = nearest(points, target[None])
    return min(world.collect((distance, int(numbers[closest]))))[1]


@kernel
def _nearest(points: Floats, targets: Floats) -> tuple[Floats, Labels]:
    distance, index = np.empty(len(targets)), np.zeros(len(targets), np.int32)
    for i in range(len(targets)):
        least = np.inf
        for j in range(len(points)):
            gap = vector.sub(vector.row(points, j), vector.row(targets, i))
            if vector.dot(gap, gap) < least:
                least, index[i] = vector.dot(gap, gap), j
        distance[i] = np.sqrt(least)
    return distance, index


def components(n: int, first: Index, second: Index) -> Labels:
    """Number the connected components of the graph with the links first[i] - second[i]."""
    return _components(n, labels(first), labels(second))


@kernel
def _components(n: int, first: Labels, second: Labels) -> Labels:
    """Union-find, in which a parent always has a lower number than its child."""
    parent = np.empty(n, np.int32)
    for i in range(n):
        parent[i] = i
    for link in range(len(first)):
        a, b = first[link], second[link]
        while parent[a] != a:
            parent[a] = parent[parent[a]]
            a = parent[a]
        while parent[b] != b:
            parent[b] = parent[parent[b]]
            b = parent[b]
        parent[max(a, b)] = min(a, b)
    count = 0
    for i in range(n):
        if parent[i] == i:
            parent[i] = count
            count += 1
        else:
            parent[i] = parent[parent[i]]
    return parent
