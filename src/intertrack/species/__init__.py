"""Dilute species in one fluid or both: their transport, reactions and balances."""

from intertrack.species.mixture import Mixture

__all__ = ["Mixture"]
