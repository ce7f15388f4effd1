"""Which coupling a case asks for."""

from intertrack.coupling import implicit  # noqa: F401  (it registers itself)
from intertrack.coupling.coupling import COUPLINGS, Coupling
from intertrack.coupling.segregated import Segregated
from intertrack.flow import Flow, ModelSet


def select_coupling(flow: Flow, models: ModelSet) -> Coupling:
    """By `interfaceCoupling`. A flow without an interface is always segregated."""
    if flow.interface is None:
        return Segregated(flow, models)
    key = "interfaceCoupling"
    places = flow.algorithm.settings, flow.domain.solution.settings, flow.interface.settings.options
    settings = next((place for place in places if key in place), places[0])
    name = settings.word(key, "implicit")
    if name == "segregated" and flow.frame is not None and flow.frame.implicit:
        flow.frame.lag()
    print(f"Selecting interface coupling {name}")
    return COUPLINGS.lookup(name, settings.location(key))(flow, models)
