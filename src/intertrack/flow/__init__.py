"""Pressure-velocity-interface coupling."""
