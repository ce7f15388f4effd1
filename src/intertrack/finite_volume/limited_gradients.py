"""Gradients that do not overshoot the values around a cell."""

import numpy as np

from intertrack.case import SchemeWords
from intertrack.core.arrays import Floats, Labels, columns
from intertrack.core.threads.splitting import Split, threaded
from intertrack.fields import Field
from intertrack.finite_volume.gradients import GRADIENTS, Gradient
from intertrack.mesh.grid import Grid
from intertrack.mesh.parts import CellRange, holds


@GRADIENTS.register("cellLimited")
class CellLimited(Gradient):
    """Another gradient, scaled down until no face value leaves the range of the neighbours.

    That range is widened on both sides by 1/k − 1 times its size, so k = 0 limits nothing.

    Each component of ψ has one factor per cell (the Barth-Jespersen limiter): the largest, up to 1,
    that keeps ψ_P + factor × (x_f − x_P) · ∇ψ in range on all the cell's faces. The range includes
    the cell's own value and any boundary values.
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
        sides = grid.parts, grid.owner, grid.far, grid.to_face, grid.delta
        _limit(*sides, columns(field.data), 1 / self._k - 1, limited.reshape(grid.n_slots, 3, -1))
        return grid.extend(limited)


@threaded
def _limit(
    part: Split[CellRange],
    owner: Labels,
    far: Labels,
    to_face: Floats,
    delta: Floats,
    data: Floats,
    slack: float,
    gradient: Floats,
) -> None:
    """Scale `gradient`, of shape (slots, 3, components), in place. `slack` is 1/k − 1."""
    for j in range(data.shape[1]):
        # The largest rise and fall from each cell: to its neighbours, and along its gradient.
        extremes = np.zeros((part.last - part.first, 4))
        for face in part.faces:
            for cell, other, back in ((owner[face], far[face], 0.0), (far[face], owner[face], 1.0)):
                if holds(part, cell):
                    step, reach, at = data[other, j] - data[cell, j], 0.0, cell - part.first
                    for i in range(3):
                        reach += (to_face[face, i] - back * delta[face, i]) * gradient[cell, i, j]
                    extremes[at, 0] = max(extremes[at, 0], step)
                    extremes[at, 1] = max(extremes[at, 1], -step)
                    extremes[at, 2] = max(extremes[at, 2], reach)
                    extremes[at, 3] = max(extremes[at, 3], -reach)
        for at in range(len(extremes)):
            extra, factor = slack * (extremes[at, 0] + extremes[at, 1]), 1.0
            for k in range(2):
                if extremes[at, k + 2] * factor > extremes[at, k] + extra:
                    factor = (extremes[at, k] + extra) / extremes[at, k + 2]
            for i in range(3):
                gradient[part.first + at, i, j] *= factor
