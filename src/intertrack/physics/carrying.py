"""What the models that the flow carries through the bulk have in common."""

from intertrack.fields import FaceField, Field
from intertrack.finite_volume.time_schemes import time_scheme
from intertrack.flow import Flow
from intertrack.species.fluids import Fluids


def fluids_of(flow: Flow) -> Fluids:
    phases = {name: flow.phases.of_cells == i for i, name in enumerate(flow.physics.names)}
    return Fluids(flow.mesh, phases)


def carrying_flux(flow: Flow, with_crossing: bool = False) -> FaceField:
    """The flux relative to the mesh, without the solver's error of flux through the interface.

    Fluid that does cross leaves its solutes behind. `with_crossing` is for what it takes along.
    """
    flux, interface = flow.convecting_flux(), flow.interface
    if interface is not None and not interface.rigid:
        for side in flow.sides:
            speed = with_crossing * side.sign * interface.crossing_speed(side)
            flux.data[side.faces] = side.own(speed * interface.surface.V)
    return flux


def require_time_scheme_of_flow(field: Field, flow: Flow) -> None:
    if flow.mesh.moving and time_scheme(field).order != time_scheme(flow.U).order:
        raise flow.case.dictionary("system/fvSchemes").error(
            "ddtSchemes",
            f"{field.name} and U need the same time scheme, as they share one mesh flux",
        )
