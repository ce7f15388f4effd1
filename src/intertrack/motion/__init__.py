"""Mesh motion."""
