"""One fluid under a free surface, against exact shapes and frequencies."""

import numpy as np
import pytest
from cases import edit, put, simulate, tank
from commands import call
from pytest import approx

from intertrack.results.oscillation import fit_oscillation


def surface_of(flow):
    x, y, z = flow.interface.surface.points.T
    return x, y - 1, z


def lift(case, height):
    put(case, "system/displacePatchDict", f'patches (top); displacement "vector(0, {height}, 0)";')
    call("displacePatch", case)


@pytest.mark.parametrize("normal_motion", ["false", "true"])
@pytest.mark.parametrize("angle", [40, 70, 125])
def test_a_meniscus_settles_on_the_arc_of_its_contact_angle(tmp_path, angle, normal_motion):
    tank(tmp_path, (24, 12, 1), angle=angle, nu=0.3, end=4, step=0.05)
    edit(tmp_path, "constant/dynamicMeshDict", normalMotionDir=normal_motion)
    flow = simulate(tmp_path)
    x, y, _ = surface_of(flow)
    half = np.radians(90 - angle)
    radius = 0.5 / np.sin(half)
    arc = -np.sign(radius) * np.sqrt(radius**2 - (x - 0.5) ** 2)
    arc += radius**2 * half * np.sign(radius) ** 2 + radius * np.cos(half) / 2
    assert y == approx(arc, abs=4e-3 * np.ptp(arc))
    assert flow.p.values == approx(-1 / radius, rel=1e-3)
    assert flow.mesh.V.sum() == approx(1, abs=1e-9)


def test_a_meniscus_in_a_square_tube_is_a_spherical_cap(tmp_path):
    tank(tmp_path, (8, 5, 8), depth="wall", angle=70, nu=0.3, end=3, step=0.1)
    flow = simulate(tmp_path)
    x, y, z = surface_of(flow)
    radius = 0.5 / np.cos(np.radians(70))
    cap = -np.sqrt(radius**2 - (x - 0.5) ** 2 - (z - 0.5) ** 2)
    assert np.ptp(y - cap) < 0.01 * np.ptp(cap)
    assert flow.p.values == approx(-2 / radius, rel=5e-3)


def test_gravity_flattens_a_meniscus_over_the_capillary_length(tmp_path):
    tank(tmp_path, (48, 12, 1), angle=85, g=100, nu=0.5, end=2, step=0.05)
    x, y, _ = surface_of(simulate(tmp_path))
    slope = np.tan(np.radians(5))
    exact = slope * (np.cosh(10 * (x - 0.5)) / (10 * np.sinh(5)) - 2 / 100)
    assert y == approx(exact, abs=0.01 * exact.max())


def test_pinned_edges_hold_a_bulge_as_an_arc(tmp_path):
    tank(tmp_path, (24, 12, 1), nu=0.3, end=4, step=0.1)
    edit(tmp_path, "constant/dynamicMeshDict", fixedFreeSurfacePatches="(left right)")
    lift(tmp_path, "0.2*sqr(sin(pi()*pos().x()))")
    flow = simulate(tmp_path)
    x, y, _ = surface_of(flow)
    radius = (y.max() ** 2 + 0.25) / (2 * y.max())
    assert y[(x == 0) | (x == 1)] == approx(0, abs=1e-15)
    assert np.hypot(x - 0.5, y + radius - y.max()) == approx(radius, abs=1e-4)
    assert flow.p.values == approx(1 / radius, rel=1e-3)
    assert flow.mesh.V.sum() == approx(1.1, abs=1e-5)


@pytest.mark.parametrize(("sides", "k"), [("symmetryPlane", np.pi), ("cyclic", 2 * np.pi)])
def test_an_inviscid_wave_has_the_exact_frequency_and_no_damping(tmp_path, sides, k):
    omega = np.sqrt((k + 0.1 * k**3) * np.tanh(k))
    period = 2 * np.pi / omega
    tank(tmp_path, (48, 64, 1), sides, g=1, sigma=0.1, nu=0, end=1.5 * period, step=period / 150)
    lift(tmp_path, f"1e-3*cos({k}*pos().x() + {k - np.pi}/5)")
    record = []
    simulate(tmp_path, lambda flow: record.append((flow.time.value, surface_of(flow)[1][0])))
    fit = fit_oscillation(*np.transpose(record))
    assert fit.omega == approx(omega, rel=3e-3)
    assert abs(fit.damping) < 1e-3 * omega


def test_a_zigzag_of_points_dies_out(tmp_path):
    tank(tmp_path, sides="symmetryPlane", end=1, step=0.05)
    lift(tmp_path, "1e-3*cos(16*pi()*pos().x())")
    assert np.abs(surface_of(simulate(tmp_path))[1]).max() < 1e-5
