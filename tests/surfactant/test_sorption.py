"""The flux of each kind of sorption, and its use in Newton's method."""

import numpy as np
import pytest

from intertrack.core.errors import InputError
from intertrack.io import Dictionary
from intertrack.surfactant.sorption import select_sorption

CAPACITY, BETA, RATE = 4e-6, 5e-3, 40.0
GAMMA = CAPACITY * np.linspace(0.01, 0.9, 12)
isotherms = pytest.mark.parametrize("isotherm", ["Langmuir", "Henry", "Frumkin", "Volmer"])
kinds = pytest.mark.parametrize("kind", ["kinetic", "fast"])


def sorption(kind, isotherm="Langmuir", rate=RATE):
    settings = {"sorption": kind, "isotherm": isotherm, "adsorptionCoeff": rate, "interaction": 1.5}
    settings |= {"saturatedConc": CAPACITY, "desorptionCoeff": BETA}
    return select_sorption(Dictionary.of(settings))


def test_langmuirs_law():
    exchange = sorption("kinetic").exchange(GAMMA, 0.01, np.inf)
    expected = RATE * (0.01 * (CAPACITY - GAMMA) - BETA * GAMMA)
    assert exchange.rate == pytest.approx(expected, rel=1e-12, abs=0)
    assert np.all(exchange.interface == 0.01)


@isotherms
@kinds
def test_flux_equals_the_supply_and_has_the_stated_derivatives(kind, isotherm):
    model, c, k = sorption(kind, isotherm), 0.01, np.geomspace(1e-6, 1e-2, len(GAMMA))
    exchange = model.exchange(GAMMA, c, k)
    assert exchange.rate == pytest.approx(k * (c - exchange.interface), rel=1e-9, abs=0)
    up, down = (model.exchange(GAMMA * f, c, k).rate for f in (1 + 1e-6, 1 - 1e-6))
    assert exchange.by_gamma == pytest.approx((up - down) / (2e-6 * GAMMA), rel=1e-6)
    richer = model.exchange(GAMMA, c + 1, k).rate
    assert exchange.by_c == pytest.approx(richer - exchange.rate, rel=1e-8, abs=0)


@isotherms
@kinds
def test_no_flux_at_equilibrium_or_without_supply(kind, isotherm):
    model = sorption(kind, isotherm)
    c = model.isotherm.equilibrium(GAMMA)
    assert np.all(abs(model.exchange(GAMMA, c, 1e-4).rate) <= 1e-15 * 1e-4 * c)
    assert not model.exchange(GAMMA, 1.0, np.zeros_like(GAMMA)).rate.any()


def test_fast_is_the_limit_of_kinetic():
    quick, fast = sorption("kinetic", rate=1e12), sorption("fast")
    for ours, limit in zip(quick.exchange(GAMMA, 0.01, 1e-4), fast.exchange(GAMMA, 0.01, 1e-4)):
        assert ours == pytest.approx(limit, rel=1e-6, abs=0)


@isotherms
@kinds
def test_a_long_step_towards_saturation_loses_no_mass(kind, isotherm):
    model, c, k, step = sorption(kind, isotherm), 1e4 * BETA, 1e-3, 10.0
    gamma = GAMMA
    for _ in range(40):
        rate, slope, *_ = model.exchange(gamma, c, k)
        newton = gamma + (GAMMA + step * rate - gamma) / (1 - step * slope)
        gamma, held = model.isotherm.safeguard(gamma, newton)
        assert np.all(gamma < model.isotherm.saturation)
    assert not held.any()
    rate, slope, *_ = model.exchange(gamma, c, k)
    round_off = 1e-15 * gamma * (1 + step * abs(slope))
    assert np.all(abs(gamma - GAMMA - step * rate) < round_off)


def test_an_insoluble_surfactant_exchanges_nothing():
    assert not np.any(sorption("none").exchange(GAMMA, 1.0, np.inf)[:3])


def test_fast_sorption_refuses_an_unlimited_supply():
    with pytest.raises(InputError, match="massTransferCoeff"):
        sorption("fast").exchange(GAMMA, 0.01, np.inf)
