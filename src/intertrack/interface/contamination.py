"""Surfactant on the tracked interface: its transport, and the tension that it leaves."""

import numpy as np

from intertrack.case import Algorithm
from intertrack.case.physics import TRANSPORT_FILES
from intertrack.core.arrays import TINY, Floats
from intertrack.core.communicator import world
from intertrack.core.dimensions import MOLES, TIME
from intertrack.core.errors import SMALLER_STEP, SolutionError, warn
from intertrack.fields import FaceField, Field
from intertrack.finite_area import fac, fam
from intertrack.finite_volume import Equation, loops, solve
from intertrack.finite_volume.gradients import gradient_scheme
from intertrack.interface.bulk_surfactant import BulkSurfactant
from intertrack.interface.interface import Interface
from intertrack.surfactant import Exchange, SurfactantProperties
from intertrack.surfactant.isotherms import COVERAGE

_SETTLED = 1e-3
"""The transport is repeated until Cs, and C next to it, change by less than this share."""
_NOTICEABLE = 1e-3
"""The flow is solved again if the transport changes the surface pressure by this share."""


class Contamination:
    """The coverage Cs and, if the surfactant is soluble, its concentration C in the first fluid.

    Marangoni stress is stiff, so Cs is solved along with the flow, while C is held. `settle` then
    solves the two together, with the surface gaining exactly what the bulk loses.
    """

    def __init__(self, interface: Interface, phi: FaceField, algorithm: Algorithm) -> None:
        self._interface, self._algorithm, case = interface, algorithm, interface.case
        settings = interface.settings.options.subdict("surfactantProperties")
        self.properties = SurfactantProperties.read(settings, interface.settings.sigma)
        self.frozen = settings.switch("frozen", False)
        self._edge_flux = fac.flux(interface.Us)
        case.objects["phis"] = self._edge_flux
        self.Cs = Field.read(interface.domain, "Cs", dimensions=COVERAGE)
        self.bulk = None
        self.sorbs_quickly = True
        """Whether the last step had to solve the flow again for the sorption's sake."""
        case.time.state.track("surfactant", self, "sorbs_quickly")
        if self.properties.soluble:
            if self.frozen:
                raise settings.error("frozen", "a frozen surfactant cannot be soluble")
            self.bulk = BulkSurfactant(interface, self.properties, phi)
        elif "SGS" in case.optional_dictionary(*TRANSPORT_FILES):
            print("The surfactant is insoluble, so there is no layer for the SGS model")
        self.properties.check(self.Cs.values, interface.surface)
        self.update_tension()
        case.objects["surfactant"] = self

    def amounts(self) -> tuple[float, float]:
        """Moles on the interface, and in the bulk."""
        return float(fac.integrate(self.Cs)), self.bulk.amount() if self.bulk else 0.0

    def update_tension(self) -> None:
        """Give the interface σ and ∇σ for the present coverage."""
        interface, surface = self._interface, self._interface.surface
        drop = self.properties.isotherm.pressure(self.Cs.data)
        sigma = (interface.settings.sigma - drop) / interface.physics.density_scale
        interface.sigma = sigma[: surface.n_cells]
        vectors = gradient_scheme(self.Cs).vectors(surface)
        gradient = loops.sum_differences(surface, *vectors, sigma)
        interface.marangoni = gradient[: surface.n_cells]

    def tension_slope(self) -> Floats:
        """dσ/dΓ in every slot."""
        slope = self.properties.isotherm.pressure_slope(self.Cs.data)
        return -slope / self._interface.physics.density_scale

    def propose(self, coverage: Floats, safe: Floats | None = None) -> bool:
        """Take an iterate, held back from saturation. Returns whether it had to be."""
        safe = self.Cs.values if safe is None else safe
        self.Cs.values[:], held = self.properties.isotherm.safeguard(safe, coverage)
        self.Cs.correct_boundary()
        self.update_tension()
        return bool(held.any())

    def hold_sorption(self) -> None:
        """Linearise sorption about the present Cs and C, for the flow to be solved with."""
        if self.bulk is not None:
            self._held = self.bulk.exchange(self.Cs.values), self.Cs.values.copy()

    def equation(self) -> Equation:
        """The transport of Cs at the present Us, with the sorption that is being held."""
        return self._transport() - self._sorption(*self._held) if self.bulk else self._transport()

    def solve_surface(self, equation: Equation) -> Floats:
        """Solve `equation`, and return the coverage that it asks for."""
        safe = self.Cs.values.copy()
        solve(equation, final=True)
        wanted = self.Cs.values.copy()
        self.propose(wanted, safe)
        return wanted

    def settle(self, relative_flux: Floats) -> bool:
        """Finish the step's transport. False if the flow should see the result and be redone."""
        if self.frozen:
            return True
        Cs, bulk, isotherm = self.Cs, self.bulk, self.properties.isotherm
        seen, change, slow = isotherm.pressure(Cs.values), np.inf, False
        for _ in range(max(self._algorithm.n_outer, 10)):
            transport, before = self._transport(), Cs.values.copy()
            last_change, change = change, 0.0
            if bulk is not None:
                if slow:
                    bulk.step_back()
                exchange = bulk.update(before)
                guess = self.solve_surface(transport - self._sorption(exchange, before))
                rate, change = bulk.solve(relative_flux, exchange, guess - before)
                transport -= Equation(Cs, transport.dimensions, source=-rate * Cs.grid.V)
            wanted = self.solve_surface(transport)
            change += np.abs(wanted - before).max() / (np.abs(wanted).max() + TINY)
            # A limiter that keeps switching sets a floor, which more passes do not lower.
            change = world.max(change)
            slow = change > 0.7 * last_change
            if change < _SETTLED * (10 if slow else 1) and np.array_equal(wanted, Cs.values):
                break
        else:
            if change > 10 * _SETTLED:
                warn(
                    f"at time {Cs.domain.time.name}, the surfactant did not converge (last change "
                    f"{change:.2g}). Take smaller steps, or use linearUpwind with a cellLimited "
                    "gradient for div(phi,C)"
                )
        self.properties.check(wanted, Cs.grid)
        if not np.array_equal(wanted, Cs.values):
            face = int(np.argmax(wanted - Cs.values))
            raise SolutionError(
                f"sorption has not settled at {Cs.grid.describe_cell(face)}, where the coverage is "
                f"{wanted[face]:.6g} mol/m2",
                SMALLER_STEP,
            )
        pressure = isotherm.pressure(Cs.values)
        return world.max(np.abs(pressure - seen).max()) <= _NOTICEABLE * world.max(pressure.max())

    def _transport(self) -> Equation:
        Cs = self.Cs
        flux = fac.flux(self._interface.Us)
        if Cs.grid.moving:
            flux -= fac.mesh_flux(Cs)
        for patch in self._interface.walls:
            flux.on(patch)[:] = 0
        self._edge_flux.data = flux.data
        return fam.ddt(Cs) + fam.div(flux, Cs) - fam.laplacian(self.properties.diffusion, Cs)

    def _sorption(self, exchange: Exchange, coverage: Floats) -> Equation:
        """∫ s dS, linear in Cs about `coverage` where that strengthens the diagonal."""
        Cs, area = self.Cs, self.Cs.grid.V
        slope = np.minimum(exchange.by_gamma, 0)
        source = (slope * coverage - exchange.rate) * area
        return Equation(Cs, MOLES / TIME, slope * area, source)
