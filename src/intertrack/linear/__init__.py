"""Matrices and their solvers."""
