"""Bounded convection schemes: a limiter blends linear and upwind weights on each face."""

import numpy as np

from intertrack.case import SchemeWords
from intertrack.core.arrays import Floats, dot
from intertrack.fields import Field
from intertrack.finite_volume import loops
from intertrack.finite_volume.gradients import gradient_scheme
from intertrack.finite_volume.interpolation import INTERPOLATIONS, Upwind


class Limited(Upwind):
    """w = limiter × linear + (1 − limiter) × upwind.

    A vector is limited by its squared magnitude or, in the schemes that end in V, along the
    direction in which it changes across the face.
    """

    along_change = False

    def limiter(self, r: Floats) -> Floats:
        """1 is linear and 0 is upwind; r is the upwind slope over the slope across the face."""
        raise NotImplementedError

    def weights(self, field: Field, flux: Floats | None) -> Floats:
        upwind = super().weights(field, flux)
        limiter = self.limiter(self._slope_ratio(field, upwind))
        return upwind + limiter * (field.grid.weights - upwind)

    def _slope_ratio(self, field: Field, upwind: Floats) -> Floats:
        """r = 2 d · ∇ψ_upwind / (ψ_N − ψ_P) − 1, kept within about ±2000."""
        grid, data, gradient = field.grid, field.data, gradient_scheme(field).of(field)
        if data.ndim == 2 and not self.along_change:
            data, gradient = dot(data, data), 2 * np.einsum("nij,nj->ni", gradient, data)
        across = loops.differences(grid, data)
        expected = loops.project(grid, upwind, grid.delta, 1 - upwind, grid.delta, gradient)
        if data.ndim == 2:
            across, expected = dot(across, across), dot(across, expected)
        steep = np.abs(expected) >= 1000 * np.abs(across)
        ceiling = np.where((expected >= 0) == (across >= 0), 1000.0, -1000.0)
        return 2 * np.divide(expected, across, out=ceiling, where=~steep) - 1


@INTERPOLATIONS.register("limitedLinear")
class LimitedLinear(Limited):
    """Linear where r > k/2. k = 1 is TVD."""

    def __init__(self, words: SchemeWords) -> None:
        super().__init__(words)
        self._slope = 2 / max(words.number("the coefficient k"), 1e-15)

    def limiter(self, r: Floats) -> Floats:
        return np.clip(self._slope * r, 0, 1)


@INTERPOLATIONS.register("Gamma")
class Gamma(Limited):
    """Jasak's scheme: linear where the normalised variable r / (r + 1) exceeds k/2."""

    def __init__(self, words: SchemeWords) -> None:
        super().__init__(words)
        self._threshold = max(words.number("the coefficient k") / 2, 1e-15)

    def limiter(self, r: Floats) -> Floats:
        normalised = np.divide(r, r + 1, out=np.zeros_like(r), where=r != -1)
        return np.clip(normalised / self._threshold, 0, 1)


@INTERPOLATIONS.register("limitedLinearV")
class LimitedLinearV(LimitedLinear):
    """limitedLinear along the direction in which a vector changes."""

    along_change = True


@INTERPOLATIONS.register("GammaV")
class GammaV(Gamma):
    """Gamma along the direction in which a vector changes."""

    along_change = True


@INTERPOLATIONS.register("GammaVDC")
class DeferredGammaV(GammaV):
    """GammaV as an explicit correction to upwind."""

    def weights(self, field: Field, flux: Floats | None) -> Floats:
        return Upwind.weights(self, field, flux)

    def correction(self, field: Field, flux: Floats | None) -> Floats:
        extra = super().weights(field, flux) - self.weights(field, flux)
        return loops.combine(field.grid, extra, -extra, field.data)
