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
    """Makes boundary values agree with the non-orthogonal correction that they depend on.

    A boundary value is gain · (ψ_P + k · ∇ψ_P) + constant, where k leads from the cell's centre to
    the normal through the face. But ∇ψ_P needs that boundary value in turn.

    Segregated solvers let one lag behind the other. Here three fixed-point sweeps over the boundary
    cells settle the two together, so that a residual depends on the unknowns and hardly on the
    iterate before. Coupled and wedge faces are left out.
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
    """Sweep over the `boundary` faces: set offset = k · ∇ψ_P, and move the slot by gain × change.

    `arms` are the vectors k. `sides[starts[i] : starts[i + 1]]` are the faces of the cell behind
    the i-th boundary face, stored as ~face where that cell is the neighbour.
    """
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
