"""An import path of version 0.1."""

from intertrack.plotting.picture import Picture

__all__ = ["Picture"]
