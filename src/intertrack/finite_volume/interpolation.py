"""Interpolation schemes: ψ_f = w ψ_P + (1 − w) ψ_N + an explicit correction."""

from collections.abc import Callable

import numpy as np

from intertrack.case import SchemeWords
from intertrack.core.arrays import Floats, tangential
from intertrack.core.errors import InputError
from intertrack.core.registry import Registry
from intertrack.fields import Field
from intertrack.finite_volume import loops
from intertrack.finite_volume.gradients import (
    GAUSS_LINEAR,
    GRADIENTS,
    LEAST_SQUARES,
    Gradient,
    gradient_scheme,
)
from intertrack.mesh.grid import Grid

INTERPOLATIONS: Registry[Callable[[SchemeWords], "Interpolation"]] = Registry(
    "interpolation scheme"
)


@INTERPOLATIONS.register("linear")
class Interpolation:
    """Linear interpolation, and the base of the other schemes.

    On an ordinary boundary every scheme must give the boundary value: w = 0 and no correction.
    """

    def __init__(self, words: SchemeWords) -> None:
        self.location = words.location

    def weights(self, field: Field, flux: Floats | None) -> Floats:
        """The owner's share w on each face."""
        return field.grid.weights

    def correction(self, field: Field, flux: Floats | None) -> Floats | None:
        return None

    def interpolate(self, field: Field, flux: Floats | None = None) -> Floats:
        weights = self.weights(field, flux)
        values = loops.combine(field.grid, weights, 1 - weights, field.data)
        correction = self.correction(field, flux)
        return values if correction is None else values + correction

    def beyond_linear(self, field: Field) -> Floats | None:
        """The face values less those of linear interpolation, unless they are the same."""
        if self.weights(field, None) is field.grid.weights:
            return self.correction(field, None)
        return self.interpolate(field) - loops.linear(field.grid, field.data)


@INTERPOLATIONS.register("upwind")
class Upwind(Interpolation):
    """The value of the cell that the flux comes from."""

    def __init__(self, words: SchemeWords) -> None:
        super().__init__(words)
        if words.peek() == "phi":
            words.word("the flux")

    def weights(self, field: Field, flux: Floats | None) -> Floats:
        if flux is None:
            raise InputError("this scheme needs a flux, so it suits only divSchemes", self.location)
        return ((flux >= 0) & field.grid.two_sided).astype(np.float64)


@INTERPOLATIONS.register("linearUpwind")
class LinearUpwind(Upwind):
    """The upwind cell's value, carried to the face with its gradient."""

    def __init__(self, words: SchemeWords) -> None:
        super().__init__(words)
        self._term = words.word("the gradient") if isinstance(words.peek(), str) else None

    def correction(self, field: Field, flux: Floats | None) -> Floats:
        grid = field.grid
        near = self.weights(field, flux)
        gradient = gradient_scheme(field, self._term).of(field)
        return loops.project(
            grid, near, grid.to_face, grid.two_sided - near, grid.from_far, gradient
        )


@INTERPOLATIONS.register("skewCorrected")
class SkewCorrected(Interpolation):
    """Another scheme, moved from where the line of centres crosses the face to its centre."""

    def __init__(self, words: SchemeWords) -> None:
        super().__init__(words)
        self._scheme = words.select(INTERPOLATIONS)

    def weights(self, field: Field, flux: Floats | None) -> Floats:
        return self._scheme.weights(field, flux)

    def correction(self, field: Field, flux: Floats | None) -> Floats:
        grid = field.grid
        skew = grid.derived("skewness", lambda: _skewness(grid))
        gradient = LEAST_SQUARES.of(field)
        shift = loops.project(grid, grid.weights, skew, grid.far_weights, skew, gradient)
        own = self._scheme.correction(field, flux)
        return shift if own is None else shift + own


def _skewness(grid: Grid) -> Floats:
    crossing = grid.far_weights[:, None] * grid.delta
    return tangential(grid.to_face - crossing, grid.normals) * grid.two_sided[:, None]


@INTERPOLATIONS.register("cubic")
class Cubic(Interpolation):
    """The cubic through the values and Gauss gradients of both cells."""

    def correction(self, field: Field, flux: Floats | None) -> Floats:
        grid = field.grid
        w, v = grid.weights, grid.far_weights
        length = w * v / grid.delta_coefficients
        slopes = loops.project(
            grid, w * length, grid.normals, -v * length, grid.normals, GAUSS_LINEAR.of(field)
        )
        bend = w * v * (w - v)
        return slopes + loops.combine(grid, bend, -bend, field.data)


@GRADIENTS.register("Gauss")
class Gauss(Gradient):
    """∇ψ = Σ_f Sf ψ_f / V, with face values from an interpolation scheme."""

    def __init__(self, words: SchemeWords) -> None:
        self._scheme = words.select(INTERPOLATIONS) if words.peek() else Interpolation(words)

    def compute(self, field: Field) -> Floats:
        grid = field.grid
        gradient = GAUSS_LINEAR.of(field)
        extra = self._scheme.beyond_linear(field)
        if extra is None:
            return gradient
        near, far = grid.derived("face over volume", lambda: _face_over_volume(grid))
        return gradient + grid.extend(loops.sum_differences(grid, near, far, extra))


def _face_over_volume(grid: Grid) -> tuple[Floats, Floats]:
    def seen_from(cells: np.ndarray, Sf: Floats) -> Floats:
        vectors = Sf / grid.V[cells, None]
        return tangential(vectors, grid.cell_normals[cells]) if grid.rank == 2 else vectors

    inner = slice(grid.n_internal)
    return seen_from(grid.owner, grid.Sf), seen_from(grid.far[inner], -grid.Sf[inner])


def interpolation_scheme(field: Field) -> Interpolation:
    """The scheme that interpolationSchemes gives for interpolate(<field>)."""
    term = f"interpolate({field.name})"
    return field.domain.schemes.select("interpolationSchemes", term, INTERPOLATIONS, "linear")
