"""The tracked interface: its shape, its tension, its jump conditions and its motion."""

from intertrack.interface.interface import Interface

__all__ = ["Interface"]
