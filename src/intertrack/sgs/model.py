"""What an equation sees of a subgrid-scale model."""

from collections.abc import Callable

import numpy as np

from intertrack.core.arrays import Floats, Labels
from intertrack.core.registry import Registry
from intertrack.fields import FaceField, Field
from intertrack.finite_volume.terms import Diffusivity, laplacian_scheme
from intertrack.io import Dictionary

SGS_MODELS: Registry[Callable[[Dictionary, Field, Diffusivity], "SubGridScaleModel"]] = Registry(
    "SGS model"
)


@SGS_MODELS.register("inactive")
class SubGridScaleModel:
    """The model that changes nothing, and the base of the others.

    At a high Péclet number the concentration layer on a boundary is thinner than the first cell,
    and differences of cell values give too little flux. A model corrects this by handing the
    equation another flux and diffusivity. One object serves one field:

        sgs.update(c)
        fvm.div(sgs.scaled_flux(phi, c), c) - fvm.laplacian(sgs.scaled_diffusivity(D, c), c)
    """

    decay: Floats | None = None
    """The rate of a first-order reaction in each cell, in 1/s, for a profile to allow for.

    Set it before `update`, on all ranks or on none."""

    def __init__(self, settings: Dictionary, field: Field, diffusivity: Diffusivity) -> None:
        self.settings, self.field, self.diffusivity = settings, field, diffusivity

    @staticmethod
    def select(
        settings: Dictionary | None, field: Field, diffusivity: Diffusivity
    ) -> "SubGridScaleModel":
        """The model that the `SGS` sub-dictionary names; without one, `inactive`."""
        if settings is None:
            settings = Dictionary.of({"type": "inactive"})
        factory = SGS_MODELS.lookup(settings.word("type"), settings.location("type"))
        return factory(settings, field, diffusivity)

    def update(self, field: Field) -> None:
        """Fit the model to the present cell and boundary values. Call it once before each solve."""

    def scaled_flux(self, flux: FaceField, field: Field) -> FaceField:
        """The flux to convect with. On a moving mesh, give the flux relative to the faces."""
        return flux

    def scaled_diffusivity(self, diffusivity: Diffusivity, field: Field) -> Diffusivity:
        """The diffusivity that makes the discrete gradients give the model's fluxes."""
        return diffusivity

    def conductance(self, faces: Labels | slice) -> Floats:
        """For boundary faces of the grid, in m/s: the outflow per area over c_cell − c_boundary."""
        scaled = self.scaled_diffusivity(self.diffusivity, self.field)
        return self.on_faces(scaled)[faces] * self.field.grid.delta_coefficients[faces]

    def on_faces(self, diffusivity: Diffusivity) -> Floats:
        """A diffusivity on every face, as the Laplacian takes it. The array is read-only."""
        values = laplacian_scheme(diffusivity, self.field).on_faces(diffusivity)
        return np.broadcast_to(values, self.field.grid.n_faces)
