"""Laplacian mesh motion: ∇·(γ ∇u) = 0 for the displacement u of the points."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from intertrack.case import LoadedCase
from intertrack.core.arrays import Floats, Index, Labels, dot, unit
from intertrack.core.ranks.communicator import world
from intertrack.core.ranks.distribution import Selection
from intertrack.dialects.flow import MotionSettings
from intertrack.io import WriteOptions
from intertrack.mesh.fv_mesh import FvMesh
from intertrack.mesh.poly_mesh import Patch
from intertrack.motion.boundary import PointMotionField
from intertrack.motion.diffusivity import cell_diffusivity
from intertrack.motion.nodes import Nodes
from intertrack.motion.relaxation import Relaxation
from intertrack.motion.springs import Springs


class LaplacianMotion:
    """A linear map from the displacement of the `driven` points to that of all points.

    The displacement in a step is u = G g + B y, with three entries for each point. G places the
    given displacements g, and each column of B is a direction in which a node is free to move (see
    `Nodes`). With L the Laplacian on the mesh's edges, y minimises the spring energy uᵀ L u:

        Bᵀ L B y = −Bᵀ L G g.

    Patches with a constant velocity add Δt times a second solution, which is found once.

    The unknowns are at the points, so no interpolation from cells is needed. L is that of the
    undeformed mesh: its solver is set up once, and a boundary that returns to where it was brings
    the mesh back too. Once cells are much distorted, a `Relaxation` takes over.
    """

    def __init__(
        self,
        case: LoadedCase,
        settings: MotionSettings,
        driven: Labels,
        patches: Sequence[Patch],
        kept: Index | None = None,
    ) -> None:
        """`driven` are the global boundary's points on `patches`. pointMotionU is unused there.

        This rank may give the displacement of only those that it has `kept`.
        """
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
        here = driven
        if kept is not None:
            here, self._driven_points = driven[kept], self._driven_points.part(kept)
        self.wall_velocities = self._driven_points.pick(velocity[nodes.of_point] * nodes.signs)
        """For each driven point, the velocity of any other patch that it lies on."""
        velocity[nodes.on(driven)], given[nodes.on(driven)] = 0.0, True

        sliding = [outer.patch(name) for name, motion in motions.items() if motion.slides]
        self._springs = Springs(case, nodes, sliding, given, here)
        diffusivity = cell_diffusivity(mesh, settings.diffusivity, settings.location)
        laplacian = self._springs.stiffen(_edge_stiffness(mesh, diffusivity, settings.stiffness))
        self._drift = None
        if world.any(velocity.any()):
            walls = velocity[nodes.of_point] * nodes.signs
            self._drift = walls + self._springs.yield_to(-(laplacian @ walls))
        self._relaxation = None
        if settings.relax and len(driven):
            # It must not reshape the domain, so even a free patch only slides.
            bounds = [p for p in outer.patches if p.name in motions and p.type != "cyclic"]
            springs = partial(Springs, case, nodes, bounds, given, here)
            self._relaxation = Relaxation(case, mesh, driven, springs)

    def spread(self, displacement: Floats) -> Floats:
        """The displacement of every point from that of the driven ones, with walls at rest."""
        return self._springs.follow(displacement)

    def start_step(self, keep_thickness: bool = True) -> None:
        if self._relaxation is not None:
            self._relaxation.start_step(keep_thickness)

    def move(self, displacement: Floats, known: Floats | None = None) -> None:
        """Move the mesh from where it was at the start of the step.

        `known` is a part of all points' displacement that is found by other means. It must leave
        the other patches as their conditions ask. Only the rest is spread.
        """
        points = self._mesh.old_points
        if known is not None:
            points, displacement = points + known, displacement - self._driven_points.pick(known)
        mover = self._relaxation if self._relaxation and self._relaxation.active else self
        points = points + mover.spread(displacement)
        if self._drift is not None:
            points += self._time.delta_t * self._drift
        self._mesh.move(points)

    def write(self, folder: Path, options: WriteOptions) -> None:
        velocities = (self._mesh.points - self._mesh.old_points) / self._time.delta_t
        self._file.write(folder, options, velocities)


def _edge_stiffness(mesh: FvMesh, diffusivity: Floats, by_axis: Floats | None) -> Any:
    """The symmetric matrix of the k_ij in Σ_j k_ij (u_i − u_j), over the edges at each point i.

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
    return links
