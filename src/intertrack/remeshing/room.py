"""How much room a fluid has beside the interface."""

from typing import NamedTuple

import numpy as np

from intertrack.core.arrays import Floats
from intertrack.core.kernel import kernel
from intertrack.remeshing.outline import Contour, Outline
from intertrack.remeshing.plane import left, length, turn


class Room(NamedTuple):
    """At each point of a curve: the radius of the largest circle that touches it there, on one
    side, and crosses nothing of a kind. That is half the width of a gap.
    """

    interface: Floats
    walls: Floats
    axis: Floats

    @property
    def least(self) -> Floats:
        return np.min(self, axis=0)


def find_room(outline: Outline, curve: Contour, side: int) -> Room:
    """`side` is the fluid's number, or 1 for a void. The wedge at a contact line does not count."""
    if (curve, side) not in outline.kept:
        outline.kept[curve, side] = _measure(outline, curve, side)
    return outline.kept[curve, side]


def _measure(outline: Outline, curve: Contour, side: int) -> Room:
    x, sign = curve.points, 1 - 2 * side
    tangents = outline.tangents(curve)
    normals = sign * left(tangents)
    others = _largest_circles(x, normals, [other.points[::sign] for other in outline.curves])
    on_axis, beside = np.full((2, len(x)), np.inf)
    for wall in (w for w in outline.walls if w.fluid == side and w.type != "cyclic"):
        line = wall.points[[0, -1]] if wall.is_straight else wall.points
        radii = _largest_circles(x, normals, [line])
        for end, inward in () if curve.is_closed else ((0, tangents[0]), (-1, -tangents[-1])):
            met, points = outline.wall_at(x[end], side)
            if met is wall:
                half = abs(float(turn(inward, points[1] - points[0]))) / 2
                radii[radii >= 0.6 * length(x - x[end]) * np.tan(min(half, np.pi / 4))] = np.inf
        least = on_axis if wall.type == "axis" else beside
        np.minimum(least, radii, out=least)
    return Room(others, beside, on_axis)


def _largest_circles(points: Floats, normals: Floats, lines: list[Floats]) -> Floats:
    """Tangent at the `points`, on the side of their `normals`, and on the left of the `lines`."""
    starts, ends = (np.concatenate([line[part] for line in lines]) for part in np.s_[:-1, 1:])
    return _radii(np.ascontiguousarray(points), normals, starts, ends)


@kernel
def _radii(points: Floats, normals: Floats, starts: Floats, ends: Floats) -> Floats:
    """A circle is stopped by the end of a segment, or where it touches one between its ends."""
    radii = np.full(len(points), np.inf)
    for j in range(len(starts)):
        span = np.hypot(ends[j, 0] - starts[j, 0], ends[j, 1] - starts[j, 1])
        tu, tv = (ends[j, 0] - starts[j, 0]) / span, (ends[j, 1] - starts[j, 1]) / span
        for i in range(len(points)):
            nu, nv = normals[i, 0], normals[i, 1]
            u, v = starts[j, 0] - points[i, 0], starts[j, 1] - points[i, 1]
            for end in range(2):
                du, dv = u + end * span * tu, v + end * span * tv
                ahead = du * nu + dv * nv
                if ahead > 1e-9 * span:
                    radii[i] = min(radii[i], (du * du + dv * dv) / (2 * ahead))
            height = u * tv - v * tu
            facing = 1 + nu * tv - nv * tu  # 0 on a flat surface, where round-off may have any sign
            if height > 1e-9 * span and facing > 1e-9:
                radius = height / facing
                if 0 < (radius * nu - u) * tu + (radius * nv - v) * tv < span:
                    radii[i] = min(radii[i], radius)
    return radii
