"""The equations of a step, as residuals that vanish for its solution."""

from dataclasses import dataclass, field

import numpy as np

from intertrack.core.arrays import Floats, dot, trace
from intertrack.core.threads.rows import rowwise
from intertrack.core.threads.splitting import Split, threaded
from intertrack.finite_volume import Equation, fvm, loops
from intertrack.flow.flow import Flow
from intertrack.flow.model_set import ModelSet


def _none() -> Floats:
    return np.zeros(0)


@dataclass
class Residuals:
    """The residuals of one iterate, from `momentum` on.

    The attributes before it are terms that they came from, which set their scale. From
    `velocity` on, the rows are the faces of the interface.
    """

    phi: Floats
    """The flux that U and p imply."""
    pressure_outflow: Floats
    """Of each cell, by the part of phi that the pressure drives."""
    pressure_force: Floats
    momentum: Floats
    """In each cell, in m⁴/s²."""
    continuity: Floats
    """The net flux out of each cell, in m³/s."""
    velocity: Floats = field(default_factory=lambda: np.zeros((0, 3)))
    """The interface's velocity, less what the shear stress and the flux ask for, in m/s."""
    jump: Floats = field(default_factory=_none)
    """p_A − p_B, less what the normal stress asks for."""
    leak: Floats = field(default_factory=_none)
    """The flux out of one fluid plus that out of the other, in m³/s."""
    kinematic: Floats = field(default_factory=_none)
    """The flux that the faces sweep, less the one that they should, in m³/s."""
    model_equations: list[Equation] = field(default_factory=list)
    models: list[Floats] = field(default_factory=list)
    """For each of the coupled models' unknowns."""


def find_residuals(flow: Flow, models: ModelSet) -> Residuals:
    """For the present fields, mesh and loads."""
    U, p, mesh, interface = flow.U, flow.p, flow.mesh, flow.interface
    dilatation = None
    if interface is not None:
        gradient = interface.velocity_gradient()
        dilatation = trace(gradient)

    phi = fvm.laplacian(flow.face_flux.mobility, p).flux().data
    pressure_outflow = loops.sum_faces(mesh, phi)
    rowwise(np.subtract, flow.unforced_flux(dilatation), phi, out=phi)
    continuity, force = loops.sum_faces(mesh, phi), flow.pressure_force().values
    # Term by term, since each has arrays for the faces that would set the peak of memory
    momentum = flow.local_terms().residual()
    rowwise(np.add, momentum, flow.convection(phi).residual(), out=momentum)
    rowwise(np.subtract, momentum, flow.friction().residual(), out=momentum)
    # Until phi is divergence-free, convection would add a false source U div(phi).
    _complete(momentum, force, mesh.V, U.values, continuity)
    for axis in mesh.empty_axes:
        momentum[:, axis] = 0
    result = Residuals(phi, pressure_outflow, force, momentum, continuity)

    if interface is not None and dilatation is not None:
        surface, (A, *B) = interface.surface, interface.sides
        flux, normals = interface.sweep_rate(phi), surface.cell_normals
        surplus = dot(interface.Us.values, normals) - flux / surface.V
        result.velocity = interface.excess_slip(gradient) + surplus[:, None] * normals
        beyond = B[0].of_slots(p.data) if B else flow.ambient
        result.jump = A.of_slots(p.data) - beyond - flow.pressure_jump(gradient)
        result.leak = A.of_faces(phi) + B[0].of_faces(phi) if B else _none()
        if (expansion := interface.expansion()) is not None:
            result.leak += expansion
        result.kinematic = -flow.c0 * interface.shortfall(flux)

    result.model_equations = [model.equation() for model, _ in models.coupled]
    result.models = [equation.residual() for equation in result.model_equations]
    if interface is not None and interface.surface.overlap.is_partial:
        parts = [*result.velocity.T, result.jump, result.kinematic, *result.models]
        parts += [result.leak] * (len(result.leak) > 0)
        for part, values in zip(parts, interface.surface.overlap.refresh(np.stack(parts, 1)).T):
            part[:] = values
    return result


@threaded
def _complete(
    momentum: Split[Floats],
    force: Split[Floats],
    V: Split[Floats],
    U: Split[Floats],
    outflow: Split[Floats],
) -> None:
    for cell in range(len(V)):
        for i in range(3):
            momentum[cell, i] += V[cell] * force[cell, i] - outflow[cell] * U[cell, i]
