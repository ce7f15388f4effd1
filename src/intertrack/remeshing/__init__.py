"""Handing a run over to another mesh: a new one in 2D or on a wedge, or from a wedge to 3D."""

from intertrack.remeshing.remesher import Remesher, select_remesher
from intertrack.remeshing.revolving import revolve

__all__ = ["Remesher", "revolve", "select_remesher"]
