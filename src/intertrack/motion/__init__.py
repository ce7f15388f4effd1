"""Mesh motion: carries the displacement of the boundary into the interior."""

from intertrack.motion import moving_wall  # noqa: F401  (it registers itself)
from intertrack.motion.diffusivity import DIFFUSIVITIES
from intertrack.motion.laplacian import LaplacianMotion

__all__ = ["DIFFUSIVITIES", "LaplacianMotion"]
