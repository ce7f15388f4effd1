"""Time schemes, on fixed and moving grids."""

from collections.abc import Callable

import numpy as np

from intertrack.case import SchemeWords
from intertrack.core.arrays import Floats, per_row
from intertrack.core.errors import InputError
from intertrack.core.registry import Registry
from intertrack.core.threads.rows import add_times, rowwise, times
from intertrack.fields import CellField, Domain, Field

TIME_SCHEMES: Registry[Callable[[SchemeWords], "TimeScheme"]] = Registry("time scheme")


class TimeScheme:
    """A backward difference in time: dψ/dt = c₀ ψ + c₁ ψ_old + c₂ ψ_older, with Σ c = 0.

    In a cell it is applied to Vψ, each level with its own volume. The mesh flux comes from the same
    coefficients, through `rate`, so the motion of the mesh leaves a uniform field uniform.
    """

    order = 1

    def __init__(self, words: SchemeWords) -> None:
        self.location = words.location

    def coefficients(self, domain: Domain) -> tuple[float, float, float]:
        """c₀, c₁ and c₂, in 1/s."""
        raise NotImplementedError

    def inertia(self, domain: Domain) -> float:
        """c₀, in 1/s. Unlike `coefficients`, every scheme can give it."""
        return self.coefficients(domain)[0]

    def terms(self, field: Field) -> tuple[Floats, Floats]:
        """The diagonal and source of d(Vψ)/dt = diagonal × ψ − source."""
        domain, n = field.domain, field.grid.n_cells
        c0, c1, c2 = self.coefficients(domain)
        source = times(domain.old_V, field.old[:n], -c1)
        if c2:
            add_times(source, domain.older_V, field.older[:n], -c2)
        return c0 * field.grid.V, source

    def rate(self, domain: Domain, change: Floats, old_change: Floats) -> Floats:
        """c₀ change − c₂ old_change: a derivative, from the changes in this step and the last.

        For swept volumes it is the mesh flux that satisfies the space conservation law.
        """
        c0, _, c2 = self.coefficients(domain)
        rate = rowwise(np.multiply, change, c0)
        return (
            rowwise(np.subtract, rate, rowwise(np.multiply, old_change, c2), out=rate)
            if c2
            else rate
        )


@TIME_SCHEMES.register("Euler")
class Euler(TimeScheme):
    """First order, implicit.

    dψ/dt = (ψ − ψ_old) / Δt.
    """

    def coefficients(self, domain: Domain) -> tuple[float, float, float]:
        return 1 / domain.time.delta_t, -1 / domain.time.delta_t, 0.0


@TIME_SCHEMES.register("backward")
class Backward(Euler):
    """Second order, with three levels and any ratio of steps. Its first step is Euler's.

    This is BDF2, the slope at the new time of the parabola through the three levels:

        c₀ = 1/Δt + 1/(Δt + Δt_old),   c₂ = Δt / (Δt_old (Δt + Δt_old)),   c₁ = −c₀ − c₂.

    At a constant step that is (3ψ − 4ψ_old + ψ_older) / 2Δt.
    """

    order = 2

    def coefficients(self, domain: Domain) -> tuple[float, float, float]:
        if domain.steps < 2 or domain.time.controls.is_steady:
            return super().coefficients(domain)
        step, before = domain.time.delta_t, domain.time.old_delta_t
        c0, c2 = 1 / step + 1 / (step + before), step / (before * (step + before))
        return c0, -c0 - c2, c2


class _ForTransportOnly(TimeScheme):
    """A scheme that cannot be written with c₀, c₁ and c₂.

    The flow solver and the mesh flux need those, so it suits only transport on a mesh at rest.
    """

    def __init__(self, words: SchemeWords) -> None:
        super().__init__(words)
        self._refusal = InputError(
            "this time scheme suits only scalar transport on a mesh at rest. "
            "Valid choices here: Euler, backward",
            words.location,
        )

    def coefficients(self, domain: Domain) -> tuple[float, float, float]:
        raise self._refusal

    def _require_rest(self, field: Field) -> None:
        if field.grid.moving:
            raise self._refusal


@TIME_SCHEMES.register("steadyState")
class SteadyState(_ForTransportOnly):
    """dψ/dt = 0, so that a time step is an iteration."""

    def inertia(self, domain: Domain) -> float:
        return 0.0

    def terms(self, field: Field) -> tuple[Floats, Floats]:
        self._require_rest(field)
        return np.zeros(field.grid.n_cells), np.zeros_like(field.values)


@TIME_SCHEMES.register("CrankNicolson", "CrankNicholson")
class CrankNicolson(_ForTransportOnly):
    """dψ/dt = (1 + k) (ψ − ψ_old) / Δt − k (dψ/dt)_old. Its first step is Euler's.

    k = 1 is the trapezoidal rule and k = 0 is Euler's. One object serves one field.

    The last step's derivative, `old_rate`, stands for the other terms of the equation at the old
    time. So they need not be evaluated there, and are assembled as for any implicit scheme.
    """

    order = 2

    def __init__(self, words: SchemeWords) -> None:
        super().__init__(words)
        self._k = 1.0 if words.peek() is None else words.number("the off-centring coefficient")
        self.old_rate = np.zeros(0)
        self.first_step = self.step = 0

    def inertia(self, domain: Domain) -> float:
        return (1 + self._k) / domain.time.delta_t

    def terms(self, field: Field) -> tuple[Floats, Floats]:
        self._require_rest(field)
        domain, n, V = field.domain, field.grid.n_cells, field.grid.V
        if not self.old_rate.size:
            self.old_rate = np.zeros_like(field.values)
            self.first_step = self.step = domain.steps
            name = f"CrankNicolson({field.name})"
            domain.time.state.track(name, self, "old_rate", rows=domain.rows("cells"))
            domain.time.state.track(name, self, "first_step", "step")
        if self.step != domain.steps:
            change = (field.old[:n] - field.older[:n]) / domain.time.old_delta_t
            self.old_rate = self._weight() * change - self._k * self.old_rate
            self.step = domain.steps
        c0 = self._weight() / domain.time.delta_t
        return c0 * V, per_row(V, field.old) * (c0 * field.old[:n] + self._k * self.old_rate)

    def _weight(self) -> float:
        return 1 + self._k * (self.step > self.first_step)


def time_scheme(field: CellField) -> TimeScheme:
    """The scheme that ddtSchemes gives for ddt(<field>)."""
    return field.domain.schemes.select("ddtSchemes", f"ddt({field.name})", TIME_SCHEMES)
