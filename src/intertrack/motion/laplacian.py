"""Laplacian mesh motion: ∇·(γ ∇u) = 0 for the displacement u of the points."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from intertrack.case import LoadedCase
from intertrack.core.arrays import Floats, Labels, dot, unit
from intertrack.core.ranks.communicator import world
from intertrack.core.ranks.distribution import Halo, Numbering, ReplicatedList, Selection
from intertrack.dialects.flow import MotionSettings
from intertrack.fields import Domain
from intertrack.io import Dictionary, WriteOptions
from intertrack.linear import DirectSolver, Matrix, select_solver
from intertrack.mesh.fv_mesh import FvMesh
from intertrack.mesh.poly_mesh import Patch
from intertrack.motion.boundary import PointMotionField
from intertrack.motion.diffusivity import cell_diffusivity
from intertrack.motion.nodes import Nodes

_LARGEST_DIRECT_3D = 30_000


class LaplacianMotion:
    """A linear map from the displacement of the `driven` points to that of all points.

    The displacement in a step is u = G g + B y, with three entries for each point. G places the
    given displacements g, and each column of B is a direction in which a node is free to move (see
    `Nodes`). With L the Laplacian on the mesh's edges, y minimises the spring energy uᵀ L u:

        Bᵀ L B y = −Bᵀ L G g.

    Patches with a constant velocity add Δt times a second solution, which is found once.

    The unknowns are at the points, so no interpolation from cells is needed. L is that of the
    undeformed mesh: its solver is set up once, and a boundary that returns to where it was brings
    the mesh back too.
    """

    def __init__(
        self, case: LoadedCase, settings: MotionSettings, driven: Labels, patches: Sequence[Patch]
    ) -> None:
        """`driven` are the global boundary's points on `patches`. pointMotionU is unused there."""
        self._mesh, self._time = case.mesh, case.time
        self._file = PointMotionField(case, settings.field_name)
        mesh, names = case.undeformed_mesh(), [patch.name for patch in patches]
        outer = mesh.global_boundary.poly
        motions = {p.name: self._file.motion(p.name) for p in outer.patches if p.name not in names}
        self.patch_velocities = {
            n: m.velocity for n, m in motions.items() if m.velocity is not None
        }
        nodes = Nodes(mesh)
        velocity, given = np.zeros((nodes.count, 3)), np.zeros(nodes.count, bool)
        for name, value in self.patch_velocities.items():
            held = nodes.on(outer.patch_points(outer.patch(name)))
            velocity[held], given[held] = value, True
        self._driven_points = Selection(world, nodes.stand_ins[driven])
        self.wall_velocities = self._driven_points.pick(velocity[nodes.of_point] * nodes.signs)
        """For each driven point, the velocity of any other patch that it lies on."""
        velocity[nodes.on(driven)], given[nodes.on(driven)] = 0.0, True

        sliding = [outer.patch(name) for name, motion in motions.items() if motion.slides]
        basis, numbering, numbers = nodes.unknowns(sliding, given)
        self._free, self._driven = nodes.spread @ basis, nodes.spread @ nodes.mean_of(driven)
        diffusivity = cell_diffusivity(mesh, settings.diffusivity, settings.location)
        laplacian = _edge_laplacian(mesh, diffusivity, settings.stiffness)
        reaction = self._free.T.tocsr() @ sparse.kron(laplacian, sparse.identity(3), "csr")
        self._load = numbering.assemble(-(reaction @ self._driven), numbers)
        stiffness = reaction @ self._free
        arrays = stiffness.data, numbers[stiffness.indices], stiffness.indptr
        stiffness = sparse.csr_array(arrays, (len(numbers), numbering.total))
        self._solver = _Solver(numbering.assemble(stiffness, numbers), numbering, case)
        self._halo = Halo(numbering, numbers)
        self._drift = None
        if world.any(velocity.any()):
            walls = nodes.spread @ velocity.ravel()
            load = numbering.assemble(sparse.csr_array(-(reaction @ walls)[:, None]), numbers)
            self._drift = (walls + self._interior(load.toarray().ravel())).reshape(-1, 3)

    def spread(self, displacement: Floats) -> Floats:
        """The displacement of every point from that of the driven ones, with walls at rest."""
        given = displacement.ravel()
        return (self._driven @ given + self._interior(self._load @ given)).reshape(-1, 3)

    def _interior(self, load: Floats) -> Floats:
        """B y for the right-hand side `load`: the displacement in the free directions."""
        return self._free @ self._halo.fetch(self._solver.solve(load))

    def move(self, displacement: Floats, known: Floats | None = None) -> None:
        """Move the mesh from where it was at the start of the step.

        `known` is a part of all points' displacement that is found by other means. It must leave
        the other patches as their conditions ask. Only the rest is spread.
        """
        points = self._mesh.old_points
        if known is not None:
            points, displacement = points + known, displacement - self._driven_points.pick(known)
        points = points + self.spread(displacement)
        if self._drift is not None:
            points += self._time.delta_t * self._drift
        self._mesh.move(points)

    def write(self, folder: Path, options: WriteOptions) -> None:
        velocities = (self._mesh.points - self._mesh.old_points) / self._time.delta_t
        self._file.write(folder, options, velocities)
        self._solver.guess[:] = 0  # as in a run that goes on from here


def _edge_laplacian(mesh: FvMesh, diffusivity: Floats, by_axis: Floats | None) -> Any:
    """The symmetric matrix of Σ_j k_ij (u_i − u_j) over the edges at each point i.

    A cell with E edges adds 3 γ V / (E |edge|²) to the stiffness k of each. For a hexahedron that
    is γ V / (4 |edge|²), which on a Cartesian mesh gives the seven-point form of −∫ ∇·(γ ∇u) dV.
    `by_axis` multiplies k by Σ_a by_axis[a] t_a², for the edge's unit vector t.
    """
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


class _Solver:
    """Solves the motion's one matrix for many right-hand sides.

    It uses direct factors, which every rank holds whole. A large 3D mesh gets multigrid instead,
    starting from the last solution, to U's tolerance but within 1e-10 to 1e-4.
    """

    def __init__(self, rows: Any, numbering: Numbering, case: LoadedCase) -> None:
        self.guess = np.zeros(numbering.count)
        self._factors = self._matrix = None
        if len(case.mesh.axes) == 3 and numbering.total > _LARGEST_DIRECT_3D:
            of_velocity = Domain.of(case).solution.solver("U", final=True).tolerance
            settings = {"solver": "GAMG", "tolerance": float(np.clip(of_velocity, 1e-10, 1e-4))}
            self._multigrid = select_solver(Dictionary.of(settings))
            self._matrix = Matrix.from_scipy(rows, True, numbering)
        elif numbering.total:
            self._replicated = ReplicatedList(world, numbering.numbers, numbering.total)
            self._factors = DirectSolver(self._replicated.gather(rows))

    def solve(self, load: Floats) -> Floats:
        if self._factors is not None:
            return self._replicated.own(self._factors.solve(self._replicated.gather(load)))
        if self._matrix is not None:
            self._multigrid.solve(self._matrix, load, self.guess)
        return self.guess
