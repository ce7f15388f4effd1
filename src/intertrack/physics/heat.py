"""Temperature in the fluids, and what it does to the tension and the density."""

import numpy as np

from intertrack.core.arrays import Floats
from intertrack.core.dimensions import (
    DENSITY,
    DIFFUSIVITY,
    PRESSURE,
    TEMPERATURE,
    TENSION,
    VELOCITY,
)
from intertrack.core.errors import InputError, Location, SolutionError, warn
from intertrack.core.ranks.communicator import world
from intertrack.dialects.flow import read_gravity
from intertrack.fields import Field
from intertrack.fields.linear_profile import LinearProfile
from intertrack.flow import MODELS, Model
from intertrack.physics.carrying import carrying_flux, fluids_of, require_time_scheme_of_flow
from intertrack.species.group import ReactingGroup
from intertrack.species.species import Species

_SPECIFIC_HEAT = VELOCITY**2 / TEMPERATURE
_CONDUCTIVITY = DENSITY * _SPECIFIC_HEAT * DIFFUSIVITY


@MODELS.register("heat")
class Heat(Model):
    """A temperature T, carried as a species is, with the diffusivity k / (ρ c) of each fluid:

        ρ c (d/dt ∫ T dV + ∮ T (U − U_mesh)·dS) = ∮ k ∇T·dS.

    It adds `tensionSlope` × (T − TRef) to σ, or else what `tensionTable` gives. With an `expansion`
    β, it adds Boussinesq's buoyancy −β (T − TRef) g.
    """

    def read(self) -> None:
        settings, flow = self.settings, self.flow
        fluids = fluids_of(flow)
        capacity = self._density() * fluids.positive(settings, "specificHeat", _SPECIFIC_HEAT)
        diffusivity = fluids.positive(settings, "conductivity", _CONDUCTIVITY) / capacity
        sgs = settings.subdict("SGS") if "SGS" in settings else None
        self.T = Field.read(flow.domain, settings.word("field", "T"))
        self._carried = Species(self.T, settings, sgs, diffusivity, capacity)
        self._transport = ReactingGroup([self._carried], [])
        self.sgs = [self._carried.sgs]
        self._check_field()

        self._table = self._read_table() if "tensionTable" in settings else None
        self._slope = settings.dimensioned("tensionSlope", TENSION / TEMPERATURE, 0.0)
        if self._slope and self._table is not None:
            raise settings.error("tensionTable", "give tensionSlope or tensionTable, not both")
        self._buoyancy = None
        if "expansion" in settings:
            expansion = fluids.values(settings, "expansion", TEMPERATURE**-1)
            self._buoyancy = -expansion[:, None] * self._gravity()
        needed = self._slope or self._buoyancy is not None or "TRef" in settings
        self._reference = settings.dimensioned("TRef", TEMPERATURE) if needed else 0.0
        if self._reference < 0:
            raise settings.error("TRef", "TRef is an absolute temperature, so not negative")
        self._left_table = False
        self.predict()

    def tension(self) -> Floats | None:
        if not self._slope and self._table is None:
            return None
        T = self.interface.values_of(self.T)
        if self._table is None:
            return self._slope * (T - self._reference)
        return np.interp(T, *self._table) - self.interface.settings.sigma

    def body_force(self) -> Floats | None:
        if self._buoyancy is None:
            return None
        return self._buoyancy * (self.T.values - self._reference)[:, None]

    def predict(self) -> None:
        """Tell the far field how far the frame has come."""
        for condition in self.T.conditions:
            if isinstance(condition, LinearProfile) and self.flow.frame is not None:
                condition.shift = self.flow.frame.position

    def solve(self) -> None:
        self._transport.solve(carrying_flux(self.flow, with_crossing=True))
        if (lowest := world.min(self.T.values.min())) < 0:
            raise SolutionError(
                f"{self.T.name} has fallen to {lowest:.4g} K at "
                f"{self.T.grid.describe_worst(-self.T.values)}",
                "conditions that take less heat away",
            )
        if self._table is not None and not self._left_table:
            T, known = self.interface.values_of(self.T), self._table[0]
            if T.min() < known[0] or T.max() > known[-1]:
                self._left_table = True
                warn(
                    f"at time {self.time.name}, the interface has {T.min():g} to {T.max():g} K. "
                    "Beyond its table, the tension stays at the nearest value",
                    self.settings.location("tensionTable"),
                )

    def history(self) -> dict[str, float]:
        return self._carried.balance.columns()

    def _density(self) -> Floats:
        flow, physics = self.flow, self.flow.physics
        if physics.interface is None and physics.pressure is not PRESSURE:  # the flow has none
            return fluids_of(flow).positive(self.settings, "density", DENSITY)
        return flow.rho.values * physics.density_scale

    def _gravity(self) -> Floats:
        """A flow without an interface has not read it."""
        flow = self.flow
        return read_gravity(flow.case) if flow.interface is None else flow.physics.gravity

    def _check_field(self) -> None:
        T = self.T
        require_time_scheme_of_flow(T, self.flow)
        place = Location(str(self.flow.case.file(T.domain.file(T.name))))
        if T.dimensions is not TEMPERATURE:
            raise InputError(f"{T.name} must have dimensions {TEMPERATURE}", place)
        if (lowest := world.min(T.data.min())) < 0:
            raise InputError(f"{T.name} is an absolute temperature, but has {lowest:g} K", place)

    def _read_table(self) -> Floats:
        """The temperatures, and the tensions at them."""
        settings, key = self.settings, "tensionTable"
        try:
            table = np.array(settings.items_of(key), float)
        except (TypeError, ValueError):
            table = np.zeros(0)
        if table.ndim != 2 or table.shape[1] != 2 or len(table) < 2:
            raise settings.error(key, f"'{key}' must list two pairs or more: ((T sigma) ...)")
        if np.any(np.diff(table[:, 0]) <= 0) or np.any(table <= 0):
            raise settings.error(key, f"in '{key}', T must rise, and T and sigma be above zero")
        return table.T
