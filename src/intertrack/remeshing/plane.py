"""Geometry in a plane. Points and vectors have the shape (n, 2)."""

import numpy as np

from intertrack.core.arrays import TINY, Flags, Floats, Labels
from intertrack.core.kernel import kernel

_RUN = 8


def length(a: Floats) -> Floats:
    return np.hypot(a[..., 0], a[..., 1])


def direction(a: Floats) -> Floats:
    return a / (length(a)[..., None] + TINY)


def inner(a: Floats, b: Floats) -> Floats:
    return a[..., 0] * b[..., 0] + a[..., 1] * b[..., 1]


def cross(a: Floats, b: Floats) -> Floats:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def left(a: Floats) -> Floats:
    """Turned anticlockwise by a right angle."""
    return np.stack([-a[..., 1], a[..., 0]], axis=-1)


def turn(a: Floats, b: Floats) -> Floats:
    """The angle from a to b, from −π to π."""
    return np.arctan2(cross(a, b), inner(a, b))


def arc_lengths(line: Floats) -> Floats:
    """At each point of a polyline."""
    return np.r_[0, np.cumsum(length(np.diff(line, axis=0)))]


def along(line: Floats, distances: Floats) -> Floats:
    """The points of a polyline at these arc lengths."""
    s = arc_lengths(line)
    return np.column_stack([np.interp(distances, s, coordinate) for coordinate in line.T])


def graded(values: Floats, s: Floats, slope: float, closed: bool = False) -> Floats:
    """The largest function below `values` that changes along `s` at no more than `slope`."""
    apart = np.abs(s[:, None] - s)
    if closed:
        apart = np.minimum(apart, s[-1] - apart)
    return np.min(values + slope * apart, axis=1)


def divide(s: Floats, sizes: Floats, least: int = 1) -> Floats:
    """Arc lengths from the first of `s` to the last, as far apart as the `sizes` there."""
    counts = np.r_[0, np.cumsum(2 * np.diff(s) / (sizes[1:] + sizes[:-1]))]
    return np.interp(np.linspace(0, counts[-1], max(round(counts[-1]), least) + 1), counts, s)


@kernel
def feet(points: Floats, starts: Floats, ends: Floats) -> tuple[Labels, Floats]:
    """For each point, the nearest of the segments, and how far along it the nearest place is.

    Runs of segments have a circle around them, and are skipped if all of that is too far away.
    """
    count = -(-len(starts) // _RUN)
    radii, distances = np.zeros(count), np.zeros(count)
    for j in range(len(starts)):
        for tips in (starts, ends):
            x, y = tips[j, 0] - starts[j - j % _RUN, 0], tips[j, 1] - starts[j - j % _RUN, 1]
            radii[j // _RUN] = max(radii[j // _RUN], 1.000001 * np.sqrt(x * x + y * y))
    nearest, shares = np.zeros(len(points), np.int32), np.zeros(len(points))
    for i in range(len(points)):
        least = bound = np.inf
        for run in range(count):
            x, y = points[i, 0] - starts[run * _RUN, 0], points[i, 1] - starts[run * _RUN, 1]
            distances[run] = np.sqrt(x * x + y * y)
            bound = min(bound, distances[run])
        for run in range(count):
            if distances[run] - radii[run] > bound:
                continue
            for j in range(run * _RUN, min((run + 1) * _RUN, len(starts))):
                x, y = points[i, 0] - starts[j, 0], points[i, 1] - starts[j, 1]
                u, v = ends[j, 0] - starts[j, 0], ends[j, 1] - starts[j, 1]
                share = min(max((x * u + y * v) / (u * u + v * v), 0.0), 1.0)
                square = (x - share * u) ** 2 + (y - share * v) ** 2
                if square < least:
                    least, nearest[i], shares[i] = square, j, share
    return nearest, shares


@kernel
def enclosed(points: Floats, starts: Floats, ends: Floats) -> Flags:
    """Which points lie within the loops that the segments make, by the crossings of a ray."""
    inside = np.zeros(len(points), np.bool_)
    for i in range(len(points)):
        for j in range(len(starts)):
            below, above = starts[j, 1] - points[i, 1], ends[j, 1] - points[i, 1]
            if (below > 0) != (above > 0):
                x = starts[j, 0] + (ends[j, 0] - starts[j, 0]) * below / (below - above)
                inside[i] ^= x > points[i, 0]
    return inside


@kernel
def spread_sizes(
    points: Floats, sources: Floats, sizes: Floats, slope: float, most: Floats
) -> Floats:
    """At each point, the least of `most`, and of any source's size + `slope` × its distance."""
    result = most.copy()
    for i in range(len(points)):
        least = result[i]
        for j in range(len(sources)):
            square = (points[i, 0] - sources[j, 0]) ** 2 + (points[i, 1] - sources[j, 1]) ** 2
            if least > sizes[j] and slope * slope * square < (least - sizes[j]) ** 2:
                least = sizes[j] + slope * np.sqrt(square)
        result[i] = least
    return result
