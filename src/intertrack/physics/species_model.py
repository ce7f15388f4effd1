"""Dilute species in the flow."""

from intertrack.finite_volume.time_schemes import time_scheme
from intertrack.flow import MODELS, Model
from intertrack.species import Mixture


@MODELS.register("species")
class SpeciesModel(Model):
    """Dilute species in either fluid or both, with their reactions. They do not act on the flow."""

    def read(self) -> None:
        flow = self.flow
        phases = {name: flow.phases.of_cells == i for i, name in enumerate(flow.physics.names)}
        self.mixture = Mixture(self.settings, flow.domain, phases)
        self.sgs = self.mixture.sgs
        for species in self.mixture.species:
            if flow.mesh.moving and time_scheme(species.field).order != time_scheme(flow.U).order:
                raise flow.case.dictionary("system/fvSchemes").error(
                    "ddtSchemes",
                    f"{species.name} and U need the same time scheme, as they share one mesh flux",
                )

    def solve(self) -> bool:
        flux = self.flow.convecting_flux()
        if self.flow.interface is not None and not self.flow.interface.rigid:
            for side in self.flow.sides:  # the little that crosses is an error, and carries nothing
                flux.data[side.faces] = 0
        self.mixture.solve(flux)
        return True

    def history(self) -> dict[str, float]:
        return self.mixture.history()
