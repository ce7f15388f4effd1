"""Boundary values of non-orthogonal cells, as a function of the cell values alone."""

import numpy as np

from intertrack.core.arrays import Floats, Labels, columns, labels, width
from intertrack.core.kernel import kernel
from intertrack.fields import Field
from intertrack.finite_volume.gradients import gradient_scheme
from intertrack.mesh import vector
from intertrack.mesh.grid import Grid
from intertrack.mesh.poly_mesh import faces_of_cells


class SkewBoundary:
    """A boundary value needs its cell's gradient, which needs the boundary value.

    Segregated solvers let one lag behind the other. Here the two are settled together, on the
    boundary cells only, so that a residual depends on nothing but the unknowns.
    """

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        skew = ~grid.two_sided[grid.n_internal :]
        for patch in grid.patches:
            skew[patch.boundary] &= patch.type != "wedge"
        self._boundary = labels(np.flatnonzero(skew))
        cells = faces_of_cells(grid.n_cells, grid.owner, grid.far[: grid.n_internal])
        self._around = cells.select(grid.boundary_cells[self._boundary])

    def settle(self, field: Field) -> None:
        """Evaluate the boundary conditions and their offsets."""
        grid = self._grid
        field.correct_boundary()
        if field.skew_boundary and not grid.orthogonal:
            _settle(
                columns(field.data),
                field.offset,
                field.gain,
                grid.boundary_offsets,
                *gradient_scheme(field).vectors(grid),
                grid.owner,
                grid.far,
                self._boundary,
                self._around.offsets,
                self._around.points,
                width(field.data),
            )


@kernel
def _settle(
    data: Floats,
    offset: Floats,
    gain: Floats,
    arms: Floats,
    for_owner: Floats,
    for_neighbour: Floats,
    owner: Labels,
    far: Labels,
    boundary: Labels,
    starts: Labels,
    sides: Labels,
    components: tuple[int, ...],
) -> None:
    first_slot = len(data) - len(offset)
    weights = np.empty(len(sides))
    for i in range(len(boundary)):
        arm = vector.row(arms, boundary[i])
        for k in range(starts[i], starts[i + 1]):
            if sides[k] >= 0:
                weights[k] = vector.dot(arm, vector.row(for_owner, sides[k]))
            else:
                weights[k] = vector.dot(arm, vector.row(for_neighbour, ~sides[k]))
    for _ in range(3):
        for i in range(len(boundary)):
            b = boundary[i]
            for j in range(len(components)):
                total = 0.0
                for k in range(starts[i], starts[i + 1]):
                    face = max(sides[k], ~sides[k])
                    total += weights[k] * (data[far[face], j] - data[owner[face], j])
                for m in range(len(components)):
                    data[first_slot + b, m] += gain[b, m, j] * (total - offset[b, j])
                offset[b, j] = total
