"""Operators on a curved, moving surface."""
