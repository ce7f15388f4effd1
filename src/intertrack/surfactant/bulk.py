"""Surfactant dissolved in the first fluid."""

import numpy as np

from intertrack.core.arrays import TINY, Floats
from intertrack.core.errors import warn
from intertrack.core.ranks.communicator import world
from intertrack.fields import Field
from intertrack.fields.basic_conditions import ZeroGradient
from intertrack.fields.condition import ConditionFactory
from intertrack.finite_volume import fvc, fvm
from intertrack.finite_volume.time_schemes import time_scheme
from intertrack.flow import Flow
from intertrack.interface.conditions import InterfaceCondition, set_rule
from intertrack.io import Dictionary
from intertrack.sgs import SubGridScaleModel
from intertrack.surfactant.isotherms import CONCENTRATION
from intertrack.surfactant.properties import SurfactantProperties
from intertrack.surfactant.sorption import Exchange


class BulkSurfactant:
    """The concentration C in mol/m³, which is zero in the second fluid:

        d/dt ∫ C dV + ∮ C (U − U_mesh)·dS − ∮ D ∇C·dS = 0.

    The interface draws the flux s = k (C_cell − C_interface) from each first cell, where k is the
    `conductance` that the SGS model gives. As s also obeys the law of sorption, C_interface can be
    eliminated, and the boundary condition is linear in C_cell.
    """

    def __init__(
        self, flow: Flow, properties: SurfactantProperties, name: str, sgs: Dictionary | None
    ) -> None:
        interface = flow.interface
        assert interface is not None
        self._flow, self._interface, self._properties = flow, interface, properties
        self._side, domain, settings = interface.sides[0], flow.domain, interface.settings
        overrides: dict[str, ConditionFactory] = {settings.patch.name: InterfaceCondition}
        if settings.shadow is not None:
            overrides[settings.shadow.name] = Impermeable
        self.C = Field.read(domain, name, dimensions=CONCENTRATION, overrides=overrides)
        if time_scheme(self.C).order != interface.time_scheme.order:
            raise domain.case.dictionary("system/fvSchemes").error(
                "ddtSchemes", f"{name} and U need the same time scheme, as they share one mesh flux"
            )
        self._first_fluid = 1.0 * np.isin(domain.grid.regions, self._side.regions)
        if not domain.time.index:
            self._set_initial_values()
        self.sgs = SubGridScaleModel.select(sgs, self.C, properties.bulk_diffusion)
        self.conductance = self._conductance()
        """Between each first cell and the interface, in m/s."""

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
        self.sgs.update(self.C)
        self.conductance = self._conductance()
        return self.exchange(coverage)

    def solve(self, exchange: Exchange, change: Floats | None) -> tuple[Floats, float]:
        """Solve for C, given that the coverage has moved by `change` since `exchange`, or is held.

        Returns what each face of the interface has drawn per area, and how far C changed next to
        it: the root of the mean square, over its largest value.
        """
        C, side, D = self.C, self._side, self._properties.bulk_diffusion
        rate, by_c = exchange.rate, exchange.by_c
        if change is not None:
            slope, c0 = np.minimum(exchange.by_gamma, 0), time_scheme(C).inertia(C.domain)
            # More surfactant in the cell raises the coverage, which takes back part of the gain.
            rate, by_c = rate + slope * change, by_c * c0 / (c0 - slope)
        set_rule(C, side, side.inside(C) - rate / self.conductance, 1 - by_c / self.conductance)

        relative = self._flow.convecting_flux()
        if not self._interface.rigid:
            for each in self._interface.sides:
                relative.data[each.faces] = 0
        equation = (
            fvm.ddt(C)
            + fvm.div(self.sgs.scaled_flux(relative, C), C)
            - fvm.laplacian(self.sgs.scaled_diffusivity(D, C), C)
        )
        self._before = C.values.copy()
        system = equation.system()
        system.relax(final=True)
        if len(self._interface.sides) == 1:
            system.solve(final=True)
        else:
            mean = world.sum(C.values @ self._first_fluid) / world.sum(self._first_fluid.sum())
            system.solve_about(mean * self._first_fluid, final=True)
        surface, squares = self._interface.surface, side.of_cells(C.values - self._before) ** 2
        moved = np.sqrt(np.divide(*surface.integral(np.c_[squares, np.ones(len(squares))])))
        drawn = system.diffusion(side.faces)
        largest = world.max(np.abs(C.data).max())
        return side.selection.gather(drawn) / surface.V, moved / (largest + TINY)

    def under_relax(self) -> None:
        """Keep only half of the change that the last solve made.

        A limiter depends on C, so successive solves can alternate between two states without end.
        Their mean lies close to the solution.
        """
        self.C.values[:] = (self.C.values + self._before) / 2

    def _conductance(self) -> Floats:
        return self._side.selection.gather(self.sgs.conductance(self._side.faces))

    def _set_initial_values(self) -> None:
        C, physics = self.C, self._interface.physics
        given = self._properties.bulk_concentration
        # OpenFOAM's and foam-extend's own cases expect bulkConc to fill the bulk.
        ours = self._interface.settings.shadow is not None and not physics.still_air
        uniform = world.min(C.values.min()) == world.max(C.values.max())
        if not ours and uniform and C.values[0] != given:
            if C.values[0]:
                warn(f"as in OpenFOAM, the uniform C of {C.values[0]:g} is replaced by bulkConc")
            print(f"Setting {C.name} to bulkConc = {given:g}")
            C.values[:] = given
        C.values[:] *= self._first_fluid
        set_rule(C, self._side, self._side.of_cells(C.data))
        C.correct_boundary()
        C.old = C.data.copy()


class Impermeable(ZeroGradient):
    """The second fluid's side of the interface, whatever its entry says."""

    def entries(self) -> dict[str, str]:
        return {"type": "zeroGradient"}
