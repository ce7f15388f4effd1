"""Bubbles that shrink or grow as their gases pass into the liquid, or out of it."""

import math

import numpy as np

from intertrack.case.controls import positive
from intertrack.case.convergence import Miss
from intertrack.core.arrays import TINY, Floats
from intertrack.core.dimensions import DIMENSIONLESS
from intertrack.core.ranks.communicator import world
from intertrack.dialects.flow import material_property
from intertrack.fields import BoundaryCondition, Domain, Field
from intertrack.flow import MODELS, Model
from intertrack.interface.conditions import set_rule
from intertrack.physics.carrying import carrying_flux, fluids_of, require_time_scheme_of_flow
from intertrack.physics.gas import Gas
from intertrack.species import Mixture
from intertrack.species.species import Species
from intertrack.surfactant.isotherms import CONCENTRATION

_SETTLED = 1e-3
"""The share of a gas's flux that a further solve may still change."""
_FOLLOWED = 1e-2
"""The share of a step's change of volume that the mesh may make up for in the next."""
_MOST_SOLVES = 20


@MODELS.register("dissolution")
class Dissolution(Model):
    """Species in the liquid, of which those with a `solubility` H make up the gas of the bubbles.

    At a bubble's surface, Henry's law holds each of them at c = H n / V, for its n moles in the
    volume V. Its flux into the liquid changes n, and so V; see `Gas`. The solutes are dilute, so
    the liquid moves with the interface, and only the gas passes through it.

    A step guesses how fast each bubble grows, and the flow is solved with that. The liquid and the
    gas are then solved in turn. If they end at another volume, the flow is solved again.
    """

    def read(self) -> None:
        settings, flow = self.settings, self.flow
        self._check_bubbles()
        self._liquid = flow.sides[1 - flow.phases.inner]
        listed = settings.subdict("species")
        self._names = [name for name in listed if "solubility" in listed.subdict(name)]
        gases = [listed.subdict(name) for name in self._names]
        self._solubilities, fractions = (
            np.array([material_property(gas, key, DIMENSIONLESS) for gas in gases])
            for key in ("solubility", "moleFraction")
        )
        if not math.isclose(fractions.sum(), 1, abs_tol=1e-6):
            raise settings.error(
                "species",
                f"the species with a solubility make up the gas, so their moleFraction must sum to "
                f"1, not {fractions.sum():g}",
            )
        self.gas = Gas(settings, flow, dict(zip(self._names, fractions / fractions.sum())))
        self.mixture = Mixture(settings, flow.domain, fluids_of(flow), self._read_field)
        self.sgs = self.mixture.sgs
        self._gases = [species for species in self.mixture.species if species.name in self._names]
        for species in self.mixture.species:
            require_time_scheme_of_flow(species.field, flow)
        self._stride = positive(settings, "maxRadiusChange", 0.01)
        self._smallest = settings.scalar("smallestRadius", 0.05)
        if not 1e-3 <= self._smallest < 1:
            message = "'smallestRadius' is a share of the first radius, from 0.001 to below 1"
            raise settings.error("smallestRadius", message)
        self._earlier = np.zeros((len(self.gas.bubbles), len(gases) + 1))
        """The concentrations and growth of the step before the last, to extrapolate from."""
        self.time.state.track(self.name, self, "_earlier")

    def start(self) -> None:
        self.gas.fill()
        if not self.time.index:
            self._hold(self.gas.concentrations)

    def volume_sink(self) -> Floats:
        """The same all over a bubble, since how its gas moves hardly matters to the liquid."""
        sink = np.zeros(self.interface.surface.n_cells)
        for bubble, speed in zip(self.gas.bubbles, self.gas.swelling / self.gas.areas()):
            sink[bubble.faces] = -speed
        return sink

    def predict(self) -> None:
        gas, time = self.gas, self.time
        latest = np.c_[gas.concentrations, gas.grown / time.old_delta_t]
        trend = (latest - self._earlier) * time.delta_t / time.old_delta_t
        guess, self._earlier = latest + trend * (self.flow.domain.steps > 3), latest
        self._guess = np.maximum(guess[:, :-1], 0)
        gas.aim(np.maximum(guess[:, -1] * time.delta_t, -0.5 * gas.volumes))

    def solve(self) -> bool:
        gas, c0 = self.gas, self.flow.c0
        flux = carrying_flux(self.flow)
        for _ in range(_MOST_SOLVES):
            used = self._guess
            self._hold(used)
            self.mixture.solve(flux)
            gas.take_up(inflow := np.column_stack([self._inflow(each) for each in self._gases]))
            uptake = self._solubilities * self._conductances()
            self._guess = gas.concentrations_after(used, uptake / c0)
            allowed = _SETTLED * np.abs(inflow) + 1e-8 * uptake * used.max()
            if world.all(np.all(uptake * np.abs(self._guess - used) <= allowed)):
                break
        else:
            cause = f"the gas and the liquid have not settled in {_MOST_SOLVES} solves"
            self.time.convergence.missed(Miss.SOMEWHAT, cause)
        allowed = _FOLLOWED * np.abs(gas.grown) + 1e-7 * gas.volumes
        if world.all(np.all(np.abs(gas.enclosed - gas.volumes) <= allowed)):
            return True
        gas.aim(gas.grown)
        return False

    def longest_step(self) -> float:
        """Gases that pass in opposite ways count each, as they change the composition."""
        gas = self.gas
        turnover = np.abs(gas.gained).sum(axis=1) / gas.moles.sum(axis=1)
        change = np.maximum(turnover, np.abs(gas.grown) / gas.volumes).max() / gas.dimensions
        return self.time.delta_t * self._stride / (change + TINY**0.5)

    def ending(self) -> str | None:
        gas = self.gas
        if (radius := gas.radii.min()) <= self._smallest:
            return f"a bubble has dissolved, down to {radius:.3g} of its first radius"
        if not self.time.controls.adjust and np.any(gas.grown < -0.4 * gas.volumes):
            return f"a bubble, at {radius:.3g} of its first radius, dissolves within three steps"
        return None

    def history(self) -> dict[str, float]:
        gas = self.gas
        moles = self.flow.mesh.revolutions * gas.moles.sum(axis=0)
        row = {"gasPressure": float(np.average(gas.pressures(), weights=gas.volumes))}
        for name, own in zip(self._names, moles):
            row |= {f"{name}_gas": own, f"{name}_moleFraction": own / moles.sum()}
        return row | self.mixture.history()

    def _hold(self, concentrations: Floats) -> None:
        """Give the liquid's side of the interface its values, from those in the gas."""
        on_faces = np.zeros((self.interface.surface.n_cells, len(self._gases)))
        for bubble, row in zip(self.gas.bubbles, concentrations):
            on_faces[bubble.faces] = self._solubilities * row
        for species, values in zip(self._gases, on_faces.T):
            set_rule(species.field, self._liquid, values)
            species.field.correct_boundary()

    def _inflow(self, species: Species) -> Floats:
        """Into each bubble, in mol/s."""
        on_faces = self._liquid.selection.gather(species.outflow[self._liquid.boundary])
        return np.array([on_faces[bubble.faces].sum() for bubble in self.gas.bubbles])

    def _conductances(self) -> Floats:
        """Roughly how a bubble's flux answers its surface value within a step, in m³/s.

        That is its area times √(D (c₀ + k)) + D / R, where k is the rate of any reaction.
        """
        side, areas = self._liquid, self.gas.areas()[:, None]
        radii = self.gas.dimensions * self.gas.volumes[:, None] / areas
        D = np.array([side.of_faces(species.D.data).mean() for species in self._gases])
        decays = (species.sgs.decay for species in self._gases)
        k = np.array([0.0 if decay is None else side.of_cells(decay).mean() for decay in decays])
        return areas * (np.sqrt(D * (self.flow.c0 + k)) + D / radii)

    def _read_field(self, domain: Domain, name: str) -> Field:
        """A field has only what is dissolved, so it is zero in the bubbles."""
        if name in self._names:
            held = {side.patch.name: _Dissolved for side in self.flow.sides}
            field = Field.read(domain, name, dimensions=CONCENTRATION, overrides=held)
        else:
            field = Field.read(domain, name)
        if not self.time.index:
            field.values[self.flow.phases.enclosed] = 0
            field.correct_boundary()
            field.old = field.data.copy()
        return field

    def _check_bubbles(self) -> None:
        flow, settings = self.flow, self.settings
        enclosed = sum(len(bubble.faces) for bubble in flow.volume_constraints)
        if len(flow.sides) < 2 or enclosed < self.interface.surface.n_cells or self.interface.rigid:
            raise settings.error(
                "type",
                "dissolution needs two fluids, an interface that is not rigid, and no outlet from "
                "the inner fluid. For a given surface value, use 'type species'",
            )
        if sum(entry.type == settings.word("type") for entry in flow.physics.models) > 1:
            raise settings.error("type", "all gases of a bubble belong in one dissolution model")


class _Dissolved(BoundaryCondition):
    """A gas's value on either side of the interface, which the model sets."""

    fixes_value = True

    def read(self) -> None:
        if self.settings.word("type") != "calculated":
            raise self.settings.error(
                "type",
                f"Henry's law gives {self.field.name} on '{self.patch.name}', so its type there "
                "must be 'calculated'",
            )
        self.fix(self.values("value") if "value" in self.settings else 0.0)

    def update(self) -> None:
        pass
