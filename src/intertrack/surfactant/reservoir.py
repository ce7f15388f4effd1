"""Sorption from a bulk whose concentration is given."""

import math
from collections.abc import Iterator

import numpy as np

from intertrack.core.arrays import Floats
from intertrack.core.dimensions import AREA, DIFFUSIVITY, TIME, VELOCITY, Dimensioned
from intertrack.core.errors import SMALLER_STEP, SolutionError
from intertrack.core.ranks.communicator import world
from intertrack.fields import Field
from intertrack.finite_volume import Equation
from intertrack.io import Dictionary
from intertrack.surfactant.isotherms import CONCENTRATION, COVERAGE, coefficient
from intertrack.surfactant.sorption import select_sorption

_ITERATIONS = 100
_TOLERANCE = 1e-9


def surface_diffusivity(transport: Dictionary) -> Dimensioned:
    """`Ds`, for which the `diffusion` of surfactantProperties may stand in."""
    properties = transport.optional_subdict("surfactantProperties")
    given = [(d, key) for d, key in ((transport, "Ds"), (properties, "diffusion")) if key in d]
    values = {
        coefficient(d, key, DIFFUSIVITY, may_vanish=True) for d, key in given or [(transport, "Ds")]
    }
    if len(values) > 1:
        raise properties.error("diffusion", "'diffusion' differs from 'Ds'; remove one")
    return Dimensioned("Ds", DIFFUSIVITY, values.pop())


class Reservoir:
    """The sorption source of the equation for Γ, when the bulk is given and not solved for.

    The bulk is at `bulkConc`: at the surface itself, or behind a film that supplies
    `massTransferCoeff` × (bulkConc − c_I). Without surfactantProperties there is no sorption, and
    no limit to the coverage.
    """

    def __init__(self, transport: Dictionary, gamma: Field) -> None:
        self._gamma = gamma
        given = "surfactantProperties" in transport
        settings = transport.optional_subdict("surfactantProperties")
        self._sorption = select_sorption(
            settings if given else Dictionary.of({"isotherm": "Henry"})
        )
        self._c, self._k = 0.0, math.inf
        if given and gamma.dimensions is not COVERAGE:
            raise transport.error(
                "surfactantProperties",
                f"surfactantProperties needs {gamma.name} in mol/m2, {COVERAGE}, but it has "
                f"{gamma.dimensions}",
            )
        if self._sorption.soluble:
            self._c = coefficient(settings, "bulkConc", CONCENTRATION, may_vanish=True)
            if "massTransferCoeff" in settings:
                self._k = coefficient(settings, "massTransferCoeff", VELOCITY)
        self._sorption.isotherm.check(gamma.values, gamma.grid)
        self._linearise()  # fast sorption with no film is refused here, before the run

    def sources(self) -> Iterator[Equation]:
        """∫ s dS, linearised anew after each solve until Γ has settled (Newton's method).

        The caller solves for Γ with each term, s* + (∂s/∂Γ) (Γ − Γ*) about the last iterate *, on
        the right-hand side. Iterates are held below saturation. The loop ends when none is held and
        the error of the linearisation would change Γ by less than the tolerance.
        """
        gamma, area, isotherm = self._gamma, self._gamma.grid.V, self._sorption.isotherm
        dimensions = gamma.dimensions * AREA / TIME
        if not self._sorption.soluble:
            yield Equation(gamma, dimensions)
            isotherm.check(gamma.values, gamma.grid)
            return
        rate, slope = self._linearise()
        for _ in range(_ITERATIONS):
            before = gamma.values.copy()
            yield Equation(gamma, dimensions, slope * area, (slope * before - rate) * area)
            proposed = gamma.values.copy()
            gamma.values[:], held = isotherm.safeguard(before, proposed)
            gamma.correct_boundary()
            applied = rate + slope * (gamma.values - before)
            rate, slope = self._linearise()
            change = np.abs(rate - applied) / (1 / gamma.domain.time.delta_t - slope)
            # Near saturation, c_I depends on the room that is left and not on Γ itself.
            scale = np.minimum(world.max(np.abs(proposed).max()), isotherm.saturation - proposed)
            allowed = _TOLERANCE * scale + 1e-14 * np.abs(proposed)
            if not world.max(np.any(held | (change > allowed))):
                return
        isotherm.check(proposed, gamma.grid)
        face = int(np.argmax(change))
        raise SolutionError(
            f"sorption has not settled at {gamma.grid.describe_cell(face)}, where the coverage is "
            f"{proposed[face]:.6g} mol/m2",
            SMALLER_STEP,
        )

    def _linearise(self) -> tuple[Floats, Floats]:
        """s, and ∂s/∂Γ where it is negative: a positive one would weaken the diagonal."""
        exchange = self._sorption.exchange(self._gamma.values, self._c, self._k)
        return exchange.rate, np.minimum(exchange.by_gamma, 0)
