"""The changes of topology that a run cannot go through: all but pinch-off."""

import numpy as np

from intertrack.core.arrays import Floats, spelt_point
from intertrack.remeshing import cusps
from intertrack.remeshing.outline import Contour, Outline
from intertrack.remeshing.plane import enclosed, left
from intertrack.remeshing.room import find_room
from intertrack.remeshing.section import Slab
from intertrack.remeshing.sizes import Sizes


def find_contact(outline: Outline, sizes: Sizes, slab: Slab) -> str | None:
    """What is about to happen, if anything. Surfaces touch when their gap is the smallest face."""
    for curve in outline.curves if slab.wedge else ():
        near_axis = curve.points[:, 0] < sizes.neck
        if curve.is_closed and near_axis.any():
            return "the hole of a ring is about to close"
        for end in (0, -1):
            if near_axis[end] and not outline.wall_at(curve.points[end], 0)[0].mirrors:
                return "the interface is about to leave the wall"
    for curve in outline.curves:
        if cusps.has_cusp(outline, curve, sizes.smallest):  # which is rounded off first
            continue
        for side in (0, 1):
            for other, radii in zip(("itself", "a wall"), _half_gaps(outline, curve, side, sizes)):
                if radii.min() < sizes.smallest / 2:
                    place = spelt_point(slab.lifted(curve.points)[radii.argmin()])
                    return f"the interface is about to touch {other} at {place}"
    if outline.fluids == 1 and len(places := _overlap(outline)):
        return f"the interface has touched itself at {spelt_point(slab.lifted(places)[0])}"
    return None


def narrowest_void(outline: Outline, sizes: Sizes) -> float:
    """Half the least gap between two free surfaces. No cells keep those apart."""
    return min(float(_half_gaps(outline, curve, 1, sizes)[0].min()) for curve in outline.curves)


def _half_gaps(outline: Outline, curve: Contour, side: int, sizes: Sizes) -> Floats:
    """To the interface and to the walls. A sharp bend, as at a tip just cut, is no gap."""
    room = find_room(outline, curve, side)
    is_flat = np.abs(outline.curvatures(curve)) * sizes.smallest < 0.3
    return np.where(is_flat, [room.interface, room.walls], np.inf)


def _overlap(outline: Outline) -> Floats:
    """The places just outside a free surface that are in the liquid all the same."""
    lines = [curve.points for curve in outline.curves]
    outside = [(x[1:] + x[:-1]) / 2 - 1e-6 * left(np.diff(x, axis=0)) for x in lines]
    lines += [wall.points for wall in outline.walls]
    starts, ends = (np.concatenate([line[part] for line in lines]) for part in np.s_[:-1, 1:])
    places = np.concatenate(outside)
    return places[enclosed(places, starts, ends)]
