"""The linear systems of an equation: one for each component, with the boundary folded in."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from intertrack.core.arrays import Flags, Floats, Labels, columns, labels
from intertrack.core.errors import SMALLER_STEP, SolutionError
from intertrack.core.kernel import kernel
from intertrack.core.threads.rows import rowwise
from intertrack.core.threads.splitting import Split, threaded
from intertrack.fields import Field
from intertrack.fields.basic_conditions import Calculated
from intertrack.finite_volume.normal_gradients import update_boundary_offsets
from intertrack.linear import Matrix, Performance, Sparsity
from intertrack.linear.residual import find_residual
from intertrack.mesh.parts import CellRange, holds

_NONE = np.zeros(0)


class ScalarProblem(NamedTuple):
    """A x = b for a scalar, with a row for each cell and for any sub-cell of a layer model."""

    matrix: Matrix
    b: Floats
    x: Floats
    """A first guess."""
    volumes: Floats
    """Of what each row stands for. Zero for a cell that its sub-cells replace."""
    cells: Labels
    """The cell that each row lies in."""


class FvMatrix:
    """The linear systems A ψ = b of an `Equation`, one for each component of the field.

    A face with the flux near × ψ_P + far × ψ_N + explicit adds it to the row of P and subtracts it
    from that of N. `diagonals` and `sources` have the shape (components, cells); the coefficients
    of internal faces are common to all components.

    A boundary value enters as g ψ_P + (ψ_b − g ψ_P)*, where g is the condition's gain for this
    component and * marks present values. What a slip wall or a rotation takes from other components
    therefore lags. The cell beyond a coupled face is implicit in the same way.
    """

    def __init__(
        self,
        field: Field,
        symmetric: bool,
        diagonal: Floats | None,
        source: Floats | None,
        near: Floats | None,
        far: Floats | None,
        explicit: Floats | None,
    ) -> None:
        grid = field.grid
        self.field, self._world = field, grid.world
        self.settings_name = field.name
        """Under which fvSolution has the solver and the relaxation factor."""
        self.symmetric = symmetric
        self._sparsity = _sparsity(field)
        update_boundary_offsets(field)
        field.correct_boundary()
        if near is None or far is None:
            near = far = np.zeros(grid.n_faces)
        self._near, self._far, self._explicit = near, far, explicit
        self._free: Flags | None = None
        self.diagonals, self.sources = (np.empty(columns(field.values).shape[::-1]) for _ in "ab")
        cells = (
            _NONE if diagonal is None else diagonal,
            columns(_NONE if source is None else source),
        )
        faces = near, far, columns(_NONE if explicit is None else explicit)
        arrays = columns(field.data), self.diagonals, self.sources
        _fold(grid.parts, grid.owner, grid.far, *cells, *faces, field.gain, *arrays)
        if len(field.coupled):
            outer = grid.owner, far, field.coupled, field.far_gain, field.beyond
            _release_links(*outer, self.sources)
        self._shared: Matrix | None = None
        self._shared_links = _NONE
        self.added: Floats | None = None
        """What relaxation has added to the diagonals, if there was any."""

    def matrix(self, component: int) -> Matrix:
        """A for one component. Components share their off-diagonal part where it is the same."""
        links = self._links(component)
        if self._shared is not None and self._world.all(_same(links, self._shared_links)):
            return self._shared.with_diagonal(self.diagonals[component])
        self._shared_links = links
        self._shared = self._sparsity.matrix(
            self.diagonals[component], self._off_diagonal(links), self.symmetric
        )
        return self._shared

    def _off_diagonal(self, links: Floats) -> Floats:
        """In the order of `off_diagonal_places`."""
        n = self.field.grid.n_internal
        coefficients = np.empty(2 * n + len(links))
        rowwise(np.positive, self._far[:n], out=coefficients[:n])
        rowwise(np.negative, self._near[:n], out=coefficients[n : 2 * n])
        coefficients[2 * n :] = links
        if self._free is not None:
            coefficients *= self._free[off_diagonal_places(self.field)[0]]
        return coefficients

    def _links(self, component: int) -> Floats:
        """The coefficients of the cells beyond coupled faces."""
        coupled, n = self.field.coupled, self.field.grid.n_internal
        return self._far[n + coupled] * self.field.far_gain[coupled, component, component]

    def neighbour_sums(self) -> Floats:
        """Σ |a_N| over the neighbours of each cell."""
        grid, n = self.field.grid, self.field.grid.n_internal
        own = np.bincount(grid.owner, np.abs(self._far) * grid.two_sided, grid.n_cells)
        return np.add(own, np.bincount(grid.far[:n], np.abs(self._near[:n]), grid.n_cells))

    def relax(self, final: bool = False) -> None:
        """Make the diagonal dominant and divide it by the equation's relaxation factor, if any.

        With the factor α, a_P becomes max(|a_P|, Σ |a_N|) / α. The source gains the increase times
        the present ψ, so a converged solution is unchanged.
        """
        name = self.settings_name + "Final" * final
        factor = self.field.domain.solution.relaxation("equations", name)
        if factor is not None:
            relaxed = np.maximum(np.abs(self.diagonals), self.neighbour_sums()) / factor
            self.added, self.diagonals = relaxed - self.diagonals, relaxed
            self.sources += self.added * columns(self.field.values).T

    def set_reference(self, cell: Labels, value: float) -> None:
        """Give a level to a field of which only differences are determined.

        It adds a_P (ψ − value) to the equation of `cell`, an array that is empty on all ranks but
        one.
        """
        self.sources[:, cell] += self.diagonals[:, cell] * value
        self.diagonals[:, cell] *= 2

    def fix(self, cells: Labels, value: float) -> None:
        """Replace the equations of these cells by ψ = value."""
        if self._free is None:
            self._free = np.ones(self.field.grid.n_cells, bool)
        self._free[cells] = self.symmetric = False
        self._shared = None
        self.sources[:, cells] = self.diagonals[:, cells] * value
        self.field.values[cells] = value

    def solve_about(self, level: Floats, final: bool = False) -> Performance:
        """Solve A (ψ − level) = b − A level for a scalar, with a `level` for each cell.

        A large level, such as the pressure jump between two fluids, would otherwise dominate the
        scale of the residual and end the iterations too soon.
        """
        matrix = self._matrix_to_solve(0)
        self.sources -= matrix @ level
        self.field.values[:] -= level
        result = self._solve(lambda _: matrix, final)
        self.field.values[:] += level
        self.field.correct_boundary(update=False)
        return result

    def solve(self, final: bool = False, extrapolate: bool = False) -> Performance:
        """With `extrapolate`, iterations start from a guess that follows the last step's change."""
        return self._solve(self._matrix_to_solve, final, extrapolate)

    def _solve(
        self, matrix_of: Callable[[int], Matrix], final: bool, extrapolate: bool = False
    ) -> Performance:
        field = self.field
        solver = field.domain.solution.solver(self.settings_name, final)
        values = columns(field.values)
        results = []
        for component in field.components:
            x = np.ascontiguousarray(values[:, component])
            self._solved: Matrix = matrix_of(component)
            initial = self._extrapolate(component, x) if extrapolate else None
            result = solver.solve(self._solved, self.sources[component], x)
            results.append(result if initial is None else result._replace(initial=initial))
            axis = "xyz"[component] if values.shape[1] > 1 else ""
            field.domain.log_solve(field.name, results[-1], axis)
            if not math.isfinite(results[-1].final):
                raise diverged(field, self.sources[component])
            values[:, component] = x
        field.correct_boundary(update=False)
        if len(field.components) == 1:
            field.domain.kept["solved", field] = self
        if field.grid.moving:  # then no matrix comes again
            self._shared = None
            del self._solved
            solver.release()
        return max(results, key=lambda result: result.initial)

    def _extrapolate(self, component: int, x: Floats) -> float:
        """Move x along ψ_old − ψ_older to the least residual. Returns the scaled residual before.

        For that change δ and the residual r, the move is α δ with α = r · Aδ / |Aδ|². It is made
        only if 0 < α < 2.
        """
        field, residual, effect = self.field, np.empty(len(x)), np.empty(len(x))
        size, scale = find_residual(self._solved, self.sources[component], x, residual)
        change = columns(field.old)[: len(x), component] - columns(field.older)[: len(x), component]
        if self._free is not None:
            change *= self._free
        along = self._world.sum(self._solved.multiply(change, effect, residual))
        length = self._world.sum(float(effect @ effect))
        if 0 < along < 2 * length:
            x += along / length * change
        return size / scale

    def _matrix_to_solve(self, component: int) -> Matrix:
        """The matrix of the last solve if it is unchanged, so as to reuse its preconditioner."""
        self._parts: tuple[Floats, ...]
        self._parts = self.diagonals[component], self._near, self._far, self._links(component)
        last = last_solved(self.field)
        if last is None or self.field.grid.moving or self._free is not None:
            return self.matrix(component)
        is_plain = last._free is None and last.symmetric == self.symmetric
        alike = is_plain and self._world.all(all(map(_same, self._parts, last._parts)))
        return last._solved if alike else self.matrix(component)

    def problem(self) -> ScalarProblem:
        """A scalar's system, for a caller that solves it together with others and `accept`s it."""
        grid = self.field.grid
        self._solved = self._matrix_to_solve(0)
        cells = labels(np.arange(grid.n_cells))
        return ScalarProblem(self._solved, self.sources[0], self.field.values.copy(), grid.V, cells)

    def accept(self, x: Floats) -> None:
        """Take the solution of `problem`."""
        self.field.values[:] = x[: self.field.grid.n_cells]
        self.field.correct_boundary(update=False)
        self.field.domain.kept["solved", self.field] = self

    def boundary_fluxes(self) -> Floats:
        """What this system lets out of a scalar through each boundary face, by any means."""
        grid, data = self.field.grid, self.field.data
        faces = slice(grid.n_internal, None)
        flux = (
            self._near[faces] * data[grid.boundary_cells] + self._far[faces] * data[grid.n_cells :]
        )
        return flux if self._explicit is None else flux + self._explicit[faces]

    def diffusion(self, faces: Labels) -> Floats:
        """What this system lets diffuse out of a scalar through ordinary boundary faces."""
        grid, data = self.field.grid, self.field.data
        # Convection takes the boundary value alone, so the cell's coefficient is all diffusion's.
        flux = self._near[faces] * (data[grid.owner[faces]] - data[grid.far[faces]])
        return flux if self._explicit is None else flux + self._explicit[faces]


def last_solved(field: Field) -> FvMatrix | None:
    """The system of a scalar's latest solve."""
    return field.domain.kept.get(("solved", field))


def diverged(field: Field, evidence: Floats) -> SolutionError:
    """The error for a field that has blown up; `evidence` is largest, or NaN, where it did."""
    place = field.grid.describe_worst(np.abs(columns(evidence)).max(axis=1))
    return SolutionError(
        f"{field.name} diverged at {place}",
        SMALLER_STEP,
        "a bounded scheme in divSchemes",
        "checkMesh",
    )


def _same(a: Floats, b: Floats) -> bool:
    """Long arrays that differ mostly do so in a sample."""
    return a is b or np.array_equal(a[::1021], b[::1021]) and np.array_equal(a, b)


def off_diagonal_places(field: Field) -> tuple[Labels, Labels]:
    """The local row and the global column of each coefficient off the diagonal."""
    grid = field.grid
    owner, neighbour = grid.owner[: grid.n_internal], grid.far[: grid.n_internal]
    rows = np.concatenate([owner, neighbour, grid.boundary_cells[field.coupled]])
    cells = np.concatenate([neighbour, owner, field.halo.wanted])
    cells[: 2 * grid.n_internal] += grid.numbering.first
    return labels(rows), labels(cells)


def _sparsity(field: Field) -> Sparsity:
    """The matrix's pattern, which is built once for all fields with the same coupled faces."""
    kept, grid = field.domain.kept, field.grid
    if ("sparsity", field) not in kept:
        for condition in field.conditions:
            if isinstance(condition, Calculated) and condition.patch.size:
                raise condition.settings.error(
                    "type", f"{field.name} is solved for, so it needs a condition, not 'calculated'"
                )
        pattern = "sparsity", field.coupled.tobytes()
        if grid.world.any(pattern not in kept):
            kept[pattern] = Sparsity(grid.numbering, *off_diagonal_places(field))
        kept["sparsity", field] = kept[pattern]
    return kept["sparsity", field]


@threaded
def _fold(
    part: Split[CellRange],
    owner: Labels,
    far_slot: Labels,
    diagonal: Floats,
    source: Floats,
    near: Floats,
    far: Floats,
    explicit: Floats,
    gain: Floats,
    data: Floats,
    diagonals: Floats,
    sources: Floats,
) -> None:
    """Sum the cell terms, face fluxes and boundary rules into `diagonals` and `sources`.

    A term that the equation lacks is passed as an array with no rows.
    """
    n_cells = diagonals.shape[1]
    for j in range(len(diagonals)):
        a, b = diagonals[j], sources[j]
        for cell in range(part.first, part.last):
            a[cell] = diagonal[cell] if len(diagonal) else 0.0
            b[cell] = source[cell, j] if len(source) else 0.0
        for face in part.faces:
            P, N = np.uint32(owner[face]), np.uint32(far_slot[face])
            known = explicit[face, j] if len(explicit) else 0.0
            if holds(part, N):
                a[N] -= far[face]
                b[N] += known
            if holds(part, P):
                a[P] += near[face]
                b[P] -= known
                if n_cells <= N:
                    follows = gain[N - n_cells, j, j]
                    a[P] += far[face] * follows
                    b[P] -= far[face] * (data[N, j] - follows * data[P, j])


@kernel
def _release_links(
    owner: Labels, far: Floats, coupled: Labels, far_gain: Floats, beyond: Floats, sources: Floats
) -> None:
    """Take out of the sources what the cells beyond coupled faces contribute through the matrix.

    `_fold` has counted those cells as known, so they would otherwise count twice.
    """
    for k in range(len(coupled)):
        face = len(owner) - len(far_gain) + coupled[k]
        for j in range(len(sources)):
            sources[j, owner[face]] += far[face] * far_gain[coupled[k], j, j] * beyond[k, j]
