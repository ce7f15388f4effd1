"""A far field that varies linearly in space."""

import numpy as np

from intertrack.core.arrays import Floats
from intertrack.core.dimensions import LENGTH
from intertrack.fields.condition import CONDITIONS, BoundaryCondition


@CONDITIONS.register("linearProfile")
class LinearProfile(BoundaryCondition):
    """ψ = `level` + `slope` · x. For a temperature in a moving frame, x is the laboratory's.

    For a vector, `slope` is the tensor with ∂ψ_j/∂x_i in row i, as `grad` gives it.
    """

    fixes_value = varies = True
    suits_moving_frame = False

    def read(self) -> None:
        dimensions = self.field.dimensions
        settings = self.settings
        if self.field.data.ndim == 1:
            self._level: Floats | float = settings.dimensioned("level", dimensions)
            self._slope = settings.dimensioned_vector("slope", dimensions / LENGTH)
        else:
            self._level = settings.dimensioned_vector("level", dimensions)
            self._slope = settings.field("slope", 1, (9,)).reshape(3, 3)
        self.shift = np.zeros(3)
        """Where the mesh's origin is."""

    def update(self) -> None:
        places = self.field.grid.Cf[self.patch.faces] + self.shift
        self.fix(self._level + self.field.reference_level + places @ self._slope)
