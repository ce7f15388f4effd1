"""The boundary conditions that apply to any field, in a volume or on a surface."""

from typing import Any

import numpy as np

from intertrack.case.time_functions import Constant, time_function
from intertrack.core.arrays import Floats, dot, mag, unit
from intertrack.core.dimensions import LENGTH
from intertrack.fields.condition import CONDITIONS, VECTOR, BoundaryCondition
from intertrack.io import FieldValues
from intertrack.mesh.fv_mesh import rotation


@CONDITIONS.register("fixedValue")
class FixedValue(BoundaryCondition):
    """ψ = `value`."""

    fixes_value = True

    def read(self) -> None:
        self.value = self.values("value") + self.field.reference_level

    def update(self) -> None:
        self.fix(self.value)

    def entries(self) -> dict[str, Any]:
        return super().entries() | {"value": FieldValues(self.value, exact=True)}


@CONDITIONS.register("uniformFixedValue")
class UniformFixedValue(BoundaryCondition):
    """ψ = `uniformValue`, a function of time."""

    fixes_value = True

    def read(self) -> None:
        shape, dimensions = self.field.data.shape[1:], self.field.dimensions
        self.function = time_function(self.settings, "uniformValue", shape, dimensions)
        self.varies = not isinstance(self.function, Constant)

    def update(self) -> None:
        self.fix(np.reshape(self.function(self.now) + self.field.reference_level, (1, -1)))


@CONDITIONS.register("calculated")
class Calculated(FixedValue):
    """Keeps its `value`. For fields that no equation is solved for."""


@CONDITIONS.register("noSlip")
class NoSlip(BoundaryCondition):
    """U = 0."""

    shape = VECTOR
    fixes_value = impermeable = True
    suits_moving_frame = False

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
    """A blend, by `valueFraction`, of ψ = `refValue` and ∂ψ/∂n = `refGradient`.

    With f = `valueFraction` and δ the normal distance from the cell's centre to the face,

        ψ_b = f refValue + (1 − f) (ψ_cell + δ refGradient).
    """

    varies = True

    def read(self) -> None:
        self.fraction = _fraction(self)
        self.value, self.gradient = self.values("refValue"), self.values("refGradient")
        self.fixes_value = self.field.grid.world.any(self.fraction.any())

    def update(self) -> None:
        self.mix(self.fraction, self.value, self.gradient)


@CONDITIONS.register("inletOutlet")
class InletOutlet(BoundaryCondition):
    """ψ = `inletValue` where the flux `phi` enters, and ∂ψ/∂n = 0 where it leaves."""

    varies = True

    def read(self) -> None:
        self.value = self.values("inletValue")
        self.fixes_value = self.field.data.ndim == 1  # an outflow of U is still free to balance

    def update(self) -> None:
        self.mix(self.inflow(), self.value)


@CONDITIONS.register("outletInlet")
class OutletInlet(BoundaryCondition):
    """ψ = `outletValue` where the flux `phi` leaves, and ∂ψ/∂n = 0 where it enters."""

    varies = True

    def read(self) -> None:
        self.value = self.values("outletValue")
        self.fixes_value = self.field.data.ndim == 1

    def update(self) -> None:
        self.mix(1 - self.inflow(), self.value)


@CONDITIONS.register("slip", "symmetry", "symmetryPlane")
class Slip(BoundaryCondition):
    """A mirror: a vector has no normal component, and all else has no normal gradient.

    For a vector, ψ_b = (I − n n) · ψ_cell, the mean of the cell and its mirror image.
    """

    impermeable = True

    def update(self) -> None:
        if self.field.data.ndim == 1:
            self.mix(0.0, 0.0)
        else:
            self.varies = self.field.grid.moving and self.patch.type != "symmetryPlane"
            self.gain[:] = self.tangent_plane()


@CONDITIONS.register("partialSlip")
class PartialSlip(BoundaryCondition):
    """A blend of slip and, by `valueFraction`, the wall's own `refValue` (by default 0).

    With f = `valueFraction`, a vector has ψ_b = (1 − f) (I − n n) · ψ_cell + f refValue, so f = 0
    is free slip and f = 1 is no slip. A normal part of refValue is suction or blowing. A scalar has
    the same without the projection.
    """

    impermeable = True
    suits_moving_frame = False

    def read(self) -> None:
        self.fraction = self._read_fraction()
        self.value = self.settings.field(
            "refValue", self.patch.size, self.field.data.shape[1:], 0.0
        )
        self.varies = self.field.grid.moving
        world = self.field.grid.world
        if self.field.data.ndim == 1:
            self.fixes_value = world.any(self.fraction.any())
        else:
            through = self.fraction * np.abs(dot(self.value, self.normals))
            self.fixes_value = world.any(np.any(through > 1e-9 * mag(self.value)))
            self.impermeable = not self.fixes_value

    def update(self) -> None:
        if self.field.data.ndim == 1:
            self.mix(self.fraction, self.value)
        else:
            sliding = (1 - self.fraction)[:, None, None] * self.tangent_plane()
            self.gain[:], self.constant[:] = sliding, self.fraction[:, None] * self.value

    def _read_fraction(self) -> Floats:
        return _fraction(self)


@CONDITIONS.register("navierSlip")
class NavierSlip(PartialSlip):
    """The fluid slips past the wall's own `refValue` (by default 0) at `slipLength` × its shear.

    That is `partialSlip` with f = δ / (δ + slipLength), for the distance δ to the cell's centre.
    """

    shape = VECTOR

    def update(self) -> None:
        self.fraction = self._read_fraction()
        super().update()

    def _read_fraction(self) -> Floats:
        length = self.settings.dimensioned("slipLength", LENGTH)
        if length < 0:
            raise self.settings.error("slipLength", "'slipLength' must not be negative")
        return 1 / (1 + length * self.field.grid.delta_coefficients[self.patch.faces])


@CONDITIONS.register("wedge")
class Wedge(BoundaryCondition):
    """The mean of the cell and its image turned through the wedge angle.

    For a vector, ψ_b = (I + R) · ψ_cell / 2, where R turns it about the axis to the cell that would
    lie beyond this side. A scalar has no normal gradient.
    """

    impermeable = True

    def update(self) -> None:
        self.mix(0.0, 0.0)
        axis = self.field.grid.wedge_axis
        if self.field.data.ndim == 2 and self.patch.size and axis is not None:
            normal = unit(self.normals.sum(axis=0))
            half_turn = rotation(np.sign(normal[axis]) * np.eye(3)[axis], normal)
            self.gain[:] = (self._identity + half_turn @ half_turn) / 2
            if self.field.grid.moving:  # from the moved mesh, a restart would round it differently
                domain, patch = self.field.domain, self.patch.name
                name = f"{domain.kind}.{self.field.name}.{patch}"
                domain.time.state.track(name, self, "rule", rows=domain.rows("patch", patch))


@CONDITIONS.register("cyclic")
class Cyclic(BoundaryCondition):
    """The cell on the other half of the pair.

    The slot holds that cell's value, not the face's, so schemes treat the face as an internal one.
    On a rotational pair, a vector is turned into this side's frame.
    """

    def read(self) -> None:
        self.far_cells = self.patch.far_cells

    def update(self) -> None:
        turned = self.patch.rotation is not None and self.field.data.ndim == 2
        self.far_gain[:] = self.patch.rotation if turned else self._identity

    def entries(self) -> dict[str, Any]:
        return {"type": "cyclic"}


@CONDITIONS.register("processor")
class Processor(Cyclic):
    """The cell on the next rank."""

    def entries(self) -> dict[str, Any]:
        return {"type": "processor", "value": FieldValues(self.field.on(self.patch))}


@CONDITIONS.register("empty")
class Empty(BoundaryCondition):
    """The sides of a 2D case."""

    def update(self) -> None:
        pass

    def entries(self) -> dict[str, Any]:
        return {"type": "empty"}


def _fraction(condition: BoundaryCondition) -> Floats:
    fraction = condition.settings.field("valueFraction", condition.patch.size)
    if np.any((fraction < 0) | (fraction > 1)):
        raise condition.settings.error("valueFraction", "valueFraction must be from 0 to 1")
    return fraction
