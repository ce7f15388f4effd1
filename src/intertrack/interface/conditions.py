"""The boundary conditions of U, p and C on the interface, whose rules the coupling sets."""

from typing import Any

import numpy as np

from intertrack.core.arrays import Floats, columns
from intertrack.fields import BoundaryCondition, Field
from intertrack.fields.condition import ConditionFactory
from intertrack.fields.rules import RuledField
from intertrack.finite_area.geodesic import surface_of
from intertrack.interface.sides import Side
from intertrack.io import Dictionary, FieldValues
from intertrack.mesh.grid import GridPatch

_PLACEHOLDERS = ("fixedValue", "fixedGradient", "zeroGradient", "calculated")
_OWN_TYPES = {"U": ("freeSurfaceVelocity",), "p": ("freeSurfacePressure",)}


class InterfaceCondition(BoundaryCondition):
    """A condition on an interface patch, whose rule is set from outside by the coupling.

    The jump conditions involve both fluids and several fields, so no one patch can evaluate them.
    `update` therefore does nothing, and the `type` in the file does not affect the rule. The values
    start from `value`, if there is one. `ambient`, from `pa`, is the pressure above a free surface.
    """

    def read(self) -> None:
        self.settings.choice("type", (*_OWN_TYPES.get(self.field.name, ()), *_PLACEHOLDERS))
        given = "value" in self.settings
        self.fix(self.values("value") if given else self.field.on(self.patch))
        self.ambient = self.values("pa") if "pa" in self.settings else np.zeros(self.patch.size)

    def update(self) -> None:
        pass

    def entries(self) -> dict[str, Any]:
        entries = super().entries()
        if self.settings.word("type") == "fixedGradient":
            steps = self.field.on(self.patch) - self.field.data[self.patch.cells]
            coefficients = self.field.grid.delta_coefficients[self.patch.faces]
            entries["gradient"] = FieldValues((steps.T * coefficients).T)
        return entries


class AlongWall(BoundaryCondition):
    """The surface's velocity at a contact line: it has no part normal to the wall.

    `slip` would take away the part across the edge instead. Unless the angle is 90°, that would
    stretch the last face as if the line stood still, and brake it however fine the mesh.
    """

    def update(self) -> None:
        surface = surface_of(self.field.domain)
        normals = surface.normals_beyond(surface.edges[self.patch.faces])
        self.gain[:] = np.eye(3) - normals[:, :, None] * normals[:, None, :]


def interface_conditions(sides: list[Side]) -> dict[str, ConditionFactory]:
    """The conditions for the patches of the sides, coupled to each other if there are two."""

    def build(field: RuledField, patch: GridPatch, settings: Dictionary) -> BoundaryCondition:
        condition = InterfaceCondition(field, patch, settings)
        if len(sides) == 2:
            side, other = sides if patch is sides[0].patch else sides[::-1]
            beyond = side.own(other.of_cells(field.grid.numbering.numbers))
            condition.far_cells = beyond[np.argsort(side.faces)]
        return condition

    return {side.patch.name: build for side in sides}


def set_rule(
    field: Field, side: Side, value: Floats, gain: Floats | None = None, far: Floats | None = None
) -> None:
    """Let the side's boundary values be `value` now, and follow later changes of the cells.

    They take `gain` times the change of the cell on their own side and `far` times that beyond.
    All three have a row for each face of the surface.
    """
    faces, data = side.boundary, columns(field.data)
    constant = columns(side.own(value)).copy()
    identity = np.eye(constant.shape[1])
    if gain is not None:
        field.gain[faces] = side.own(gain)[:, None, None] * identity
        constant -= side.own(gain)[:, None] * (data[side.cells] + field.offset[faces])
    if far is not None:
        beyond = np.zeros_like(field.constant)
        beyond[field.coupled] = field.halo.fetch(data)
        field.far_gain[faces] = side.own(far)[:, None, None] * identity
        constant -= side.own(far)[:, None] * beyond[faces]
    field.constant[faces] = constant
