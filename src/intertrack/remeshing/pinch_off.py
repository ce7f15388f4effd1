"""Cutting a neck on the axis of a wedge."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from intertrack.core.arrays import Floats, labels
from intertrack.core.errors import SolutionError
from intertrack.remeshing.outline import Contour, Outline, Wall
from intertrack.remeshing.plane import along, arc_lengths, feet, length
from intertrack.remeshing.section import AXIS, Slab

_CAP = 1.15
"""The radius of the new tips, over that of the neck."""


class Neck(NamedTuple):
    radius: float
    curve: int
    point: int


def thinnest_neck(outline: Outline) -> Neck | None:
    """Of all the places where the interface is nearest to the axis without being on it."""
    necks = []
    for number, curve in enumerate(outline.curves):
        radii = outline.extended(curve)[:, 0]
        least = (radii[1:-1] <= np.minimum(radii[:-2], radii[2:])) & (radii[1:-1] > 0)
        necks += [Neck(float(radii[i + 1]), number, int(i)) for i in np.flatnonzero(least)]
    return min(necks, default=None)


def cut(outline: Outline, neck: Neck, slab: Slab) -> Outline:
    """End the curve on both sides of the neck with a sphere that touches it from within.

    Each part is owed the volume that it had up to the neck. Where no such sphere fits, as between
    the neck and a plane of symmetry, there is no part, and the other takes that volume too.
    """
    curve = outline.curves[neck.curve]
    x, middle = curve.points, curve.points[neck.point]
    rising = np.sign(outline.tangents(curve)[neck.point, 1])
    fluid = int(rising < 0)
    halves = x[neck.point :: -1], x[neck.point :]
    axis = next(
        w for w in outline.walls if w.patch == AXIS and w.fluid == fluid and _spans(w, middle)
    )
    spheres = [_spheres(x, middle, way, axis) for way in (-rising, rising)]
    chosen = _apart(spheres, neck.radius)
    parts = [None if s is None else _capped(half, middle, *s) for half, s in zip(halves, chosen)]
    if parts[0] is None and parts[1] is None:
        raise SolutionError("a thread has grown too thin all along")

    kept = [part[::order] for part, order in zip(parts, (-1, 1)) if part is not None]
    before = [x] if len(kept) == 1 else [halves[0][::-1], halves[1]]
    pieces = [
        Contour(part, slab.swept(old) - slab.swept(part) + curve.owed / len(kept))
        for part, old in zip(kept, before)
    ]
    # The axis between the tips, and any wall from it to a lost end, goes to the other fluid.
    walls, tips, lost = list(outline.walls), [], []
    for part, end in zip(parts, x[[0, -1]]):
        tips.append(end if part is None else part[0])
        if part is None and end[0] > 0:
            wall, points = outline.wall_at(end, fluid)
            if not wall.mirrors:
                raise SolutionError("a neck closes on a wall")
            tips[-1] = points[-1]
            lost.append(wall)
    low, high = sorted(tips, key=lambda tip: tip[1])
    top, bottom = axis.points[[0, -1]]
    lost.append(replace(axis, points=np.array([high, low])))
    walls = [wall for wall in walls if wall is not axis and wall not in lost]
    walls += [
        replace(axis, points=np.array(e)) for e in ((top, high), (low, bottom)) if e[0][1] > e[1][1]
    ]
    for wall in lost if outline.fluids == 2 else ():
        walls = _joined(walls, replace(wall, fluid=1 - fluid))
    curves = [*outline.curves[: neck.curve], *pieces, *outline.curves[neck.curve + 1 :]]
    return Outline(curves, walls, outline.fluids)


def _spans(wall: Wall, point: Floats) -> bool:
    low, high = wall.points[-1, 1], wall.points[0, 1]
    return bool(low - 1e-6 * point[0] <= point[1] <= high + 1e-6 * point[0])


def _spheres(line: Floats, neck: Floats, way: float, axis: Wall) -> Floats:
    """The distances from the neck, and the radii, of those on the axis that are large enough."""
    reach = np.max(way * (axis.points[:, 1] - neck[1]))
    distances = neck[0] * np.arange(0, min(reach / neck[0], 200), 0.1)
    centres = np.c_[0 * distances, neck[1] + way * distances]
    nearest, shares = feet(centres, line[:-1], line[1:])
    radii = length(line[nearest] + shares[:, None] * np.diff(line, axis=0)[nearest] - centres)
    return np.c_[way * distances, radii][radii >= _CAP * neck[0]]


def _apart(spheres: list[Floats], gap: float) -> list[Floats | None]:
    """The nearest on each side, or those after them, so that they leave this `gap`."""
    places = [0, 0]

    def clearance(side: int, further: int = 0) -> float:
        own = spheres[side]
        if not len(own):  # the mirror image of the other one
            return clearance(1 - side) if further == 0 and len(spheres[1 - side]) else -np.inf
        distance, radius = own[min(places[side] + further, len(own) - 1)]
        return float(abs(distance) - radius)

    for _ in range(100):
        if clearance(0) + clearance(1) >= gap:
            break
        side = int(clearance(1, 1) - clearance(1) > clearance(0, 1) - clearance(0))
        places[side] += 1
    return [
        own[min(place, len(own) - 1)] if len(own) else None for own, place in zip(spheres, places)
    ]


def _capped(half: Floats, neck: Floats, distance: float, radius: float) -> Floats:
    """The `half` that starts at the neck, but from the axis along the sphere until they touch."""
    centre, s = np.array([0, neck[1] + distance]), arc_lengths(half)
    (edge,), (share,) = feet(centre[None], half[:-1], half[1:])
    touch = s[edge] + share * (s[edge + 1] - s[edge])
    arm, way = along(half, np.array([touch]))[0] - centre, np.sign(distance)
    angles = np.linspace(0, np.arctan2(arm[0], -way * arm[1]), 8)
    cap = centre + length(arm) * np.c_[np.sin(angles), -way * np.cos(angles)]
    return np.r_[cap, half[s > touch + 0.5 * (s[edge + 1] - s[edge])]]


def _joined(walls: list[Wall], new: Wall) -> list[Wall]:
    """With `new` added, as one with any wall that it continues."""
    points, others = new.points, []
    for wall in walls:
        alike = (wall.fluid, wall.patch) == (new.fluid, new.patch)
        if alike and np.array_equal(wall.points[-1], points[0]):
            points = np.r_[wall.points[:-1], points]
        elif alike and np.array_equal(points[-1], wall.points[0]):
            points = np.r_[points[:-1], wall.points]
        else:
            others.append(wall)
    return [*others, replace(new, points=points, faces=labels([]))]
