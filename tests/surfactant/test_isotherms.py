"""Each isotherm is thermodynamically consistent, and its derivatives are right."""

import numpy as np
import pytest

from intertrack.io import Dictionary
from intertrack.surfactant import ISOTHERMS

CAPACITY, BETA, SIGMA = 4e-6, 5e-3, 0.07
SETTINGS = {
    "saturatedConc": CAPACITY,
    "desorptionCoeff": BETA,
    "temperature": 296,
    "interaction": 1.5,
    "elasticity": 0.4,
}
GAMMA = CAPACITY * np.linspace(0.01, 0.95, 48)


@pytest.fixture(params=["Langmuir", "Henry", "Frumkin", "Volmer", "linear"])
def isotherm(request):
    return ISOTHERMS.lookup(request.param)(Dictionary.of(SETTINGS), SIGMA)


def slope(function):
    step = 1e-6 * GAMMA
    return (function(GAMMA + step) - function(GAMMA - step)) / (2 * step)


def test_gibbs_equation(isotherm):
    gibbs = isotherm.RT * GAMMA * slope(lambda gamma: np.log(isotherm.equilibrium(gamma)))
    assert slope(isotherm.pressure) == pytest.approx(gibbs, rel=1e-8)
    assert isotherm.pressure(np.zeros(1)) == 0


def test_slopes(isotherm):
    assert isotherm.pressure_slope(GAMMA) == pytest.approx(slope(isotherm.pressure), rel=1e-7)
    assert isotherm.equilibrium_slope(GAMMA) == pytest.approx(slope(isotherm.equilibrium), rel=1e-7)


def test_dilute_limit_is_henrys(isotherm):
    assert isotherm.equilibrium(np.array([1e-9 * CAPACITY])) / BETA * 1e9 == pytest.approx(1)


def test_known_values():
    half, RT = np.array([CAPACITY / 2]), 8.3144 * 296
    expected = {
        "Langmuir": (1, RT * CAPACITY * np.log(2)),
        "Henry": (0.5, RT * CAPACITY / 2),
        "Frumkin": (np.exp(-1.5), RT * CAPACITY * (np.log(2) - 1.5 / 4)),
        "Volmer": (np.e, RT * CAPACITY),
        "linear": (0.5, SIGMA * 0.4 / 2),
    }
    for name, values in expected.items():
        isotherm = ISOTHERMS.lookup(name)(Dictionary.of(SETTINGS), SIGMA)
        assert (*isotherm.equilibrium(half) / BETA, *isotherm.pressure(half)) == pytest.approx(
            values
        )
        assert isotherm.saturation == (np.inf if name in ("Henry", "linear") else CAPACITY)


def test_safeguard_stays_below_saturation_and_leaves_safe_steps_alone(isotherm):
    new, held = isotherm.safeguard(GAMMA, 1.01 * GAMMA)
    assert np.array_equal(new, 1.01 * GAMMA) and not held.any()
    for _ in range(100):
        new, held = isotherm.safeguard(new, np.full_like(new, 2 * CAPACITY))
    assert np.all(new < isotherm.saturation)
    assert held.all() == np.isfinite(isotherm.saturation)
