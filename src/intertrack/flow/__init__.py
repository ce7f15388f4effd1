"""Incompressible flow: the coupling of pressure, velocity and interface."""

from intertrack.flow.flow import Flow

__all__ = ["Flow"]
