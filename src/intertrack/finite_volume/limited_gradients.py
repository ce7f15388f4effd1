"""Gradients that do not overshoot the values around a cell."""

import numpy as np

from intertrack.case import SchemeWords
from intertrack.core.arrays import Floats, Labels, columns
from intertrack.core.kernel import kernel
from intertrack.fields import Field
from intertrack.finite_volume.gradients import GRADIENTS, Gradient
from intertrack.mesh.grid import Grid


@GRADIENTS.register("cellLimited")
class CellLimited(Gradient):
    """Another gradient, scaled down until no face value leaves the range of the neighbours.

    That range is widened on both sides by 1/k − 1 times its size, so k = 0 limits nothing.
    """

    def __init__(self, words: SchemeWords) -> None:
        self._scheme = words.select(GRADIENTS)
        self._k = words.number("the coefficient k")

    def vectors(self, grid: Grid) -> tuple[Floats, Floats]:
        return self._scheme.vectors(grid)

    def compute(self, field: Field) -> Floats:
        grid, gradient = field.grid, self._scheme.of(field)
        if not self._k:
            return gradient
        limited = gradient.copy()
        _limit(
            columns(field.data),
            grid.owner,
            grid.far,
            grid.to_face,
            grid.from_far,
            1 / self._k - 1,
            limited[: grid.n_cells].reshape(grid.n_cells, 3, -1),
        )
        return grid.extend(limited)


@kernel
def _limit(
    data: Floats,
    owner: Labels,
    far: Labels,
    to_face: Floats,
    from_far: Floats,
    slack: float,
    gradient: Floats,
) -> None:
    n = len(gradient)
    for j in range(data.shape[1]):
        # The largest rise and fall from each cell: to its neighbours, and along its gradient.
        extremes = np.zeros((n, 4))
        for face in range(len(owner)):
            for cell, other, arms in (
                (owner[face], far[face], to_face),
                (far[face], owner[face], from_far),
            ):
                if cell < n:
                    step, reach = data[other, j] - data[cell, j], 0.0
                    for i in range(3):
                        reach += arms[face, i] * gradient[cell, i, j]
                    for k, change in enumerate((step, -step, reach, -reach)):
                        extremes[cell, k] = max(extremes[cell, k], change)
        for cell in range(n):
            extra, factor = slack * (extremes[cell, 0] + extremes[cell, 1]), 1.0
            for k in range(2):
                if extremes[cell, k + 2] * factor > extremes[cell, k] + extra:
                    factor = (extremes[cell, k] + extra) / extremes[cell, k + 2]
            for i in range(3):
                gradient[cell, i, j] *= factor
