"""Schemes for the gradient normal to a face: coefficient × (ψ_N − ψ_P) + an explicit correction."""

from collections.abc import Callable

import numpy as np

from intertrack.case import SchemeWords
from intertrack.core.arrays import TINY, Flags, Floats, Labels, columns, mag, per_row, width
from intertrack.core.registry import Registry
from intertrack.core.threads.splitting import Split, threaded
from intertrack.fields import Field
from intertrack.finite_volume import loops
from intertrack.finite_volume.gradients import gradient_scheme
from intertrack.mesh import vector
from intertrack.mesh.grid import Grid

NORMAL_GRADIENTS: Registry[Callable[[SchemeWords], "NormalGradient"]] = Registry(
    "surface-normal gradient scheme"
)


@NORMAL_GRADIENTS.register("uncorrected")
class NormalGradient:
    """The difference over the normal distance, and the base of the other schemes.

    A scheme gives ∂ψ/∂n = coefficient × (ψ_N − ψ_P) + correction, out of the owner. In a Laplacian
    the first part goes into the matrix, and the second into the source. Here the coefficient is
    Δ = 1 / n·d and there is no correction, which is consistent only where d is along n.
    """

    def __init__(self, words: SchemeWords | None = None) -> None:
        pass

    def coefficients(self, grid: Grid) -> Floats:
        """The factor on ψ_N − ψ_P for each face, in 1/m."""
        return grid.delta_coefficients

    def correction(self, field: Field) -> Floats | None:
        """The explicit part of ∂ψ/∂n on each face, or None if there is none."""
        return None

    def compute(self, field: Field) -> Floats:
        steps = loops.differences(field.grid, field.data)
        steps *= per_row(self.coefficients(field.grid), steps)
        correction = self.correction(field)
        return steps if correction is None else steps + correction


@NORMAL_GRADIENTS.register("orthogonal")
class Orthogonal(NormalGradient):
    """The difference over the distance between the centres.

    The coefficient is 1 / |d|, except on ordinary boundaries, which keep the normal distance.
    """

    def coefficients(self, grid: Grid) -> Floats:
        def compute() -> Floats:
            return np.where(grid.two_sided, 1 / mag(grid.delta), grid.delta_coefficients)

        return grid.derived("inverse distances", compute)


@NORMAL_GRADIENTS.register("corrected")
class Corrected(NormalGradient):
    """Adds (n − d / n·d) · ∇ψ with the gradient interpolated to the face.

    This is the over-relaxed correction for non-orthogonality: the difference gives the derivative
    along d, and the explicit term makes up the rest of n. Ordinary boundary faces are corrected
    only if the field has `skew_boundary` set.
    """

    def correction(self, field: Field) -> Floats | None:
        grid = field.grid
        if grid.orthogonal:
            return None
        gradient = gradient_scheme(field).of(field).reshape(grid.n_slots, 3, -1)
        result = np.empty((grid.n_faces, *field.data.shape[1:]))
        faces = grid.normals, grid.delta, grid.delta_coefficients, grid.weights, grid.two_sided
        sides = grid.owner, grid.far, field.skew_boundary
        _correct(*faces, *sides, gradient, columns(result), width(result))
        return result


@threaded
def _correct(
    normals: Split[Floats],
    delta: Split[Floats],
    coefficients: Split[Floats],
    weights: Split[Floats],
    two_sided: Split[Flags],
    owner: Split[Labels],
    far: Split[Labels],
    everywhere: bool,
    gradient: Floats,
    result: Split[Floats],
    components: tuple[int, ...],
) -> None:
    """(n − Δ d) · the linear gradient; on ordinary boundaries only if wanted `everywhere`."""
    for face in range(len(normals)):
        P, N, w = np.uint32(owner[face]), np.uint32(far[face]), weights[face]
        along = vector.scale(coefficients[face], vector.row(delta, face))
        arm = vector.sub(vector.row(normals, face), along)
        arm = vector.scale(1.0 if two_sided[face] or everywhere else 0.0, arm)
        for j in range(len(components)):
            here = gradient[P, 0, j], gradient[P, 1, j], gradient[P, 2, j]
            there = gradient[N, 0, j], gradient[N, 1, j], gradient[N, 2, j]
            result[face, j] = w * vector.dot(arm, here) + (1 - w) * vector.dot(arm, there)


@NORMAL_GRADIENTS.register("limited")
class LimitedCorrection(Corrected):
    """`corrected`, with the correction at most k / (1 − k) times the uncorrected gradient.

    k = 0 is `uncorrected` and k = 1 is `corrected`. In between, accuracy is given up on the faces
    where a large explicit term could make the iteration unstable.
    """

    def __init__(self, words: SchemeWords) -> None:
        named = isinstance(words.peek(), str)
        self._scheme = words.select(NORMAL_GRADIENTS) if named else Corrected(words)
        self._k = words.number("the coefficient k")

    def correction(self, field: Field) -> Floats | None:
        correction = self._scheme.correction(field) if self._k else None
        if correction is None or self._k == 1:
            return correction
        size = np.abs if field.data.ndim == 1 else mag
        allowed = size(loops.differences(field.grid, field.data)) * self.coefficients(field.grid)
        allowed *= self._k / (1 - self._k)
        wanted = size(correction)
        return correction * per_row(np.minimum(allowed, wanted) / (wanted + TINY), correction)


@NORMAL_GRADIENTS.register("skewCorrected")
class SkewCorrectedNormal(NormalGradient):
    """Carries both cell values to the normal through the face's centre before differencing.

    With k_P and k_N the parts along the face of x_f − x_P and x_f − x_N,

        ∂ψ/∂n = Δ [(ψ_N + k_N · ∇ψ_N) − (ψ_P + k_P · ∇ψ_P)].

    The derivative is thus taken at the face's centre even on a skewed mesh. Using the scheme sets
    the field's `skew_boundary`, so that its boundary conditions start from the same carried value.
    """

    def correction(self, field: Field) -> Floats:
        field.skew_boundary = True
        return loops.to_normals(field.grid, gradient_scheme(field).of(field))


def normal_gradient_scheme(field: Field) -> NormalGradient:
    """The scheme that snGradSchemes (on a surface, lnGradSchemes) gives for the field."""
    word = "snGrad" if field.grid.rank == 3 else "lnGrad"
    term = f"{word}({field.name})"
    return field.domain.schemes.select(f"{word}Schemes", term, NORMAL_GRADIENTS, "corrected")


def update_boundary_offsets(field: Field) -> None:
    """Let the boundary conditions start from the normal through each face, not the cell centre.

    This sets `field.offset` to k · ∇ψ_cell, where k leads from the centre to that normal. It does
    nothing on an orthogonal grid, or unless the field has `skew_boundary` set.
    """
    grid = field.grid
    if field.skew_boundary and not grid.orthogonal:
        gradient = gradient_scheme(field).of(field)[grid.n_cells :]
        tensors = gradient.reshape(grid.n_boundary, 3, field.offset.shape[1])
        field.offset = np.einsum("ni,nij->nj", grid.boundary_offsets, tensors)
