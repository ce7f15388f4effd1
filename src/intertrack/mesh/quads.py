"""Faces as rows of four points, in which a triangle has one point twice."""

import numpy as np

from intertrack.core.arrays import Flags, Labels, labels
from intertrack.mesh.poly_mesh import Faces


def distinct_corners(quads: Labels) -> Flags:
    """Which points differ from the next one around their face."""
    return quads != np.roll(quads, -1, axis=1)


def flipped(quads: Labels) -> Labels:
    """The same faces seen from the other side. Each keeps its first point."""
    return quads[..., [0, 3, 2, 1]]


def polygons(quads: Labels) -> Faces:
    """Rows of four points as `Faces`. Those with a collapsed edge become triangles."""
    kept = distinct_corners(quads)
    return Faces(labels(np.append(0, np.cumsum(kept.sum(axis=1)))), labels(quads[kept]))
