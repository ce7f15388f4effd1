"""The layers of cells along the interface."""

import math

import numpy as np

from intertrack.core.arrays import Floats
from intertrack.core.errors import SolutionError
from intertrack.remeshing.outline import Contour, Outline
from intertrack.remeshing.plane import along, arc_lengths, graded, left, length, turn
from intertrack.remeshing.room import find_room

_OF_ROOM = 0.5
"""The share of the `Room` that the layers may take."""
_TAPER = 0.15
"""The steepest slope of their top against the interface."""
_FLATTEST, _WIDEST = math.radians(5), math.radians(130)


def corner_angle(outline: Outline, curve: Contour, fluid: int, end: int) -> float:
    """Within the fluid, at the first (0) or last (−1) point of its layers."""
    own = end if fluid == 0 else -1 - end
    wall = outline.wall_at(curve.points[own], fluid)[1]
    inward = outline.tangents(curve)[own] * (1 if own == 0 else -1)
    angle = float(turn(inward, wall[1] - wall[0])) * (1 if end == 0 else -1)
    return (angle + 0.5) % (2 * math.pi) - 0.5


def follows_wall(outline: Outline, curve: Contour, fluid: int, end: int) -> bool:
    """Whether the layers' last column lies along the wall. In a wide corner it stands free."""
    return corner_angle(outline, curve, fluid, end) <= _WIDEST


def layer_points(
    outline: Outline, curve: Contour, fluid: int, heights: Floats, share: float
) -> Floats:
    """Of shape (layers + 1, points, 2), with the interface first and the fluid on its left.

    The points stand on the normals, at `heights` × the faces' width, or less in a gap or a bend;
    and of that they take a `share`. Where the interface ends they follow the wall, and the columns
    nearby lean over to meet them.
    """
    order = slice(None, None, 1 - 2 * fluid)
    x, tangents = curve.points[order], outline.tangents(curve)[order] * (1 - 2 * fluid)
    s, widths = arc_lengths(x), length(np.diff(outline.extended(curve)[order], axis=0))
    room = find_room(outline, curve, fluid).least[order]
    depths = np.minimum(heights[-1] * (widths[:-1] + widths[1:]) / 2, _OF_ROOM * room)
    ends = []
    for end, sign in () if curve.is_closed else ((0, 1), (-1, -1)):
        wall = outline.wall_at(x[end], fluid)[1]
        angle = corner_angle(outline, curve, fluid, end)
        if angle < _FLATTEST:
            degrees = math.degrees(angle)
            raise SolutionError(f"no layers fit where the interface meets a wall at {degrees:.0f}°")
        if angle > _WIDEST:
            depths[end] = min(depths[end], widths[end])
            continue
        reach = 0.3 * arc_lengths(wall)[-1] * math.sin(angle)
        leaning = min(s[-1] / 15, 2 * widths[end]) * abs(math.tan(angle))
        depths[end] = min(depths[end], reach, leaning)
        ends.append((end, sign / math.tan(angle), math.sin(angle), wall))
    depths = graded(share * depths, s, _TAPER, curve.is_closed)
    for _ in range(3):
        depths[1:-1] = (depths[:-2] + 2 * depths[1:-1] + depths[2:]) / 4

    ways, shares = left(tangents), np.r_[0, heights / heights[-1]]
    for end, lean, _, _ in ends:
        span = max(6 * depths[end] * abs(lean), 3 * widths[end])
        ways += lean * np.maximum(1 - np.abs(s - s[end]) / span, 0)[:, None] ** 2 * tangents
    points = x + shares[:, None, None] * depths[:, None] * ways
    for end, _, sine, wall in ends:
        points[:, end] = along(wall, shares * depths[end] / sine)
    return points
