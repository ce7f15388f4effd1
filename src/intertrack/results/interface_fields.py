"""What a tracked interface knows without storing it, as area fields in SI units."""

from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from intertrack.core.arrays import Floats
from intertrack.core.dimensions import LENGTH, TENSION, Dimensions
from intertrack.fields import CellField
from intertrack.sgs import LayerModel, SubGridScaleModel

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
    return fields


def _curvature(interface: "Interface", inner_fluid: int) -> Floats:
    """The sum of the principal curvatures: +2/R on a bubble or drop, whichever fluid is first."""
    areas = interface.surface.V
    kappa = interface.present_curvature()
    if interface.rim.bodies:
        return kappa if kappa @ areas > 0 else -kappa
    return -kappa if inner_fluid else kappa


def _delta(interface: "Interface", model: LayerModel, stored: bool) -> Floats:
    case, side = interface.case, interface.sides[0]
    file = f"{case.time.start_name}/sgsDelta.{model.field.name}"
    if stored and case.find(file):
        return case.dictionary(file).field("internalField", case.mesh.n_cells)[side.cells]
    fit, layers, data = model.correction, model.layers, model.field.data
    if stored:
        fit = model.fit(layers.on_boundary(data), layers.in_cells(data))
    on_faces = np.zeros(case.mesh.n_faces)
    on_faces[layers.face_layers[0].local] = layers.face_layers[0].own(fit.delta)
    return side.of_faces(on_faces)
