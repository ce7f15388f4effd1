"""What a boundary condition sees of its field."""

import numpy as np

from intertrack.core.arrays import Floats, columns
from intertrack.core.dimensions import Dimensions
from intertrack.fields.domain import Domain
from intertrack.fields.quantities import CellField


class RuledField(CellField):
    """A cell field with a linear rule for the value ψ_b of each boundary face:

        ψ_b = gain · (ψ_cell + offset) + far_gain · ψ_beyond + constant.

    A fixed value has gain 0, a zero gradient has gain 1, and a slip wall has gain I − n n. ψ_beyond
    is the cell on the other side of a cyclic, processor or interface face. Because the rule is
    linear, a matrix can take a condition implicitly without knowing its type.

    For n components, the gains have the shape (boundary faces, n, n), and `constant` and `offset`
    the shape (boundary faces, n).
    """

    def __init__(
        self,
        domain: Domain,
        name: str,
        dimensions: Dimensions,
        data: Floats,
        reference_level: Floats | float = 0.0,
    ) -> None:
        super().__init__(domain, name, dimensions, data)
        self.reference_level = reference_level
        """OpenFOAM's `referenceLevel`, which is added to internalField and to fixed values."""
        rows, n = self.grid.n_boundary, columns(data).shape[1]
        self.gain, self.far_gain = np.zeros((2, rows, n, n))
        self.constant = np.zeros((rows, n))
        self.offset = np.zeros((rows, n))
        """The change of ψ from each boundary cell's centre to the normal through its face."""
