"""The deficit in a layer with a first-order reaction on a curved boundary. erfc(x/δ) has neither.

With m = √(k/D) and b = m δ / 2, Danckwerts' solution on a plane is

    w = ½ [exp(−m x) erfc(x/δ − b) + exp(m x) erfc(x/δ + b)].

It is exact in plug flow, where δ = 2 √(D t) and b = √(k t) for fluid of the age t. As b grows, it
tends to exp(−m x).

Where the area grows as a = 1 + κ x, the deficit is u = w / √a, which in still fluid is right to
first order in ε = κ δ. Cells hold means over volume, so places are given as s = ∫ a dx / δ.
"""

import math

import numpy as np

from intertrack.core.kernel import kernel
from intertrack.sgs.profile import ROOT_PI, deficit

_OLD = 4.0
"""From this b on, the profile is exponential to 1e-8."""
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)


@kernel
def value(s: float, b: float, epsilon: float) -> float:
    """u."""
    area = math.sqrt(1.0 + 2.0 * epsilon * s)
    x = min(2.0 * s / (1.0 + area), 30.0)
    if b == 0.0:
        return math.erfc(x) / math.sqrt(area)
    growth = math.exp(2.0 * b * x)
    return 0.5 * (math.erfc(x - b) / growth + math.erfc(x + b) * growth) / math.sqrt(area)


@kernel
def slope(s: float, b: float, epsilon: float) -> float:
    """−δ du/dx."""
    area = math.sqrt(1.0 + 2.0 * epsilon * s)
    x = min(2.0 * s / (1.0 + area), 30.0)
    growth = math.exp(2.0 * b * x)
    plane = b * (math.erfc(x - b) / growth - math.erfc(x + b) * growth)
    plane += 2.0 / ROOT_PI * math.exp(-x * x - b * b)
    return plane / math.sqrt(area) + 0.5 * epsilon / area * value(s, b, epsilon)


@kernel
def means(start: float, end: float, b: float, epsilon: float) -> tuple[float, float]:
    """The mean of u from s = `start` to `end`, and its centroid as a fraction of that way.

    It is Gauss' rule over the part where u counts. The plane's closed forms cancel badly for a
    small b or a short way.
    """
    length = min(end - start, math.sqrt(b * b + 20.0) - b)
    total = moment = 0.0
    for k in range(len(_NODES)):
        offset = 0.5 * length * (1.0 + _NODES[k])
        part = 0.5 * _WEIGHTS[k] * value(start + offset, b, epsilon)
        total += part
        moment += part * offset
    return total * length / (end - start), moment / ((total + 1e-300) * (end - start))


@kernel
def shape(z: float, reaction: float, bend: float) -> tuple[float, float, float]:
    """l/δ, b and ε of the profile that has the same mean over the first cell as erfc(z x / l).

    `reaction` is m l and `bend` is κ l. No layer that the reaction has shaped holds more than
    exp(−m x) does. A cell that holds more, as where the flow slows down, gets a wider exponential.
    """
    target, zeta, b = deficit(z), z, 0.0
    if reaction > 1e-6 * z:
        # A reaction takes from the mean, so l/δ is below z; and the mean is above 1 − 9 l/δ.
        low, high = math.log((1.0 - target) / (2.0 * _OLD + 2.0)), math.log(2.0 * z)
        for _ in range(42):
            zeta = math.exp(0.5 * (low + high))
            b = min(0.5 * reaction / zeta, _OLD)
            if means(0.0, zeta, b, bend / zeta)[0] > target:
                low = 0.5 * (low + high)
            else:
                high = 0.5 * (low + high)
    elif bend != 0.0:
        # Newton's method with a plane's derivative. Curvature is a small change, so two steps do.
        for _ in range(2):
            mean = means(0.0, zeta, 0.0, bend / zeta)[0]
            zeta *= math.exp((mean - target) / (mean - value(zeta, 0.0, bend / zeta)))
    return zeta, b, bend / zeta
