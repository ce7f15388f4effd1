"""The model of Schwarzmeier et al. (doi:10.1016/j.cpc.2024.109460), `type SubGridScale`."""

import math

import numpy as np

from intertrack.case.state import Gathered
from intertrack.core.arrays import TINY, Floats
from intertrack.core.kernel import kernel
from intertrack.fields import FaceField, Field
from intertrack.finite_volume.time_schemes import time_scheme
from intertrack.sgs.layer_model import Correction, Fallback, LayerModel, Refinement
from intertrack.sgs.layers import DEPTH
from intertrack.sgs.model import SGS_MODELS
from intertrack.sgs.profile import follow, ramp
from intertrack.sgs.shaped_profile import means, shape, slope, value
from intertrack.sgs.validity import Validity

_SMALL = 1e-15
"""The least δ with iSGS, in m."""
_RESOLVED = 0.05
"""Below this z = l/δ the convection scheme takes over gradually."""
_FLAT = 0.25
"""The outer face's correction fades once its difference is below this share of the profile's."""
_FAINT = 1e-3
"""A further face's fades once the profile's difference there is below this share of ū₁."""


@SGS_MODELS.register("SubGridScale")
class ErrorFunction(LayerModel):
    """c = c_boundary + (cInfinity − c_boundary) erf(x/δ), with δ fitted to the first cell.

    x is the distance from the boundary. In terms of the deficit u = (c − c∞) / (c_boundary − c∞),
    the profile is u = erfc(x/δ). For each boundary face, `fit` does four things:

    1. It finds the z = l/δ at which the profile's mean over the first cell, of thickness l, is that
       cell's deficit (`profile.follow`).
    2. It reshapes the profile, at the same mean, for the boundary's curvature and for `decay`
       (`shaped_profile.shape`).
    3. It scales the diffusivity on the boundary face and those behind it, so that plain differences
       give the profile's gradients (`_factors`).
    4. It takes from the profile the values convected through the inner faces, and the centroid
       that sets the layer's speed along the boundary.

    Where the cell values do not fit such a profile, the correction fades out; see `Fallback`.
    """

    depth = 6

    def read(self) -> None:
        self._least_delta = _SMALL if self.settings.switch("iSGS", False) else 1e-100
        self.z = np.zeros(self.layers.size)
        """l/δ for each first cell."""
        rows = Gathered.over(self.layers.overlap)
        self.field.domain.time.state.track(f"SGS({self.field.name})", self, "z", rows=rows)
        self._validity = Validity(self)

    def scaled_flux(self, flux: FaceField, field: Field) -> FaceField:
        scaled = super().scaled_flux(flux, field)
        self._validity.check(flux.data, self.z)
        return scaled

    def fit(self, boundary: Floats, cells: Floats) -> Correction:
        layers, field = self.layers, self.field
        thickness, contrast = layers.thickness, boundary - self.far_field
        distinct = np.abs(contrast) > 1e-14 * abs(self.far_field) + 1e-100
        deficits = np.divide(cells - self.far_field, contrast, np.ones_like(cells), where=distinct)

        diffusion = layers.face_layers[0].pick(self.on_faces(self.diffusivity)) / thickness[0] ** 2
        fourier = diffusion / (time_scheme(field).inertia(field.domain) + 1e-100)
        self.z = follow(deficits[0], self.z, fourier, thickness[0] / self._least_delta)
        reaction = np.zeros(layers.size)
        if self.decay is not None:
            reaction = np.sqrt(np.maximum(layers.cell_layers[0].pick(self.decay), 0) / diffusion)
        # The profile is of first order in κ x, which a sharp edge must not make large.
        most = 0.4 / thickness[:DEPTH].sum(axis=0)
        bend = np.clip(self.sideways.curvature, -most, most) * thickness[0]
        (wall, outer, weight, share, agreement, centroid), deeper = _factors(
            self.z, reaction, bend, deficits, thickness, layers.spacing
        )
        self.refinement = Refinement(centroid, *deeper)

        fallback = np.zeros(len(boundary), np.int32)
        fallback[agreement < 1] = Fallback.OUTER_GRADIENT
        fallback[deficits[0] <= 0] = Fallback.BEYOND_FAR_FIELD
        fallback[deficits[0] >= 1] = Fallback.BEYOND_BOUNDARY_VALUE
        fallback[~distinct] = Fallback.NO_CONTRAST
        delta = thickness[0] * (self.z > 1e-9) / (self.z + TINY)
        return Correction(delta, wall, outer, weight, share, fallback)


@kernel
def _factors(
    fitted: Floats,
    reaction: Floats,
    bend: Floats,
    deficits: Floats,
    thickness: Floats,
    spacing: Floats,
) -> tuple[Floats, Floats]:
    """A `Correction`'s wall, outer, weight and share, how far cell 2 agrees, and a `Refinement`.

    A factor is the profile's true gradient over the one that its own cell means would give. That
    tends to 1 as the mesh resolves the layer, and no vanishing difference can make it singular.

    With the profile's means ū₁ and ū₂ in the first two cells, its slopes s₁ and s₂ = −du/dx on the
    two faces, and the distances h₁ and h₂ over which those take their differences,

        wall = s₁ h₁ / (1 − ū₁),   outer = s₂ h₂ / (ū₁ − ū₂).

    `weight` places the profile's value on the outer face between the two cells' actual deficits.
    The agreement falls from 1 to 0 as their difference falls from `_FLAT` × (ū₁ − ū₂) to zero, and
    takes `outer` to 1 and `share` to 0.

    Each further face is treated alike, as long as the difference across it is within a factor
    1 / `_FLAT` of the profile's. Beyond that, the cells hold something other than the layer.

    `fitted` is z, `reaction` is l √(k/D) and `bend` is κ l. The others have a row per layer.
    """
    result, deeper = np.zeros((6, len(fitted))), np.zeros((3, len(thickness) - 2, len(fitted)))
    deeper[0] = 1.0
    for i in range(len(fitted)):
        z, l1, l2 = max(fitted[i], 1e-5), thickness[0, i], thickness[1, i]
        thin, active = -math.expm1(-z * z), fitted[i] > 0.0
        zeta, b, e = shape(z, reaction[i], thin * bend[i])
        s2 = zeta * (l1 + l2) / l1
        first, centroid = means(0.0, zeta, b, e)
        second = means(zeta, s2, b, e)[0]
        drop = first - second
        # On a curved mesh the spacing is not half the thickness. A resolved layer needs no
        # amends for that, and the factors must reach 1 where the model gives up.
        near, far = l1 / 2.0, (l1 + l2) / 2.0
        near += thin * (spacing[0, i] - near)
        far += thin * (spacing[1, i] - far)

        difference = deficits[0, i] - deficits[1, i]
        agreement = ramp(difference / (_FLAT * drop))
        level, fall = value(zeta, b, e), slope(zeta, b, e) * zeta
        result[0, i] = slope(0.0, b, e) * zeta / l1 * near / (1.0 - first) if active else 1.0
        result[1, i] = 1.0 + agreement * (fall / l1 * far / drop - 1.0) * active
        if difference > 0.0:
            # The value, carried to first order to the measured mean, which z may lag behind.
            carried = level + (deficits[0, i] - first) * fall / (first - level)
            result[2, i] = min(max((carried - deficits[1, i]) / difference, 0.0), 1.0)
        result[3, i] = agreement * ramp(fitted[i] / _RESOLVED)
        result[4, i] = agreement
        result[5, i] = 0.5 + agreement * (centroid - 0.5) * active

        trust, nearer, top = agreement, second, s2
        for k in range(2, len(thickness)):
            end = top + zeta * thickness[k, i] / l1
            farther = means(top, end, b, e)[0]
            drop = nearer - farther
            if drop <= 1e-9 * first:
                break
            ratio = (deficits[k - 1, i] - deficits[k, i]) / drop
            trust *= ramp(ratio / _FLAT) * ramp(2.0 - _FLAT * ratio)
            trust *= ramp(drop / (_FAINT * first))
            if trust == 0.0:
                break
            far = (thickness[k - 1, i] + thickness[k, i]) / 2.0
            far += thin * (spacing[k, i] - far)
            level, fall = value(top, b, e), slope(top, b, e) * zeta
            deeper[0, k - 2, i] += trust * (fall / l1 * far / drop - 1.0) * active
            deeper[1, k - 2, i] = min(max((level - farther) / drop, 0.0), 1.0)
            deeper[2, k - 2, i] = trust * ramp(fitted[i] / _RESOLVED)
            nearer, top = farther, end
    return result, deeper
