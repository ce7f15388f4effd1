"""Time schemes, on fixed and moving grids."""

from collections.abc import Callable

from intertrack.case import SchemeWords
from intertrack.core.arrays import Floats, per_row
from intertrack.core.registry import Registry
from intertrack.fields import Domain, Field

TIME_SCHEMES: Registry[Callable[[SchemeWords], "TimeScheme"]] = Registry("time scheme")


class TimeScheme:
    """dψ/dt = c₀ ψ + c₁ ψ_old + c₂ ψ_older."""

    order = 1

    def __init__(self, words: SchemeWords) -> None:
        self.location = words.location

    def coefficients(self, domain: Domain) -> tuple[float, float, float]:
        """c₀, c₁ and c₂, in 1/s."""
        raise NotImplementedError

    def terms(self, field: Field) -> tuple[Floats, Floats]:
        """The diagonal and source of d(Vψ)/dt = diagonal × ψ − source."""
        domain, n = field.domain, field.grid.n_cells
        c0, c1, c2 = self.coefficients(domain)
        source = per_row(-c1 * domain.old_V, field.old) * field.old[:n]
        if c2:
            source -= per_row(c2 * domain.older_V, field.old) * field.older[:n]
        return c0 * field.grid.V, source

    def rate(self, domain: Domain, change: Floats, old_change: Floats) -> Floats:
        """The derivative of something that changed by these amounts in this step and the last.

        For swept volumes it is the mesh flux that satisfies the space conservation law.
        """
        c0, _, c2 = self.coefficients(domain)
        return c0 * change - c2 * old_change


@TIME_SCHEMES.register("Euler")
class Euler(TimeScheme):
    """First order, implicit."""

    def coefficients(self, domain: Domain) -> tuple[float, float, float]:
        return 1 / domain.time.delta_t, -1 / domain.time.delta_t, 0.0


@TIME_SCHEMES.register("backward")
class Backward(Euler):
    """Second order, with three levels and any ratio of steps. Its first step is Euler's."""

    order = 2

    def coefficients(self, domain: Domain) -> tuple[float, float, float]:
        if domain.steps < 2:
            return super().coefficients(domain)
        step, before = domain.time.delta_t, domain.time.old_delta_t
        c0, c2 = 1 / step + 1 / (step + before), step / (before * (step + before))
        return c0, -c0 - c2, c2


def time_scheme(field: Field) -> TimeScheme:
    """The scheme that ddtSchemes gives for ddt(<field>)."""
    return field.domain.schemes.select("ddtSchemes", f"ddt({field.name})", TIME_SCHEMES)
