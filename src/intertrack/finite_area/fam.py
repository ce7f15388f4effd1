"""Implicit operators on a surface: those of `fvm`, with areas for volumes and edges for faces.

On a moving surface `ddt` is d(Sψ)/dt, which includes stretching, and `div` takes the flux
relative to the edges: `fac.flux(Us) - fac.mesh_flux(field)`.
"""

from intertrack.finite_volume.fvm import Sp, ddt, div, laplacian

__all__ = ["Sp", "ddt", "div", "laplacian"]
