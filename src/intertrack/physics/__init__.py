"""Physics beside the flow: what a model of one's own needs, and the models that are built in."""

from intertrack.flow import MODELS, Derivatives, Flow, Model, ModelSet
from intertrack.flow.model_set import model_class
from intertrack.physics import (  # noqa: F401  (they register)
    dissolution,
    heat,
    prescribed_tension,
    species_model,
    surface_viscosity,
)
from intertrack.surfactant import model  # noqa: F401  (and so does this)

__all__ = ["MODELS", "Derivatives", "Model", "model_class", "select_models"]


def select_models(flow: Flow) -> ModelSet:
    """The case's models, with their first loads on the flow and the pressure that these ask for."""
    models = ModelSet(flow)
    flow.match_pressure_jump()
    return models
