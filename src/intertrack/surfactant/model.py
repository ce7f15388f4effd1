"""Surfactant on the tracked interface: its transport, and the tension that it leaves."""

import numpy as np

from intertrack.case.convergence import Miss
from intertrack.case.state import Snapshot
from intertrack.core.arrays import TINY, Floats
from intertrack.core.dimensions import MOLES, TENSION, TIME
from intertrack.core.errors import SMALLER_STEP, SolutionError
from intertrack.core.ranks.communicator import world
from intertrack.dialects.flow import TRANSPORT_FILES
from intertrack.fields import CellField, Field
from intertrack.fields.signs import check_not_negative
from intertrack.finite_area import fac, fam
from intertrack.finite_area.positivity import fill_deficits
from intertrack.finite_volume import Equation
from intertrack.flow import MODELS, Model
from intertrack.io import Dictionary
from intertrack.mesh.grid import CONSTRAINTS
from intertrack.surfactant.bulk import BulkSurfactant
from intertrack.surfactant.isotherms import COVERAGE
from intertrack.surfactant.properties import SurfactantProperties
from intertrack.surfactant.sorption import Exchange

_SETTLED = 1e-3
"""The transport is repeated until Cs, and C next to it, have less than this share to go."""
_NOTICEABLE = 1e-3
"""The flow is solved again if the transport changes the surface pressure by this share."""


@MODELS.register("surfactant")
class SurfactantModel(Model):
    """A surfactant with the coverage Γ and, if it is soluble, a concentration in the first fluid.

        d/dt ∫ Γ dS + ∮ Γ (Us − U_edge)·m dL − ∮ D ∇ₛΓ·m dL = ∫ s dS,    σ = σ_clean − Π(Γ).

    Γ is in mol/m² and the sorption s in mol/(m² s), onto the surface. Marangoni stress is stiff, so
    Γ is solved for with the flow, while the bulk is held and s is linear in Γ. `solve` then takes
    surface and bulk together, with the surface gaining exactly what the bulk loses.
    """

    works_in_parts = True

    def read(self) -> None:
        settings, interface = self.settings, self.interface
        self.properties = SurfactantProperties.read(settings, interface.settings.sigma)
        self.Cs = Field.read(interface.domain, settings.word("field", "Cs"), dimensions=COVERAGE)
        check_not_negative(self.Cs)
        frozen = settings.switch("frozen", False)
        self.unknown = None if frozen else self.Cs
        self._is_absent, self.sorbs_quickly = False, True
        """Whether the last step had to solve the flow again for the sorption's sake."""
        self.time.state.track(self.name, self, "sorbs_quickly")
        self.bulk = None
        if self.properties.soluble:
            if frozen:
                raise settings.error("frozen", "a frozen surfactant cannot be soluble")
            name = settings.word("bulkField", "C")
            self.bulk = BulkSurfactant(self.flow, self.properties, name, self._sgs_settings(name))
            check_not_negative(self.bulk.C)
            self.sgs = [self.bulk.sgs]
            rows = interface.domain.rows("cells")
            self.time.state.track(f"bulk{self.name.title()}", self.bulk, "conductance", rows=rows)
        elif (idle := self._sgs_settings("C")) is not None:
            idle.use_all()
            print(f"'{self.name}' is insoluble, so there is no layer for the SGS model")
        self.properties.check(self.Cs.values, interface.surface)

    def tension(self) -> CellField:
        return self.Cs.like(-self.properties.isotherm.pressure(self.Cs.data), TENSION)

    def tension_slope(self, field: Field) -> Floats | None:
        return -self.properties.isotherm.pressure_slope(field.data) if field is self.Cs else None

    def equation(self) -> Equation:
        """With the sorption that is being held."""
        if self._is_absent:
            return Equation(self.Cs, MOLES / TIME, self.flow.c0 * self.Cs.grid.V)
        return self._transport() - self._sorption(*self._held) if self.bulk else self._transport()

    def limit(self, before: Floats, proposed: Floats) -> Floats:
        return self.properties.isotherm.safeguard(before, proposed)[0]

    def take_guess(self, state: Snapshot) -> None:
        """At this case's own bulk concentration or, if it is insoluble, with its own amount."""
        Cs, bulk = self.Cs, self.bulk
        if self.unknown is None or not np.any(theirs := state.get(f"{Cs.name}.data", 0)):
            return
        theirs = theirs[: Cs.grid.n_cells]
        if bulk is None:
            self.set_unknown(theirs * (Cs.domain.old_V @ Cs.values) / (Cs.grid.V @ theirs))
        elif bulk.C.data.any() and np.any(dissolved := state.get(f"{bulk.C.name}.data", 0)):
            bulk.C.data = dissolved * bulk.C.data.max() / np.median(dissolved[dissolved > 0])
            bulk.C.changed()
            Cs.values[:] = np.minimum(theirs, 0.99 * self.properties.isotherm.saturation)
            Cs.correct_boundary()

    def predict(self) -> None:
        self._is_absent = self._is_nowhere()
        if self.time.controls.is_steady:
            self._follow_with_bulk()
        elif self.bulk is not None and not self._is_absent:
            self.bulk.predict()
            if self.sorbs_quickly and not self._is_swept():  # too quickly to extrapolate
                self._solve_transport()
            self._hold_sorption()
        self.sorbs_quickly = False

    def solve(self) -> bool:
        if self.unknown is None or self._is_absent and self._is_nowhere():
            return True
        self._is_absent = False
        if self.time.controls.is_steady:
            self._keep_amount()
            self._follow_with_bulk()
            return True
        seen = self.properties.isotherm.pressure(self.Cs.values)
        self._solve_transport()
        self._hold_sorption()
        pressure = self.properties.isotherm.pressure(self.Cs.values)
        stands = world.max(np.abs(pressure - seen).max()) <= _NOTICEABLE * world.max(pressure.max())
        self.sorbs_quickly |= not stands
        fill_deficits(self.Cs)
        return bool(stands)

    def error_scale(self, field: Field) -> float:
        """For Γ, what it will come to. As it starts with √t, its own size would be too strict."""
        if field is not self.Cs:
            return super().error_scale(field)
        return max(float(field.data.max()), self.properties.final_coverage)

    def history(self) -> dict[str, float]:
        surface, bulk = (self.flow.mesh.revolutions * amount for amount in self.amounts())
        return {f"{self.name}Surface": surface, f"{self.name}Bulk": bulk}

    def amounts(self) -> tuple[float, float]:
        """The moles on the interface and in the bulk, as far as the mesh goes."""
        return float(fac.integrate(self.Cs)), self.bulk.amount() if self.bulk else 0.0

    def _is_nowhere(self) -> bool:
        """Not even at an inlet, as in the clean case of a study. Then there is nothing to solve."""
        for field in (self.Cs, *([self.bulk.C] if self.bulk else [])):
            if world.any(field.old.any()):
                return False
            field.correct_boundary()
            if world.any(field.data.any()):
                return False
        return True

    def _is_swept(self) -> bool:
        """Whether the flow passes over the whole surface twice in this step.

        The transport cannot then go ahead of the flow, which has to hold back what it piles up.
        """
        surface = self.interface.surface
        speed = surface.overlap.max(np.abs(self.interface.Us.values)).max()
        return bool(speed * self.time.delta_t > 2 * surface.extent().max())

    def _follow_with_bulk(self) -> None:
        """On the way to a steady state, surface and bulk need agree only at the end."""
        if self.bulk is not None and not self._is_absent:
            self.bulk.solve(self.bulk.update(self.Cs.values), None)
            self._hold_sorption()

    def _keep_amount(self) -> None:
        """In a vast step the least residual would change what each sheet has, if it is closed."""
        Cs, surface = self.Cs, self.interface.surface
        fill_deficits(Cs)
        if self.bulk is None:
            amounts = Cs.domain.old_V * Cs.old[: surface.n_cells], surface.V * Cs.values
            sums = [np.bincount(surface.regions, surface.overlap.counted(a)) for a in amounts]
            old, now = surface.overlap.world.sum(np.array(sums))
            factors = old / (now + TINY)
            for patch in (surface.patch(rim.name) for rim in surface.rim):
                if patch.type not in CONSTRAINTS and patch not in self.interface.walls:
                    factors[surface.regions[patch.cells]] = 1
            self.set_unknown(Cs.values * factors[surface.regions])
        self.properties.check(Cs.values, surface)

    def _solve_transport(self) -> None:
        """Solve for the surface and the bulk in turn, at the present flow, until they agree."""
        Cs, bulk, change, slow = self.Cs, self.bulk, np.inf, False
        for _ in range(max(self.flow.algorithm.n_outer, 10)):
            transport, before = self._transport(), Cs.values.copy()
            last_change, change = change, 0.0
            if bulk is not None:
                if slow:
                    bulk.under_relax()
                exchange = bulk.update(before)
                guess = self.solve_unknown(transport - self._sorption(exchange, before))
                rate, change = bulk.solve(exchange, guess - before)
                transport -= Equation(Cs, transport.dimensions, source=-rate * Cs.grid.V)
            wanted = self.solve_unknown(transport)
            moved, largest = Cs.grid.overlap.max(np.abs([wanted - before, wanted]).T)
            change += moved / (largest + TINY)
            # A limiter that keeps switching sets a floor, which more passes do not lower.
            change = world.max(change)
            slow = change > 0.7 * last_change
            left = change
            if change < 0.5 * last_change < np.inf:  # the rest of a geometric series
                left *= change / (last_change - change)
            is_held_back = Cs.grid.overlap.world.any(not np.array_equal(wanted, Cs.values))
            if left < _SETTLED * (10 if slow else 1) and not is_held_back:
                break
        else:
            if change > 10 * _SETTLED:
                self.time.convergence.missed(
                    Miss.SOMEWHAT,
                    f"the surfactant did not converge (last change {change:.2g})",
                    "linearUpwind with a cellLimited gradient for div(phi,C)",
                )
        self.properties.check(wanted, Cs.grid)
        with Cs.grid.overlap.failing_together():
            if np.array_equal(wanted, Cs.values):
                return
            face = int(np.argmax(wanted - Cs.values))
            raise SolutionError(
                f"sorption has not settled at {Cs.grid.describe_cell(face)}, where the coverage is "
                f"{wanted[face]:.6g} mol/m2",
                SMALLER_STEP,
            )

    def _transport(self) -> Equation:
        Cs, phis = self.Cs, self.interface.edge_flux(self.Cs)
        return fam.ddt(Cs) + fam.div(phis, Cs) - fam.laplacian(self.properties.diffusion, Cs)

    def _sorption(self, exchange: Exchange, coverage: Floats) -> Equation:
        """∫ s dS, linear in Cs about `coverage` where that strengthens the diagonal."""
        Cs, area = self.Cs, self.Cs.grid.V
        slope = np.minimum(exchange.by_gamma, 0)
        source = (slope * coverage - exchange.rate) * area
        return Equation(Cs, MOLES / TIME, slope * area, source)

    def _hold_sorption(self) -> None:
        """Linearise sorption about the present Cs and C, for the flow to be solved with."""
        if self.bulk is not None:
            self._held = self.bulk.exchange(self.Cs.values), self.Cs.values.copy()

    def _sgs_settings(self, field: str) -> Dictionary | None:
        """The model's own SGS sub-dictionary; for the field C, else that of transportProperties."""
        if "SGS" in self.settings:
            return self.settings.subdict("SGS")
        transport = self.flow.case.optional_dictionary(*TRANSPORT_FILES)
        return transport.subdict("SGS") if field == "C" and "SGS" in transport else None
