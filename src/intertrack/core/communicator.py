"""An import path of version 0.1."""

from intertrack.core.ranks.communicator import world

__all__ = ["world"]
