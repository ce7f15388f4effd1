"""The discrete problem for U, p and the interface, and the contract for further physics."""

from intertrack.flow.flow import Flow
from intertrack.flow.model import MODELS, Derivatives, Model
from intertrack.flow.model_set import ModelSet

__all__ = ["MODELS", "Derivatives", "Flow", "Model", "ModelSet"]
