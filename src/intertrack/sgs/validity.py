"""Warnings for cases in which an assumed profile cannot hold."""

import numpy as np

from intertrack.core.arrays import Flags, Floats
from intertrack.core.errors import warn
from intertrack.sgs.layer_model import LayerModel

THINNEST = 100.0
"""Without slip, the largest l/δ for which the model has been measured."""
_PATIENCE = 10
"""The steps in a row for which a condition must last, so that a run's start draws no warning."""


class Validity:
    """Watches a model's fits, and warns once for each reason that lasts on much of the boundary.

    Nothing here changes the solution, so none of it is kept for a restart.
    """

    def __init__(self, model: LayerModel) -> None:
        self._model, time = model, model.field.domain.time
        self._start, self._index = time.value, -1
        self._contrast = 0.0
        """The largest |c_boundary − c∞| so far."""
        self._steps: dict[str, int] = {}
        """For how many steps each reason has lasted."""

    def check(self, flux: Floats, z: Floats) -> None:
        """Judge the model's fit `z` = l/δ and the volume `flux`, once in each step."""
        model, layers = self._model, self._model.layers
        field, wall, mesh = model.field, layers.face_layers[0], layers.mesh
        time = field.domain.time
        if time.index == self._index:
            return
        self._index = time.index
        area, D = wall.pick(mesh.magSf), wall.pick(model.on_faces(model.diffusivity))

        # A speed v across the boundary changes the transfer coefficient k by about v/2.
        transfer = D * model.correction.wall / layers.spacing[0]
        crossing = np.abs(wall.pick(flux)) > 0.1 * transfer * area
        self._count("fluid crosses its patches", crossing, area, 0.25)

        # Any layer is thin at first. Diffusion alone would have made δ² = 4 D t.
        held = layers.thickness[0] ** 2 < z**2 * D * (time.value - self._start)
        stuck = held & (z > THINNEST)
        if layers.overlap.world.any(stuck.any()):
            stuck &= model.sideways.slip(flux) < 0.1
        reason = f"the fluid does not slip and the first cells are over {THINNEST:g} layers thick"
        self._count(reason, stuck, area, 0.25)

        # From z = 1 on, the profile leaves the third cell nothing. Behind a bubble the wake fills
        # it, but that is the smaller part of the surface.
        contrast = layers.on_boundary(field.data) - model.far_field
        first, _, third = layers.in_cells(field.data)[:3] - model.far_field
        self._contrast = max(self._contrast, layers.overlap.max(np.abs(contrast)))
        thin = (z > 1) | (first * contrast < 0)
        lost = thin & (np.abs(third) > np.maximum(0.25 * np.abs(first), 0.01 * self._contrast))
        reason = "the value outside the layer is not cInfinity"
        self._count(reason, lost & (self._contrast > 0), area, 0.5)

    def _count(self, reason: str, faces: Flags, area: Floats, share: float) -> None:
        steps, model = self._steps.get(reason, 0), self._model
        if steps >= _PATIENCE:
            return
        is_much = model.layers.overlap.sum(area * (faces - share)) > 0
        self._steps[reason] = steps + 1 if is_much else 0
        if self._steps[reason] == _PATIENCE:
            warn(
                f"{model.settings.word('type')} does not hold for {model.field.name}, since "
                f"{reason}. Use 'type resolvedLayer'",
                model.settings.location("type"),
            )
