"""Two-phase flow with a sharp, tracked interface."""

__version__ = "0.1.0"
