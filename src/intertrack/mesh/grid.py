"""Control volumes and the faces between them: what finite volumes and finite areas share.

A field on a grid has one *slot* per cell and then one per boundary face, and every face has an
owner cell and a `far` slot. On an ordinary boundary the far slot holds the face value; on a
*coupled* one it holds a copy of the cell beyond. Operators therefore treat all faces alike.
Faces of `empty` patches carry nothing and are left out.
"""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from intertrack.core.arrays import TINY, Flags, Floats, Labels, dot, labels
from intertrack.core.errors import Location, unknown_choice
from intertrack.core.kernel import kernel
from intertrack.mesh import vector
from intertrack.mesh.search import components

T = TypeVar("T")

MIRRORS = ("empty", "wedge", "symmetry", "symmetryPlane")
CONSTRAINTS = (*MIRRORS, "cyclic")
"""Patch types that dictate the boundary condition of every field."""


@dataclass(eq=False)
class GridPatch:
    """A patch, as ranges of the grid's faces, of its boundary faces and of its slots."""

    name: str
    type: str
    groups: tuple[str, ...]
    faces: slice
    boundary: slice
    slots: slice
    cells: Labels
    far_cells: Labels | None = None
    """On a coupled patch, the cell beyond each face."""
    rotation: Floats | None = None
    """Turns a vector of the cell beyond into this side's frame, if they differ."""

    @property
    def size(self) -> int:
        return len(self.cells)


class Grid:
    """Addressing and the geometry that schemes need. Subclasses supply the shapes."""

    rank: int
    """3 for volumes, 2 for areas."""
    V: Floats
    """Size of each cell: a volume, or an area."""
    C: Floats
    Cf: Floats
    Sf: Floats
    """Face vectors, out of the owner, as long as the face is large."""
    to_face: Floats
    """From the owner's centre to the face's."""
    delta: Floats
    """From the owner's centre to the place that the far slot stands for."""
    cell_normals: Floats = np.zeros((0, 3))
    """On a surface, the direction in which each cell has no gradient."""
    empty_axes: tuple[int, ...] = ()
    wedge_axis: int | None = None
    """The Cartesian axis normal to the mid-plane of a wedge."""
    wedge_angle = 0.0

    def __init__(self, n_cells: int, owner: Labels, neighbour: Labels) -> None:
        self.n_cells = n_cells
        self.n_internal = len(neighbour)
        self.n_faces = len(owner)
        self.n_boundary = self.n_faces - self.n_internal
        self.n_slots = n_cells + self.n_boundary
        self.owner = labels(owner)
        self.far = labels(np.concatenate([neighbour, np.arange(n_cells, self.n_slots)]))
        self.boundary_cells = self.owner[self.n_internal :]
        self.patches: list[GridPatch] = []
        self.two_sided: Flags = np.arange(self.n_faces) < self.n_internal
        """True for the faces that have a cell on their far side."""
        self.slot_cells = labels(np.concatenate([np.arange(n_cells), self.boundary_cells]))
        """The cell that each slot copies or adjoins."""
        self.ones, self.minus_ones = np.ones(self.n_faces), -np.ones(self.n_faces)
        self.moving = False
        self.version = 0
        self._derived: dict[Hashable, Any] = {}

    def _add_patch(self, name: str, type: str, groups: tuple[str, ...], size: int) -> GridPatch:
        first = self.patches[-1].boundary.stop if self.patches else 0
        faces, boundary, slots = (
            slice(first + shift, first + shift + size)
            for shift in (self.n_internal, 0, self.n_cells)
        )
        self.patches.append(
            GridPatch(name, type, groups, faces, boundary, slots, self.owner[faces])
        )
        return self.patches[-1]

    def _couple(self, patch: GridPatch, far_cells: Labels) -> None:
        patch.far_cells = self.slot_cells[patch.slots] = far_cells
        self.two_sided[patch.faces] = True

    def patch(self, name: str, location: Location | None = None) -> GridPatch:
        """The patch called `name`, or an error that lists the patches."""
        for patch in self.patches:
            if patch.name == name:
                return patch
        raise unknown_choice("patch", name, (patch.name for patch in self.patches), location)

    def patch_of(self, face: int) -> GridPatch:
        """The patch that a boundary face belongs to."""
        return next(patch for patch in self.patches if face < patch.faces.stop)

    @property
    def axes(self) -> list[int]:
        """The Cartesian axes along which the grid extends."""
        return [i for i in range(3) if i not in self.empty_axes and i != self.wedge_axis]

    def crosses_plane(self, edges: Floats) -> Flags:
        """Which edge vectors run from the front of a 2D or wedge mesh to its back."""
        within = edges[:, self.axes]
        return np.sum(within**2, axis=1) < 1e-4 * dot(edges, edges)

    @cached_property
    def regions(self) -> Labels:
        """For each cell, the number of its connected region, counting cyclic faces as links."""
        links = self.owner[self.two_sided], self.slot_cells[self.far[self.two_sided]]
        return components(self.n_cells, *links)

    def describe_cell(self, cell: int) -> str:
        word = "cell" if self.rank == 3 else "face"
        return "{} {} ({:.6g} {:.6g} {:.6g})".format(word, cell, *self._landmarks()[cell])

    def _landmarks(self) -> Floats:
        return self.C

    def exchange(self, data: Floats) -> None:
        """Copy the cells beyond coupled patches into their slots."""
        for patch in self.patches:
            if patch.far_cells is not None:
                beyond = data[patch.far_cells]
                if patch.rotation is not None:
                    for _ in range(data.ndim - 1):
                        beyond = np.moveaxis(beyond @ patch.rotation.T, -1, 1)
                data[patch.slots] = beyond

    def extend(self, data: Floats) -> Floats:
        """Fill the boundary slots of `data` from the cells next to them, and return it."""
        data[self.n_cells :] = data.take(self.boundary_cells, axis=0)
        self.exchange(data)
        return data

    def _finish_geometry(self) -> None:
        """Derive the interpolation factors from Sf, to_face and delta."""
        self.magSf, self.normals, self.weights, self.delta_coefficients = _face_factors(
            self.Sf, self.to_face, self.delta, self.two_sided
        )
        self.far_weights = 1 - self.weights
        self.version += 1
        self._derived.clear()

    def derived(self, key: Hashable, compute: Callable[[], T]) -> T:
        """`compute()`, remembered until the grid moves."""
        if key not in self._derived:
            self._derived[key] = compute()
        return self._derived[key]

    @property
    def from_far(self) -> Floats:
        """From the place that the far slot stands for to the face's centre."""
        return self.derived("from far", lambda: self.to_face - self.delta)

    @property
    def boundary_offsets(self) -> Floats:
        """From each boundary cell's centre to the normal through its face's centre."""

        def compute() -> Floats:
            faces = slice(self.n_internal, None)
            return _boundary_offsets(self.delta[faces], self.normals[faces], self.two_sided[faces])

        return self.derived("boundary offsets", compute)

    @property
    def orthogonal(self) -> bool:
        """Whether the grid is at rest with every face normal along the line of centres."""

        def compute() -> bool:
            return _orthogonal(self.delta, self.normals, self.delta_coefficients)

        return not self.moving and self.derived("orthogonal", compute)


@kernel
def _face_factors(
    Sf: Floats, to_face: Floats, delta: Floats, two_sided: Flags
) -> tuple[Floats, Floats, Floats, Floats]:
    """|Sf|, unit normals, the owner's linear weight, and 1 / (n · delta)."""
    n = len(Sf)
    size, normals, weights, coefficients = np.empty(n), np.empty((n, 3)), np.zeros(n), np.empty(n)
    for face in range(n):
        S, d = vector.row(Sf, face), vector.row(delta, face)
        size[face] = np.sqrt(vector.dot(S, S))
        normal = vector.scale(1.0 / (size[face] + TINY), S)
        vector.put(normals, face, normal)
        across = vector.dot(normal, d)
        coefficients[face] = 1.0 / max(across, 0.05 * np.sqrt(vector.dot(d, d)))
        if two_sided[face]:
            near = vector.dot(normal, vector.row(to_face, face))
            weights[face] = abs(across - near) / (abs(near) + abs(across - near) + TINY)
    return size, normals, weights, coefficients


@kernel
def _orthogonal(delta: Floats, normals: Floats, coefficients: Floats) -> bool:
    for face in range(len(delta)):
        lateral = vector.cross(vector.row(delta, face), vector.row(normals, face))
        if not vector.dot(lateral, lateral) * coefficients[face] ** 2 < 1e-20:
            return False
    return True


@kernel
def _boundary_offsets(delta: Floats, normals: Floats, two_sided: Flags) -> Floats:
    offsets = np.zeros((len(delta), 3))
    for face in range(len(delta)):
        if not two_sided[face]:
            d, n = vector.row(delta, face), vector.row(normals, face)
            vector.put(offsets, face, vector.sub(d, vector.scale(vector.dot(d, n), n)))
    return offsets
