"""Laplacian mesh motion: ∇·(γ ∇u) = 0 for the displacement u of the points."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from intertrack.case import Case
from intertrack.case.physics import MotionSettings
from intertrack.core.arrays import Flags, Floats, Labels, dot, labels, unit
from intertrack.io import Dictionary, WriteOptions
from intertrack.linear import DirectSolver, Matrix, select_solver
from intertrack.mesh.constraints import constrain
from intertrack.mesh.fv_mesh import FvMesh
from intertrack.mesh.geometry import face_geometry
from intertrack.mesh.grid import MIRRORS
from intertrack.mesh.poly_mesh import Patch
from intertrack.mesh.search import components
from intertrack.motion.boundary import MotionFile, PatchMotion
from intertrack.motion.diffusivity import cell_diffusivity

_LARGEST_DIRECT_3D = 30_000


class LaplacianMotion:
    """A linear map from the displacement of the `driven` points to that of all points.

    The equation is discretised on the mesh's edges, so no interpolation from cells is needed. Its
    coefficients are those of the undeformed mesh: it is factorised once, and a boundary that
    returns to where it was brings the mesh back too.
    """

    def __init__(
        self, case: Case, settings: MotionSettings, driven: Labels, patches: Sequence[Patch]
    ) -> None:
        """`driven` are the points of `patches`, whose entries in pointMotionU are overruled."""
        self._mesh, self._time = case.mesh, case.time
        self._file = MotionFile(case, settings.field_name)
        mesh = case.undeformed_mesh()
        motions = [self._file.motion(p) for p in mesh.poly.patches if p not in patches]
        nodes = _Nodes(mesh)
        velocity, given = np.zeros((nodes.count, 3)), np.zeros(nodes.count, bool)
        for motion in motions:
            if motion.velocity is not None:
                held = nodes.of_point[mesh.poly.patch_points(motion.patch)]
                velocity[held], given[held] = motion.velocity, True
        self.wall_velocities = velocity[nodes.of_point[driven]] * nodes.signs[driven]
        """For each driven point, the velocity of any other patch that it lies on."""
        self.patch_velocities = {
            m.patch.name: m.velocity for m in motions if m.velocity is not None
        }
        velocity[nodes.of_point[driven]], given[nodes.of_point[driven]] = 0.0, True

        diffusivity = cell_diffusivity(mesh, settings.diffusivity, settings.location)
        laplacian = _edge_laplacian(mesh, diffusivity, settings.stiffness)
        stiffness = sparse.kron(laplacian, sparse.identity(3), "csr")
        self._free = nodes.spread @ _free_directions(mesh, nodes, motions, given)
        self._driven = nodes.spread @ nodes.mean_of(driven)
        reaction = -self._free.T.tocsr() @ stiffness
        self._load = reaction @ self._driven
        self._solve = _solver(-reaction @ self._free, len(mesh.axes))
        self._drift = None
        if velocity.any():
            walls = nodes.spread @ velocity.ravel()
            self._drift = (walls + self._free @ self._solve(reaction @ walls)).reshape(-1, 3)

    def spread(self, displacement: Floats) -> Floats:
        """The displacement of every point from that of the driven ones, with walls at rest."""
        given = displacement.ravel()
        return (self._driven @ given + self._free @ self._solve(self._load @ given)).reshape(-1, 3)

    def move(self, displacement: Floats) -> None:
        """Move the mesh from where it was at the start of the step."""
        points = self._mesh.old_points + self.spread(displacement)
        if self._drift is not None:
            points += self._time.delta_t * self._drift
        self._mesh.move(points)

    def write(self, folder: Path, options: WriteOptions) -> None:
        velocities = (self._mesh.points - self._mesh.old_points) / self._time.delta_t
        self._file.write(folder, options, velocities)


class _Nodes:
    """Points that move as one: across a 2D or wedge mesh, and across cyclic patches."""

    def __init__(self, mesh: FvMesh) -> None:
        faces, points = mesh.poly.faces, mesh.points
        images = mesh.periodic_images
        first, second = np.arange(len(points)), np.unique(images, return_index=True)[1][images]
        if len(mesh.axes) < 3:
            start, end = faces.points, faces.points[faces.next_corners()]
            across = mesh.crosses_plane(points[end] - points[start])
            first, second = np.r_[first, start[across]], np.r_[second, end[across]]
        self.of_point = components(len(points), first, second)
        self.count = int(self.of_point.max()) + 1
        self.signs = np.ones((len(points), 3))
        """A node's displacement is that of its point on the positive side of a wedge."""
        if mesh.wedge_axis is not None:
            paired = np.bincount(self.of_point)[self.of_point] > 1
            behind = (points - mesh.axis_origin)[:, mesh.wedge_axis] < 0
            self.signs[paired & behind, mesh.wedge_axis] = -1
        columns = (3 * self.of_point[:, None] + np.arange(3)).ravel()
        self.spread = sparse.csr_array((self.signs.ravel(), columns, np.arange(len(columns) + 1)))

    def mean_of(self, points: Labels) -> Any:
        """The matrix that averages displacements of `points` over each node."""
        chosen = self.spread[(3 * points[:, None] + np.arange(3)).ravel()]
        return sparse.diags_array(1 / np.maximum(abs(chosen).sum(axis=0), 1)) @ chosen.T.tocsr()


def _edge_laplacian(mesh: FvMesh, diffusivity: Floats, by_axis: Floats | None) -> Any:
    """Each cell lends an edge γ V / |edge|², shared among its edges as in a hexahedron."""
    poly = mesh.poly
    sizes, n_internal = poly.faces.sizes, len(poly.neighbour)
    corners = np.bincount(poly.owner, sizes, mesh.n_cells)
    corners += np.bincount(poly.neighbour, sizes[:n_internal], mesh.n_cells)
    share = 3 * diffusivity * mesh.V / corners
    per_face = share[poly.owner]
    per_face[:n_internal] += share[poly.neighbour]
    start, end = poly.faces.points, poly.faces.points[poly.faces.next_corners()]
    shape = (len(mesh.points),) * 2
    links = sparse.csr_array((np.repeat(per_face, sizes), (start, end)), shape)
    links = (links + links.T).tocoo()
    edges = mesh.points[links.row] - mesh.points[links.col]
    links.data /= dot(edges, edges)
    if by_axis is not None:
        links.data *= unit(edges) ** 2 @ by_axis
    return sparse.diags_array(links.sum(axis=1)) - links


def _free_directions(mesh: FvMesh, nodes: _Nodes, motions: list[PatchMotion], given: Flags) -> Any:
    """A matrix with a column for each direction in which a node may move."""
    points, normals, mirror = [labels([])], [np.zeros((0, 3))], [np.zeros(0, bool)]
    for motion in motions:
        if motion.slides:
            faces = mesh.poly.faces.select(motion.patch.faces)
            points.append(faces.points)
            normals.append(unit(face_geometry(faces, mesh.points)[1])[faces.corner_faces()])
            mirror.append(np.full(len(faces.points), motion.patch.type in MIRRORS))
    on = np.concatenate(points)
    turned = np.concatenate(normals) * nodes.signs[on]
    free = constrain(nodes.count, nodes.of_point[on], turned, np.concatenate(mirror)).free
    free[given] = 0
    # Orthonormalise the projected axes, so that components stay uncoupled wherever they can.
    directions = np.zeros_like(free)
    for axis in range(3):
        usable = free[:, axis, axis] > 0.2
        directions[usable, axis] = unit(free[usable, axis])
        free -= directions[:, axis, :, None] * directions[:, axis, None, :]
    directions[np.abs(directions) < 1e-11] = 0
    node, which = np.nonzero(directions.any(axis=2))
    rows = (3 * node[:, None] + np.arange(3)).ravel()
    entries = directions[node, which].ravel(), (rows, np.repeat(np.arange(len(node)), 3))
    basis = sparse.csr_array(entries, (3 * nodes.count, len(node)))
    basis.eliminate_zeros()
    return basis


def _solver(matrix: Any, n_dimensions: int) -> Callable[[Floats], Floats]:
    if not matrix.shape[0]:
        return lambda load: load
    if n_dimensions < 3 or matrix.shape[0] <= _LARGEST_DIRECT_3D:
        return DirectSolver(matrix).solve
    multigrid = select_solver(Dictionary.of({"solver": "GAMG", "tolerance": 1e-7}))
    system, solution = Matrix.from_scipy(matrix, symmetric=True), np.zeros(matrix.shape[0])

    def solve(load: Floats) -> Floats:
        multigrid.solve(system, load, solution)
        return solution

    return solve
