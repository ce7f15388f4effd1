"""The discrete operators as sparse matrices, for building Jacobians."""

from typing import Any

import numpy as np
from scipy import sparse

from intertrack.core.arrays import Floats, Labels, labels
from intertrack.fields import Domain, Field
from intertrack.finite_volume import Equation
from intertrack.finite_volume.gradients import gradient_scheme
from intertrack.mesh.grid import Grid

Sparse = Any


def picker(columns: np.ndarray | slice, width: int, weights: Floats | None = None) -> Sparse:
    """The matrix whose row i takes `weights[i]` (default 1) times the entry `columns[i]`."""
    if isinstance(columns, slice):
        columns = np.arange(columns.start, columns.stop)
    values = np.ones(len(columns)) if weights is None else np.array(weights, dtype=float)
    rows = np.arange(len(columns) + 1, dtype=np.int32)
    return sparse.csr_array((values, columns.astype(np.int32), rows), (len(columns), width))


def scaled(factors: Floats, matrix: Sparse) -> Sparse:
    """`matrix` with each row multiplied by its factor."""
    values = matrix.data * np.repeat(factors, np.diff(matrix.indptr))
    return sparse.csr_array((values, matrix.indices, matrix.indptr), matrix.shape)


class Stencils:
    """The face loops of a grid as sparse matrices, so that the chain rule is a matrix product.

    `faces` maps slots to faces and `divergence` maps faces to cells, by summing each cell's outflow
    without dividing by its volume. `operator` and `gradient` map slots to cells. Multiplying by
    `slots_of` then brings in the boundary conditions.
    """

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self._slots = np.stack([grid.owner, grid.far], 1).ravel()
        self._starts = labels(2 * np.arange(grid.n_faces + 1))
        inner = np.arange(grid.n_faces) < grid.n_internal
        self._into_owner = picker(grid.owner, grid.n_cells).T.tocsr()
        self._into_neighbour = picker(grid.far * inner, grid.n_cells, inner.astype(float)).T.tocsr()
        self._into_neighbour.eliminate_zeros()
        self.divergence = self._into_owner - self._into_neighbour
        sources = np.concatenate([np.arange(grid.n_cells), grid.boundary_cells])
        sources[grid.n_cells + grid.coupled] = grid.n_cells + np.arange(len(grid.coupled))
        self._sources = labels(sources)

    @classmethod
    def of(cls, domain: Domain) -> "Stencils":
        if cls not in domain.kept:
            domain.kept[cls] = cls(domain.grid)
        return domain.kept[cls]

    def extend(self, cells: Sparse) -> Sparse:
        """From a row for each cell to one for each slot, by copying."""
        if len(self._grid.coupled) or self._grid.world.size > 1:
            cells = sparse.vstack([cells, self._grid.halo.fetch(cells)], format="csr")
        return cells[self._sources]

    def faces(self, near: Floats, far: Floats) -> Sparse:
        """near × (the owner's value) + far × (the far value), on each face."""
        values = np.stack([near, far], 1).ravel()
        shape = self._grid.n_faces, self._grid.n_slots
        return sparse.csr_array((values, self._slots.copy(), self._starts.copy()), shape)

    def operator(self, equation: Equation) -> Sparse:
        """The implicit part of a transport equation."""
        grid = self._grid
        own = np.zeros(grid.n_cells) if equation.diagonal is None else equation.diagonal
        diagonal = picker(slice(0, grid.n_cells), grid.n_slots, own)
        if equation.near is None or equation.far is None:
            return diagonal
        return diagonal + self.divergence @ self.faces(equation.near, equation.far)

    def gradient(self, field: Field, axis: int) -> Sparse:
        """∂/∂x_axis in the cells, by the field's scheme less its explicit corrections."""
        return self.differences(gradient_scheme(field).vectors(self._grid), axis)

    def differences(self, vectors: tuple[Floats, Floats], axis: int) -> Sparse:
        """The same by any `Gradient.vectors`."""
        near, far = (side[:, axis] for side in vectors)
        far = np.concatenate([far, np.zeros(self._grid.n_boundary)])
        return self._into_owner @ self.faces(-near, near) + self._into_neighbour @ self.faces(
            -far, far
        )


def slots_of(field: Field, axis: int, cells: dict[int, Labels], width: int) -> Sparse:
    """The derivative of one component of a field's slots by a vector of `width` unknowns.

    `cells` says where each component's values in this rank's cells are in that vector. A cell's row
    holds a 1, and a boundary slot's row holds the gains of its condition.
    """
    grid = field.grid
    own = cells.get(axis, labels([]))
    rows, columns, values = [labels(np.arange(len(own)))], [own], [np.ones(len(own))]
    for other, places in cells.items():
        for faces, gain, source in (
            (np.arange(grid.n_boundary), field.gain, places[grid.boundary_cells]),
            (field.coupled, field.far_gain[field.coupled], field.halo.fetch(places)),
        ):
            used = np.abs(gain[:, axis, other]) > 1e-14
            rows.append(labels(grid.n_cells + faces[used]))
            columns.append(source[used])
            values.append(gain[used, axis, other])
    entries = np.concatenate(values), (np.concatenate(rows), np.concatenate(columns))
    return sparse.csr_array(entries, (grid.n_slots, width))
