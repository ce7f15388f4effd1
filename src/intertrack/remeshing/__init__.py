"""A new mesh for a 2D or wedge case whose interface has outgrown the old one."""

from intertrack.remeshing.remesher import Remesher, select_remesher

__all__ = ["Remesher", "select_remesher"]
