"""Which coupling a case asks for."""

from intertrack.case import LoadedCase
from intertrack.core.ranks.communicator import world
from intertrack.core.registry import has_plugins
from intertrack.coupling.coupling import COUPLINGS, Coupling
from intertrack.coupling.implicit import coupled_solver
from intertrack.coupling.segregated import Segregated
from intertrack.dialects.flow import Physics
from intertrack.fields import Domain
from intertrack.flow import Flow, ModelSet
from intertrack.flow.model_set import model_class
from intertrack.io import Dictionary

_KEY = "interfaceCoupling"


def select_coupling(flow: Flow, models: ModelSet) -> Coupling:
    """By `interfaceCoupling`. A flow without an interface is always segregated."""
    if flow.interface is None:
        return Segregated(flow, models)
    settings = _settings(flow.domain, flow.physics)
    name = settings.word(_KEY, "implicit")
    if name == "segregated" and flow.frame is not None and flow.frame.implicit:
        flow.frame.lag()
    print(f"Selecting interface coupling {name}")
    return COUPLINGS.lookup(name, settings.location(_KEY))(flow, models)


def works_in_parts(case: LoadedCase, physics: Physics) -> bool:
    """Whether the coupling and the models can do with each rank's part of the interface."""
    if world.size == 1 or len(physics.fluids) < 2:
        return False
    domain = Domain.of(case)
    algorithm = domain.solution.algorithm("PIMPLE", "PISO").settings
    return (
        _settings(domain, physics).word(_KEY, "implicit") == "implicit"
        and coupled_solver(algorithm, case.mesh) == "GAMG"
        and all(getattr(model_class(entry), "works_in_parts", False) for entry in physics.models)
        and not has_plugins()
    )


def _settings(domain: Domain, physics: Physics) -> Dictionary:
    assert physics.interface is not None
    solution = domain.solution
    places = solution.algorithm("PIMPLE", "PISO").settings, solution.settings
    return next((at for at in (*places, physics.interface.options) if _KEY in at), places[0])
