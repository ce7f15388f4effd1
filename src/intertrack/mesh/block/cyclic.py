"""Puts the faces of each cyclic pair in matching order."""

import numpy as np

from intertrack.core.arrays import Floats, Labels, dot, mag, tangential, unit
from intertrack.core.errors import InputError, unknown_choice
from intertrack.io import Dictionary
from intertrack.mesh.block.boundary import BlockPatch

PatchFaces = tuple[Labels, Labels]
"""Quadrilaterals (n, 4) and their owners."""

_TRANSFORMS = ("unknown", "rotational", "translational", "coincidentFullMatch", "noOrdering")


def match_cyclics(patches: list[BlockPatch], faces: list[PatchFaces], points: Floats) -> None:
    """Reorder the later half of each pair, so that face i and its first point match the earlier."""
    numbers = {part.patch.name: number for number, part in enumerate(patches)}
    for first, (patch, _, entries, location) in enumerate(patches):
        if patch.type != "cyclic":
            continue
        if patch.neighbour_patch not in numbers:
            raise unknown_choice("neighbourPatch", str(patch.neighbour_patch), numbers, location)
        second = numbers[patch.neighbour_patch]
        other = patches[second].patch
        pair = f"the cyclic patches '{patch.name}' and '{other.name}'"
        if second == first or other.type != "cyclic" or other.neighbour_patch != patch.name:
            raise InputError(f"{pair} must be two cyclics that name each other", location)
        sizes = len(faces[first][1]), len(faces[second][1])
        if sizes[0] != sizes[1]:
            raise InputError(f"{pair} have {sizes[0]} and {sizes[1]} faces", location)
        kind = "unknown" if entries is None else entries.choice("transform", _TRANSFORMS, "unknown")
        if first < second and sizes[0] and kind != "noOrdering":
            here, there = points[faces[first][0]], points[faces[second][0]]
            matched = _match(_moved_onto(here, there, kind, entries), faces[second], there)
            if matched is None:
                raise InputError(f"the faces of {pair} do not match; check the grading", location)
            faces[second] = matched


def _areas(corners: Floats) -> Floats:
    return np.cross(corners[:, 2] - corners[:, 0], corners[:, 3] - corners[:, 1]) / 2


def _centres(corners: Floats) -> Floats:
    """The mean of each face's points, counting a collapsed edge once."""
    distinct = (corners != np.roll(corners, 1, axis=1)).any(axis=2, keepdims=True)
    return (corners * distinct).sum(axis=1) / distinct.sum(axis=1)


def _moved_onto(here: Floats, there: Floats, kind: str, entries: Dictionary | None) -> Floats:
    """The corners (n, 4, 3) of one half, moved rigidly onto the other.

    The mean of the face centres goes to that of the other half. A `rotational` pair turns about its
    given axis, a `translational` one does not turn, and any other takes the smallest rotation that
    makes the mean normals opposite.
    """
    start, end = _centres(here).mean(axis=0), _centres(there).mean(axis=0)
    if kind == "rotational" and entries is not None:
        axis = unit(entries.vector("rotationAxis"))
        centre = entries.vector("rotationCentre")
        before, after = tangential(start - centre, axis), tangential(end - centre, axis)
    else:
        before, after = unit(_areas(here).sum(axis=0)), -unit(_areas(there).sum(axis=0))
        axis = unit(np.cross(before, after))
    angle = np.arctan2(dot(np.cross(before, after), axis), dot(before, after))
    if kind == "translational":
        angle = np.zeros(())
    arm = here - start
    across = tangential(arm, axis)
    return end + arm + (np.cos(angle) - 1) * across + np.sin(angle) * np.cross(axis, across)


def _match(images: Floats, faces: PatchFaces, corners: Floats) -> PatchFaces | None:
    """`faces` reordered to lie on `images`, each starting at its image's first point; or None.

    Faces pair by nearest centre, which must be one to one and within 1% of √area.
    """
    from scipy.spatial import KDTree

    gaps, order = KDTree(_centres(corners)).query(_centres(images))
    if len(np.unique(order)) < len(order) or (gaps > 0.01 * np.sqrt(mag(_areas(images)))).any():
        return None
    anchors = mag(corners[order] - images[:, :1]).argmin(axis=1)
    quads, owner = faces
    return np.take_along_axis(quads[order], (anchors[:, None] + np.arange(4)) % 4, 1), owner[order]
