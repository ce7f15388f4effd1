"""Interpolation schemes: ψ_f = w ψ_P + (1 − w) ψ_N + an explicit correction."""

from collections.abc import Callable

import numpy as np

from intertrack.case import SchemeWords
from intertrack.core.arrays import Flags, Floats, Labels, columns, tangential, width
from intertrack.core.errors import InputError
from intertrack.core.registry import Registry
from intertrack.core.threads.splitting import Split, threaded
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
from intertrack.mesh.parts import CellRange, clear, holds

INTERPOLATIONS: Registry[Callable[[SchemeWords], "Interpolation"]] = Registry(
    "interpolation scheme"
)


@INTERPOLATIONS.register("linear")
class Interpolation:
    """Linear interpolation, and the base of the other schemes.

    A scheme gives ψ_f = w ψ_P + (1 − w) ψ_N + correction. In an equation the weights go into the
    matrix, and the correction into the source. The linear weight is the distance from the face to N
    over that from P to N, both along the normal.

    On an ordinary boundary every scheme must give the boundary value: w = 0 and no correction.
    """

    nonlinear = False
    """Whether the weights depend on the field. If not, they are kept while the flux is."""

    def __init__(self, words: SchemeWords) -> None:
        self.location = words.location

    def weights(self, field: Field, flux: Floats | None) -> Floats:
        """The owner's weight w on each face. `flux` is None outside a convection term."""
        return field.grid.weights

    def correction(self, field: Field, flux: Floats | None) -> Floats | None:
        """The explicit part of the value on each face, or None if the scheme has none."""
        return None

    def interpolate(self, field: Field, flux: Floats | None = None) -> Floats:
        weights = self.weights(field, flux)
        values = loops.combine(field.grid, weights, 1 - weights, field.data)
        correction = self.correction(field, flux)
        return values if correction is None else values + correction

    def beyond_linear(self, field: Field) -> Floats | None:
        """The face values less those of linear interpolation; None for the linear scheme."""
        if self.weights(field, None) is field.grid.weights:
            return self.correction(field, None)
        return self.interpolate(field) - loops.linear(field.grid, field.data)


@INTERPOLATIONS.register("harmonic")
class Harmonic(Interpolation):
    """The mean that suits a positive diffusivity: the two half cells as resistances in series.

    1/ψ_f = (1 − w)/ψ_P + w/ψ_N with the linear weight w, which keeps the diffusive flux right where
    ψ jumps at the face.
    """

    nonlinear = True

    def weights(self, field: Field, flux: Floats | None) -> Floats:
        grid = field.grid
        if field.data.ndim > 1 or field.data.min() <= 0:
            raise InputError(f"harmonic needs {field.name} to be a positive scalar", self.location)
        near = grid.far_weights * field.data[grid.far]
        return grid.two_sided * near / (near + grid.weights * field.data[grid.owner])


@INTERPOLATIONS.register("upwind")
class Upwind(Interpolation):
    """The value of the cell that the flux comes from.

    w = 1 where F ≥ 0, else 0. It is bounded, but only of first order.
    """

    def __init__(self, words: SchemeWords) -> None:
        super().__init__(words)
        if words.peek() in ("phi", "phis"):
            words.word("the flux")

    def weights(self, field: Field, flux: Floats | None) -> Floats:
        return ((self._given(flux) >= 0) & field.grid.two_sided).astype(np.float64)

    def _given(self, flux: Floats | None) -> Floats:
        if flux is None:
            raise InputError("this scheme needs a flux, so it suits only divSchemes", self.location)
        return flux


@INTERPOLATIONS.register("linearUpwind")
class LinearUpwind(Upwind):
    """The upwind cell's value, carried to the face with its gradient.

    ψ_f = ψ_C + (x_f − x_C) · ∇ψ_C for the upwind cell C. The second term is explicit, so the scheme
    is of second order with the matrix of `upwind`. The word after the scheme's name is the
    gradient's key in gradSchemes.
    """

    def __init__(self, words: SchemeWords) -> None:
        super().__init__(words)
        self._term = words.word("the gradient") if isinstance(words.peek(), str) else None

    def correction(self, field: Field, flux: Floats | None) -> Floats:
        grid = field.grid
        flux = np.ascontiguousarray(self._given(flux))
        gradient = gradient_scheme(field, self._term).of(field).reshape(grid.n_slots, 3, -1)
        result = np.empty((grid.n_faces, *field.data.shape[1:]))
        sides = grid.two_sided, grid.owner, grid.far, grid.to_face, grid.delta
        _carry(flux, *sides, gradient, columns(result), width(result))
        return result


@INTERPOLATIONS.register("LUST")
class Lust(LinearUpwind):
    """Three quarters linear and one quarter linearUpwind."""

    def weights(self, field: Field, flux: Floats | None) -> Floats:
        return 0.75 * field.grid.weights + 0.25 * super().weights(field, flux)

    def correction(self, field: Field, flux: Floats | None) -> Floats:
        return 0.25 * super().correction(field, flux)


@threaded
def _carry(
    flux: Split[Floats],
    two_sided: Split[Flags],
    owner: Split[Labels],
    far: Split[Labels],
    to_face: Split[Floats],
    delta: Split[Floats],
    gradient: Floats,
    result: Split[Floats],
    components: tuple[int, ...],
) -> None:
    """(x_f − x_C) · ∇ψ_C for the upwind cell C of each face; zero on ordinary boundaries."""
    for face in range(len(flux)):
        for j in range(len(components)):
            change = 0.0
            if two_sided[face] and flux[face] >= 0.0:
                for i in range(3):
                    change += to_face[face, i] * gradient[np.uint32(owner[face]), i, j]
            elif two_sided[face]:
                for i in range(3):
                    arm = to_face[face, i] - delta[face, i]
                    change += arm * gradient[np.uint32(far[face]), i, j]
            result[face, j] = change


@INTERPOLATIONS.register("skewCorrected")
class SkewCorrected(Interpolation):
    """Another scheme, moved from where the line of centres crosses the face to its centre.

    It adds m · (∇ψ)_f explicitly, where m leads along the face from that crossing to the centre.
    The gradient is always the least-squares one, interpolated linearly, since Gauss' own has an
    error on a skewed mesh.
    """

    def __init__(self, words: SchemeWords) -> None:
        super().__init__(words)
        self._scheme = words.select(INTERPOLATIONS)
        self.nonlinear = self._scheme.nonlinear

    def weights(self, field: Field, flux: Floats | None) -> Floats:
        return self._scheme.weights(field, flux)

    def correction(self, field: Field, flux: Floats | None) -> Floats:
        shift = loops.skewness(field.grid, LEAST_SQUARES.of(field))
        own = self._scheme.correction(field, flux)
        return shift if own is None else shift + own


@INTERPOLATIONS.register("cubic")
class Cubic(Interpolation):
    """The cubic through the values and Gauss gradients of both cells.

    With the linear weights w and v = 1 − w, Hermite's cubic adds to linear interpolation

        w v [(w − v) (ψ_P − ψ_N) + n · (w ∇ψ_P − v ∇ψ_N) / Δ].

    To convect as OpenFOAM does, divSchemes swaps w and v in this term, which evaluates it at the
    face's mirror image between the two centres. On an even mesh that is the face itself.
    """

    def correction(self, field: Field, flux: Floats | None) -> Floats:
        grid = field.grid
        w, v = (grid.weights, grid.far_weights)[:: 1 if flux is None else -1]
        length = w * v / grid.delta_coefficients
        slopes = loops.project(
            grid, w * length, grid.normals, -v * length, grid.normals, _gauss_linear(field)
        )
        bend = w * v * (w - v)
        return slopes + loops.combine(grid, bend, -bend, field.data)


@GRADIENTS.register("Gauss")
class Gauss(Gradient):
    """∇ψ = Σ_f Sf ψ_f / V, with face values from an interpolation scheme.

    It is the gradient for linear interpolation, plus the same sum over what the scheme adds to the
    linear face values. `vectors`, and so a Jacobian, holds only the first part.
    """

    def __init__(self, words: SchemeWords) -> None:
        self._scheme = words.select(INTERPOLATIONS) if words.peek() else Interpolation(words)

    def compute(self, field: Field) -> Floats:
        grid = field.grid
        gradient = _gauss_linear(field)
        extra = self._scheme.beyond_linear(field)
        if extra is None:
            return gradient
        near, far = grid.derived("face over volume", lambda: _face_over_volume(grid))
        return gradient + grid.extend(loops.sum_differences(grid, near, far, extra, on_faces=True))


def _gauss_linear(field: Field) -> Floats:
    """The Gauss gradient with linear interpolation.

    A scalar in a volume is summed straight from Sf, which reads half the memory that the stored
    vectors of `Gradient` would.
    """
    grid = field.grid
    if field.data.ndim > 1 or grid.rank == 2:
        return GAUSS_LINEAR.of(field)

    def compute() -> Floats:
        gradient, sides = np.empty((grid.n_slots, 3)), (grid.parts, grid.owner, grid.far)
        _gauss_sum(*sides, field.data, grid.Sf, grid.weights, grid.V, gradient)
        return grid.extend(gradient)

    return field.derived("Gauss sum", compute)


@threaded
def _gauss_sum(
    part: Split[CellRange],
    owner: Labels,
    far: Labels,
    data: Floats,
    Sf: Floats,
    weights: Floats,
    V: Floats,
    gradient: Floats,
) -> None:
    """Σ_f Sf (ψ_f − ψ_cell) / V in each cell, with outward Sf and linear face values."""
    clear(part, gradient)
    for face in part.faces:
        P, N = np.uint32(owner[face]), np.uint32(far[face])
        step = data[N] - data[P]
        beyond = weights[face] * step
        if holds(part, P):
            for i in range(3):
                gradient[P, i] += (step - beyond) * Sf[face, i]
        if holds(part, N):
            for i in range(3):
                gradient[N, i] += beyond * Sf[face, i]
    for cell in range(part.first, part.last):
        for i in range(3):
            gradient[cell, i] /= V[cell]


def _face_over_volume(grid: Grid) -> tuple[Floats, Floats]:
    """The outward Sf / V for the owner of each face, and for the neighbour of each internal one.

    On a surface, each is projected onto its cell's tangent plane.
    """

    def seen_from(cells: np.ndarray, Sf: Floats) -> Floats:
        vectors = Sf / grid.V[cells, None]
        return tangential(vectors, grid.cell_normals[cells]) if grid.rank == 2 else vectors

    inner = slice(grid.n_internal)
    return seen_from(grid.owner, grid.Sf), seen_from(grid.far[inner], -grid.Sf[inner])


def interpolation_scheme(field: Field) -> Interpolation:
    """The scheme that interpolationSchemes gives for interpolate(<field>)."""
    term = f"interpolate({field.name})"
    return field.domain.schemes.select("interpolationSchemes", term, INTERPOLATIONS, "linear")
