"""Choosing a rank for each cell: by position, or by cutting the graph of the cells."""

import math
from collections.abc import Sequence

import numpy as np

from intertrack.core.arrays import Floats, Labels, labels
from intertrack.core.errors import IntertrackError
from intertrack.mesh.geometry import geometry
from intertrack.mesh.poly_mesh import PolyMesh
from intertrack.mesh.search import components

_SEED = 1


def tilted(centres: Floats, delta: float) -> Floats:
    """The centres, turned by about `delta` radians so that those of a regular mesh do not tie."""
    s, c = delta, 1 - delta**2 / 2
    mixed = s * c * (1 - s)
    tilt = [
        [c * c, -s * c, s],
        [mixed, c * c + s**3, -2 * s * c],
        [s * (c * c + s), mixed, c * c - s * s],
    ]
    return centres @ np.transpose(tilt)


def by_slabs(centres: Floats, n: Sequence[int]) -> Labels:
    """Cut all cells into n[i] equal slabs along each axis i. Ranks count along x first."""
    x, y, z = (_slabs(centres[:, axis], n[axis], np.zeros(len(centres), int)) for axis in range(3))
    return labels(x + n[0] * (y + n[1] * z))


def by_nested_slabs(centres: Floats, n: Sequence[int], axes: Sequence[int]) -> Labels:
    """Cut along the first of `axes`, then each slab by itself along the next, and so on."""
    ranks, stride = np.zeros(len(centres), int), 1
    for axis in axes:
        ranks += stride * _slabs(centres[:, axis], n[axis], ranks)
        stride *= n[axis]
    return labels(ranks)


def even_ranks(mesh: PolyMesh, count: int) -> Labels:
    """Equal blocks of a 2D mesh, with no settings. Most cuts go across its longest direction."""
    centres = geometry(mesh).C
    axes = np.argsort(-centres.std(axis=0), kind="stable").tolist()
    fewer = max(n for n in range(1, math.isqrt(count) + 1) if count % n == 0)
    divisions = dict(zip(axes, (count // fewer, fewer, 1)))
    ranks = by_nested_slabs(centres, [divisions[axis] for axis in range(3)], axes)
    return kept_together(ranks, cyclic_groups(mesh))


def by_graph(groups: Labels, links: Labels, count: int, shares: Floats | None = None) -> Labels:
    """Cut few of the `links`, of shape (2, n), between cells. Each of `groups` stays whole."""
    try:
        import pymetis
    except ImportError:
        raise IntertrackError(
            "partitioning a graph needs pymetis: install intertrack's 'parallel' extra, or choose "
            "'method simple' or 'hierarchical' in decomposeParDict"
        ) from None
    from scipy.sparse import coo_array

    weights, ends = np.bincount(groups), groups[links]
    ends = ends[:, ends[0] != ends[1]]
    both_ways = tuple(np.concatenate([ends, ends[::-1]], axis=1))
    graph = coo_array((np.ones(2 * ends.shape[1], int), both_ways), (len(weights),) * 2).tocsr()
    whole = pymetis.zero_copy_dtype()
    partition = pymetis.part_graph(
        count,
        pymetis.CSRAdjacency(graph.indptr.astype(whole), graph.indices.astype(whole)),
        vweights=weights.astype(whole),
        eweights=graph.data.astype(whole),
        tpwgts=None if shares is None else _fractions(shares),
        options=pymetis.Options(seed=_SEED),
    )
    return labels(partition.vertex_part)[groups]


def cyclic_groups(mesh: PolyMesh) -> Labels:
    """For each cell, a number that it shares with the cells beyond its cyclic faces."""
    pairs = [
        (mesh.owner[patch.faces], mesh.owner[mesh.patch(patch.neighbour_patch).faces])
        for patch in mesh.patches
        if patch.type == "cyclic" and patch.neighbour_patch
    ]
    first, second = np.concatenate([np.zeros((2, 0), int), *pairs], axis=1)
    return components(mesh.n_cells, first, second)


def kept_together(ranks: Labels, groups: Labels) -> Labels:
    """Give the cells of each group the rank of its first."""
    return ranks[np.unique(groups, return_index=True)[1]][groups]


def _fractions(shares: Floats) -> list[float]:
    """In proportion to `shares`, and rounded so that their sum is exactly 1."""
    steps = np.round(np.cumsum(shares) / shares.sum() * 2**20) / 2**20
    return np.diff(steps, prepend=0).tolist()


def _slabs(position: Floats, n: int, parts: np.ndarray) -> np.ndarray:
    """Each cell's slab, of n along `position`, among the cells with the same number in `parts`.

    Where the cells do not divide evenly, the first slabs have one more.
    """
    slabs = np.zeros(len(position), int)
    if n > 1:
        order = np.lexsort((position, parts))
        for part in np.split(order, np.cumsum(np.bincount(parts))[:-1]):
            slabs[part] = np.repeat(np.arange(n), len(part) // n + (np.arange(n) < len(part) % n))
    return slabs
