"""What to expect of a bubble or drop, for choosing its mesh, its steps and its end.

The estimates are those of a sphere, and are good to some tens of per cent.
"""

import math
from dataclasses import dataclass
from functools import cached_property

from intertrack.catalogue.substances import Filling, NamedFluid, Surfactant, require_positive

_MODERATE_EOTVOS, _MODERATE_WEBER = 10.0, 3.5
_STEADY_SHAPE, _STEADY_WAKE = 100, 700


@dataclass(frozen=True)
class Drop:
    diameter: float
    inner: NamedFluid
    outer: NamedFluid
    sigma: float
    gravity: float
    surfactant: Surfactant | None = None
    filling: Filling | None = None
    """If it is a bubble that dissolves."""
    surface_viscosities: tuple[float, float] = (0.0, 0.0)
    """Dilatational and shear."""

    def __post_init__(self) -> None:
        require_positive("-diameter", self.diameter)
        require_positive("-sigma", self.sigma)
        require_positive("-gravity", self.gravity, may_vanish=True)
        for kind, value in zip(("dilatational", "shear"), self.surface_viscosities):
            require_positive(f"-{kind}Viscosity", value, may_vanish=True)

    @property
    def buoyancy(self) -> float:
        """|Δρ| g. Without it, the drop oscillates in place."""
        return abs(self.inner.density - self.outer.density) * self.gravity

    @property
    def dissolving_time(self) -> float | None:
        """If it dissolves at rest: H R² / D, which is twice the time of steady diffusion."""
        if self.filling is None or self.buoyancy:
            return None
        gas = self.filling.gases[0]
        return (gas.henry or 0) * self.diameter**2 / (4 * gas.diffusivity)

    @cached_property
    def speed(self) -> float:
        """The terminal speed with a clean interface, which a surfactant only lowers.

        The drag is a mean of a bubble's (Mei, Klausner and Lawrence) and a rigid sphere's (Schiller
        and Naumann), weighted by the viscosities. Deformation caps it at Mendelson's wave speed.
        """
        d, (rho, mu), ratio = self.diameter, self.outer, self.inner.viscosity / self.outer.viscosity
        if not self.buoyancy:
            return 0.0
        speed = self.buoyancy * d**2 / (12 * mu)
        for _ in range(60):
            Re = rho * speed * d / mu
            bubble = 16 / Re * (1 + 1 / (8 / Re + 0.5 * (1 + 3.315 / math.sqrt(Re))))
            rigid = max(24 / Re * (1 + 0.15 * Re**0.687), 0.44)
            drag = (bubble + ratio * rigid) / (1 + ratio)
            speed = math.sqrt(4 * self.buoyancy * d / (3 * rho * drag))
        return min(speed, math.sqrt((2.14 * self.sigma / d + 0.505 * self.buoyancy * d) / rho))

    @property
    def reynolds(self) -> float:
        return self.outer.density * self.speed * self.diameter / self.outer.viscosity

    @property
    def eotvos(self) -> float:
        return self.buoyancy * self.diameter**2 / self.sigma

    @property
    def weber(self) -> float:
        return self.outer.density * self.speed**2 * self.diameter / self.sigma

    @property
    def response_time(self) -> float:
        """Of the speed; or without buoyancy, the period or decay time of the shape."""
        inner, outer, R = self.inner, self.outer, self.diameter / 2
        if self.buoyancy:
            return (inner.density + outer.density / 2) * self.speed / self.buoyancy
        inertia = (3 * inner.density + 2 * outer.density) / 24
        creep = ((inner.viscosity + outer.viscosity) * R + self.surface_viscosities[1]) / self.sigma
        return max(2 * math.pi * math.sqrt(inertia * R**3 / self.sigma), 2 * creep)

    @property
    def end_time(self) -> float:
        """Long enough to reach the terminal speed, and for surfactant or lost gas to tell."""
        if not self.buoyancy:
            return self.dissolving_time or 3 * self.response_time
        diameters = 30 if self.surfactant or self.filling else 10
        responses = 8 if self.reynolds > _STEADY_SHAPE else 4  # then the wake takes its time too
        return responses * self.response_time + diameters * self.diameter / self.speed

    @property
    def first_step(self) -> float:
        if self.dissolving_time:
            return 1e-6 * self.dissolving_time
        return max(min(self.response_time / 100, self.longest_step), self.longest_step / 5000)

    @property
    def longest_step(self) -> float:
        return self.end_time / 40

    def layer(self, resolution: int) -> float:
        """The first cells' thickness over their width, for eight in a boundary layer of d/√Re."""
        d, Re = self.diameter, self.reynolds
        if self.dissolving_time:
            return 0.4
        if not self.buoyancy:  # the layer is what viscosity reaches in a period
            nu = min(fluid.viscosity / fluid.density for fluid in (self.inner, self.outer))
            Re = d**2 / (nu * self.response_time)
        width = math.pi * d / (2 * resolution)
        return min(max(d / math.sqrt(Re) / 8 / width, 0.1), 0.3 if self.surfactant else 0.6)

    def doubts(self, remeshed: bool = False) -> list[str]:
        """What may keep the case from giving a sound result."""
        doubts = []
        if self.sigma > 1:
            doubts.append(f"a surface tension of {self.sigma:g} N/m is very high. Is it in mN/m?")
        for fluid in (self.inner, self.outer):
            if fluid.viscosity < 5e-6 or (fluid.density > 300 and fluid.viscosity < 2e-5):
                doubts.append(
                    f"a viscosity of {fluid.viscosity:g} Pa s is very low. Is it kinematic?"
                )
        numbers = ("Eötvös", self.eotvos, _MODERATE_EOTVOS), ("Weber", self.weber, _MODERATE_WEBER)
        for name, value, limit in numbers:
            if value > limit and not remeshed:
                doubts.append(
                    f"the {name} number is {value:.3g}; above {limit:g} the deformation may be "
                    "more than the mesh can follow. Try a smaller diameter"
                )
        if remeshed and self.weber > _MODERATE_WEBER and self.reynolds > _STEADY_SHAPE:
            doubts.append(
                f"at a Weber number of {self.weber:.3g} and a Reynolds number of "
                f"{self.reynolds:.0f} there may be no steady shape: it can swing, or break up"
            )
        if self.reynolds > _STEADY_WAKE:
            doubts.append(f"at a Reynolds number of {self.reynolds:.0f} the real wake is unsteady")
        if self.surfactant and self.surfactant.pressure > 0.7 * self.sigma:
            doubts.append(
                f"at equilibrium the surfactant takes {self.surfactant.pressure:.3g} N/m off a "
                f"surface tension of {self.sigma:g} N/m. Try a lower concentration"
            )
        if self.gravity and not self.buoyancy:
            doubts.append("the densities are equal, so the drop oscillates in place")
        return doubts
