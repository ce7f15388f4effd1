"""A polyhedral mesh as OpenFOAM stores it: points, faces, and the cells on each side."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from intertrack.core.arrays import Floats, Labels, labels
from intertrack.core.errors import Location, unknown_choice
from intertrack.mesh.parts import CellRange, parts


@dataclass(frozen=True)
class Patch:
    """A run of boundary faces with one name and type."""

    name: str
    type: str
    start: int
    size: int
    groups: tuple[str, ...] = ()
    neighbour_patch: str | None = None
    """The other half of a cyclic pair."""
    extra: dict[str, Any] = field(default_factory=dict, compare=False)
    """Further entries of the `boundary` file, kept so that they are written back."""

    @property
    def faces(self) -> slice:
        return slice(self.start, self.start + self.size)


@dataclass(frozen=True)
class Faces:
    """Polygons: face i has the points `points[offsets[i]:offsets[i + 1]]`, in order."""

    offsets: Labels
    points: Labels

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, face: int) -> Labels:
        return self.points[self.offsets[face] : self.offsets[face + 1]]

    @property
    def sizes(self) -> Labels:
        return np.diff(self.offsets)

    def select(self, which: Labels | slice) -> "Faces":
        """The chosen faces, in the order given."""
        sizes = self.sizes[which]
        offsets = np.concatenate([[0], np.cumsum(sizes)])
        shift = np.repeat(self.offsets[:-1][which] - offsets[:-1], sizes)
        return Faces(labels(offsets), self.points[np.arange(offsets[-1]) + shift])

    def corner_faces(self) -> Labels:
        """For each entry of `points`, the face that it belongs to."""
        return np.repeat(np.arange(len(self), dtype=np.int32), self.sizes)

    def next_corners(self) -> Labels:
        """For each entry of `points`, the entry that follows it around its face."""
        following = np.arange(1, len(self.points) + 1, dtype=np.int32)
        following[self.offsets[1:] - 1] = self.offsets[:-1]
        return following


class Origin(NamedTuple):
    """The numbers that the cells, faces and points of a mesh have in the undecomposed one."""

    cells: Labels
    faces: Labels
    points: Labels


@dataclass
class PolyMesh:
    """Cells of any shape, defined by the owner and the neighbour of each face.

    `points` has shape (n_points, 3). Internal faces come first, and then those of each patch in
    turn. `owner` has an entry for every face, and `neighbour` for the internal ones only. A face's
    normal, by the right-hand rule around its points, points out of its owner.
    """

    points: Floats
    faces: Faces
    owner: Labels
    neighbour: Labels
    patches: list[Patch]
    cell_zones: dict[str, Labels] = field(default_factory=dict)

    @cached_property
    def n_cells(self) -> int:
        return int(max(self.owner.max(initial=-1), self.neighbour.max(initial=-1))) + 1

    @cached_property
    def parts(self) -> CellRange:
        return parts(self.n_cells, self.owner, self.neighbour)

    def patch(self, name: str, location: Location | None = None) -> Patch:
        """The patch called `name`, or an error that lists the patches."""
        for patch in self.patches:
            if patch.name == name:
                return patch
        raise unknown_choice("patch", name, (patch.name for patch in self.patches), location)

    def patch_points(self, patch: Patch) -> Labels:
        """The points of a patch, in ascending order."""
        first, last = self.faces.offsets[[patch.start, patch.start + patch.size]]
        return np.unique(self.faces.points[first:last])

    def cell_regions(self) -> Labels:
        """For each cell, the number of its region: cells joined by internal faces share one."""
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        n = len(self.neighbour)
        links = coo_array((np.ones(n, bool), (self.owner[:n], self.neighbour)), (self.n_cells,) * 2)
        return labels(connected_components(links, directed=False)[1])


def faces_of_cells(n_cells: int, owner: Labels, neighbour: Labels) -> Faces:
    """The faces of each cell, in the CSR layout of `Faces`, whose `points` then hold faces.

    A face appears as its number for its owner, and as ~face = −1 − face for its neighbour.
    """
    cells = np.concatenate([owner, neighbour])
    faces = np.concatenate([np.arange(len(owner)), ~np.arange(len(neighbour))])
    offsets = np.concatenate([[0], np.cumsum(np.bincount(cells, minlength=n_cells))])
    return Faces(labels(offsets), labels(faces[np.argsort(cells, kind="stable")]))
