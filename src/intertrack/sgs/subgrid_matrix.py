"""One linear system for the cells of a mesh and the sub-cells of a layer."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from intertrack.core.arrays import Floats, Labels, labels, sum_by
from intertrack.core.errors import InputError
from intertrack.fields import Field
from intertrack.finite_volume import Equation
from intertrack.finite_volume.fv_matrix import (
    FvMatrix,
    ScalarProblem,
    diverged,
    off_diagonal_places,
)
from intertrack.linear import Performance, Sparsity
from intertrack.sgs.subgrid import Subgrid
from intertrack.sgs.subgrid_fluxes import Links


class SubgridPattern:
    """Where each link of the sub-cells goes in this rank's rows of the matrix.

    The links are, in this order: through the boundary, from level to level, and through the sides.
    Each adds its flux to the row that it starts from. Where the other end has no link of its own
    for the same face, it is also taken from that row.
    """

    def __init__(self, grid: Subgrid, field: Field, partners: Labels) -> None:
        """`partners` has the column across the boundary from each, or else that column itself."""
        numbers, mesh = grid.numbers, grid.mesh
        starts = numbers[:, 0], numbers, np.broadcast_to(numbers[:, None], grid.beyond.shape)
        ends = numbers[partners, 0], np.c_[numbers[:, 1:], grid.caps], grid.beyond
        alone = np.array(False), np.array(True), grid.columns.to_cell[..., None]
        mutual = flat(*(np.broadcast_to(flag, at.shape) for flag, at in zip(alone, starts)))
        self.starts, self.ends = flat(*starts), flat(*ends)
        first, self.size = grid.numbering.first, grid.numbering.count
        here, there = ((at >= first) & (at < first + self.size) for at in (self.starts, self.ends))
        self._out, self._in = np.flatnonzero(here), np.flatnonzero(there & mutual)
        self._rows = np.r_[self.starts[self._out], self.ends[self._in]] - first
        self._coupled = np.r_[(self.starts != self.ends)[self._out], np.ones(len(self._in), bool)]
        self.partners, self.coupled_rows = partners, self._rows[self._coupled]
        columns = np.r_[self.ends[self._out], self.starts[self._in]][self._coupled]

        rows, cells = off_diagonal_places(field)
        ranks = np.searchsorted(mesh.numbering.starts, cells, side="right") - 1
        cells = cells + (grid.numbering.starts - mesh.numbering.starts)[ranks]
        self.sparsity = Sparsity(
            grid.numbering, labels(np.r_[rows, self.coupled_rows]), labels(np.r_[cells, columns])
        )

    def fold(self, links: Links) -> tuple[Floats, Floats, Floats]:
        """The diagonal, the coefficients off it, and the right-hand side."""
        out, back = self._out, self._in
        own = np.append(links.near[out], -links.far[back])
        other = np.append(links.far[out], -links.near[back])
        own += np.where(self._coupled, 0.0, other)
        known = np.append(-links.explicit[out], links.explicit[back])
        diagonal, source = (sum_by(self._rows, part, self.size) for part in (own, known))
        return diagonal, other[self._coupled], source


def flat(*arrays: np.ndarray) -> np.ndarray:
    return np.concatenate([array.ravel() for array in arrays])


class SubgridTerms(NamedTuple):
    """What a layer model contributes to one solve."""

    wall: Links
    normal: Links
    sides: Links
    source: Floats
    """Of each sub-cell, beyond its share of its cell's."""
    deviations: Floats
    """Of each sub-cell from its cell's mean, at present."""


class SubgridMatrix(FvMatrix):
    """An equation with its split cells replaced by their sub-cells.

    The case's own schemes hold everywhere else. On the faces of the split cells, the links of the
    sub-cells take their place. All else that the equation has in such a cell, such as a reaction,
    is shared among its sub-cells by volume. As every flux leaves one row and enters another, the
    exchange with the cells outside is conservative. A split cell keeps a row, which does nothing.
    """

    def __init__(
        self,
        equation: Equation,
        grid: Subgrid,
        pattern: SubgridPattern,
        terms: SubgridTerms,
        solved: Callable[[Floats], Floats],
    ) -> None:
        """`solved` takes the sub-cells' values, and returns what diffuses out of each column."""
        faces = (equation.near, equation.far, equation.explicit)
        masked = (None if part is None else part * ~grid.faces for part in faces)
        super().__init__(equation.field, False, equation.diagonal, equation.source, *masked)
        self._grid, self._pattern, self._terms, self._on_solved = grid, pattern, terms, solved

    def problem(self) -> ScalarProblem:
        grid, terms, n = self._grid, self._terms, self.field.grid.n_cells
        if self._free is not None and self._world.any((grid.split & ~self._free).any()):
            raise InputError(
                f"{self.field.name} cannot be fixed in a cell that resolvedLayer splits"
            )
        links = Links(*(flat(*parts) for parts in zip(terms.wall, terms.normal, terms.sides)))
        diagonal, coefficients, b = self._pattern.fold(links)
        if self._free is not None:  # a fixed cell takes nothing from the layer
            diagonal[:n], b[:n] = diagonal[:n] * self._free, b[:n] * self._free
            coefficients *= self._free[grid.parents[self._pattern.coupled_rows]]

        def own(values: Floats) -> Floats:
            return grid.own.own(np.broadcast_to(values, grid.numbers.shape).ravel())

        shares, parents = np.append(~grid.split, own(grid.fractions)), grid.parents
        x = self.field.values[parents]
        x[n:] += own(terms.deviations)
        diagonal += shares * self.diagonals[0, parents]
        b += shares * self.sources[0, parents]
        b[n:] += own(terms.source)
        if self.added is not None:  # relaxation holds each sub-cell to its own value
            b[n:] += (shares * self.added[0, parents])[n:] * own(terms.deviations)
        idle = np.flatnonzero(grid.split)
        diagonal[idle] = diagonal[n:].min(initial=1.0)
        b[idle] = diagonal[idle] * x[idle]
        off_diagonal = np.append(self._off_diagonal(self._links(0)), coefficients)
        matrix = self._pattern.sparsity.matrix(diagonal, off_diagonal, False)
        return ScalarProblem(matrix, b, x, shares * self.field.grid.V[parents], parents)

    def accept(self, x: Floats) -> None:
        grid, n = self._grid, self.field.grid.n_cells
        self._values = values = grid.own.gather(x[n:]).reshape(grid.numbers.shape)
        self.field.values[:] = x[:n]
        grid.columns.to_cells(grid.means(values), self.field.values)
        self._diffusion = self._on_solved(values)
        super().accept(self.field.values)

    def solve(self, final: bool = False, extrapolate: bool = False) -> Performance:
        field, problem = self.field, self.problem()
        solver = field.domain.solution.solver(self.settings_name, final)
        result = solver.solve(problem.matrix, problem.b, problem.x)
        field.domain.log_solve(field.name, result)
        if not math.isfinite(result.final):
            raise diverged(field, problem.x[: field.grid.n_cells])
        self.accept(problem.x)
        return result

    def solve_about(self, level: Floats, final: bool = False) -> Performance:
        """The sub-cells on the boundary set the residual's scale, so no level needs taking off."""
        return self.solve(final)

    def diffusion(self, faces: Labels) -> Floats:
        walls, grid = self._grid.columns.walls, self.field.grid
        fluxes = np.zeros(grid.n_faces)
        fluxes[walls.local] = walls.own(self._diffusion)
        return super().diffusion(faces) + fluxes[faces]

    def boundary_fluxes(self) -> Floats:
        grid, values, (wall, _, sides, *_) = self._grid, self._values, self._terms
        fluxes, walls = np.zeros(grid.mesh.n_faces), grid.columns.walls
        across = values[self._pattern.partners, 0]
        fluxes[walls.local] = walls.own(
            wall.near * values[:, 0] + wall.far * across + wall.explicit
        )
        leaving = sides.near * values[:, None] + sides.explicit
        grid.columns.to_boundary_faces(leaving @ grid.sums, fluxes)
        return super().boundary_fluxes() + fluxes[grid.mesh.n_internal :]
