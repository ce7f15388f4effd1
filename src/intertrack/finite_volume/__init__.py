"""Schemes, and the implicit (`fvm`) and explicit (`fvc`) operators.

The notation throughout the package:

- P is the owner of a face and N its far side: the neighbour cell, or the boundary value.
- Sf is the area vector out of P, n its unit normal, and d the vector from P's centre to N's.
- w is the weight of P in the face value. It is 0 on a boundary that has no cell beyond it.
- Δ = 1 / max(n·d, 0.05 |d|) is the grid's `delta_coefficients`.
- F is a volume flux, positive out of P.
- A slot is a row of a field's data. The cells come first, then the boundary faces.

On a surface, read faces for cells, edges for faces and areas for volumes.
"""

from intertrack.finite_volume import (  # noqa: F401  (the limiters register themselves)
    fvc,
    fvm,
    limited_gradients,
    limiters,
)
from intertrack.finite_volume.equation import Equation, solve

__all__ = ["Equation", "fvc", "fvm", "solve"]
