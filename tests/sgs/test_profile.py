"""The fit of δ."""

import math

import numpy as np
import pytest
from scipy.integrate import quad

from intertrack.sgs.profile import deficit, follow, solve_deficit


@pytest.mark.parametrize(
    ("eta", "delta"), [(0.1, 5.612230311), (0.5, 0.961786837), (0.8, 0.354497426)]
)
def test_known_thicknesses(eta, delta):
    assert 1 / solve_deficit(1 - eta, 0.0, math.inf) == pytest.approx(delta, rel=2e-9)


@pytest.mark.parametrize("z", [1e-3, 0.3, 2.0, 30.0])
def test_deficit_is_the_mean_of_the_profile(z):
    assert deficit(z) == pytest.approx(quad(lambda x: math.erfc(x * z), 0, 1)[0], rel=1e-10)


@pytest.mark.parametrize("slope", [0.0, 1e-12, 1e-3, 1.0])
def test_the_root_is_found_from_thick_layers_to_thin(slope):
    for z in np.geomspace(1e-6, 1e12, 200):
        found = solve_deficit(deficit(z) - slope * z, slope, math.inf)
        assert found == pytest.approx(z, rel=1e-8)


def test_the_least_thickness_is_respected():
    assert solve_deficit(1e-20, 0.0, 1e9) == pytest.approx(1e9)


@pytest.mark.parametrize("fourier", [1e-6, 1.0, 1e100])
def test_following_a_fixed_cell_ends_at_the_plain_fit(fourier):
    measured = np.array([0.02, 0.2, 0.5, 0.9])
    z = np.zeros(4)
    for _ in range(120):
        z = follow(measured, z, np.full(4, fourier), np.full(4, np.inf))
    assert [deficit(value) for value in z] == pytest.approx(measured, rel=1e-8)
