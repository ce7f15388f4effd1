"""The entries of divSchemes and laplacianSchemes, which combine the simpler schemes."""

from collections.abc import Callable

from intertrack.case import SchemeWords
from intertrack.core.arrays import Floats, per_row
from intertrack.core.dimensions import LENGTH, Dimensioned
from intertrack.core.registry import Registry
from intertrack.fields import FaceField, Field
from intertrack.finite_volume.equation import Equation
from intertrack.finite_volume.interpolation import INTERPOLATIONS
from intertrack.finite_volume.normal_gradients import NORMAL_GRADIENTS

Diffusivity = Dimensioned | FaceField | Field

CONVECTIONS: Registry[Callable[[SchemeWords], "Convection"]] = Registry("convection scheme")
LAPLACIANS: Registry[Callable[[SchemeWords], "Laplacian"]] = Registry("Laplacian scheme")


@CONVECTIONS.register("Gauss")
class Convection:
    """Σ_f F ψ_f, with face values from an interpolation scheme."""

    def __init__(self, words: SchemeWords) -> None:
        self.interpolation = words.select(INTERPOLATIONS)

    def equation(self, flux: FaceField, field: Field) -> Equation:
        near = flux.data * self.interpolation.weights(field, flux.data)
        correction = self.interpolation.correction(field, flux.data)
        return Equation(
            field,
            flux.dimensions * field.dimensions,
            near=near,
            far=flux.data - near,
            explicit=None if correction is None else per_row(flux.data, correction) * correction,
            symmetric=False,
        )


@LAPLACIANS.register("Gauss")
class Laplacian:
    """Σ_f Γ_f |Sf| ∂ψ/∂n, with an interpolation scheme for Γ and a scheme for ∂ψ/∂n."""

    def __init__(self, words: SchemeWords) -> None:
        self.interpolation = words.select(INTERPOLATIONS)
        self.normal_gradient = words.select(NORMAL_GRADIENTS)

    def equation(self, diffusivity: Diffusivity, field: Field) -> Equation:
        grid = field.grid
        conductance = self._on_faces(diffusivity) * grid.magSf
        far = conductance * self.normal_gradient.coefficients(grid)
        correction = self.normal_gradient.correction(field)
        return Equation(
            field,
            diffusivity.dimensions * field.dimensions * LENGTH ** (grid.rank - 2),
            near=-far,
            far=far,
            explicit=None if correction is None else per_row(conductance, correction) * correction,
        )

    def _on_faces(self, diffusivity: Diffusivity) -> Floats | float:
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
