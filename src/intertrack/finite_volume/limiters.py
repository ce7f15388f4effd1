"""Bounded convection schemes: a limiter blends linear and upwind weights on each face."""

import numpy as np

from intertrack.case import SchemeWords
from intertrack.core.arrays import Floats, dot
from intertrack.core.kernel import kernel
from intertrack.fields import Field
from intertrack.finite_volume import loops
from intertrack.finite_volume.gradients import gradient_scheme
from intertrack.finite_volume.interpolation import INTERPOLATIONS, Upwind


class Limited(Upwind):
    """A flux-limited scheme: w = limiter(r) × linear + (1 − limiter(r)) × upwind.

    r = 2 d · ∇ψ_C / (ψ_N − ψ_P) − 1, where C is the upwind cell. On an even 1D mesh that is the
    difference upstream of C over the one across the face; the gradient stands in for the upstream
    cell, which an unstructured mesh does not define. r is 1 for a linear field and negative at an
    extremum. It comes from the present values, and the resulting weights are implicit.

    A vector has one limiter for all components. It is limited by its squared magnitude or, in the
    schemes that end in V, along the direction in which it changes across the face.
    """

    nonlinear = True
    along_change = False
    flat = 1999.0
    """r where the field is uniform."""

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
        for slope in (across, expected):
            slope[grid.turned] *= -1  # a zero counts as a rise, and both ranks must see the same
        if data.ndim == 2:
            across, expected = dot(across, across), dot(across, expected)
        return _ratio(expected, across, self.flat)


@kernel
def _ratio(expected: Floats, across: Floats, flat: float) -> Floats:
    """r = 2 expected / across − 1, with the quotient cut off at ±1000; `flat` for 0/0."""
    r = np.empty(len(across))
    for face in range(len(r)):
        if abs(expected[face]) < 1000.0 * abs(across[face]):
            r[face] = 2.0 * expected[face] / across[face] - 1.0
        elif expected[face] == 0.0:
            r[face] = flat
        else:
            r[face] = 1999.0 if (expected[face] >= 0.0) == (across[face] >= 0.0) else -2001.0
    return r


@INTERPOLATIONS.register("limitedLinear")
class LimitedLinear(Limited):
    """Linear where r > k/2. k = 1 is TVD.

    The limiter is 2r/k, clipped to [0, 1].
    """

    def __init__(self, words: SchemeWords) -> None:
        super().__init__(words)
        self._slope = 2 / max(words.number("the coefficient k"), 1e-15)

    def limiter(self, r: Floats) -> Floats:
        return np.clip(self._slope * r, 0, 1)


@INTERPOLATIONS.register("Gamma")
class Gamma(Limited):
    """Jasak's scheme: linear where the normalised variable r / (r + 1) exceeds k/2.

    The limiter is 2r / (k (r + 1)), clipped to [0, 1]. That is upwind for −1 ≤ r ≤ 0, and linear
    again for r < −1.
    """

    flat = 0.0

    def __init__(self, words: SchemeWords) -> None:
        super().__init__(words)
        self._threshold = max(words.number("the coefficient k") / 2, 1e-15)

    def limiter(self, r: Floats) -> Floats:
        normalised = np.divide(r, r + 1, out=np.zeros_like(r), where=r != -1)
        return np.clip(normalised / self._threshold, 0, 1)


@INTERPOLATIONS.register("vanLeer")
class VanLeer(Limited):
    """The harmonic mean of the two slopes.

    The limiter is (r + |r|) / (1 + |r|).
    """

    def limiter(self, r: Floats) -> Floats:
        size = np.abs(r)
        return (r + size) / (1 + size)


@INTERPOLATIONS.register("Minmod")
class Minmod(Limited):
    """The smaller of the two slopes.

    The limiter is r, clipped to [0, 1].
    """

    def limiter(self, r: Floats) -> Floats:
        return np.clip(r, 0, 1)


@INTERPOLATIONS.register("MUSCL")
class Muscl(Limited):
    """The mean of the two slopes, up to twice the smaller.

    The limiter is min(2r, (r + 1)/2), clipped to [0, 2].
    """

    def limiter(self, r: Floats) -> Floats:
        return np.clip(np.minimum(2 * r, (r + 1) / 2), 0, 2)


@INTERPOLATIONS.register("SuperBee")
class SuperBee(Limited):
    """The larger of the two slopes, up to twice the smaller.

    The limiter is max(0, min(2r, 1), min(r, 2)), the upper edge of the TVD region.
    """

    def limiter(self, r: Floats) -> Floats:
        return np.maximum(np.clip(2 * r, 0, 1), np.minimum(r, 2))


@INTERPOLATIONS.register("QUICK")
class Quick(Limited):
    """The parabola through two upwind values and one downwind, kept between the two cells.

    The limiter is (3 + r)/4, clipped to [0, 2]. It does not vanish at r = 0, so it is not TVD.
    """

    flat = -3.0

    def limiter(self, r: Floats) -> Floats:
        return np.clip((3 + r) / 4, 0, 2)


@INTERPOLATIONS.register("vanLeerV")
class VanLeerV(VanLeer):
    """vanLeer along the direction in which a vector changes."""

    along_change = True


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
    """GammaV as an explicit correction to upwind.

    The matrix has the upwind weights, and (w_GammaV − w_upwind) (ψ_P − ψ_N) is added to the face
    value. This deferred correction converges to GammaV's solution with upwind's matrix.
    """

    def weights(self, field: Field, flux: Floats | None) -> Floats:
        return Upwind.weights(self, field, flux)

    def correction(self, field: Field, flux: Floats | None) -> Floats:
        extra = super().weights(field, flux) - self.weights(field, flux)
        return loops.combine(field.grid, extra, -extra, field.data)
