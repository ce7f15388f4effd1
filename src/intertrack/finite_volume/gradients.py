"""Gradient schemes."""

from collections.abc import Callable

import numpy as np

from intertrack.case import SchemeWords
from intertrack.core.arrays import Floats, Labels
from intertrack.core.kernel import inline, kernel
from intertrack.core.registry import Registry
from intertrack.fields import Field
from intertrack.finite_volume import loops
from intertrack.mesh.grid import Grid
from intertrack.mesh.vector import Vector, add, cross, dot, put, row, scale, sub

GRADIENTS: Registry[Callable[[SchemeWords], "Gradient"]] = Registry("gradient scheme")


class Gradient:
    """∇ψ_P = Σ_f a_f (ψ_far − ψ_P), with vectors a_f that depend on the grid alone."""

    def __init__(self, words: SchemeWords | None = None) -> None:
        pass

    def vectors(self, grid: Grid) -> tuple[Floats, Floats]:
        """a_f for the owner of each face, and for the neighbour of each internal face.

        By default, those of Gauss' theorem with linear interpolation.
        """
        arrays = grid.Sf, grid.weights, grid.V, grid.cell_normals, grid.owner, grid.far
        return grid.derived("Gauss vectors", lambda: _gauss_vectors(*arrays, grid.n_internal))

    def compute(self, field: Field) -> Floats:
        """The gradient in every slot; a boundary slot copies its cell."""
        grid = field.grid
        steps = loops.differences(grid, field.data)
        return grid.extend(loops.sum_differences(grid, *self.vectors(grid), steps))

    def of(self, field: Field) -> Floats:
        """`compute(field)`, kept until the field changes."""
        return field.derived(self, lambda: self.compute(field))


def gradient_scheme(field: Field, term: str | None = None) -> Gradient:
    """The scheme that gradSchemes gives for `term`, by default grad(<field>)."""
    fallback = "leastSquares" if field.grid.rank == 2 else None
    term = term or f"grad({field.name})"
    return field.domain.schemes.select("gradSchemes", term, GRADIENTS, fallback)


@inline
def _in_surface(a: Vector, cell_normals: Floats, cell: int) -> Vector:
    if len(cell_normals) == 0:
        return a
    normal = row(cell_normals, cell)
    return sub(a, scale(dot(a, normal), normal))


@kernel
def _gauss_vectors(
    Sf: Floats,
    weights: Floats,
    V: Floats,
    cell_normals: Floats,
    owner: Labels,
    far: Labels,
    n_internal: int,
) -> tuple[Floats, Floats]:
    for_owner, for_neighbour = np.empty((len(owner), 3)), np.empty((n_internal, 3))
    for face in range(len(owner)):
        P, N, S = owner[face], far[face], row(Sf, face)
        put(for_owner, face, _in_surface(scale((1 - weights[face]) / V[P], S), cell_normals, P))
        if face < n_internal:
            put(for_neighbour, face, _in_surface(scale(weights[face] / V[N], S), cell_normals, N))
    return for_owner, for_neighbour


@GRADIENTS.register("leastSquares")
class LeastSquares(Gradient):
    """The fit to the neighbours that is exact for a linear field on any mesh.

    A neighbour at distance d weighs (1 − w) |Sf| / d², which gives Gauss' result on a regular mesh.
    """

    def vectors(self, grid: Grid) -> tuple[Floats, Floats]:
        def compute() -> tuple[Floats, Floats]:
            flat = np.array([axis in grid.empty_axes for axis in range(3)], dtype=float)
            geometry = grid.delta, grid.magSf, grid.weights, grid.cell_normals, flat
            return _fit_vectors(*geometry, grid.owner, grid.far, grid.n_internal, grid.n_cells)

        return grid.derived("least-squares vectors", compute)


@inline
def _add_outer(tensor: Floats, cell: int, weight: float, d: Vector) -> None:
    for i in range(3):
        put(tensor, 3 * cell + i, add(row(tensor, 3 * cell + i), scale(weight * d[i], d)))


@inline
def _times(tensor: Floats, cell: int, d: Vector) -> Vector:
    first = 3 * cell
    return (
        dot(row(tensor, first), d),
        dot(row(tensor, first + 1), d),
        dot(row(tensor, first + 2), d),
    )


@kernel
def _fit_vectors(
    delta: Floats,
    magSf: Floats,
    weights: Floats,
    cell_normals: Floats,
    flat: Floats,
    owner: Labels,
    far: Labels,
    n_internal: int,
    n_cells: int,
) -> tuple[Floats, Floats]:
    moments = np.zeros((3 * n_cells, 3))
    for_owner, for_neighbour = np.empty((len(owner), 3)), np.empty((n_internal, 3))
    for vectors, cells, offset, slope in (
        (for_owner, owner, 1.0, -1.0),
        (for_neighbour, far, 0.0, 1.0),
    ):
        for face in range(len(vectors)):
            d = _in_surface(row(delta, face), cell_normals, cells[face])
            weight = (offset + slope * weights[face]) * magSf[face] / dot(d, d)
            _add_outer(moments, cells[face], weight, d)
            put(vectors, face, scale(weight, d))
    for cell in range(n_cells):
        # Directions without neighbours get a weight of their own, so that an inverse exists.
        first = 3 * cell
        trace = moments[first, 0] + moments[first + 1, 1] + moments[first + 2, 2]
        for i in range(3):
            moments[first + i, i] += trace * flat[i]
        if len(cell_normals):
            _add_outer(moments, cell, trace, row(cell_normals, cell))
        a, b, c = row(moments, first), row(moments, first + 1), row(moments, first + 2)
        inverse = 1.0 / dot(a, cross(b, c))
        put(moments, first, scale(inverse, cross(b, c)))
        put(moments, first + 1, scale(inverse, cross(c, a)))
        put(moments, first + 2, scale(inverse, cross(a, b)))
    for vectors, cells in ((for_owner, owner), (for_neighbour, far)):
        for face in range(len(vectors)):
            put(vectors, face, _times(moments, cells[face], row(vectors, face)))
    return for_owner, for_neighbour


GAUSS_LINEAR, LEAST_SQUARES = Gradient(), LeastSquares()
