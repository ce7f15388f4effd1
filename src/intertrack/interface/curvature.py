"""Normals at the points of the interface, and the curvature of its faces."""

from typing import Any

import numpy as np
from scipy import sparse

from intertrack.core.arrays import Flags, Floats, Labels, dot, sum_by, unit
from intertrack.core.kernel import kernel
from intertrack.interface.rim import Rim
from intertrack.mesh import vector as v
from intertrack.mesh.constraints import apply
from intertrack.mesh.geometry import face_geometry
from intertrack.mesh.surface_mesh import SurfaceMesh


class Curvature:
    """The curvature κ = κ₁ + κ₂ of each face, in 1/m, and its response to a displacement.

    κ is positive where the first fluid is convex: 2/R on a drop of it. It comes from the identity ∮
    m dl = −∫ κ n dS over a face, with m the outward tangent normal to its edges and n out of the
    first fluid. That needs only the points and a normal at each, so no surface is fitted. Contact
    angles act through the normals on the rim.

    `bending`, `squares` and `response` linearise κ for the implicit coupling.
    """

    def __init__(self, surface: SurfaceMesh, rim: Rim) -> None:
        self._surface = surface
        self._rim = rim
        self._far_faces = surface.far_cells
        self._held = surface.two_sided | rim.pinned_edges
        ends = rim.nodes[surface.topology.ends]
        ends = np.concatenate([ends, ends[:, ::-1]])
        self._inward = ends[rim.extrapolated[ends[:, 0]] & ~rim.extrapolated[ends[:, 1]]].T

    def node_normals(self) -> Floats:
        """The unit normal at each node, out of the first fluid, in the shape (nodes, 3).

        It is exact when the points lie on a sphere or a circle, and true to the contact angles.
        """
        surface, rim = self._surface, self._rim
        faces = surface.faces
        normals = _node_normals(
            surface.points, faces.offsets, faces.points, rim.nodes, *rim.normals
        )
        if self._inward.size:
            # A pinned node has faces on one side only: continue the arc through its neighbours.
            pinned, inner = self._inward
            behind = unit(sum_by(pinned, normals[inner], rim.n_nodes))
            onward = 2 * dot(normals, behind)[:, None] * normals - behind
            normals[pinned] = unit(apply(rim.normals.free, onward))[pinned]
        return normals

    def centroid_normals(self) -> Floats:
        """The smooth surface's normal above each face's centroid, of shape (faces, 3).

        A flat face's own normal belongs to its middle, which near the axis of a wedge is not its
        centroid. This is the direction in which the centroid moves when the points follow their
        normals a little way.
        """
        surface = self._surface

        def compute() -> Floats:
            rise = 1e-3 * surface.spacing().min() * self.node_normals()[self._rim.nodes]
            lower, upper = (
                face_geometry(surface.faces, surface.points + r)[0] for r in (-rise, rise)
            )
            return unit(upper - lower)

        return surface.derived(self, compute)

    def of_faces(self, heights: Floats) -> Floats:
        """κ of the faces, with their control points at `heights` above them.

        The pull of a unit tension on a face of area S is Σ_e edge × (n_i + n_j)/2, with the normals
        at both ends of each edge. Then κ = −n · pull / S − ∇²heights. The first term is exact on a
        sphere. Elsewhere its leading error is (h²/12) ∇²κ, for the distance h between the centres
        of faces, and that is taken off.
        """
        surface, faces = self._surface, self._surface.faces
        normals = self.node_normals()[self._rim.nodes]
        pull = _edge_pull(surface.points, normals, faces.offsets, faces.points)
        kappa = -dot(pull, surface.cell_normals) / surface.V
        kappa -= self._laplacian(self._conductances(), heights)
        return kappa - self._laplacian(self._sharpening(), kappa)

    def bending(self) -> Any:
        """The sparse matrix of −∇² on the faces, with zero on pinned edges of the rim.

        Nothing passes the rim's other edges.
        """
        return -self._matrix(self._conductances())

    def squares(self) -> Floats:
        """κ₁² + κ₂², from how the normal turns between each face and its edges."""
        surface = self._surface
        turn = surface.cell_normals[surface.owner] - surface.edge_normals
        turning = surface.magSf * surface.delta_coefficients * dot(turn, turn)
        turning[surface.two_sided] *= 2
        inner = slice(surface.n_internal)
        squares = np.bincount(surface.owner, turning, surface.n_cells)
        return (
            squares + np.bincount(surface.far[inner], turning[inner], surface.n_cells)
        ) / surface.V

    def response(self) -> Any:
        """The sparse matrix that approximates δκ = −(∇² + κ₁² + κ₂²) δheight.

        A closed body that travels, with δheight = a·n, meets no force. In a long step even the
        truncation error of that would outweigh the drag, so it is taken off the diagonal.
        """
        surface, plain = self._surface, self.bending() - sparse.diags_array(self.squares())
        response, error = plain - self._matrix(self._sharpening()) @ plain, 0 * surface.V
        for faces, _, directions in self._rim.bodies:
            travel = surface.cell_normals @ directions.T
            forces = (surface.area_vectors @ directions.T)[faces]
            felt, moved = (np.sum(forces * a[faces], axis=1) for a in (response @ travel, travel))
            error[faces] = surface.overlap.sum(felt) / surface.overlap.sum(moved)
        return response + sparse.diags_array(self._rim.resistance() - error)

    def _conductances(self) -> Floats:
        """An edge's length over the distance h across it; zero where the rim is not pinned."""
        return self._surface.magSf * self._surface.delta_coefficients * self._held

    def _sharpening(self) -> Floats:
        """The conductances times h²/12, which give (h²/12) ∇²; zero on the rim."""
        surface = self._surface
        return surface.magSf / (12 * surface.delta_coefficients) * surface.two_sided

    def _laplacian(self, conductances: Floats, values: Floats) -> Floats:
        """Σ_e conductance × (the value beyond − the face's own), over the face's area."""
        surface = self._surface
        addressing = surface.owner, self._far_faces, surface.two_sided, surface.n_internal
        return _net_inflow(conductances, values, *addressing) / surface.V

    def _matrix(self, conductances: Floats) -> Any:
        """`_laplacian` as a sparse matrix."""
        surface = self._surface
        inner = slice(surface.n_internal)
        rows = np.r_[surface.owner, surface.far[inner]]
        beyond = np.r_[self._far_faces, surface.owner[inner]]
        weights = np.r_[conductances, conductances[inner]] / surface.V[rows]
        linked = weights * np.r_[surface.two_sided, surface.two_sided[inner]]
        entries = np.r_[linked, -weights], (np.r_[rows, rows], np.r_[beyond, rows])
        return sparse.csr_array(entries, (surface.n_cells,) * 2)


@kernel
def _node_normals(
    points: Floats, offsets: Labels, corners: Labels, nodes: Labels, free: Floats, fixed: Floats
) -> Floats:
    """Sum a × b / (|a|² |b|²) over the corners at each node (Max 1999), then constrain.

    a and b are the two edges that leave the node along a face. The constrained normal is `fixed`
    plus the sum's `free` part, scaled so that the whole has unit length.
    """
    normals = np.zeros((len(fixed), 3))
    for face in range(len(offsets) - 1):
        first, size = offsets[face], offsets[face + 1] - offsets[face]
        for k in range(size):
            point = corners[first + k]
            a = v.sub(v.row(points, corners[first + (k + 1) % size]), v.row(points, point))
            b = v.sub(v.row(points, corners[first + (k + size - 1) % size]), v.row(points, point))
            share = v.scale(1.0 / (v.dot(a, a) * v.dot(b, b)), v.cross(a, b))
            v.put(normals, nodes[point], v.add(v.row(normals, nodes[point]), share))
    for node in range(len(normals)):
        given, rest = v.row(fixed, node), v.transform(free, node, v.row(normals, node))
        length = np.sqrt(max(1.0 - v.dot(given, given), 0.0) / (v.dot(rest, rest) + 1e-300))
        v.put(normals, node, v.add(given, v.scale(length, rest)))
    return normals


@kernel
def _edge_pull(points: Floats, normals: Floats, offsets: Labels, corners: Labels) -> Floats:
    """Σ (x_j − x_i) × (n_i + n_j)/2 around each face: the force on it per unit tension, in m."""
    pull = np.empty((len(offsets) - 1, 3))
    for face in range(len(pull)):
        total = (0.0, 0.0, 0.0)
        i = corners[offsets[face + 1] - 1]
        for k in range(offsets[face], offsets[face + 1]):
            j = corners[k]
            edge = v.sub(v.row(points, j), v.row(points, i))
            total = v.add(total, v.cross(edge, v.add(v.row(normals, i), v.row(normals, j))))
            i = j
        v.put(pull, face, v.scale(0.5, total))
    return pull


@kernel
def _net_inflow(
    conductances: Floats,
    values: Floats,
    owner: Labels,
    beyond: Labels,
    two_sided: Flags,
    n_internal: int,
) -> Floats:
    """Σ conductance × (the value beyond − the face's own), with zero beyond the rim."""
    inflow = np.zeros(len(values))
    for edge in range(len(owner)):
        flux = conductances[edge] * (two_sided[edge] * values[beyond[edge]] - values[owner[edge]])
        inflow[owner[edge]] += flux
        if edge < n_internal:
            inflow[beyond[edge]] -= flux
    return inflow
