"""Subgrid-scale models of a concentration layer that is thinner than the cells at a boundary."""

from intertrack.sgs import error_function, resolved_layer  # noqa: F401  (they register themselves)
from intertrack.sgs.layer_model import Correction, Fallback, LayerModel
from intertrack.sgs.model import SGS_MODELS, SubGridScaleModel

__all__ = ["SGS_MODELS", "Correction", "Fallback", "LayerModel", "SubGridScaleModel"]
