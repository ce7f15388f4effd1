"""Rounding off an edge of the interface that has grown sharper than any face can follow."""

import numpy as np

from intertrack.core.arrays import Floats
from intertrack.remeshing.outline import Contour, Outline
from intertrack.remeshing.plane import along, arc_lengths, feet, left, length, turn
from intertrack.remeshing.section import Slab

_FARTHEST = 30
"""How far back from the tip a circle is sought, in its own radii."""

_END = 8
"""How many faces a cusp must be from the ends of its curve."""


def has_cusp(outline: Outline, curve: Contour, smallest: float, faces: float = 1.2) -> bool:
    """A bend, away from its ends, whose radius is below so many `faces` of the `smallest` size."""
    point, bend = sharpest(outline, curve)
    within = curve.is_closed or _END < point < len(curve.points) - _END - 1
    return within and abs(bend) * faces * smallest > 1


def sharpest(outline: Outline, curve: Contour) -> tuple[int, float]:
    """The point with the largest curvature, and that with its sign."""
    bends = outline.curvatures(curve)
    point = int(np.abs(bends).argmax())
    return point, float(bends[point])


def rounded(outline: Outline, curve: Contour, radius: float, slab: Slab) -> Contour:
    """With its sharpest tip replaced by the first circle of this radius that fits behind it.

    Where a viscous liquid drags on a gas, the radius of a rim falls exponentially with the
    capillary number. The little that is cut off is owed to the whole curve.
    """
    tip, bend = sharpest(outline, curve)
    x = curve.points
    if curve.is_closed:  # start on the far side
        shift = len(x) // 2 - tip
        x, tip = np.roll(x[:-1], shift, axis=0), len(x) // 2
        x = np.r_[x, x[:1]]
    s, side = arc_lengths(x), np.sign(bend)
    places = s[tip] - radius * np.arange(0.5, _FARTHEST, 0.05)
    places = places[places > s[1]]
    if not len(places) or tip > len(x) - 3:
        return curve
    # Roll the circle back along the near side, until it clears the far one.
    ahead = along(x, places + 0.2 * radius) - along(x, places - 0.2 * radius)
    centres = along(x, places) + side * radius * left(ahead) / length(ahead)[:, None]
    far = x[tip:][s[tip:] < s[tip] + 2 * _FARTHEST * radius]
    edges, shares = feet(centres, far[:-1], far[1:])
    touches = far[edges] + shares[:, None] * np.diff(far, axis=0)[edges]
    fits = (length(touches - centres) >= radius) & (edges > 0)
    if not fits.any():
        return curve
    first = int(fits.argmax())
    end = s[tip + edges[first]] + shares[first] * np.diff(s)[tip + edges[first]]
    arc = _arc(centres[first], along(x, places[[first]])[0], touches[first], side)
    points = np.r_[x[s < places[first] - 0.15 * radius], arc, x[s > end + 0.15 * radius]]
    return Contour(points, curve.owed + slab.swept(x) - slab.swept(points))


def _arc(centre: Floats, start: Floats, end: Floats, side: float) -> Floats:
    """Anticlockwise for a `side` of 1."""
    arm, span = start - centre, (side * turn(start - centre, end - centre)) % (2 * np.pi)
    shares = np.linspace(0, 1, max(round(float(span) / 0.25), 2) + 1)[:, None]
    angles, growth = side * span * shares, length(end - centre) / length(arm)
    return centre + growth**shares * (np.cos(angles) * arm + np.sin(angles) * left(arm))
