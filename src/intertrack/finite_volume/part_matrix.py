"""The system of a scalar on a surface whose parts overlap."""

import math

import numpy as np

from intertrack.core.arrays import labels
from intertrack.finite_volume.fv_matrix import FvMatrix, diverged, off_diagonal_places
from intertrack.linear import Performance, Sparsity


class PartMatrix(FvMatrix):
    """Each rank gives the rows of its own faces to one system of all ranks."""

    def solve(self, final: bool = False, extrapolate: bool = False) -> Performance:
        field, overlap, kept = self.field, self.field.grid.overlap, self.field.domain.kept
        if PartMatrix not in kept:
            rows, columns = (overlap.numbers[at] for at in off_diagonal_places(field))
            rows -= overlap.numbering.first
            own = np.flatnonzero((rows >= 0) & (rows < overlap.numbering.count))
            kept[PartMatrix] = own, Sparsity(overlap.numbering, labels(rows[own]), columns[own])
        entries, sparsity = kept[PartMatrix]
        coefficients = self._off_diagonal(self._links(0))[entries]
        matrix = sparsity.matrix(self.diagonals[0, overlap.own], coefficients, self.symmetric)
        x, solver = (
            field.values[overlap.own],
            field.domain.solution.solver(self.settings_name, final),
        )
        result = solver.solve(matrix, self.sources[0, overlap.own], x)
        field.domain.log_solve(field.name, result)
        if not math.isfinite(result.final):
            raise diverged(field, self.sources[0])
        field.values[overlap.own] = x
        overlap.refresh(field.values)
        field.correct_boundary(update=False)
        return result
