"""Surfactant dissolved in the first fluid."""

import numpy as np

from intertrack.case.physics import TRANSPORT_FILES
from intertrack.core.arrays import TINY, Floats
from intertrack.core.communicator import world
from intertrack.core.errors import warn
from intertrack.fields import FaceField, Field
from intertrack.fields.basic_conditions import ZeroGradient
from intertrack.fields.condition import ConditionFactory
from intertrack.finite_volume import fvc, fvm
from intertrack.finite_volume.time_schemes import time_scheme
from intertrack.interface.conditions import InterfaceCondition, set_rule
from intertrack.interface.interface import Interface
from intertrack.sgs import SubGridScaleModel
from intertrack.surfactant import Exchange, SurfactantProperties
from intertrack.surfactant.isotherms import CONCENTRATION


class BulkSurfactant:
    """The field C. In the second fluid it is zero."""

    def __init__(
        self, interface: Interface, properties: SurfactantProperties, phi: FaceField
    ) -> None:
        self._interface, self._properties, self._phi = interface, properties, phi
        self._side, domain, settings = interface.sides[0], phi.domain, interface.settings
        overrides: dict[str, ConditionFactory] = {settings.patch.name: InterfaceCondition}
        if settings.shadow is not None:
            overrides[settings.shadow.name] = Sealed
        self.C = Field.read(domain, "C", dimensions=CONCENTRATION, overrides=overrides)
        if time_scheme(self.C).order != interface.time_scheme.order:
            raise domain.case.dictionary("system/fvSchemes").error(
                "ddtSchemes", "C and U need the same time scheme, as they share one mesh flux"
            )
        self._first_fluid = 1.0 * np.isin(domain.grid.regions, self._side.regions)
        if not domain.time.index:
            self._set_initial_values()
        transport = domain.case.optional_dictionary(*TRANSPORT_FILES)
        sgs = transport.subdict("SGS") if "SGS" in transport else None
        self._sgs = SubGridScaleModel.select(sgs, self.C, properties.bulk_diffusion)
        self.conductance = self._conductance()
        """Between each first cell and the interface, in m/s."""
        domain.time.state.track("bulkSurfactant", self, "conductance")

    def amount(self) -> float:
        return float(fvc.integrate(self.C))

    def predict(self) -> None:
        """Extrapolate C to the end of the step, within the values that it has now."""
        C, time = self.C, self.C.domain.time
        if C.domain.steps > 2:
            trend = (C.old - C.older) * (time.delta_t / time.old_delta_t)
            C.data = np.clip(C.old + trend, world.min(C.old.min()), world.max(C.old.max()))
            C.changed()

    def exchange(self, coverage: Floats) -> Exchange:
        """Sorption from the bulk as it is now."""
        return self._properties.sorption.exchange(
            coverage, self._side.inside(self.C), self.conductance
        )

    def update(self, coverage: Floats) -> Exchange:
        """Fit the SGS model to the layer that `coverage` implies, and return the new exchange."""
        set_rule(self.C, self._side, self.exchange(coverage).interface, np.zeros_like(coverage))
        self.C.correct_boundary()
        self._sgs.update(self.C)
        self.conductance = self._conductance()
        return self.exchange(coverage)

    def solve(self, flux: Floats, exchange: Exchange, change: Floats) -> tuple[Floats, float]:
        """Solve for C, given that the coverage has moved by `change` since `exchange`.

        Returns what each face of the interface has drawn per area, and how far C changed next to
        it, relative to its largest value.
        """
        C, side, D = self.C, self._side, self._properties.bulk_diffusion
        slope, c0 = np.minimum(exchange.by_gamma, 0), time_scheme(C).inertia(C.domain)
        rate = exchange.rate + slope * change
        # More surfactant in the cell raises the coverage too, which takes back part of the gain.
        by_c = exchange.by_c * c0 / (c0 - slope)
        set_rule(C, side, side.inside(C) - rate / self.conductance, 1 - by_c / self.conductance)

        relative = self._phi.like(flux.copy())
        if not self._interface.rigid:
            for each in self._interface.sides:
                relative.data[each.faces] = 0
        equation = (
            fvm.ddt(C)
            + fvm.div(self._sgs.scaled_flux(relative, C), C)
            - fvm.laplacian(self._sgs.scaled_diffusivity(D, C), C)
        )
        self._before = C.values.copy()
        system = equation.system()
        system.relax(final=True)
        if len(self._interface.sides) == 1:
            system.solve(final=True)
        else:
            mean = world.sum(C.values @ self._first_fluid) / world.sum(self._first_fluid.sum())
            system.solve_about(mean * self._first_fluid, final=True)
        moved = np.abs(side.of_cells(C.values - self._before)).max()
        drawn = equation.flux().data[side.faces] - relative.data[side.faces] * C.data[side.slots]
        largest = world.max(np.abs(C.data).max())
        return side.share.gather(drawn) / self._interface.surface.V, moved / (largest + TINY)

    def step_back(self) -> None:
        """Go halfway back to before the last solve, which ends a limiter's flicker."""
        self.C.values[:] = (self.C.values + self._before) / 2

    def _conductance(self) -> Floats:
        return self._side.share.gather(self._sgs.conductance(self._side.faces))

    def _set_initial_values(self) -> None:
        C, physics = self.C, self._interface.physics
        given = self._properties.bulk_concentration
        ours = self._interface.settings.shadow is not None and not physics.still_air
        uniform = world.min(C.values.min()) == world.max(C.values.max())
        if not ours and uniform and C.values[0] != given:
            if C.values[0]:
                warn(f"as in OpenFOAM, the uniform C of {C.values[0]:g} is replaced by bulkConc")
            print(f"Setting C to bulkConc = {given:g}")
            C.values[:] = given
        C.values[:] *= self._first_fluid
        set_rule(C, self._side, self._side.of_cells(C.data))
        C.correct_boundary()
        C.old = C.data.copy()


class Sealed(ZeroGradient):
    """The second fluid's side of the interface, whatever its entry says."""

    def entries(self) -> dict[str, str]:
        return {"type": "zeroGradient"}
