"""Dilute species in the flow."""

import math

from intertrack.flow import MODELS, Model
from intertrack.physics.carrying import carrying_flux, fluids_of, require_time_scheme_of_flow
from intertrack.species import Mixture


@MODELS.register("species")
class SpeciesModel(Model):
    """Dilute species in either fluid or both, with their reactions. They do not act on the flow."""

    def read(self) -> None:
        self.mixture = Mixture(self.settings, self.flow.domain, fluids_of(self.flow))
        self.sgs = self.mixture.sgs
        for species in self.mixture.species:
            require_time_scheme_of_flow(species.field, self.flow)

    def start(self) -> None:
        if self.flow.interface is not None and self.flow.interface.crossing:
            for species in self.mixture.species:  # what stays behind is concentrated, or diluted
                species.bounds.allow(0.0)
                species.bounds.allow(math.inf)

    def solve(self) -> bool:
        self.mixture.solve(carrying_flux(self.flow))
        return True

    def history(self) -> dict[str, float]:
        return self.mixture.history()
