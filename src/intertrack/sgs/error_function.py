"""The model of Schwarzmeier et al. (doi:10.1016/j.cpc.2024.109460), `type SubGridScale`."""

import math

import numpy as np

from intertrack.core.arrays import TINY, Floats
from intertrack.core.kernel import kernel
from intertrack.finite_volume.time_schemes import time_scheme
from intertrack.sgs.layer_model import Correction, Fallback, LayerModel
from intertrack.sgs.model import SGS_MODELS
from intertrack.sgs.profile import ROOT_PI, deficit, follow, ramp

_SMALL = 1e-15
"""The least δ with iSGS, in m."""
_RESOLVED = 0.05
"""Below this z = l/δ the convection scheme takes over gradually."""
_FLAT = 0.25
"""The outer face's correction fades once its difference is below this share of the profile's."""


@SGS_MODELS.register("SubGridScale")
class ErrorFunction(LayerModel):
    """c = c_boundary + (cInfinity − c_boundary) erf(x/δ), with δ fitted to the first cell.

    x is the distance from the boundary. In terms of the deficit u = (c − c∞) / (c_boundary − c∞),
    the profile is u = erfc(x/δ). For each boundary face, `fit` does three things:

    1. It finds the z = l/δ at which the profile's mean over the first cell, of thickness l, is that
       cell's deficit (`profile.follow`).
    2. It scales the diffusivity on the boundary face and the opposite one, so that plain
       differences give the profile's gradients (`_factors`).
    3. It takes the value convected through the opposite face from the profile.

    Where the cell values do not fit such a profile, the correction fades out; see `Fallback`.
    """

    def read(self) -> None:
        self._least_delta = _SMALL if self.settings.switch("iSGS", False) else 1e-100
        self.z = np.zeros(self.layers.size)
        """l/δ for each first cell."""
        self.field.domain.time.state.track(f"SGS({self.field.name})", self, "z")

    def fit(self, boundary: Floats, cells: Floats) -> Correction:
        layers, field = self.layers, self.field
        thickness, contrast = layers.thickness, boundary - self.far_field
        distinct = np.abs(contrast) > 1e-14 * abs(self.far_field) + 1e-100
        deficits = np.divide(cells - self.far_field, contrast, np.ones_like(cells), where=distinct)

        diffusion = layers.face_layers[0].pick(self.on_faces(self.diffusivity)) / thickness[0] ** 2
        fourier = diffusion / (time_scheme(field).inertia(field.domain) + 1e-100)
        self.z = follow(deficits[0], self.z, fourier, thickness[0] / self._least_delta)
        wall, outer, weight, share, agreement = _factors(
            self.z, deficits, thickness, layers.spacing
        )

        fallback = np.zeros(len(boundary), np.int32)
        fallback[agreement < 1] = Fallback.OUTER_GRADIENT
        fallback[deficits[0] <= 0] = Fallback.BEYOND_FAR_FIELD
        fallback[deficits[0] >= 1] = Fallback.BEYOND_BOUNDARY_VALUE
        fallback[~distinct] = Fallback.NO_CONTRAST
        delta = thickness[0] * (self.z > 1e-9) / (self.z + TINY)
        return Correction(delta, wall, outer, weight, share, fallback)


@kernel
def _factors(fitted: Floats, deficits: Floats, thickness: Floats, spacing: Floats) -> Floats:
    """The rows wall, outer, weight and share of a `Correction`, and how far cell 2 agrees.

    A factor is the profile's true gradient over the one that its own cell means would give. That
    tends to 1 as the mesh resolves the layer, and no vanishing difference can make it singular.

    With the profile's means ū₁ and ū₂ in the first two cells, its slope s = 2 / (√π δ) at the
    boundary, and the distances h₁ and h₂ over which the two faces take their differences,

        wall = s h₁ / (1 − ū₁),   outer = s exp(−z²) h₂ / (ū₁ − ū₂).

    `weight` places the profile's value on the outer face between the two cells' actual deficits.
    The agreement falls from 1 to 0 as their difference falls from `_FLAT` × (ū₁ − ū₂) to zero, and
    takes `outer` to 1 and `share` to 0. `fitted` is z; the other arguments have a row per layer.
    """
    result = np.zeros((5, len(fitted)))
    for i in range(len(fitted)):
        z, l1, l2 = max(fitted[i], 1e-5), thickness[0, i], thickness[1, i]
        z2 = z * (l1 + l2) / l1
        first = deficit(z)
        drop = (first - deficit(z2)) * (l1 + l2) / l2  # from the first cell's mean to the second's
        decay, thin = math.exp(-z * z), -math.expm1(-z * z)
        slope = 2.0 * z / (ROOT_PI * l1)
        # On a curved mesh the spacing is not half the thickness. A resolved layer needs no
        # amends for that, and the factors must reach 1 where the model gives up.
        near, far = l1 / 2.0, (l1 + l2) / 2.0
        near += thin * (spacing[0, i] - near)
        far += thin * (spacing[1, i] - far)

        difference = deficits[0, i] - deficits[1, i]
        agreement = ramp(difference / (_FLAT * drop))
        result[0, i] = slope * near / (1.0 - first) if fitted[i] > 0.0 else 1.0
        result[1, i] = 1.0 + agreement * (slope * decay * far / drop - 1.0) * (fitted[i] > 0.0)
        if difference > 0.0:
            # erfc(z), carried to first order to the measured mean, which z may lag behind.
            value = math.erfc(z) + (deficits[0, i] - first) * 2.0 * z * z * decay / thin
            result[2, i] = min(max((value - deficits[1, i]) / difference, 0.0), 1.0)
        result[3, i] = agreement * ramp(fitted[i] / _RESOLVED)
        result[4, i] = agreement
    return result
