"""Control volumes and the faces between them: what finite volumes and finite areas share.

A field on a grid has one *slot* per cell and then one per boundary face, and every face has an
owner cell and a `far` slot. On an ordinary boundary the far slot holds the face value; on a
*coupled* one it holds a copy of the cell beyond. Operators therefore treat all faces alike.
That cell may be on another rank. Faces of `empty` patches carry nothing and are left out.
"""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from intertrack.core.arrays import TINY, Flags, Floats, Labels, dot, labels, spelt_point
from intertrack.core.errors import Location, unknown_choice
from intertrack.core.kernel import kernel
from intertrack.core.ranks.communicator import Communicator
from intertrack.core.ranks.distribution import Halo, Numbering
from intertrack.core.ranks.overlap import NO_OVERLAP
from intertrack.core.threads.splitting import Split, threaded
from intertrack.mesh import vector
from intertrack.mesh.parts import parts
from intertrack.mesh.search import components

T = TypeVar("T")

MIRRORS = ("empty", "wedge", "symmetry", "symmetryPlane")
CONSTRAINTS = (*MIRRORS, "cyclic", "processor")
"""Patch types that dictate the boundary condition of every field."""


@dataclass(eq=False)
class GridPatch:
    """A patch, as the same range in three numberings: all faces, boundary faces and slots.

    `cells` holds the owner of each of its faces.
    """

    name: str
    type: str
    groups: tuple[str, ...]
    faces: slice
    boundary: slice
    slots: slice
    cells: Labels
    far_cells: Labels | None = None
    """On a coupled patch, the cell beyond each face, in the grid's `numbering`."""
    rotation: Floats | None = None
    """Turns a vector of the cell beyond into this side's frame, if they differ."""

    @property
    def size(self) -> int:
        return len(self.cells)


class Grid:
    """The addressing and geometry that schemes need, for volumes and for surfaces alike.

    Internal faces come first, then the patches in order. Face f lies between the cell `owner[f]`
    and the slot `far[f]`, which on an internal face is the neighbour. Vectors have shape (n, 3). A
    subclass supplies V, C, Cf, Sf, to_face and delta, from which follow, for each face,

        magSf, normals         |Sf| and n = Sf / |Sf|
        weights, far_weights   w and 1 − w in the linear interpolation w φ_owner + (1 − w) φ_far
        delta_coefficients     about 1 / (n · delta), which turns φ_far − φ_owner into ∂φ/∂n

    `_face_factors` has the formulae. `version` rises whenever the geometry changes.
    """

    rank: int
    """3 for volumes, 2 for areas."""
    V: Floats
    """Size of each cell: a volume, or an area."""
    C: Floats
    Cf: Floats
    Sf: Floats
    """The unit normal out of the owner, times the face's area or, on a surface, its length."""
    to_face: Floats
    """From the owner's centre to the face's."""
    delta: Floats
    """From the owner's centre to the centre of the cell beyond, or else to the boundary face."""
    cell_normals: Floats = np.zeros((0, 3))
    """On a surface, the direction in which each cell has no gradient."""
    empty_axes: tuple[int, ...] = ()
    wedge_axis: int | None = None
    """The Cartesian axis normal to the mid-plane of a wedge."""
    wedge_angle = 0.0
    overlap = NO_OVERLAP
    """Of the cells, if this is one rank's part of a surface."""
    n_shared = 0
    """How many faces, the last ones, border on other ranks. Their slots are the last too."""

    def __init__(self, world: Communicator, n_cells: int, owner: Labels, neighbour: Labels) -> None:
        self.world, self.numbering = world, Numbering(world, n_cells)
        self.n_cells = n_cells
        self.n_internal = len(neighbour)
        self.n_faces = len(owner)
        self.n_boundary = self.n_faces - self.n_internal
        self.n_slots = n_cells + self.n_boundary
        self.owner = labels(owner)
        self.far = labels(np.concatenate([neighbour, np.arange(n_cells, self.n_slots)]))
        self.boundary_cells = self.owner[self.n_internal :]
        self._boundary_rows = self.boundary_cells.astype(np.intp)
        self.patches: list[GridPatch] = []
        self.two_sided: Flags = np.arange(self.n_faces) < self.n_internal
        """True for the faces that have a cell on their far side."""
        self.parts = parts(n_cells, self.owner, self.far[: self.n_internal])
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

    def _couple(self, far_cells: Mapping[GridPatch, Labels]) -> None:
        """Mark patches as coupled, given the global number of the cell beyond each face."""
        for patch, cells in far_cells.items():
            patch.far_cells, self.two_sided[patch.faces] = cells, True
        self.coupled = labels(np.flatnonzero(self.two_sided[self.n_internal :]))
        """The boundary faces that have a cell beyond them."""
        beyond = [patch.far_cells for patch in self.patches if patch.far_cells is not None]
        self.halo = Halo(self.numbering, np.concatenate([labels([]), *beyond]))
        """Fetches those cells."""
        self._turning = [(p.slots, p.rotation) for p in self.patches if p.rotation is not None]

    def patch(self, name: str, location: Location | None = None) -> GridPatch:
        """The patch called `name`, or an error that lists the patches."""
        for patch in self.patches:
            if patch.name == name:
                return patch
        raise unknown_choice("patch", name, (patch.name for patch in self.patches), location)

    @property
    def axes(self) -> list[int]:
        """The Cartesian axes along which the grid extends."""
        return [i for i in range(3) if i not in self.empty_axes and i != self.wedge_axis]

    def crosses_plane(self, edges: Floats) -> Flags:
        """Which edge vectors run from the front of a 2D or wedge mesh to its back."""
        within = edges[:, self.axes]
        return np.sum(within**2, axis=1) < 1e-4 * dot(edges, edges)

    @cached_property
    def turned(self) -> Labels:
        """The processor faces whose owner in the undecomposed mesh is on the other rank."""
        return labels([])

    @cached_property
    def regions(self) -> Labels:
        """For each cell, the number of its connected region, counting coupled faces as links."""
        inner, world = slice(self.n_internal), self.world
        local = components(self.n_cells, self.owner[inner], self.far[inner])
        pieces = Numbering(world, int(local.max()) + 1)
        local += pieces.first
        links = np.c_[local[self.boundary_cells[self.coupled]], self.halo.fetch(local)]
        return components(pieces.total, *world.concatenate(np.unique(links, axis=0)).T)[local]

    @property
    def own_V(self) -> Floats:
        """V, with zero in the cells that another rank answers for."""
        return self.overlap.counted(self.V)

    def describe_cell(self, cell: int) -> str:
        number = self.overlap.kept[cell] if self.overlap.is_partial else cell
        return f"face {number} {spelt_point(self.C[cell])}"

    def describe_worst(self, badness: Floats) -> str:
        """The cell, of all ranks, where `badness` is largest or NaN."""
        badness = np.where(np.isnan(badness), np.inf, badness)
        cell = int(np.argmax(badness))
        return max(self.world.collect((badness[cell], self.describe_cell(cell))))[1]

    def extend(self, data: Floats) -> Floats:
        """Fill the boundary slots of `data` in place, and return it.

        A coupled face gets the value of the cell beyond, with vectors and tensors rotated across a
        rotational cyclic. Any other face gets its owner's value, as for zero gradient.
        """
        outer = data[self.n_cells :]
        data[: self.n_cells].take(self._boundary_rows, 0, outer, "clip")  # "raise" would buffer
        if len(self.coupled):  # couplings are mutual, so no rank waits for one that has none
            outer[self.coupled] = self.halo.fetch(data)
            for slots, rotation in self._turning:
                for _ in range(data.ndim - 1):
                    data[slots] = np.moveaxis(data[slots] @ rotation.T, -1, 1)
        return data

    def in_slots(self, values: np.ndarray) -> np.ndarray:
        """The values of the cells, extended to all slots."""
        data = np.empty((self.n_slots, *values.shape[1:]), values.dtype)
        data[: self.n_cells] = values
        return self.extend(data)

    def _finish_geometry(self) -> None:
        """Derive the interpolation factors from Sf, to_face and delta."""
        n = self.n_faces
        self.normals, self.magSf, self.delta_coefficients = (
            np.empty((n, 3)),
            np.empty(n),
            np.empty(n),
        )
        self.weights, self.far_weights = np.empty(n), np.empty(n)
        factors = self.magSf, self.normals, self.weights, self.far_weights, self.delta_coefficients
        _face_factors(self.Sf, self.to_face, self.delta, self.two_sided, *factors)
        self.version += 1
        self._derived.clear()

    def derived(self, key: Hashable, compute: Callable[[], T]) -> T:
        """`compute()`, remembered until the grid moves."""
        if key not in self._derived:
            self._derived[key] = compute()
        return self._derived[key]

    @property
    def boundary_offsets(self) -> Floats:
        """The tangential part of delta, delta − (delta · n) n, on each boundary face.

        It leads from the owner's centre to the normal through the face's centre, and so measures
        the non-orthogonality there. It is zero on coupled faces.
        """

        def compute() -> Floats:
            faces = slice(self.n_internal, None)
            return _boundary_offsets(self.delta[faces], self.normals[faces], self.two_sided[faces])

        return self.derived("boundary offsets", compute)

    @property
    def orthogonal(self) -> bool:
        """Whether the grid is at rest with every face normal along the line of centres."""

        def compute() -> bool:
            return self.world.all(_orthogonal(self.delta, self.normals, self.delta_coefficients))

        return not self.moving and self.derived("orthogonal", compute)


@threaded
def _face_factors(
    Sf: Split[Floats],
    to_face: Split[Floats],
    delta: Split[Floats],
    two_sided: Split[Flags],
    size: Split[Floats],
    normals: Split[Floats],
    weights: Split[Floats],
    far_weights: Split[Floats],
    coefficients: Split[Floats],
) -> None:
    """|Sf|, the unit normals n, the linear weights and the delta coefficients.

    With the normal distances d_P = |n · to_face| and d_N = |n · (delta − to_face)|, the owner's
    weight is d_N / (d_P + d_N). On an uncoupled boundary it is 0, as the far slot is the face
    value. The coefficient is 1 / max(n · delta, 0.05 |delta|), which stays bounded however
    non-orthogonal the face is.
    """
    for face in range(len(Sf)):
        S, d = vector.row(Sf, face), vector.row(delta, face)
        size[face] = np.sqrt(vector.dot(S, S))
        normal = vector.scale(1.0 / (size[face] + TINY), S)
        vector.put(normals, face, normal)
        across = vector.dot(normal, d)
        coefficients[face] = 1.0 / max(across, 0.05 * np.sqrt(vector.dot(d, d)))
        near = vector.dot(normal, vector.row(to_face, face))
        weight = abs(across - near) / (abs(near) + abs(across - near) + TINY)
        weights[face] = weight if two_sided[face] else 0.0
        far_weights[face] = 1.0 - weights[face]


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
