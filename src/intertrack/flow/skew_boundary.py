"""Boundary values of non-orthogonal cells, as a function of the cell values alone."""

import numpy as np

from intertrack.core.arrays import Floats, Labels, columns, labels, width
from intertrack.core.kernel import kernel
from intertrack.fields import Field
from intertrack.finite_volume.gradients import gradient_scheme
from intertrack.mesh import vector
from intertrack.mesh.grid import Grid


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
        cells = np.concatenate([grid.owner, grid.far[: grid.n_internal]])
        order = np.argsort(cells, kind="stable")
        starts = np.searchsorted(cells[order], np.arange(grid.n_cells + 1))
        wanted = grid.boundary_cells[self._boundary]
        counts = np.diff(starts)[wanted]
        self._offsets = labels(np.r_[0, np.cumsum(counts)])
        runs = np.arange(self._offsets[-1]) + np.repeat(starts[wanted] - self._offsets[:-1], counts)
        self._sides = labels(order[runs])
        """The faces of each boundary cell; n_faces is added where the cell is their neighbour."""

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
                self._offsets,
                self._sides,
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
    n_faces, first_slot = len(owner), len(data) - len(offset)
    weights = np.empty(len(sides))
    for i in range(len(boundary)):
        arm = vector.row(arms, boundary[i])
        for k in range(starts[i], starts[i + 1]):
            if sides[k] < n_faces:
                weights[k] = vector.dot(arm, vector.row(for_owner, sides[k]))
            else:
                weights[k] = vector.dot(arm, vector.row(for_neighbour, sides[k] - n_faces))
    for _ in range(3):
        for i in range(len(boundary)):
            b = boundary[i]
            for j in range(len(components)):
                total = 0.0
                for k in range(starts[i], starts[i + 1]):
                    face = sides[k] - n_faces * (sides[k] >= n_faces)
                    total += weights[k] * (data[far[face], j] - data[owner[face], j])
                for m in range(len(components)):
                    data[first_slot + b, m] += gain[b, m, j] * (total - offset[b, j])
                offset[b, j] = total
