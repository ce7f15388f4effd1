"""The finite-volume view of a polyhedral mesh, which may move."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from intertrack.core.arrays import Flags, Floats, Labels, dot, labels, mag, spelt_point, unit
from intertrack.core.errors import SMALLER_STEP, InputError, SolutionError, unknown_choice
from intertrack.core.kernel import kernel
from intertrack.core.ranks.communicator import Communicator, world
from intertrack.core.threads.splitting import Split, threaded
from intertrack.mesh import vector
from intertrack.mesh.geometry import Geometry, geometry, swept_volumes
from intertrack.mesh.global_boundary import GlobalBoundary
from intertrack.mesh.grid import CONSTRAINTS, Grid, GridPatch
from intertrack.mesh.poly_mesh import Faces, Origin, Patch, PolyMesh
from intertrack.mesh.processors import cells_beyond

_PATCH_TYPES = ("patch", "wall", "mappedPatch", "mappedWall", *CONSTRAINTS)


class FvMesh(Grid):
    """A polyhedral mesh as a `Grid` of control volumes: in 3D, in 2D or on a wedge.

    The faces are those of `poly` in order, less those of `empty` patches, which make a mesh 2D.
    Cyclic and processor patches are coupled. V is in m³, and Sf is in m² and points out of the
    owner.

    To move it, call `start_step` once in each time step and then `move`. `swept`, in m³, is
    positive where a face moves along Sf. Summed outwards over a cell's faces it equals the change
    in V, so the mesh flux obeys the space conservation law; faces of `empty` patches are taken to
    sweep nothing.
    """

    rank = 3

    def __init__(
        self, poly: PolyMesh, origin: Origin | None = None, ranks: Communicator = world
    ) -> None:
        """On several `ranks`, `poly` is this one's piece and `origin` says which."""
        self.poly, self._origin = poly, origin
        carried = [patch for patch in poly.patches if patch.type != "empty"]
        self.poly_faces = labels(
            np.concatenate(
                [np.arange(len(poly.neighbour))]
                + [np.arange(patch.start, patch.start + patch.size) for patch in carried]
            )
        )
        """For each face, its number in the polyhedral mesh."""
        super().__init__(ranks, poly.n_cells, poly.owner[self.poly_faces], poly.neighbour)
        shapes = geometry(poly)
        self._on_wedge = np.zeros(self.n_faces, bool)
        self._partners: dict[GridPatch, GridPatch] = {}
        for patch in poly.patches:
            _check_type(patch)
            size = patch.size if patch.type != "empty" else 0
            added = self._add_patch(patch.name, patch.type, patch.groups, size)
            self._on_wedge[added.faces] = patch.type == "wedge"
        self._find_dimensions(shapes)
        for patch in poly.patches:
            if patch.type == "cyclic" and patch.size:
                self._join_cyclic(patch, shapes)
        far_cells = {p: other.cells + self.numbering.first for p, other in self._partners.items()}
        if origin is not None or any(patch.type == "processor" for patch in poly.patches):
            beyond = cells_beyond(poly, self.origin, self.numbering)
            far_cells |= {self.patch(name): cells for name, cells in beyond.items()}
        self._couple(far_cells)
        self.n_shared = sum(patch.size for patch in self.patches if patch.type == "processor")
        self._adopt(shapes)
        self.axis_origin = self._axis_origin()
        self.old_points, self._old_C = poly.points, self.C
        self.plane_points = poly.points
        """The points that mirror planes take their normals from: the same at every restart."""
        self.swept = self.old_swept = np.zeros(self.n_faces)
        """The volume that each face has swept in this time step, and in the one before."""

    @cached_property
    def origin(self) -> Origin:
        """The numbers of the cells, faces and points in the undecomposed mesh."""
        sizes = self.n_cells, len(self.poly.faces), len(self.points)
        return self._origin or Origin(*(np.arange(n, dtype=np.int32) for n in sizes))

    @cached_property
    def turned(self) -> Labels:
        """The processor faces that point the other way in the undecomposed mesh.

        There, the owner of a face is the cell with the lower number.
        """
        shared = np.arange(self.n_faces - self.n_shared, self.n_faces, dtype=np.int32)
        numbers = self.in_slots(self.origin.cells)
        return shared[numbers[self.far[shared]] < numbers[self.owner[shared]]]

    @cached_property
    def global_boundary(self) -> GlobalBoundary:
        return GlobalBoundary(self, self.poly, self.origin, self.poly_faces)

    @property
    def revolutions(self) -> float:
        """A whole body of revolution's volume over that of its wedge; on other meshes, 1.

        It is 2π / sin θ rather than 2π / θ, because the cells span the wedge angle θ with chords.
        """
        return 2 * math.pi / math.sin(self.wedge_angle) if self.wedge_angle else 1.0

    def at(self, points: Floats) -> "FvMesh":
        """The same mesh with its points somewhere else."""
        return FvMesh(replace(self.poly, points=points), self._origin, self.world)

    @property
    def points(self) -> Floats:
        return self.poly.points

    @points.setter
    def points(self, points: Floats) -> None:
        self.poly.points = points
        self._forget_geometry()
        self._adopt(geometry(self.poly))

    def start_step(self) -> None:
        """Make the present position the one that `move` sweeps from."""
        self.old_points, self._old_C, self.old_swept = self.points, self.C, self.swept
        self.swept = np.zeros(self.n_faces)

    def move(self, points: Floats) -> None:
        """Set the position at the end of this time step; may be called repeatedly."""
        self.moving = True
        self.swept = swept_volumes(self._carried_faces, self.old_points, points)
        self.points = points

    def check_cells(self) -> None:
        """Raise if a cell has turned inside out: V ≤ 0, or Sf · delta < 0 at one of its faces."""
        face = _first_inverted_face(self.Sf, self.delta)
        if self.world.any(face >= 0 or not self.V.min() > 0):
            badness = -self.V
            if face >= 0:
                badness[self.owner[face]] = np.inf
            raise SolutionError(
                f"the mesh is inverted at {self.describe_worst(badness)}",
                SMALLER_STEP,
                "slip in pointMotionU on nearby walls",
            )

    @cached_property
    def _carried_faces(self) -> Faces:
        faces = self.poly.faces
        return faces if len(faces) == self.n_faces else faces.select(self.poly_faces)

    def describe_cell(self, cell: int) -> str:
        """A step that fails may have thrown the cells anywhere, so say where they started it."""
        return f"cell {self.origin.cells[cell]} {spelt_point(self._old_C[cell])}"

    def _forget_geometry(self) -> None:
        """To make room for the next."""
        self._derived.clear()
        del self.Cf, self.Sf, self.to_face, self.delta, self.normals
        del self.magSf, self.weights, self.far_weights, self.delta_coefficients

    def _adopt(self, shapes: Geometry) -> None:
        """Take `shapes` as the present geometry, and derive the face vectors and factors from it.

        Across a cyclic pair, delta = to_face − R to_face', where the prime marks the matching face
        and R is the patch's rotation. Across ranks, the far cell's centre comes from the halo.
        """
        self.C, self.V = shapes.C, shapes.V
        in_place = shapes[:2] if len(shapes.Cf) == self.n_faces else ()
        vectors = [*in_place, *(np.empty((self.n_faces, 3)) for _ in range(4 - len(in_place)))]
        self.Cf, self.Sf, self.to_face, self.delta = vectors
        faces = self.poly_faces, self.owner, self.far, self._on_wedge
        _face_vectors(*faces, shapes.Cf, shapes.Sf, self.C, *vectors)
        if self.world.size > 1:
            shared = slice(self.n_faces - self.n_shared, None)
            beyond = self.halo.fetch(self.C)[len(self.coupled) - self.n_shared :]
            self.delta[shared] = beyond - self.C[self.owner[shared]]
        for patch, partner in self._partners.items():
            beyond = self.to_face[partner.faces]
            self.delta[patch.faces] -= (
                beyond if patch.rotation is None else beyond @ patch.rotation.T
            )
        self._finish_geometry()

    def _find_dimensions(self, shapes: Geometry) -> None:
        """Find the axes that `empty` and `wedge` patches take away, and a wedge's full angle."""
        extent = np.zeros(3)
        for patch in self.poly.patches:
            Sf = shapes.Sf[patch.faces]
            if patch.type == "empty":
                extent += np.abs(Sf).sum(axis=0)
            elif patch.type == "wedge" and self.world.any(patch.size):
                normal = np.abs(unit(self.world.sum(Sf.sum(axis=0))))
                self.wedge_axis = int(np.argmax(normal))
                self.wedge_angle = 2 * float(
                    np.arcsin(np.hypot(*np.delete(normal, self.wedge_axis)))
                )
                self.axis_of_revolution = np.abs(unit(np.cross(normal, np.eye(3)[self.wedge_axis])))
                if self.wedge_angle < 1e-8:
                    raise InputError(
                        f"the wedge patch '{patch.name}' lies in a coordinate plane; "
                        "the two sides of a wedge must straddle one evenly"
                    )
        extent = self.world.sum(extent)
        least = 1e-6 * max(extent.sum(), self.world.max(np.abs(shapes.Sf).max()))
        self.empty_axes = tuple(int(axis) for axis in np.flatnonzero(extent > least))
        if len(self.empty_axes) == 3:
            raise InputError("the faces of empty patches must be normal to a coordinate axis")

    def _axis_origin(self) -> Floats:
        """The point of a wedge's axis, where its two planes meet, that is nearest to the origin."""
        sides = [p for p in self.patches if p.type == "wedge" and self.world.any(p.size)]
        if not sides:
            return np.zeros(3)
        normals = unit(
            self.world.sum(np.array([self.Sf[side.faces].sum(axis=0) for side in sides]))
        )
        centres = self.world.sum(np.array([self.Cf[side.faces].sum(axis=0) for side in sides]))
        centres /= self.world.sum(np.array([[side.size] for side in sides]))
        return np.linalg.lstsq(normals, dot(normals, centres), rcond=1e-6)[0].astype(float)

    def _join_cyclic(self, poly_patch: Patch, shapes: Geometry) -> None:
        """Pair a cyclic patch with its partner, and check that their faces match in order.

        If their normals are not opposite, the rotation is the smallest that makes the mean ones so.
        """
        if poly_patch.neighbour_patch is None:
            raise InputError(f"the cyclic patch '{poly_patch.name}' has no neighbourPatch")
        other = self.poly.patch(poly_patch.neighbour_patch)
        mismatch = InputError(
            f"the faces of the cyclic patches '{poly_patch.name}' and '{other.name}' do not match "
            "one to one, in order"
        )
        if other.size != poly_patch.size:
            raise mismatch
        here, there = shapes.Sf[poly_patch.faces], -shapes.Sf[other.faces]
        arms = [shapes.Cf[p.faces] - shapes.Cf[p.faces].mean(axis=0) for p in (poly_patch, other)]
        patch, partner = self.patch(poly_patch.name), self.patch(other.name)
        if mag(unit(here) - unit(there)).max() > 1e-3:
            normals = unit(there.sum(axis=0)), unit(here.sum(axis=0))
            if normals[0] @ normals[1] < 1e-6 - 1:
                raise InputError(
                    f"the cyclic '{patch.name}' turns through 180 degrees, which is not supported"
                )
            patch.rotation = rotation(*normals)
            arms[1] = arms[1] @ patch.rotation.T
        if np.any(mag(arms[0] - arms[1]) > 1e-2 * np.sqrt(mag(here))):
            raise mismatch
        self._partners[patch] = partner


def _check_type(patch: Patch) -> None:
    if patch.type == "processorCyclic":
        raise InputError(
            f"'{patch.name}' splits a cyclic pair between ranks. Decompose with 'intertrack "
            "decomposePar', or list the cyclic patches in preservePatches"
        )
    if (
        patch.type.startswith(("cyclic", "nonConformal", "ggi", "overset"))
        and patch.type != "cyclic"
    ):
        raise InputError(
            f"the patch '{patch.name}' is of type {patch.type}: "
            "non-conformal patches are not supported"
        )
    if patch.type not in _PATCH_TYPES:
        raise unknown_choice(f"type of patch '{patch.name}':", patch.type, _PATCH_TYPES)


def rotation(a: Floats, b: Floats) -> Floats:
    """The smallest rotation that takes the unit vector `a` to `b`.

    Rodrigues' formula, as a 3 × 3 matrix: I + K + K² / (1 + a · b), with K = b aᵀ − a bᵀ. It is
    undefined for b = −a.
    """
    K = np.outer(b, a) - np.outer(a, b)
    return np.eye(3) + K + K @ K / (1 + a @ b)


@threaded
def _face_vectors(
    chosen: Split[Labels],
    owner: Split[Labels],
    far: Split[Labels],
    on_wedge: Split[Flags],
    all_Cf: Floats,
    all_Sf: Floats,
    C: Floats,
    Cf: Split[Floats],
    Sf: Split[Floats],
    to_face: Split[Floats],
    delta: Split[Floats],
) -> None:
    """Cf, Sf, to_face and delta of the grid's faces, which are the faces `chosen` of the mesh.

    to_face = Cf − C_owner, of which a wedge face keeps the normal part.
    delta = C_neighbour − C_owner on internal faces, and to_face on the boundary, where the caller
    corrects coupled faces.
    """
    for face in range(len(chosen)):
        centre, S = vector.row(all_Cf, chosen[face]), vector.row(all_Sf, chosen[face])
        d = vector.sub(centre, vector.row(C, owner[face]))
        if on_wedge[face]:
            # The face value lies halfway to the cell's turned image, not at the face's centroid.
            d = vector.scale(vector.dot(d, S) / vector.dot(S, S), S)
        vector.put(Cf, face, centre)
        vector.put(Sf, face, S)
        vector.put(to_face, face, d)
        if far[face] < len(C):
            d = vector.sub(vector.row(C, far[face]), vector.row(C, owner[face]))
        vector.put(delta, face, d)


@kernel
def _first_inverted_face(Sf: Floats, delta: Floats) -> int:
    """The first face where Sf · delta is negative or NaN, or −1."""
    for face in range(len(Sf)):
        if not vector.dot(vector.row(Sf, face), vector.row(delta, face)) >= 0.0:
            return face
    return -1
