"""How much room a fluid has beside the interface."""

from typing import NamedTuple

import numpy as np

from intertrack.core.arrays import Floats
from intertrack.remeshing.outline import Curve, Outline
from intertrack.remeshing.plane import direction, inner, left, length, turn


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


def find_room(outline: Outline, curve: Curve, side: int) -> Room:
    """`side` is the fluid's number, or 1 for a void. The wedge at a contact line does not count."""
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
    arms, normals = np.r_[starts, ends] - points[:, None], normals[:, None]
    tangents, spans = direction(ends - starts), length(ends - starts)
    tiny = 1e-9 * spans.min()
    with np.errstate(divide="ignore", invalid="ignore"):
        ahead = inner(arms, normals)
        to_points = np.where(ahead > tiny, inner(arms, arms) / (2 * ahead), np.inf)
        arms = arms[:, : len(starts)]
        heights = -inner(arms, left(tangents))
        to_lines = heights / (1 - inner(normals, left(tangents)))
        places = to_lines * inner(normals, tangents) - inner(arms, tangents)
        touches = (heights > tiny) & (places > 0) & (places < spans)
    return np.minimum(to_points.min(axis=1), np.where(touches, to_lines, np.inf).min(axis=1))
