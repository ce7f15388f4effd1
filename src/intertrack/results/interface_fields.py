"""What a tracked interface knows without storing it, as area fields in SI units."""

from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from intertrack.core.arrays import Floats
from intertrack.core.dimensions import LENGTH, TENSION, Dimensions
from intertrack.fields import CellField
from intertrack.sgs import LayerModel, SubGridScaleModel
from intertrack.sgs.resolved_layer import ResolvedLayer

if TYPE_CHECKING:
    from intertrack.flow import Flow
    from intertrack.interface import Interface


def interface_fields(
    flow: "Flow", sgs: SubGridScaleModel | None, stored: bool
) -> dict[str, Callable[[], CellField]]:
    """How to get `sigma`, `curvature` and, with an SGS model, the layer's thickness `delta`."""
    if (interface := flow.interface) is None:
        return {}

    def field(
        name: str, units: Dimensions, values: Callable[[], Floats]
    ) -> Callable[[], CellField]:
        def get() -> CellField:
            return CellField.from_cells(interface.domain, name, units, values())

        return cache(get) if stored else get

    scale = interface.physics.density_scale
    fields = {
        "sigma": field("sigma", TENSION, lambda: interface.sigma * scale),
        "curvature": field(
            "curvature", LENGTH**-1, lambda: _curvature(interface, flow.phases.inner)
        ),
    }
    if isinstance(sgs, LayerModel):
        fields["delta"] = field("delta", LENGTH, lambda: _delta(interface, sgs, stored))
    elif isinstance(sgs, ResolvedLayer):
        fields["delta"] = field(
            "delta", LENGTH, lambda: _on_surface(interface, sgs, sgs.thickness())
        )
    return fields


def _curvature(interface: "Interface", inner_fluid: int) -> Floats:
    """The sum of the principal curvatures: +2/R on a bubble or drop, whichever fluid is first."""
    kappa = interface.present_curvature()
    if interface.rim.bodies:
        return kappa if interface.surface.integral(kappa) > 0 else -kappa
    return -kappa if inner_fluid else kappa


def _delta(interface: "Interface", model: LayerModel, stored: bool) -> Floats:
    case, side = interface.case, interface.sides[0]
    file = f"{case.time.start_name}/sgsDelta.{model.field.name}"
    if stored and case.find(file):
        return case.dictionary(file).field("internalField", case.mesh.n_cells)[side.cells]
    fit, layers, data = model.correction, model.layers, model.field.data
    if stored:
        fit = model.fit(layers.on_boundary(data), layers.in_cells(data))
    return _on_surface(interface, model, fit.delta)


def _on_surface(
    interface: "Interface", model: LayerModel | ResolvedLayer, values: Floats
) -> Floats:
    """From a value for each of the model's columns."""
    walls, on_faces = model.layers.face_layers[0], np.zeros(interface.case.mesh.n_faces)
    on_faces[walls.local] = walls.own(values)
    return interface.sides[0].of_faces(on_faces)
