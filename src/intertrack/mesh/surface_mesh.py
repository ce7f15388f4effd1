"""The finite-area mesh: boundary faces as control areas, with edges as the faces between them."""

import copy
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from intertrack.core.arrays import Flags, Floats, Index, Labels, labels, mag, unit
from intertrack.core.errors import InputError
from intertrack.core.kernel import inline, kernel
from intertrack.core.ranks.communicator import ALONE
from intertrack.core.ranks.overlap import NO_OVERLAP, Overlap
from intertrack.mesh.fv_mesh import FvMesh
from intertrack.mesh.geometry import face_geometry
from intertrack.mesh.grid import MIRRORS, Grid, GridPatch
from intertrack.mesh.poly_mesh import Faces
from intertrack.mesh.surface_topology import RimRule, SurfaceTopology
from intertrack.mesh.vector import Vector, add, cross, dot, put, row, scale, sub


class SurfaceMesh(Grid):
    """Boundary faces of a volume mesh as a `Grid`, for equations on a curved surface.

    The grid's cells are the surface's faces, and the grid's faces are its edges. So V is an area,
    in m², and Sf is an edge's length times its bi-normal: the unit vector that is tangent to the
    surface, normal to the edge and out of the owner. `cell_normals` point out of the volume mesh.
    The *rim* is the boundary of the surface, and its parts are the grid's patches.

    The two faces at an edge are unfolded into the edge's tangent plane, so `delta` and the
    interpolation weights follow the geodesic between their centres. In a parallel run, every rank
    holds the whole surface or a `SurfacePart`, and `face_labels` are faces of the volume
    mesh's `GlobalBoundary`.
    """

    rank = 2
    point_overlap = NO_OVERLAP

    def __init__(
        self, volume: FvMesh, face_labels: Labels, rules: Sequence[RimRule] | None = None
    ) -> None:
        self.volume, outer = volume, volume.global_boundary
        self.topology = topology = SurfaceTopology(outer.poly, face_labels)
        self.faces = topology.faces
        self.rim = topology.divide_rim(rules)
        carried = [patch.edges for patch in self.rim if patch.type != "empty"]
        self.edges = labels(np.concatenate([np.arange(topology.n_internal), *carried]))
        """For each edge of the grid, its number in the topology."""
        super().__init__(ALONE, len(self.faces), topology.owner[self.edges], topology.neighbour)
        self.empty_axes = volume.empty_axes
        self.wedge_axis, self.wedge_angle = volume.wedge_axis, volume.wedge_angle
        self.ends = topology.ends[self.edges]
        kinds = np.array([patch.type for patch in outer.poly.patches])
        if np.any(topology.face_labels < len(outer.poly.neighbour)) or np.any(
            kinds[topology.patch_numbers(topology.face_labels)] == "empty"
        ):
            raise InputError("a surface must be made of boundary faces that are not of type empty")
        self._link_to_volume()

        self._mirror_normals = np.zeros((self.n_boundary, 3))
        self._on_wedge = np.zeros(self.n_faces, bool)
        self._twins = np.arange(self.n_faces, dtype=np.int32)
        for rim in self.rim:
            size = 0 if rim.type == "empty" else len(rim.edges)
            patch = self._add_patch(rim.name, rim.type, (rim.type,), size)
            self._on_wedge[patch.faces] = rim.type == "wedge"
            if rim.type in MIRRORS and size:
                self._mirror_normals[patch.boundary] = self.normals_beyond(rim.edges)
        self._couple(self._join_cyclics())
        self.far_cells = self.in_slots(self.numbering.numbers)[self.far]
        """The face beyond each edge; on the rim, the edge's own."""
        self.follow()

    def _link_to_volume(self) -> None:
        outer, topology = self.volume.global_boundary, self.topology
        kinds = np.array([patch.type for patch in outer.poly.patches])
        self.mesh_points = outer.points(topology.mesh_points)
        self.volume_faces = outer.faces(topology.face_labels)
        """The faces, among those of the volume grid."""
        rim_faces = outer.poly.faces.select(topology.rim_faces)
        points, corners = np.unique(rim_faces.points, return_inverse=True)
        self._rim_faces, self._rim_face_points = (
            Faces(rim_faces.offsets, labels(corners)),
            outer.points(points),
        )
        self._rim_face_mirrors = np.isin(kinds[topology.patch_numbers(topology.rim_faces)], MIRRORS)

    def entire(self) -> "SurfaceMesh":
        """The whole surface, as it is now. All ranks must ask for it together."""
        return self

    def integral(self, values: Floats, faces: Index | slice = slice(None)) -> Any:
        """∫ ψ dS over these faces, from a row for each of them."""
        return self.overlap.world.sum(self.own_V[faces] @ values)

    def extent(self) -> Floats:
        """Of the box around it."""

        def compute() -> Floats:
            high = self.point_overlap.max(np.c_[self.points, -self.points])
            return high[:3] + high[3:]

        return self.derived("extent", compute)

    def widths(self) -> tuple[float, float]:
        """The least and the mean `spacing`."""

        def compute() -> tuple[float, float]:
            spacing, ranks = self.spacing(), self.overlap.world
            if self.overlap.is_partial:
                spacing = spacing[self.edge_overlap.counted(self.two_sided)[self.two_sided]]
            total, count = ranks.sum(np.array([spacing.sum(), len(spacing)]))
            return ranks.min(float(spacing.min(initial=np.inf))), total / count

        return self.derived("widths", compute)

    def link_overlap(self, whole: Labels, ours: Labels) -> Overlap:
        return NO_OVERLAP

    @cached_property
    def edge_overlap(self) -> Overlap:
        return NO_OVERLAP

    def normals_beyond(self, edges: Labels) -> Floats:
        """Outward normals of the volume mesh's faces beyond the given edges of the rim.

        Mirror planes take theirs from `plane_points`, so that they do not drift as the mesh moves.
        """
        if not len(edges):
            return np.zeros((0, 3))
        fixed, present = (
            face_geometry(self._rim_faces, self._rim_face_points.pick(points))[1]
            for points in (self.volume.plane_points, self.volume.points)
        )
        normals = np.where(self._rim_face_mirrors[:, None], fixed, present)
        return unit(normals[edges - self.topology.n_internal])

    def follow(self) -> None:
        """Take up the present position of the volume mesh."""
        self.moving = self.volume.moving
        self._place(self.mesh_points.pick(self.volume.points))

    def at(self, points: Floats) -> "SurfaceMesh":
        """The same surface with its points somewhere else."""
        other = copy.copy(self)
        other._derived = {}
        other._place(points)
        return other

    def _place(self, points: Floats) -> None:
        self.points = points
        self.C, self.area_vectors = face_geometry(self.faces, self.points)
        self.V = mag(self.area_vectors)
        self.cell_normals = self.area_vectors / self.V[:, None]
        self.Cf, self.Sf, self.to_face, self.delta, self.edge_normals = _edge_geometry(
            self.points,
            self.ends,
            self.C,
            self.cell_normals,
            self.owner,
            self.far_cells,
            self._twins,
            self.two_sided,
            self._mirror_normals,
            self._on_wedge,
        )
        self._finish_geometry()

    def revolved_area(self) -> float:
        """The area; on a wedge, that of the surface of revolution through the points.

        Each face then stands for the frustum of a cone. With h half the wedge angle, and S_a and
        S_r the parts of the face's area vector along and across the axis, the frustum's area is

            (π / sin h) √((S_a / cos h)² + S_r²).
        """
        if self.wedge_axis is None:
            return float(self.overlap.sum(self.V))
        axis, half = self.volume.axis_of_revolution, self.wedge_angle / 2
        along = self.area_vectors @ axis
        across = mag(self.area_vectors - np.outer(along, axis))
        return float(np.pi / np.sin(half) * np.hypot(along / np.cos(half), across).sum())

    def spacing(self) -> Floats:
        """The distance between the faces' centres, normal to each edge that has two faces.

        A surface without such edges gives the square root of each face's area instead.
        """
        if not self.two_sided.any():
            return np.sqrt(self.V)
        return 1 / self.delta_coefficients[self.two_sided]

    @cached_property
    def periodic_images(self) -> Labels:
        """For each point, a number that it shares with its images across cyclic edges."""
        images = self.volume.global_boundary.periodic_images[self.topology.mesh_points]
        return labels(np.unique(images, return_inverse=True)[1])

    def _join_cyclics(self) -> dict[GridPatch, Labels]:
        """Pair the cyclic edges whose ends are periodic images; return the faces beyond them."""
        cyclics = [patch for patch in self.patches if patch.type == "cyclic" and patch.size]
        if not cyclics:
            return {}
        edges = np.concatenate([np.arange(self.n_faces)[patch.faces] for patch in cyclics])
        ends = np.sort(self.periodic_images[self.ends[edges]], axis=1)
        order = np.lexsort(ends.T)
        if len(order) % 2 or np.any(ends[order[::2]] != ends[order[1::2]]):
            raise InputError("the surface does not meet itself across the cyclic patches")
        first, second = edges[order[::2]], edges[order[1::2]]
        self._twins[first], self._twins[second] = second, first
        return {patch: self.owner[self._twins[patch.faces]] for patch in cyclics}


@inline
def _unit(a: Vector) -> Vector:
    return scale(1.0 / np.sqrt(dot(a, a)), a)


@inline
def _unfold(arm: Vector, tangent: Vector, outward: Vector) -> Vector:
    """Turn `arm` about the edge until it lies in the plane of `tangent` and `outward`."""
    along = scale(dot(arm, tangent), tangent)
    across = sub(arm, along)
    return add(along, scale(np.sqrt(dot(across, across)), outward))


@kernel
def _edge_geometry(
    points: Floats,
    ends: Labels,
    C: Floats,
    face_normals: Floats,
    owner: Labels,
    far_cell: Labels,
    twins: Labels,
    two_sided: Flags,
    mirror_normals: Floats,
    on_wedge: Flags,
) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """The grid's Cf, Sf, to_face and delta, and the surface's unit normal, at each edge.

    With t the edge's unit tangent and N the sum of the normals of its two faces, the bi-normal is
    m = t × N / |t × N|, Sf = length × m, and the normal is m × t. On a mirror plane, N loses its
    part normal to that plane, as if the mirror image were the second face.

    The vectors from the owner's centre to the edge's midpoint, and from there to the far centre,
    are each rotated about the edge into the plane of t and m. The first is to_face, of which a
    wedge edge keeps the part along m, and their sum is delta. `twins` gives the matching edge
    across a cyclic pair, and otherwise the edge itself.
    """
    n = len(ends)
    n_internal = n - len(mirror_normals)
    Ce, Le, to_edge, delta = np.empty((n, 3)), np.empty((n, 3)), np.empty((n, 3)), np.empty((n, 3))
    normals = np.empty((n, 3))
    for edge in range(n):
        put(Ce, edge, scale(0.5, add(row(points, ends[edge, 0]), row(points, ends[edge, 1]))))
    for edge in range(n):
        line = sub(row(points, ends[edge, 1]), row(points, ends[edge, 0]))
        tangent = _unit(line)
        normal = add(row(face_normals, owner[edge]), row(face_normals, far_cell[edge]))
        if edge >= n_internal:
            mirror = row(mirror_normals, edge - n_internal)
            normal = sub(normal, scale(dot(normal, mirror), mirror))
        outward = _unit(cross(tangent, normal))
        d = _unfold(sub(row(Ce, edge), row(C, owner[edge])), tangent, outward)
        if on_wedge[edge]:
            d = scale(dot(d, outward), outward)
        put(to_edge, edge, d)
        if two_sided[edge]:
            arm = sub(row(C, far_cell[edge]), row(Ce, twins[edge]))
            d = add(d, _unfold(arm, tangent, outward))
        put(delta, edge, d)
        put(Le, edge, scale(np.sqrt(dot(line, line)), outward))
        put(normals, edge, cross(outward, tangent))
    return Ce, Le, to_edge, delta, normals
