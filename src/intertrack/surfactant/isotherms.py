"""Isotherms c(Γ), each with the equation of state Π(Γ) that Gibbs' dΠ = R T Γ d ln c gives it.

Γ is in mol/m², c in mol/m³ and Π = σ_clean − σ in N/m. Below, θ = Γ/Γ∞ with Γ∞ =
`saturatedConc`, and β = `desorptionCoeff`. At low coverage every isotherm has c = β θ.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from intertrack.core.arrays import Flags, Floats
from intertrack.core.dimensions import AREA, DIMENSIONLESS, MOLES, TEMPERATURE, VOLUME, Dimensions
from intertrack.core.errors import SMALLER_STEP, SolutionError
from intertrack.core.registry import Registry
from intertrack.io import Dictionary
from intertrack.mesh.grid import Grid

GAS_CONSTANT = 8.3144
"""In J/(mol K), to the digits that OpenFOAM's surfactant model uses."""
COVERAGE = MOLES / AREA
CONCENTRATION = MOLES / VOLUME

ISOTHERMS: Registry[Callable[[Dictionary, float | None], "Isotherm"]] = Registry("isotherm")


def coefficient(
    settings: Dictionary, key: str, dimensions: Dimensions, may_vanish: bool = False
) -> float:
    """The dimensioned number `key`, which must be positive or, if it may vanish, not negative."""
    value = settings.dimensioned(key, dimensions)
    if value < 0 or not (value or may_vanish):
        wanted = "must not be negative" if may_vanish else "must be positive"
        raise settings.error(key, f"'{key}' {wanted}, but is {value:g}")
    return value


class Kinetics(NamedTuple):
    """The rate of sorption is k_a (a c − d), for the concentration c at the interface.

    a, in mol/m², is the room for adsorption, and d = a c_eq(Γ) is the desorption that balances it
    at equilibrium. The slopes are derivatives by Γ.
    """

    a: Floats
    a_slope: Floats
    d: Floats
    d_slope: Floats


class Isotherm:
    """The equilibrium c(Γ) between the bulk and the surface, and the surface pressure Π(Γ).

    Sorption uses the first and surface tension the second. One class holds both so that they obey
    Gibbs' equation together. Subclasses give `equilibrium`, `pressure` and their slopes, for Γ
    below saturation; the slopes serve Newton's method. Arrays have a value for each face.

    A keyword is read when it is first used, so a case holds only those that it needs.
    """

    saturates = True

    def __init__(self, settings: Dictionary, sigma_clean: float | None = None) -> None:
        self.settings, self.sigma_clean = settings, sigma_clean

    @cached_property
    def capacity(self) -> float:
        """Γ∞."""
        return coefficient(self.settings, "saturatedConc", COVERAGE)

    @cached_property
    def beta(self) -> float:
        return coefficient(self.settings, "desorptionCoeff", CONCENTRATION, may_vanish=True)

    @cached_property
    def RT(self) -> float:
        return GAS_CONSTANT * coefficient(self.settings, "temperature", TEMPERATURE)

    @property
    def saturation(self) -> float:
        """The coverage that cannot be reached; infinite if there is none."""
        return self.capacity if self.saturates else math.inf

    def equilibrium(self, gamma: Floats) -> Floats:
        """The bulk concentration in equilibrium with Γ."""
        raise NotImplementedError

    def equilibrium_slope(self, gamma: Floats) -> Floats:
        """dc/dΓ."""
        raise NotImplementedError

    def pressure(self, gamma: Floats) -> Floats:
        """Π = σ_clean − σ."""
        raise NotImplementedError

    def pressure_slope(self, gamma: Floats) -> Floats:
        """dΠ/dΓ = −dσ/dΓ."""
        raise NotImplementedError

    def kinetics(self, gamma: Floats) -> Kinetics:
        """Adsorption goes with the free sites, a = Γ∞ − Γ, and d = a c(Γ) balances it.

        An isotherm that does not saturate has a = Γ∞.
        """
        a_slope = np.full_like(gamma, -1.0 if self.saturates else 0.0)
        a, c = self.capacity + a_slope * gamma, self.equilibrium(gamma)
        return Kinetics(a, a_slope, a * c, a * self.equilibrium_slope(gamma) + a_slope * c)

    def safeguard(self, gamma: Floats, proposed: Floats) -> tuple[Floats, Flags]:
        """Newton's next iterate, at most halfway from `gamma` to saturation; and where it was held.

        An iterate that was held does not conserve mass, so iterate until none is. If that never
        happens, the coverage truly passes saturation: `check(proposed)` then says where.
        """
        ceiling = np.minimum((gamma + self.saturation) / 2, (1 - 1e-13) * self.saturation)
        return np.minimum(proposed, ceiling), proposed > ceiling

    def check(self, gamma: Floats, surface: Grid) -> None:
        """Raise if a face is saturated."""
        face = int(np.argmax(gamma))
        if gamma[face] >= self.saturation:
            raise SolutionError(
                f"the coverage at {surface.describe_cell(face)} is {gamma[face]:.6g} mol/m2, which "
                f"reaches saturatedConc = {self.saturation:.6g}",
                SMALLER_STEP,
                "a bounded scheme for div(phis,Cs)",
                "more surface diffusion",
                "less surfactant",
            )


@ISOTHERMS.register("Langmuir")
class Langmuir(Isotherm):
    """c = β θ / (1 − θ) and Π = −R T Γ∞ ln(1 − θ).

    Molecules occupy a fixed number of sites and do not interact. Both c and Π grow without bound as
    θ tends to 1.
    """

    def equilibrium(self, gamma: Floats) -> Floats:
        return self.beta * gamma / (self.capacity - gamma)

    def equilibrium_slope(self, gamma: Floats) -> Floats:
        return self.beta * self.capacity / (self.capacity - gamma) ** 2

    def pressure(self, gamma: Floats) -> Floats:
        return -self.RT * self.capacity * np.log1p(-gamma / self.capacity)

    def pressure_slope(self, gamma: Floats) -> Floats:
        return self.RT * self.capacity / (self.capacity - gamma)


@ISOTHERMS.register("Henry")
class Henry(Isotherm):
    """c = β θ and Π = R T Γ. Γ∞ is only a scale: Henry's constant is Γ∞ / β."""

    saturates = False

    def equilibrium(self, gamma: Floats) -> Floats:
        return self.beta / self.capacity * gamma

    def equilibrium_slope(self, gamma: Floats) -> Floats:
        return np.full_like(gamma, self.beta / self.capacity)

    def pressure(self, gamma: Floats) -> Floats:
        return self.RT * gamma

    def pressure_slope(self, gamma: Floats) -> Floats:
        return np.full_like(gamma, self.RT)


@ISOTHERMS.register("linear")
class Linear(Henry):
    """σ = σ_clean (1 − `elasticity` θ): Henry's law with R T = elasticity σ_clean / Γ∞."""

    @cached_property
    def RT(self) -> float:
        if self.sigma_clean is None:
            raise self.settings.error(
                "isotherm", "the linear law needs the surface tension of the clean interface"
            )
        elasticity = coefficient(self.settings, "elasticity", DIMENSIONLESS, may_vanish=True)
        return elasticity * self.sigma_clean / self.capacity


@ISOTHERMS.register("Frumkin")
class Frumkin(Isotherm):
    """c = β θ / (1 − θ) exp(−2 A θ) and Π = −R T Γ∞ [ln(1 − θ) + A θ²].

    A = `interaction` is positive where the molecules attract each other.
    """

    @cached_property
    def interaction(self) -> float:
        value = self.settings.dimensioned("interaction", DIMENSIONLESS)
        if value >= 2:
            raise self.settings.error(
                "interaction", "'interaction' must be below 2, or the film splits into two phases"
            )
        return value

    def equilibrium(self, gamma: Floats) -> Floats:
        theta = gamma / self.capacity
        return self.beta * theta / (1 - theta) * np.exp(-2 * self.interaction * theta)

    def equilibrium_slope(self, gamma: Floats) -> Floats:
        attraction = np.exp(-2 * self.interaction * gamma / self.capacity)
        return self.beta * attraction * self._stiffness(gamma) / (self.capacity - gamma)

    def pressure(self, gamma: Floats) -> Floats:
        theta = gamma / self.capacity
        return -self.RT * self.capacity * (np.log1p(-theta) + self.interaction * theta**2)

    def pressure_slope(self, gamma: Floats) -> Floats:
        return self.RT * self._stiffness(gamma)

    def _stiffness(self, gamma: Floats) -> Floats:
        """d ln c / d ln Γ."""
        theta = gamma / self.capacity
        return 1 / (1 - theta) - 2 * self.interaction * theta


@ISOTHERMS.register("Volmer")
class Volmer(Isotherm):
    """c = β x exp(x) and Π = R T Γ∞ x, with x = θ / (1 − θ).

    Molecules move freely in the surface and do not attract each other, but each excludes the others
    from an area of its own.
    """

    def equilibrium(self, gamma: Floats) -> Floats:
        x = self._crowding(gamma)
        return self.beta * x * np.exp(x)

    def equilibrium_slope(self, gamma: Floats) -> Floats:
        x = self._crowding(gamma)
        return self.beta / self.capacity * (1 + x) ** 3 * np.exp(x)

    def pressure(self, gamma: Floats) -> Floats:
        return self.RT * self.capacity * self._crowding(gamma)

    def pressure_slope(self, gamma: Floats) -> Floats:
        return self.RT * (1 + self._crowding(gamma)) ** 2

    def _crowding(self, gamma: Floats) -> Floats:
        return gamma / (self.capacity - gamma)
