"""The entries of divSchemes and laplacianSchemes, which combine the simpler schemes."""

from collections.abc import Callable

import numpy as np

from intertrack.case import SchemeWords
from intertrack.core.arrays import Floats, Labels, per_row
from intertrack.core.dimensions import LENGTH, Dimensioned
from intertrack.core.registry import Registry
from intertrack.core.threads.rows import rowwise, times
from intertrack.fields import FaceField, Field
from intertrack.finite_volume import loops
from intertrack.finite_volume.equation import Equation
from intertrack.finite_volume.interpolation import INTERPOLATIONS
from intertrack.finite_volume.normal_gradients import NORMAL_GRADIENTS

Diffusivity = Dimensioned | FaceField | Field

CONVECTIONS: Registry[Callable[[SchemeWords], "Convection"]] = Registry("convection scheme")
LAPLACIANS: Registry[Callable[[SchemeWords], "Laplacian"]] = Registry("Laplacian scheme")


class WeightedFlux(FaceField):
    """A flux that overrides the convection scheme on some `faces`, as an SGS model needs.

    With a weight w and a share s from 0 to 1 for each of those faces,

        ψ_f = s [w ψ_P + (1 − w) ψ_N] + (1 − s) × (the scheme's own value).

    With `factors`, the face then convects level + factor × (ψ_f − level), for a part of ψ that
    moves at another speed than the face's mean.

    The flux itself is unchanged and the new weights are implicit. Arithmetic gives a plain flux.
    """

    def __init__(
        self,
        flux: FaceField,
        faces: Labels,
        weights: Floats,
        shares: Floats,
        factors: Floats | None = None,
        level: float = 0.0,
    ) -> None:
        super().__init__(flux.domain, flux.name, flux.dimensions, flux.data)
        self.faces, self.weights, self.shares = faces, weights, shares
        self.factors, self.level = factors, level


@CONVECTIONS.register("Gauss")
class Convection:
    """Σ_f F ψ_f, with face values from an interpolation scheme.

    For the scheme's weight w, the `Equation` has near = F w, far = F (1 − w) and explicit = F × the
    scheme's correction. Weights that depend on ψ, as a limiter's do, come from its values before
    the solve.
    """

    def __init__(self, words: SchemeWords) -> None:
        self.interpolation = words.select(INTERPOLATIONS)
        self._frozen: Floats | None = None
        self._kept: tuple[Floats, Floats]

    def equation(self, flux: FaceField, field: Field) -> Equation:
        near, far = self._coefficients(flux.data, field)
        correction = self.interpolation.correction(field, flux.data)
        explicit = None if correction is None else times(flux.data, correction)
        if isinstance(flux, WeightedFlux):
            faces, near = flux.faces, near.copy()
            near[faces] += flux.shares * (flux.data[faces] * flux.weights - near[faces])
            far = flux.data - near
            if explicit is not None:
                explicit[faces] *= per_row(1 - flux.shares, explicit)
            if flux.factors is not None:
                near[faces] *= flux.factors
                far[faces] *= flux.factors
                if explicit is None:
                    explicit = np.zeros(len(near))
                explicit[faces] *= flux.factors
                explicit[faces] += flux.data[faces] * (1 - flux.factors) * flux.level
        dimensions = flux.dimensions * field.dimensions
        return Equation(field, dimensions, None, None, near, far, explicit, False)

    def _coefficients(self, flux: Floats, field: Field) -> tuple[Floats, Floats]:
        """`near` and `far`, cached for a read-only flux unless ψ or mesh motion alters them."""
        if flux is self._frozen:
            return self._kept
        near = times(flux, self.interpolation.weights(field, flux))
        far = rowwise(np.subtract, flux, near)
        if not (flux.flags.writeable or field.grid.moving or self.interpolation.nonlinear):
            self._frozen, self._kept = flux, (near, far)
        return near, far


@CONVECTIONS.register("bounded")
class BoundedConvection(Convection):
    """Σ_f F (ψ_f − ψ_P), which keeps a uniform field uniform even if the flux has a divergence.

    It is another convection scheme with Σ_f F taken off the diagonal. The two agree once the flux
    is free of divergence.
    """

    def __init__(self, words: SchemeWords) -> None:
        self._scheme = words.select(CONVECTIONS)
        self.interpolation = self._scheme.interpolation

    def equation(self, flux: FaceField, field: Field) -> Equation:
        equation = self._scheme.equation(flux, field)
        equation.diagonal = -loops.sum_faces(field.grid, flux.data)
        return equation


@LAPLACIANS.register("Gauss")
class Laplacian:
    """Σ_f Γ_f |Sf| ∂ψ/∂n, with an interpolation scheme for Γ and a scheme for ∂ψ/∂n.

    For the normal gradient's coefficient Δ, the `Equation` has far = −near = Γ_f |Sf| Δ, which is
    symmetric, and explicit = Γ_f |Sf| × the correction for non-orthogonality. The sign is that of
    +∇·(Γ ∇ψ), so a transport equation subtracts the term.
    """

    def __init__(self, words: SchemeWords) -> None:
        self.interpolation = words.select(INTERPOLATIONS)
        self.normal_gradient = words.select(NORMAL_GRADIENTS)
        self._constant: Dimensioned | None = None
        """The first constant diffusivity, whose coefficients are kept until the grid moves."""

    def equation(self, diffusivity: Diffusivity, field: Field) -> Equation:
        grid = field.grid

        def coefficients() -> tuple[Floats, Floats, Floats]:
            conductance = rowwise(np.multiply, grid.magSf, self.on_faces(diffusivity))
            far = times(conductance, self.normal_gradient.coefficients(grid))
            return conductance, rowwise(np.negative, far), far

        if isinstance(diffusivity, Dimensioned):
            self._constant = self._constant or diffusivity
        if diffusivity == self._constant:
            conductance, near, far = grid.derived(self, coefficients)
        else:
            conductance, near, far = coefficients()
        correction = self.normal_gradient.correction(field)
        return Equation(
            field,
            diffusivity.dimensions * field.dimensions * LENGTH ** (grid.rank - 2),
            near=near,
            far=far,
            explicit=None if correction is None else times(conductance, correction),
        )

    def on_faces(self, diffusivity: Diffusivity) -> Floats | float:
        """Γ_f. Only a cell field is interpolated; a constant stays one number."""
        if isinstance(diffusivity, Dimensioned):
            return diffusivity.value
        if isinstance(diffusivity, FaceField):
            return diffusivity.data
        return self.interpolation.interpolate(diffusivity)


def convection_scheme(flux: FaceField, field: Field) -> Convection:
    return field.domain.schemes.select("divSchemes", f"div({flux.name},{field.name})", CONVECTIONS)


def laplacian_scheme(diffusivity: Diffusivity, field: Field) -> Laplacian:
    term = f"laplacian({diffusivity.name},{field.name})"
    return field.domain.schemes.select("laplacianSchemes", term, LAPLACIANS)
