"""Gradient schemes."""

from collections.abc import Callable
from typing import Any

import numpy as np

from intertrack.case import SchemeWords
from intertrack.core.arrays import Floats, Labels
from intertrack.core.kernel import inline
from intertrack.core.registry import Registry
from intertrack.core.threads.splitting import Split, threaded
from intertrack.fields import CellField, Field
from intertrack.finite_volume import loops
from intertrack.mesh.grid import Grid
from intertrack.mesh.parts import CellRange, holds
from intertrack.mesh.vector import Vector, add, cross, dot, put, row, scale, sub

GRADIENTS: Registry[Callable[[SchemeWords], "Gradient"]] = Registry("gradient scheme")
_THIN, _THICK = 0.1, 0.14
"""A cell's least extent over its largest, between which `LeastSquares` changes its form."""


class Gradient:
    """∇ψ_P = Σ_f a_f (ψ_N − ψ_P), with vectors a_f that depend on the grid alone.

    Gauss' theorem and least squares both have this form, so they share one loop, and a Jacobian can
    use the same vectors. This class is Gauss' theorem with linear interpolation. On a surface the
    vectors are projected onto each cell's tangent plane, which gives ∇ₛψ.

    The result has the shape (slots, 3), or for a vector (slots, 3, 3) with [i, j] = ∂u_j/∂x_i.
    """

    def __init__(self, words: SchemeWords | None = None) -> None:
        pass

    def vectors(self, grid: Grid) -> tuple[Floats, Floats]:
        """a_f in 1/m, for the owner of each face and for the neighbour of each internal face.

        Both multiply ψ_N − ψ_P. By default they are (1 − w) Sf / V_P and w Sf / V_N.
        """
        return gauss_vectors(grid)

    def compute(self, field: Field) -> Floats:
        """The gradient in every slot; a boundary slot copies its cell."""
        grid = field.grid
        return grid.extend(loops.sum_differences(grid, *self.vectors(grid), field.data))

    def of(self, field: Field) -> Floats:
        """`compute(field)`, kept until the field changes. Schemes without settings share it."""
        key: Any = self if vars(self) else type(self)
        return field.derived(key, lambda: self.compute(field))


def gradient_scheme(field: CellField, term: str | None = None) -> Gradient:
    """The scheme that gradSchemes gives for `term`, by default grad(<field>)."""
    fallback = "leastSquares" if field.grid.rank == 2 else None
    term = term or f"grad({field.name})"
    return field.domain.schemes.select("gradSchemes", term, GRADIENTS, fallback)


def gauss_vectors(grid: Grid) -> tuple[Floats, Floats]:
    """The default `Gradient.vectors`."""
    arrays = grid.Sf, grid.weights, grid.V, grid.cell_normals
    return grid.derived(Gradient, lambda: _filled(grid, _gauss_vectors, *arrays))


def _filled(grid: Grid, fill: Callable[..., None], *arrays: object) -> tuple[Floats, Floats]:
    """The two arrays of vectors that the kernel `fill` makes."""
    vectors = np.empty((grid.n_faces, 3)), np.empty((grid.n_internal, 3))
    fill(grid.parts, grid.owner, grid.far, *arrays, *vectors)
    return vectors


@inline
def _in_surface(a: Vector, cell_normals: Floats, cell: int) -> Vector:
    """`a` without its part along the cell's normal. A volume grid has no such normals."""
    if len(cell_normals) == 0:
        return a
    normal = row(cell_normals, cell)
    return sub(a, scale(dot(a, normal), normal))


@threaded
def _gauss_vectors(
    part: Split[CellRange],
    owner: Labels,
    far: Labels,
    Sf: Floats,
    weights: Floats,
    V: Floats,
    cell_normals: Floats,
    for_owner: Floats,
    for_neighbour: Floats,
) -> None:
    for face in part.faces:
        P, N, S = owner[face], far[face], row(Sf, face)
        if holds(part, P):
            put(for_owner, face, _in_surface(scale((1 - weights[face]) / V[P], S), cell_normals, P))
        if holds(part, N):
            put(for_neighbour, face, _in_surface(scale(weights[face] / V[N], S), cell_normals, N))


@GRADIENTS.register("leastSquares")
class LeastSquares(Gradient):
    """The fit to the neighbours that is exact for a linear field on any mesh.

    It minimises Σ_f ω (ψ_N − ψ_P − d · ∇ψ)² over the faces of the cell P, so

        a_f = ω M⁻¹ d,   with M = Σ_f ω d d.

    The weight ω = (1 − w) |Sf| / |d|² gives Gauss' result on a regular mesh.

    That fit fails in a thin cell. The neighbours across it weigh so much that their slightest
    offset e along the layer decides the gradient in that direction, and the profile's curvature
    across the layer passes for a slope along it. For a thickness t and a width l, the values
    carried to the side faces err by about e l² / t³ times the second difference across the layer.
    So in a thin cell of a volume, each difference counts along its face's normal n, as in Gauss'
    theorem:

        a_f = ω M⁻¹ g,   with M = Σ_f ω g d   and   g = (1 − β) d + β b n |d|² / n·d.

    This is exact for a linear field whatever g is. b = max(n·d / t, 1) gives the side faces the
    weight of their area, or the tilt of a tapered cell's broad faces would outweigh them. β rises
    from 0 to 1 as t / l falls from 0.14 to 0.1, so the gradient does not jump when the mesh moves.
    All faces of a cell share one β, since the errors of opposite faces partly cancel.
    """

    def vectors(self, grid: Grid) -> tuple[Floats, Floats]:
        def compute() -> tuple[Floats, Floats]:
            flat = tuple(float(axis in grid.empty_axes) for axis in range(3))
            faces = grid.delta, grid.normals, grid.delta_coefficients, grid.magSf, grid.weights
            return _filled(grid, _fit_vectors, *faces, *extents(grid), grid.cell_normals, flat)

        return grid.derived(LeastSquares, compute)


def extents(grid: Grid) -> tuple[Floats, Floats]:
    """The thickness t and the width l of each cell, in m: its least extent and its largest.

    The extent across a face is |d| towards another cell, and 2 |d| towards a boundary. The sides of
    a wedge do not count, or t / l would depend on the wedge's angle. On a surface both are 0.
    """

    def compute() -> tuple[Floats, Floats]:
        found = np.zeros(grid.n_cells), np.zeros(grid.n_cells)
        if grid.rank == 3:
            spans = np.where(grid.two_sided, 1.0, 2.0)
            for patch in grid.patches:
                if patch.type == "wedge":
                    spans[patch.faces] = 0
            _measure_cells(grid.parts, grid.owner, grid.far, grid.delta, spans, *found)
        return found

    return grid.derived(extents, compute)


@threaded
def _measure_cells(
    part: Split[CellRange],
    owner: Labels,
    far: Labels,
    delta: Floats,
    spans: Floats,
    least: Floats,
    largest: Floats,
) -> None:
    """The extremes of `spans` × |d| over each cell's faces, leaving out zeros."""
    least[part.first : part.last] = np.inf
    for face in part.faces:
        extent = np.sqrt(dot(row(delta, face), row(delta, face))) * spans[face]
        for cell in (owner[face], far[face]):
            if extent > 0.0 and holds(part, cell):
                least[cell], largest[cell] = min(least[cell], extent), max(largest[cell], extent)


@inline
def _add_outer(tensor: Floats, cell: int, d: Vector, g: Vector) -> None:
    for i in range(3):
        put(tensor, 3 * cell + i, add(row(tensor, 3 * cell + i), scale(d[i], g)))


@inline
def _times(tensor: Floats, cell: int, d: Vector) -> Vector:
    first = 3 * cell
    return (
        dot(row(tensor, first), d),
        dot(row(tensor, first + 1), d),
        dot(row(tensor, first + 2), d),
    )


@threaded
def _fit_vectors(
    part: Split[CellRange],
    owner: Labels,
    far: Labels,
    delta: Floats,
    normals: Floats,
    coefficients: Floats,
    magSf: Floats,
    weights: Floats,
    thickness: Floats,
    width: Floats,
    cell_normals: Floats,
    flat: Vector,
    for_owner: Floats,
    for_neighbour: Floats,
) -> None:
    """The vectors ω M⁻¹ g of `LeastSquares`, in three passes: sum M, invert it, multiply.

    `moments` holds Mᵀ as three rows for each cell, and then M⁻¹. `flat` is 1 for each empty axis,
    else 0.
    """
    moments = np.zeros((3 * (part.last - part.first), 3))
    for vectors, cells, offset, slope in (
        (for_owner, owner, 1.0, -1.0),
        (for_neighbour, far, 0.0, 1.0),
    ):
        for face in part.faces:
            if holds(part, cells[face]):
                d = _in_surface(row(delta, face), cell_normals, cells[face])
                g, square = d, dot(d, d)
                least, largest = thickness[cells[face]], width[cells[face]]
                if least < _THICK * largest:
                    beta = min((_THICK - least / largest) / (_THICK - _THIN), 1.0)
                    boost = max(1 / (coefficients[face] * least), 1.0)
                    across = scale(boost * square * coefficients[face], row(normals, face))
                    g = add(scale(1 - beta, d), scale(beta, across))
                g = scale((offset + slope * weights[face]) * magSf[face] / square, g)
                _add_outer(moments, cells[face] - part.first, d, g)
                put(vectors, face, g)
    for cell in range(part.last - part.first):
        # Directions without neighbours get a weight of their own, so that an inverse exists.
        first = 3 * cell
        trace = moments[first, 0] + moments[first + 1, 1] + moments[first + 2, 2]
        for i in range(3):
            moments[first + i, i] += trace * flat[i]
        if len(cell_normals):
            normal = row(cell_normals, part.first + cell)
            _add_outer(moments, cell, normal, scale(trace, normal))
        a, b, c = row(moments, first), row(moments, first + 1), row(moments, first + 2)
        inverse = 1.0 / dot(a, cross(b, c))
        put(moments, first, scale(inverse, cross(b, c)))
        put(moments, first + 1, scale(inverse, cross(c, a)))
        put(moments, first + 2, scale(inverse, cross(a, b)))
    for vectors, cells in ((for_owner, owner), (for_neighbour, far)):
        for face in part.faces:
            if holds(part, cells[face]):
                put(vectors, face, _times(moments, cells[face] - part.first, row(vectors, face)))


GAUSS_LINEAR, LEAST_SQUARES = Gradient(), LeastSquares()
