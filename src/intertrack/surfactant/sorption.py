"""How fast surfactant passes from the bulk onto the surface."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from intertrack.core.arrays import Floats
from intertrack.core.dimensions import MOLES, TIME, VOLUME
from intertrack.core.registry import Registry
from intertrack.io import Dictionary
from intertrack.surfactant.isotherms import ISOTHERMS, Isotherm, coefficient

SORPTIONS: Registry[Callable[[Dictionary, Isotherm], "Sorption"]] = Registry("kind of sorption")


class Exchange(NamedTuple):
    """The flux s onto each face in mol/(m² s), ∂s/∂Γ, ∂s/∂c, and the concentration c_I there."""

    rate: Floats
    by_gamma: Floats
    by_c: Floats
    interface: Floats


class Sorption:
    """A law for the flux s from the bulk onto the surface, in series with the bulk's own supply.

    The concentration c_I at the interface is not an unknown of the solver. A law eliminates it,
    face by face, by equating s(Γ, c_I) to the supply k (c − c_I), and returns s with the
    derivatives that make it implicit in Γ and c.

    Subclasses take their keywords in `read` and state their law in `exchange`.
    """

    soluble = True

    def __init__(self, settings: Dictionary, isotherm: Isotherm) -> None:
        self.settings, self.isotherm = settings, isotherm
        self.read()

    def read(self) -> None:
        """Take the keywords from `self.settings`."""

    def exchange(self, gamma: Floats, c: Floats | float, k: Floats | float) -> Exchange:
        """The flux at which sorption balances the supply k (c − c_I) from the bulk.

        c is the concentration next to each face and k ≥ 0 the conductance from there, in m/s.
        An infinite k makes c the concentration at the interface itself.
        """
        raise NotImplementedError


@SORPTIONS.register("none")
class Insoluble(Sorption):
    """s = 0."""

    soluble = False

    def exchange(self, gamma: Floats, c: Floats | float, k: Floats | float) -> Exchange:
        rate, by_gamma, by_c = np.zeros((3, *np.shape(gamma)))
        return Exchange(rate, by_gamma, by_c, c + rate)


@SORPTIONS.register("kinetic")
class Kinetic(Sorption):
    """s = k_a (Γ∞ − Γ) (c_I − c_eq(Γ)), with k_a = `adsorptionCoeff` in m³/(mol s).

    In the terms of `Kinetics`, s = k_a (a c_I − d). Equating that to the supply gives

        s = k_a (a c − d) / (1 + k_a a / k),

    so the resistances 1 / (k_a a) and 1/k add. If the isotherm does not saturate, Γ∞ takes the
    place of Γ∞ − Γ.
    """

    def read(self) -> None:
        self.isotherm.kinetics(np.zeros(1))  # a missing keyword should stop the run at its start
        self.rate_constant = coefficient(self.settings, "adsorptionCoeff", VOLUME / MOLES / TIME)

    def exchange(self, gamma: Floats, c: Floats | float, k: Floats | float) -> Exchange:
        a, a_slope, d, d_slope = (self.rate_constant * x for x in self.isotherm.kinetics(gamma))
        with np.errstate(divide="ignore"):
            share = 1 / (1 + a / k)
        unhindered = a * c - d
        interface = c - unhindered / (k + a)
        by_gamma = share * (a_slope * interface - d_slope)
        return Exchange(share * unhindered, by_gamma, share * a, interface)


@SORPTIONS.register("fast")
class Fast(Sorption):
    """c_I is in equilibrium with Γ, so the supply from the bulk sets the rate.

    s = k (c − c_eq(Γ)), the limit of `kinetic` for a large k_a. It needs a finite k.
    """

    def read(self) -> None:
        self.isotherm.equilibrium(np.zeros(1))  # as in Kinetic

    def exchange(self, gamma: Floats, c: Floats | float, k: Floats | float) -> Exchange:
        if np.any(np.isinf(k)):
            raise self.settings.error(
                "sorption",
                "fast sorption has no rate of its own, so a given bulk concentration needs a "
                "massTransferCoeff; or choose 'sorption kinetic'",
            )
        interface, slope = self.isotherm.equilibrium(gamma), self.isotherm.equilibrium_slope(gamma)
        return Exchange(k * (c - interface), -k * slope, k * np.ones_like(gamma), interface)


def select_sorption(settings: Dictionary, sigma_clean: float | None = None) -> Sorption:
    """The sorption, with its isotherm, that a surfactantProperties dictionary chooses."""
    name = settings.word("isotherm", "Langmuir")
    isotherm = ISOTHERMS.lookup(name, settings.location("isotherm"))(settings, sigma_clean)
    # foam-extend's cases have no `soluble`, and give the coefficients of kinetic sorption.
    soluble = settings.switch("soluble", "adsorptionCoeff" in settings)
    kind = settings.word("sorption", "kinetic" if soluble else "none")
    sorption = SORPTIONS.lookup(kind, settings.location("sorption"))(settings, isotherm)
    if "soluble" in settings and soluble != sorption.soluble:
        raise settings.error("sorption", f"'sorption {kind}' contradicts 'soluble'; remove one")
    return sorption
