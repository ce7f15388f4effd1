"""Surfactants: isotherms with their equations of state, and exchange with the bulk."""

from intertrack.surfactant.isotherms import ISOTHERMS, Isotherm
from intertrack.surfactant.properties import SurfactantProperties
from intertrack.surfactant.sorption import SORPTIONS, Exchange, Sorption

__all__ = ["ISOTHERMS", "SORPTIONS", "Exchange", "Isotherm", "Sorption", "SurfactantProperties"]
