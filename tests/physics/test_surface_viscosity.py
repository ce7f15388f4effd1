"""The viscous surface of Boussinesq and Scriven."""

import numpy as np
import pytest
from cases import edit, history, put, simulate, tank, tutorial
from commands import call, prepared, run_here
from model_cases import contaminate, towards_the_top
from pytest import approx
from support import run

from intertrack.plotting.report import read_results
from intertrack.results.oscillation import fit_oscillation

K = np.pi


def viscous(case, entries):
    put(case, "constant/physicsModels", f"skin {{ type surfaceViscosity; {entries} }}")
    return case


def wave(case, end, cells=(20, 24, 1)):
    """Half a wavelength. In units of k, ρ and σ, the viscosity is 0.01."""

    def rippled(points):
        x, y, z = towards_the_top(points).T
        return np.c_[x, y * (1 + 1e-4 * np.cos(K * x)), z]

    return tank(
        case, cells, "symmetryPlane", sigma=K**-3, warp=rippled, end=end, step=0.1, nu=0.01 / K**2
    )


def mode_of_wave(case, skipped):
    """A start from rest is no pure mode, so the first steps are left out."""
    record = []

    def each(flow):
        x, y, _ = flow.interface.surface.C.T
        record.append((flow.time.value, (y - 1) @ np.cos(K * x)))

    simulate(case, each)
    print(found := fit_oscillation(*np.array(record[skipped:]).T))
    return found


@pytest.mark.parametrize(
    ("kappa", "mu"), [(0.06, 0.04), pytest.param(0, 0.1, marks=pytest.mark.slow)]
)
def test_a_plane_wave_feels_the_sum_of_both_viscosities(tmp_path, kappa, mu):
    entries = f"dilatationalViscosity {kappa / K**3}; shearViscosity {mu / K**3};"
    found = mode_of_wave(viscous(wave(tmp_path, 22), entries), 60)
    assert found.omega == approx(0.985716, rel=0.01) and found.damping == approx(0.034817, rel=0.03)


def film(case, elasticity, kappa, mu):
    """An insoluble surfactant that does not diffuse. Returns what it takes off σ."""
    if kappa or mu:
        viscous(case, f"dilatationalViscosity {kappa}; shearViscosity {mu};")
    if elasticity:
        contaminate(case, elasticity, soluble="no", isotherm="Henry", diffusion=0)
    return elasticity


@pytest.mark.slow
@pytest.mark.parametrize(
    ("elasticity", "omega", "damping"),
    [(0, 0.998593, 0.018579), (0.15, 0.979750, 0.074367), (1, 0.963745, 0.041863)],
)
def test_a_plane_wave_under_an_elastic_film(tmp_path, elasticity, omega, damping):
    lowered = film(case := wave(tmp_path, 30), elasticity / K**3, 0, 0)
    edit(case, "constant/transportProperties", sigma=K**-3 + lowered)
    found = mode_of_wave(case, 100)
    assert found.omega == approx(omega, rel=0.01) and found.damping == approx(damping, rel=0.03)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("surface", "omega", "damping"),
    [
        ((0, 0, 0), 2.82574, 0.047415),
        ((0.3, 0, 0), 2.80688, 0.056746),
        ((0, 0.1, 0), 2.81244, 0.052745),
        ((0, 0, 0.1), 2.71831, 0.164020),
    ],
)
def test_the_second_mode_of_a_drop(tmp_path, surface, omega, damping):
    """With the tutorial's radius of 1 mm, these properties make the unit of time 1 s."""
    unit = {"innerDensity": 1e9, "outerDensity": 1e4, "viscosity": 1e-8, "surfaceTension": 1}
    case = prepared("oscillatingDrop", tmp_path / "case", shape="wedge", periods=5, **unit)
    edit(case, "constant/transportProperties", sigma=1 + film(case, *surface))
    assert "Warning" not in call("twoPhaseInterTrack", case)
    table = history(case)
    print(found := fit_oscillation(table["Time"][150:], np.log(table["aspectRatio"][150:])))
    assert found.omega == approx(omega, rel=0.01) and found.damping == approx(damping, rel=0.03)


def test_a_viscosity_that_depends_on_the_coverage(tmp_path):
    """The surfactant is too thin to change the tension, and nearly uniform."""
    speeds = []
    for entry in ("0.02", '"2e7*Cs"', "0"):
        case = wave(tmp_path / str(len(speeds)), 0.3, (8, 8, 1))
        viscous(contaminate(case, 1e-9, soluble="no"), f"dilatationalViscosity {entry};")
        speeds.append(simulate(case).interface.Us.values[:, 0])
    assert speeds[1] == approx(speeds[0], rel=1e-3) and speeds[2] != approx(speeds[0], rel=0.3)


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        ("shearViscosity -1;", "'shearViscosity' must not be negative"),
        ('dilatationalViscosity "pos().x() - 0.5";', "'dilatationalViscosity' is -0.375 at face"),
        ("", "needs dilatationalViscosity or shearViscosity"),
    ],
)
def test_a_wrong_viscosity_is_named(tmp_path, entries, message):
    viscous(wave(tmp_path, 0.1, (4, 4, 1)), entries)
    assert message in call("twoPhaseInterTrack", tmp_path, status=1)


@pytest.mark.slow
@pytest.mark.parametrize(("kappa", "mu"), [(5e-5, 0), (5e-5, 1e-2), (1e-3, 0), (5e-2, 1e-2)])
def test_the_settling_drop(tmp_path, kappa, mu):
    case = tutorial(
        "viscousSurfaceDrop", tmp_path / "case", dilatationalViscosity=kappa, shearViscosity=mu
    )
    assert "Warning" not in run(case / "Allrun")
    assert [result.passed for result in read_results(case)] == [True]


@pytest.mark.slow
def test_a_sphere_in_3d_settles_as_the_wedge_does(tmp_path):
    speeds = []
    for shape in ("wedge", "sphere"):
        case = tutorial(
            "viscousSurfaceDrop", tmp_path / shape, shape=shape, resolution=12, shearViscosity=1e-3
        )
        assert "Warning" not in run_here(case)
        speeds.append(history(case)["Uy"][-1])
    print(speeds)
    assert speeds[1] == approx(speeds[0], rel=0.02)
