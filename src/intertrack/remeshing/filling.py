"""Polygons that fill what the layers leave of a fluid."""

import math
from collections.abc import Callable

import numpy as np

from intertrack.core.arrays import Flags, Floats, Labels, labels, sum_by
from intertrack.core.errors import SolutionError
from intertrack.core.kernel import kernel
from intertrack.core.ranks.distribution import places_in
from intertrack.mesh.poly_mesh import Faces
from intertrack.remeshing.plane import cross, direction, enclosed, feet, inner, left, length, turn

SizeAt = Callable[[Floats], Floats]

_SHARP = math.radians(65)
"""Where the boundary turns left by more than this, one cell takes both edges."""
_TOO_LARGE = 0.8
"""A triangle's circumradius over the size; an equilateral one of that size has 0.58."""
_SMOOTHINGS = 3


def fill(
    points: Floats, starts: Labels, ends: Labels, joined: Flags, size_at: SizeAt
) -> tuple[Floats, Faces]:
    """Cells on the left of the edges from `starts` to `ends`, which are kept just as they are.

    An edge that is `joined` has the same cell as the next.
    Returns the further points, which are numbered after the given ones, and the cells.

    The cells are dual to a Delaunay triangulation: each surrounds one of its seeds, and has the
    middles of the triangles as corners. So most are hexagons, whose faces are nearly normal to the
    lines of centres. Every edge of the boundary has a seed in its middle.
    """
    following, vectors = places_in(starts, ends), points[ends] - points[starts]
    turns = turn(vectors, vectors[following])
    seed_of, places = _runs(following, turns, joined)
    count = int(seed_of.max()) + 1
    rim = sum_by(seed_of, points[starts] + vectors / 2, count) / np.bincount(seed_of)[:, None]
    # The line between the seeds on the two sides of a jutting corner must not cut through it.
    for edge in np.flatnonzero(turns < -_SHARP):
        pair = seed_of[[edge, following[edge]]]
        rim[pair] += (
            1.2
            * length(rim[pair[::-1]] - points[ends[edge]])[:, None]
            * left(direction(vectors[[edge, following[edge]]]))
        )
    last = seed_of != seed_of[following]
    onward = np.zeros(count, np.int32)
    onward[seed_of[last]] = seed_of[following[last]]
    seeds, triangles = _Triangulation(rim, onward, size_at).build()
    middles = seeds[triangles].mean(axis=1)

    # Around a cell come its edges on the boundary, and then its triangles, anticlockwise.
    around, numbers = triangles.ravel(), np.repeat(np.arange(len(triangles)), 3)
    ahead = np.r_[rim[onward] - rim, np.tile([1.0, 0.0], (len(seeds) - count, 1))]
    angles = turn(ahead[around], middles[numbers] - seeds[around]) % (2 * math.pi)
    cells = np.r_[seed_of, seed_of[last], around]
    order = np.lexsort((np.r_[places - len(places) - 1, -np.ones(count), angles], cells))
    corners = np.r_[starts, ends[last], len(points) + numbers][order]
    return middles, Faces(labels(np.r_[0, np.cumsum(np.bincount(cells))]), labels(corners))


def _runs(following: Labels, turns: Floats, joined: Flags) -> tuple[Labels, Floats]:
    """For each edge, its seed and its place among that seed's edges."""
    seeds, places, free = np.arange(len(turns)), np.zeros(len(turns)), np.ones(len(turns), bool)
    corners = np.argsort(-turns, kind="stable")[: np.count_nonzero(turns > _SHARP)]
    for edge in (*np.flatnonzero(joined), *corners):
        own, other = seeds == seeds[edge], seeds == seeds[following[edge]]
        if joined[edge] or free[own | other].all():
            seeds[other], free[own | other] = seeds[edge], joined[edge]
            places[other] += np.count_nonzero(own)
    return labels(np.unique(seeds, return_inverse=True)[1]), places


class _Triangulation:
    """Delaunay refinement and smoothing, within the loops from each seed of the `rim` `onward`."""

    def __init__(self, rim: Floats, onward: Labels, size_at: SizeAt) -> None:
        self._rim, self._onward, self._size_at = rim, onward, size_at
        self._edges = rim, rim[onward]
        # With these around them, seeds in a straight line are not on the hull.
        reach = 2 * np.ptp(rim, axis=0).max()
        self._frame = rim.mean(axis=0) + reach * np.array([[1, 1], [-1, 1], [-1, -1], [1, -1]])

    def build(self) -> tuple[Floats, Labels]:
        """The seeds, with those of the rim first, and their triangles."""
        seeds, count = self._rim, len(self._rim)
        for _ in range(60):
            triangles = self._triangles(seeds)
            further = self._refinements(seeds[triangles])
            if len(further) <= 0.01 * len(seeds):  # smoothing sees to the last few
                break
            seeds = np.r_[seeds, further]
        for _ in range(_SMOOTHINGS):
            sizes = self._size_at(seeds)[triangles].mean(axis=1)
            for _ in range(4):
                seeds = np.r_[self._rim, _smoothed(seeds, triangles, sizes)[count:]]
            seeds = np.r_[self._rim, seeds[count:][self._is_clear(seeds[count:], 0.3)]]
            triangles = self._triangles(seeds)
        sides = triangles.astype(np.int64) * len(seeds) + np.roll(triangles, -1, axis=1)
        lost = ~np.isin(np.arange(count) * len(seeds) + self._onward, sides)
        if lost.any():
            raise SolutionError(
                "no cells fit into the gap at ({:.6g} {:.6g})".format(*self._rim[lost][0])
            )
        return seeds, triangles

    def _triangles(self, seeds: Floats) -> Labels:
        from scipy.spatial import Delaunay

        found = Delaunay(np.r_[seeds, self._frame] - self._frame.mean(axis=0)).simplices
        found = found[(found < len(seeds)).all(axis=1)]
        doubtful = np.flatnonzero((found < len(self._rim)).all(axis=1))
        outside = doubtful[~enclosed(seeds[found[doubtful]].mean(axis=1), *self._edges)]
        return labels(np.delete(found, outside, axis=0))

    def _refinements(self, corners: Floats) -> Floats:
        """The circumcentres of the triangles that are too large, as far as they keep apart."""
        a, b = corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]
        arms = (
            left(inner(b, b)[:, None] * a - inner(a, a)[:, None] * b) / (2 * cross(a, b))[:, None]
        )
        radii, centres = length(arms), corners[:, 0] + arms
        excess = radii / self._size_at(corners.mean(axis=1))
        chosen = np.argsort(-excess, kind="stable")[: np.count_nonzero(excess > _TOO_LARGE)]
        chosen = chosen[self._is_clear(centres[chosen], 0.55)]
        return centres[chosen][_apart(centres[chosen], radii[chosen])]

    def _is_clear(self, points: Floats, share: float) -> np.ndarray:
        """Whether they are inside, by more than this `share` of the nearest edge's length."""
        (starts, ends), points = self._edges, np.ascontiguousarray(points)
        edge, along = feet(points, starts, ends)
        vectors = (ends - starts)[edge]
        gaps = length(starts[edge] + along[:, None] * vectors - points)
        return (gaps > share * length(vectors)) & enclosed(points, starts, ends)


@kernel
def _apart(centres: Floats, radii: Floats) -> Flags:
    """In order, those that are in the circle of none that has been taken."""
    taken = np.ones(len(centres), np.bool_)
    for i in range(len(centres)):
        for j in range(i + 1, len(centres) if taken[i] else 0):
            x, y = centres[j, 0] - centres[i, 0], centres[j, 1] - centres[i, 1]
            taken[j] &= x * x + y * y > radii[i] ** 2
    return taken


@kernel
def _smoothed(seeds: Floats, triangles: Labels, sizes: Floats) -> Floats:
    """Each at the mean of its triangles' middles, weighted by their areas over size²."""
    sums, weights = np.zeros_like(seeds), np.full((len(seeds), 1), 1e-300)
    for i in range(len(triangles)):
        a, b, c = seeds[triangles[i, 0]], seeds[triangles[i, 1]], seeds[triangles[i, 2]]
        weight = abs((b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])) / sizes[i] ** 2
        for seed in triangles[i]:
            weights[seed, 0] += weight
            for axis in range(2):
                sums[seed, axis] += weight * (a[axis] + b[axis] + c[axis]) / 3
    return sums / weights
