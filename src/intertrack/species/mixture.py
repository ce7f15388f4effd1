"""The species and reactions of one entry of physicsModels."""

from collections.abc import Callable

from intertrack.case.controls import count
from intertrack.core.dimensions import DIFFUSIVITY
from intertrack.fields import Domain, FaceField, Field
from intertrack.io import Dictionary
from intertrack.species.fluids import Fluids
from intertrack.species.group import ReactingGroup
from intertrack.species.reactions import Reaction
from intertrack.species.species import Species


class Mixture:
    """Any number of dilute species, solved in groups that reactions join."""

    def __init__(
        self,
        settings: Dictionary,
        domain: Domain,
        fluids: Fluids | None = None,
        read_field: Callable[[Domain, str], Field] = Field.read,
    ) -> None:
        fluids = fluids or Fluids(domain.case.mesh, {})
        sgs = settings.subdict("SGS") if "SGS" in settings else None
        listed, reactions = settings.subdict("species"), settings.optional_subdict("reactions")
        if not len(listed):
            raise settings.error("species", "'species' must have a sub-dictionary for each species")
        self.species = []
        for name in listed:
            own = listed.subdict(name)
            diffusivity = fluids.not_negative(own, "diffusivity", DIFFUSIVITY)
            if not domain.case.find(domain.file(name)):
                raise own.error(None, f"the species '{name}' has no field {domain.file(name)}")
            self.species.append(Species(read_field(domain, name), own, sgs, diffusivity))
        self.sgs = [species.sgs for species in self.species]
        known = {species.name: species for species in self.species}
        every = [Reaction(reactions.subdict(name), known, fluids) for name in reactions]
        self._passes = count(settings, "nCorrectors", 1, least=1)

        groups = [{name} for name in known]
        for reaction in every:
            touched = [group for group in groups if group & reaction.yields.keys()]
            groups = [group for group in groups if group not in touched] + [
                set[str]().union(*touched)
            ]
        self._groups = [
            ReactingGroup(
                [species for species in self.species if species.name in names],
                [reaction for reaction in every if names & reaction.yields.keys()],
            )
            for names in groups
        ]

    def solve(self, flux: FaceField) -> None:
        """Take all species to the end of the step, with this flux relative to the mesh."""
        for _ in range(self._passes):
            for group in self._groups:
                group.solve(flux)

    def history(self) -> dict[str, float]:
        return {k: v for species in self.species for k, v in species.balance.columns().items()}
