"""Reactions in the bulk, by the law of mass action."""

from collections.abc import Mapping

import numpy as np

from intertrack.core.arrays import Flags, Floats
from intertrack.core.dimensions import DIMENSIONLESS, TIME
from intertrack.core.errors import unknown_choice
from intertrack.dialects.flow import material_property
from intertrack.io import Dictionary
from intertrack.species.fluids import Fluids
from intertrack.species.species import Species


class Reaction:
    """A → products at the rate r = k c_A, or A + B → products at r = k c_A c_B, per volume.

    Each reactant loses r and each product gains it, once for every time that it is listed.
    """

    def __init__(self, settings: Dictionary, known: Mapping[str, Species], fluids: Fluids) -> None:
        self.settings = settings
        self.reactants, products = settings.words("reactants"), settings.words("products", [])
        for key, names in (("reactants", self.reactants), ("products", products)):
            for name in (name for name in names if name not in known):
                raise unknown_choice(key[:-1], name, known, settings.location(key))
        if not 1 <= len(self.reactants) <= 2:
            raise settings.error("reactants", "a reaction needs one reactant or two")
        first, *second = (known[name].field for name in self.reactants)
        for name in (*self.reactants, *products):
            if known[name].field.dimensions is not first.dimensions:
                raise settings.error(None, f"{name} and {first.name} must have the same dimensions")
        dimensions = DIMENSIONLESS / TIME / (second[0].dimensions if second else DIMENSIONLESS)
        where: Flags = np.ones(first.grid.n_cells, bool)
        if "fluid" in settings:
            where = fluids.cells(settings.word("fluid"), settings.location("fluid"))
        self.constants: Floats = np.where(
            where, material_property(settings, "rate", dimensions), 0.0
        )
        """k in each cell."""
        self.yields = {
            name: products.count(name) - self.reactants.count(name)
            for name in (*self.reactants, *products)
        }

    def linearise(
        self, values: Mapping[str, Floats], k: Floats
    ) -> tuple[Floats, dict[str, Floats]]:
        """r, and its derivative by each reactant.

        An iterate may be negative. Then the reaction only draws it back to zero, where k c_A c_B
        would let two negative values feed each other.
        """
        if len(self.reactants) == 1:
            return k * values[self.reactants[0]], {self.reactants[0]: k}
        a, b = self.reactants
        A, B = np.maximum(values[a], 0), np.maximum(values[b], 0)
        slopes = {a: k * B}
        slopes[b] = slopes.get(b, 0) + k * A
        return k * (values[a] * B + A * values[b] - A * B), slopes
