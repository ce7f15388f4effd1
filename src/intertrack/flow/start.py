"""The state that a flow starts from, beyond what its field files give."""

from collections.abc import Sequence

from intertrack.case.state import STATE_FILE
from intertrack.core.arrays import Floats
from intertrack.core.ranks.communicator import world
from intertrack.fields import CellField, FaceField, Field
from intertrack.fields.basic_conditions import FixedValue
from intertrack.finite_volume import fvc
from intertrack.finite_volume.frozen_flow import read_flux
from intertrack.flow.face_flux import FaceFlux
from intertrack.flow.volume_constraint import VolumeConstraint
from intertrack.interface import Interface
from intertrack.interface.conditions import InterfaceCondition
from intertrack.interface.sides import Side


def first_flux(U: Field) -> FaceField:
    """The stored phi of a reconstructed or decomposed time, or else the flux of U.

    Such a time has no restart state. Where there is one, U may have been edited since phi was
    written; and where there is a meshPhi, OpenFOAM has made phi relative to the mesh.
    """
    case, time = U.domain.case, U.domain.time.start_name
    written = not case.is_renewed and case.find(f"{time}/uniform/time") and case.find(f"{time}/phi")
    if world.all(written and not case.find(f"{time}/{STATE_FILE}", f"{time}/meshPhi")):
        return read_flux(U.domain, case.dictionary(f"{time}/phi"))
    return fvc.flux(U)


def ambient_pressure(p: Field, sides: list[Side]) -> Floats:
    """`pa`, the pressure above each face of a free surface."""
    side = sides[0]
    condition = p.condition(side.patch)
    assert isinstance(condition, InterfaceCondition)
    ambient = side.selection.gather(condition.ambient[side.faces - side.patch.faces.start])
    if sides[1:] and ambient.any():
        raise condition.settings.error("pa", "with two fluids, 'pa' must be zero or absent")
    return ambient


def expose_to_still_air(p: Field, rho: CellField, gravity: Floats) -> None:
    """Make every fixed p equal −ρ g·x, which is a true pressure of zero, as foam-extend does."""
    for condition in p.conditions:
        if isinstance(condition, FixedValue):
            patch = condition.patch
            condition.value = -rho.on(patch) * (p.grid.Cf[patch.faces] @ gravity)
            condition.update()
    p.correct_boundary()


def raise_to_outlets(p: Field, face_flux: FaceFlux) -> None:
    """Shift p by a constant, so that on average it is continuous with its fixed boundary values."""
    mesh = p.grid
    outlets = face_flux.open & ~mesh.two_sided
    outlets[face_flux.interface_faces] = False
    if count := world.sum(int(outlets.sum())):
        steps = p.data[mesh.far[outlets]] - p.data[mesh.owner[outlets]]
        rise = world.sum(steps.sum()) / count
        p.values[:] += rise
        p.constant[face_flux.interface_faces - mesh.n_internal] += rise
        p.correct_boundary()


def raise_by_jump(
    p: Field, interface: Interface, ambient: Floats, bodies: Sequence[VolumeConstraint]
) -> None:
    """Shift p in each bubble or drop by its mean Laplace pressure, to spare the start a jolt."""
    A, *B = interface.sides
    beyond = B[0].of_slots(p.data) if B else ambient
    missing = beyond + interface.pressure_jump(0 * beyond) - A.of_slots(p.data)
    for body in bodies:
        side, areas = body.side, interface.surface.V[body.faces]
        total = interface.surface.integral(missing[body.faces], body.faces)
        rise = side.sign * total / interface.surface.overlap.sum(areas)
        p.values[body.cells] += rise
        p.constant[side.boundary[body.cells[side.cells]]] += rise
    p.correct_boundary()
