"""Volume fluxes on a new mesh that are free of divergence."""

import numpy as np
from scipy import sparse

from intertrack.core.arrays import Flags, Floats
from intertrack.decomposition.whole_mesh import WholeMesh
from intertrack.finite_volume import fvc, loops
from intertrack.flow import Flow
from intertrack.linear import DirectSolver
from intertrack.mesh.fv_mesh import FvMesh


def restore_fluxes(flow: Flow, whole: WholeMesh, speeds: Floats) -> None:
    """From U, and the `speeds` of the interface along n."""
    U, interface = flow.U, flow.interface
    assert interface is not None
    U.correct_boundary()
    phi, sweep_rate = fvc.flux(U).data, speeds * interface.surface.V
    for constraint in flow.volume_constraints:
        sweep_rate[constraint.faces] -= constraint.spread(constraint.error(sweep_rate, phi))
    for side in interface.sides:
        phi[side.faces] = side.sign * side.own(
            sweep_rate + interface.crossing_speed(side) * interface.surface.V
        )

    free = flow.mesh.two_sided.copy()
    for condition in U.conditions:
        free[condition.patch.faces] |= not (condition.fixes_value or condition.impermeable)
    free[flow.face_flux.interface_faces] = False
    phi = _projected(whole.mesh, whole.faces(phi, oriented=True), whole.faces(free))
    flow.take_flux(whole.own_flux(phi))


def _projected(mesh: FvMesh, phi: Floats, free: Flags) -> Floats:
    """`phi` with no divergence, by the least change on the `free` faces.

    That change is the gradient of a potential, which is zero where the fluid is free to leave.
    """
    faces, beyond = np.arange(mesh.n_faces), mesh.in_slots(np.arange(mesh.n_cells))[mesh.far]
    entries = np.r_[np.ones(mesh.n_faces), -1.0 * mesh.two_sided]
    fall = sparse.csr_array((entries, (np.r_[faces, faces], np.r_[mesh.owner, beyond])))
    conductances = free * mesh.magSf * mesh.delta_coefficients
    once = np.where(mesh.two_sided & (faces >= mesh.n_internal), 0.5, 1.0)  # cyclics come twice
    laplacian = fall.T @ sparse.diags_array(once * conductances) @ fall
    # A closed region needs a level, and one cell of each gives it that.
    closed = np.setdiff1d(mesh.regions, mesh.regions[mesh.owner[free & ~mesh.two_sided]])
    anchors = np.isin(np.arange(mesh.n_cells), [np.argmax(mesh.regions == i) for i in closed])
    laplacian += sparse.diags_array(anchors * laplacian.diagonal())
    return phi - conductances * (fall @ DirectSolver(laplacian).solve(loops.sum_faces(mesh, phi)))
