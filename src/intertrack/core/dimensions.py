"""Physical dimensions as exponents of the SI base units, in OpenFOAM's order."""

from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

from intertrack.core.errors import DimensionError


class Dimensions:
    """Exponents of kg, m, s, K, mol, A and cd.

    Equal dimensions are one object, so checking them costs next to nothing in a time loop.
    """

    __slots__ = ("exponents",)
    exponents: tuple[float, ...]
    _known: dict[tuple[float, ...], "Dimensions"] = {}

    def __new__(cls, exponents: Iterable[float] = ()) -> "Dimensions":
        key = tuple(round(float(exponent), 9) + 0.0 for exponent in exponents)
        key += (0.0,) * (7 - len(key))
        if key not in cls._known:
            cls._known[key] = super().__new__(cls)
            cls._known[key].exponents = key
        return cls._known[key]

    def __reduce__(self) -> tuple[type, tuple[tuple[float, ...]]]:
        return Dimensions, (self.exponents,)

    def __mul__(self, other: "Dimensions") -> "Dimensions":
        return _combine(self, other, 1)

    def __truediv__(self, other: "Dimensions") -> "Dimensions":
        return _combine(self, other, -1)

    def __pow__(self, power: float) -> "Dimensions":
        return _combine(DIMENSIONLESS, self, power)

    def __repr__(self) -> str:
        return "[" + " ".join(f"{exponent:g}" for exponent in self.exponents) + "]"

    def require(self, other: "Dimensions", operation: str) -> None:
        """Raise unless `other` is the same; `operation` says what needed that."""
        if other is not self:
            raise DimensionError(f"dimensions {self} and {other} differ in {operation}")


@cache
def _combine(a: Dimensions, b: Dimensions, power: float) -> Dimensions:
    return Dimensions(x + power * y for x, y in zip(a.exponents, b.exponents))


class Dimensioned(NamedTuple):
    """A named constant with dimensions, such as a diffusivity."""

    name: str
    dimensions: Dimensions
    value: float


DIMENSIONLESS = Dimensions()
MASS = Dimensions([1])
LENGTH = Dimensions([0, 1])
TIME = Dimensions([0, 0, 1])
TEMPERATURE = Dimensions([0, 0, 0, 1])
MOLES = Dimensions([0, 0, 0, 0, 1])
AREA = LENGTH**2
VOLUME = LENGTH**3
VELOCITY = LENGTH / TIME
ACCELERATION = VELOCITY / TIME
DENSITY = MASS / VOLUME
PRESSURE = DENSITY * VELOCITY**2
DIFFUSIVITY = AREA / TIME
VISCOSITY = DENSITY * DIFFUSIVITY
TENSION = PRESSURE * LENGTH
VOLUME_FLUX = VOLUME / TIME
