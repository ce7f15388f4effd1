"""The boundary conditions that apply to any field, in a volume or on a surface."""

from typing import Any

import numpy as np

from intertrack.core.arrays import unit
from intertrack.fields.condition import CONDITIONS, BoundaryCondition
from intertrack.mesh.fv_mesh import rotation


@CONDITIONS.register("fixedValue")
class FixedValue(BoundaryCondition):
    """ψ = `value`."""

    fixes_value = True

    def read(self) -> None:
        self.value = self.values("value") + self.field.reference_level

    def update(self) -> None:
        self.fix(self.value)


@CONDITIONS.register("calculated")
class Calculated(FixedValue):
    """Keeps its `value`. For fields that no equation is solved for."""


@CONDITIONS.register("noSlip")
class NoSlip(BoundaryCondition):
    """U = 0."""

    fixes_value = impermeable = True

    def update(self) -> None:
        self.fix(0.0)


@CONDITIONS.register("zeroGradient")
class ZeroGradient(BoundaryCondition):
    """∂ψ/∂n = 0."""

    def update(self) -> None:
        self.mix(0.0, 0.0)


@CONDITIONS.register("fixedGradient")
class FixedGradient(BoundaryCondition):
    """∂ψ/∂n = `gradient`, along the outward normal."""

    varies = True

    def read(self) -> None:
        self.gradient = self.values("gradient")

    def update(self) -> None:
        self.mix(0.0, 0.0, self.gradient)


@CONDITIONS.register("mixed")
class Mixed(BoundaryCondition):
    """A blend, by `valueFraction`, of ψ = `refValue` and ∂ψ/∂n = `refGradient`."""

    varies = True

    def read(self) -> None:
        self.fraction = self.settings.field("valueFraction", self.patch.size)
        if np.any((self.fraction < 0) | (self.fraction > 1)):
            raise self.settings.error("valueFraction", "valueFraction must be from 0 to 1")
        self.value, self.gradient = self.values("refValue"), self.values("refGradient")
        self.fixes_value = bool(self.fraction.any())

    def update(self) -> None:
        self.mix(self.fraction, self.value, self.gradient)


@CONDITIONS.register("inletOutlet")
class InletOutlet(BoundaryCondition):
    """ψ = `inletValue` where the flux `phi` enters, and ∂ψ/∂n = 0 where it leaves."""

    varies = True

    def read(self) -> None:
        self.value = self.values("inletValue")

    def update(self) -> None:
        self.mix(self.inflow(), self.value)


@CONDITIONS.register("slip", "symmetry", "symmetryPlane")
class Slip(BoundaryCondition):
    """A mirror: a vector has no normal component, and all else has no normal gradient."""

    impermeable = True

    def update(self) -> None:
        if self.field.data.ndim == 1:
            self.mix(0.0, 0.0)
        else:
            self.varies = self.field.grid.moving and self.patch.type != "symmetryPlane"
            self.gain[:] = self._identity - self.normals[:, :, None] * self.normals[:, None, :]


@CONDITIONS.register("wedge")
class Wedge(BoundaryCondition):
    """The mean of the cell and its image turned through the wedge angle."""

    impermeable = True

    def update(self) -> None:
        self.mix(0.0, 0.0)
        axis = self.field.grid.wedge_axis
        if self.field.data.ndim == 2 and self.patch.size and axis is not None:
            normal = unit(self.normals.sum(axis=0))
            half_turn = rotation(np.sign(normal[axis]) * np.eye(3)[axis], normal)
            self.gain[:] = (self._identity + half_turn @ half_turn) / 2


@CONDITIONS.register("cyclic")
class Cyclic(BoundaryCondition):
    """The cell on the other half of the pair."""

    def read(self) -> None:
        self.far_cells = self.patch.far_cells

    def update(self) -> None:
        turned = self.patch.rotation is not None and self.field.data.ndim == 2
        self.far_gain[:] = self.patch.rotation if turned else self._identity

    def entries(self) -> dict[str, Any]:
        return {"type": "cyclic"}


@CONDITIONS.register("empty")
class Empty(BoundaryCondition):
    """The sides of a 2D case."""

    def update(self) -> None:
        pass

    def entries(self) -> dict[str, Any]:
        return {"type": "empty"}
