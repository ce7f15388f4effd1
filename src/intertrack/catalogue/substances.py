"""Fluids and surfactants that `intertrack new` knows by name, at room temperature in SI units."""

import math
import re
from dataclasses import dataclass, fields
from typing import NamedTuple

from intertrack.core.errors import InputError, unknown_choice
from intertrack.surfactant.isotherms import GAS_CONSTANT


def require_positive(what: str, value: float, may_vanish: bool = False) -> None:
    if not (1e-30 < value < 1e30 or (may_vanish and value == 0)):
        raise InputError(f"{what} must be a positive number{' or 0' * may_vanish}, not {value:g}")


class NamedFluid(NamedTuple):
    density: float
    viscosity: float
    """Dynamic, in Pa s."""

    @property
    def is_gas(self) -> bool:
        return self.density < 50


@dataclass(frozen=True)
class Surfactant:
    """Langmuir's isotherm. The attributes are named as in system/parameters."""

    saturatedCoverage: float
    langmuirConstant: float
    diffusivity: float
    surfaceDiffusivity: float
    temperature: float = 296.0
    concentration: float = 0.0

    def __post_init__(self) -> None:
        for name in (field.name for field in fields(self)):
            may_vanish = name in ("surfaceDiffusivity", "concentration")
            require_positive(f"-{name}", getattr(self, name), may_vanish)

    @property
    def pressure(self) -> float:
        """By how much it lowers σ at equilibrium: R T Γ∞ ln(1 + c/a)."""
        scale = GAS_CONSTANT * self.temperature * self.saturatedCoverage
        return scale * math.log1p(self.concentration / self.langmuirConstant)


@dataclass(frozen=True)
class Solute:
    """A dilute species that passes from a bubble or drop into the fluid around it."""

    name: str
    diffusivity: float
    """In the outer fluid."""
    henry: float | None = None
    """c inside over c outside, at the interface. Without it, the outer value is held there."""
    inner_diffusivity: float | None = None
    reaction_rate: float | None = None

    def __post_init__(self) -> None:
        if not re.fullmatch(r"[A-Za-z]\w*", self.name, re.ASCII) or self.name in _TAKEN:
            raise InputError(
                f"-species needs a name of letters and digits, other than {', '.join(_TAKEN)}"
            )
        require_positive("-speciesDiffusivity", self.diffusivity)
        for flag, value in (("-henry", self.henry), ("-innerDiffusivity", self.inner_diffusivity)):
            if value is not None:
                require_positive(flag, value)
        require_positive("-reactionRate", self.reaction_rate or 0, may_vanish=True)


@dataclass(frozen=True)
class Filling:
    """The gases of a bubble that dissolves. It starts with the first alone."""

    gases: tuple[Solute, ...]
    air: float
    """How much air the liquid holds, over what it would in equilibrium."""
    temperature: float


_TAKEN = ("U", "p", "phi", "rho", "C", "Cs", "Us", "phis", "pointMotionU", "SGS", "sigma", "delta")
_WATER_VISCOSITIES = 0.890e-3, 1.002e-3
"""At 25 and 20 °C."""
GASES_IN_WATER = {"O2": (2.27e-9, 2.00e-9), "N2": (1.96e-9, 1.72e-9), "CO2": (1.92e-9, 1.68e-9)}
"""Diffusivities at those temperatures in m²/s, after Ferrell and Himmelblau; CO2 after Jähne."""
_SOLUBILITIES = {"O2": (0.0314, 0.0337), "N2": (0.0160, 0.0170), "CO2": (0.828, 0.932)}
"""c in the water over c in the gas at those temperatures, from the IAPWS guideline G7-04."""
AIR = {"N2": 0.79, "O2": 0.21}

FLUIDS = {
    "air": NamedFluid(1.1965, 1.83e-5),
    "water": NamedFluid(997.3, 9.3e-4),
    "ethanol": NamedFluid(787.0, 1.1e-3),
    "glycerol": NamedFluid(1260.0, 1.1),
    "siliconeOil": NamedFluid(960.0, 0.048),  # 50 cSt
    "toluene": NamedFluid(864.0, 5.7e-4),
}
TENSIONS = {
    ("air", "water"): 0.0724,
    ("air", "ethanol"): 0.022,
    ("air", "glycerol"): 0.063,
    ("air", "siliconeOil"): 0.021,
    ("air", "toluene"): 0.028,
    ("siliconeOil", "water"): 0.04,
    ("toluene", "water"): 0.035,
}
SURFACTANTS = {"C12DMPO": Surfactant(4.17e-6, 4.85e-3, 5e-10, 5e-7)}


def fluid(text: str, flag: str) -> NamedFluid:
    """A name, or `density,viscosity`."""
    if text in FLUIDS:
        return FLUIDS[text]
    try:
        density, viscosity = map(float, text.split(","))
    except ValueError:
        error = unknown_choice("fluid", text, FLUIDS)
        raise InputError(f"{flag}: {error}; or DENSITY,VISCOSITY as in 1000,1e-3") from None
    require_positive(f"{flag}: the density", density)
    require_positive(f"{flag}: the viscosity", viscosity)
    return NamedFluid(density, viscosity)


def is_water(fluid: NamedFluid) -> bool:
    """At about 20 to 25 °C."""
    warm, cold = _WATER_VISCOSITIES
    return 990 <= fluid.density <= 1001 and 0.95 * warm <= fluid.viscosity <= 1.05 * cold


def diffusivity(gas: str, solvent: NamedFluid) -> float:
    """Of a known gas in water, whose viscosity tells its temperature."""
    _require_known(gas, solvent, "-speciesDiffusivity")
    return float(f"{_in_water(GASES_IN_WATER[gas], solvent):.3g}")


def henry(gas: str, solvent: NamedFluid) -> float:
    """Its concentration in the gas over that in the water."""
    _require_known(gas, solvent, "-henry")
    return float(f"{1 / _in_water(_SOLUBILITIES[gas], solvent):.4g}")


def temperature(solvent: NamedFluid) -> float:
    return round(_in_water((298.15, 293.15), solvent), 2) if is_water(solvent) else 296.0


def _require_known(gas: str, solvent: NamedFluid, flag: str) -> None:
    if gas not in GASES_IN_WATER or not is_water(solvent):
        raise InputError(f"give {flag}; it is known only for {', '.join(GASES_IN_WATER)} in water")


def _in_water(values: tuple[float, float], water: NamedFluid) -> float:
    """Between the values at 25 and 20 °C."""
    (first, second), (warm, cold) = values, _WATER_VISCOSITIES
    return first + (second - first) * (water.viscosity - warm) / (cold - warm)


def tension(first: str, second: str) -> float:
    for pair, sigma in TENSIONS.items():
        if set(pair) == {first, second}:
            return sigma
    known = ", ".join("/".join(pair) for pair in TENSIONS)
    raise InputError(f"give the surface tension with -sigma; it is known only for {known}")
