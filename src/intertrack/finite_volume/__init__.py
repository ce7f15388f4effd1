"""Schemes and the fvm and fvc operators."""
