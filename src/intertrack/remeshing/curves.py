"""New points for the interface, on a smooth curve that keeps the fluids' volumes."""

import math

import numpy as np

from intertrack.core.arrays import Floats
from intertrack.remeshing.outline import Contour, Outline
from intertrack.remeshing.plane import arc_lengths, direction, divide, left, length
from intertrack.remeshing.section import Slab

_LEAST_FACES = 8


def resample(outline: Outline, curve: Contour, sizes: Floats, slab: Slab, pins: Floats) -> Contour:
    """With faces of the `sizes` that are given at the curve's points. An end at `pins` stays.

    Points on the old chords would lose volume, and have all the curvature at a few of them. So they
    lie on a cubic spline through the old points, and then all move by one distance along their
    normals, which makes up for the changed chords.
    """
    from scipy.interpolate import CubicSpline

    old, s, tangents = curve.points, arc_lengths(curve.points), outline.tangents(curve)
    slopes = "periodic" if curve.is_closed else ((1, tangents[0]), (1, tangents[-1]))
    spline = CubicSpline(s, old, bc_type=slopes)
    fine = np.interp(np.arange(8 * len(s) - 7) / 8, np.arange(len(s)), s)
    places = divide(fine, np.interp(fine, s, sizes), _LEAST_FACES)
    points, outward = spline(places), -left(direction(spline(places, 1)))
    points[[0, -1]] = old[[0, -1]]
    if curve.is_closed:
        outward[-1] = outward[0]
    for end in () if curve.is_closed else (0, -1):
        sliding = direction(np.diff(outline.wall_at(old[end], 0)[1][:2], axis=0))[0]
        if np.any(length(pins - old[end]) < 1e-6 * s[-1]) or not _is_flat(outline, old[end]):
            outward *= np.sin(np.pi / 2 * np.abs(places - places[end]) / s[-1])[:, None]
        else:
            outward[end] = sliding * (length(outward[end]) ** 2) / (sliding @ outward[end])

    def lacking(offset: float) -> float:
        line = np.r_[old[:1], points + offset * outward, old[-1:]]
        return slab.swept(old) + curve.owed - slab.swept(line)

    offset, nudge = 0.0, 1e-3 * sizes.min()
    for _ in range(4):
        offset += 2 * nudge * lacking(offset) / (lacking(offset - nudge) - lacking(offset + nudge))
    return Contour(points + offset * outward)


def _is_flat(outline: Outline, tip: Floats) -> bool:
    """Whether the end of a curve can slide without changing the domain."""
    walls = [outline.wall_at(tip, fluid) for fluid in range(outline.fluids)]
    ways = np.sum([direction(points[1] - points[0]) for _, points in walls], axis=0)
    return all(wall.is_straight for wall, _ in walls) and (
        len(walls) < 2 or math.hypot(*ways) < 1e-6
    )
