"""From elements, which list their points, to faces between cells."""

from typing import NamedTuple

import numpy as np

from intertrack.core.arrays import Floats, Labels, dot, labels, spelt_point
from intertrack.core.errors import InputError
from intertrack.mesh.importing.elements import CELL_FACES, Elements, identities
from intertrack.mesh.quads import distinct_corners, flipped


class Connected(NamedTuple):
    """A mesh as faces between cells, before its faces are sorted into patches.

    `quads` (n_faces, 4) lists each face once, in any order, pointing out of its owner. On the
    boundary its neighbour is −1. `volumes` has an entry for each cell.
    """

    points: Floats
    quads: Labels
    owner: Labels
    neighbour: Labels
    volumes: Floats


def connect(elements: Elements) -> Connected:
    """Find the faces of all elements. Two cells are neighbours if they have a face's points.

    An element's signed volume is Σ Sf · Cf / 3 over its faces a b c d, with
    Sf = (c − a) × (d − b) / 2 and Cf the mean of the corners. Where it is negative, the faces are
    flipped to point outwards. The owner of a face is the cell with the lower number.
    """
    parts, owners, sizes, start = [], [], [], 0
    for shape, nodes in elements.cells:
        faces = nodes[:, CELL_FACES[shape]]
        volumes = np.zeros(len(nodes))
        for face in faces.swapaxes(0, 1):
            a, b, c, d = elements.points[face.T] - elements.points[nodes[:, 0]]
            volumes += dot(np.cross(c - a, d - b), a + b + c + d) / 24
        if not volumes.all():
            place = elements.points[nodes[volumes == 0][0]].mean(axis=0)
            raise InputError(f"the {shape} element at {spelt_point(place)} has no volume")
        # Formats disagree on the handedness of some shapes.
        faces[volumes < 0] = flipped(faces[volumes < 0])
        parts.append(faces.reshape(-1, 4))
        owners.append(np.repeat(start + np.arange(len(nodes)), faces.shape[1]))
        sizes.append(np.abs(volumes))
        start += len(nodes)
    quads, cells = np.concatenate(parts), labels(np.concatenate(owners))
    has_area = distinct_corners(quads).sum(axis=1) > 2
    quads, cells = quads[has_area], cells[has_area]
    first = identities(quads)
    if (counts := np.bincount(first)).max() > 2:
        place = elements.points[quads[counts.argmax()]].mean(axis=0)
        raise InputError(f"{counts.max()} elements share the face at {spelt_point(place)}")
    own = first == np.arange(len(first))
    neighbour = np.full(len(first), -1, np.int32)
    neighbour[first[~own]] = cells[~own]
    return Connected(elements.points, quads[own], cells[own], neighbour[own], np.concatenate(sizes))


def locate(elements: Elements, quads: Labels) -> dict[str, Labels]:
    """The numbers of the faces in each named surface."""
    first = identities(np.concatenate([quads, *elements.surfaces.values()]))
    surfaces, start = {}, len(quads)
    for name, rows in elements.surfaces.items():
        faces = first[start : start + len(rows)]
        if faces.max() >= len(quads):
            place = spelt_point(elements.points[rows[faces.argmax()]].mean(axis=0))
            raise InputError(f"the element of '{name}' at {place} is not a face of any cell")
        surfaces[name] = np.unique(faces)
        start += len(rows)
    return surfaces
