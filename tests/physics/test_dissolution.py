"""Bubbles that dissolve and grow."""

import shutil

import numpy as np
import pytest
from cases import edit, history, set_values, tank, tutorial
from commands import append, call, difference, prepared, run_here, times
from drops import new_bubble
from pytest import approx
from scipy.integrate import quad
from support import intertrack, needs_mpi, run

from intertrack import Case
from intertrack.case import LoadedCase
from intertrack.plotting.report import read_results

slow = pytest.mark.slow
TIGHT = "solver PBiCGStab; preconditioner DILU; tolerance 1e-13;"
RT = 8.3144 * 298.15


def still(case, make=tutorial, **parameters):
    return make("dissolvingBubble", case, **{"resolution": 12, "radiusChange": 0.02} | parameters)


def radius(case, dimensions=3):
    volume = history(case)["volume"]
    return (volume / volume[0]) ** (1 / dimensions)


def drift(table, gas):
    total = table[f"{gas}_gas"] + table[f"{gas}_amount"] - table[f"{gas}_space"]
    return np.abs(total / total[0] - 1).max()


def passes(case):
    assert "Warning" not in run(case / "Allrun")
    return all(result.passed for result in read_results(case))


@slow
@pytest.mark.parametrize("model", ["resolvedLayer", "SubGridScale"])
@pytest.mark.parametrize("jakob", [0.02, 0.8])
def test_the_time_to_half_the_radius(tmp_path, jakob, model):
    assert passes(tutorial("dissolvingBubble", tmp_path / "case", jakob=jakob, layerModel=model))


def test_a_bubble_that_vanishes_ends_the_run_and_stays_ended(tmp_path):
    case = still(tmp_path / "case", lastRadius=0.05, radiusChange=0.04)
    log = run_here(case)
    assert "because a bubble has dissolved, down to 0.04" in log and "Warning" not in log
    table = history(case)
    first = np.cbrt(3 * table["volume"][0] / (4 * np.pi))
    assert np.interp(-0.5, -radius(case), table["Time"]) == approx(0.1746 * first**2, rel=0.015)
    assert drift(table, "A") < 1e-8 and float(times(case)[-1]) == approx(table["Time"][-1], 1e-5)
    assert table["A_gas"] == approx(1e5 / RT * table["volume"], rel=2e-3)
    assert "Mesh OK" in call("checkMesh", case, "-latestTime")
    again = run_here(case)
    assert "has dissolved" in again and "Time = " not in again


def test_with_a_fixed_step_it_ends_before_the_volume_is_gone(tmp_path):
    case = still(tmp_path / "case", lastRadius=0.001)
    append(case, "system/controlDict", "adjustTimeStep no; deltaT 0.01; writeControl runTime;")
    assert "dissolves within three steps" in run_here(case)


@pytest.mark.parametrize(
    ("jakob", "beta"),
    [pytest.param(*row, marks=slow) for row in ((0.01, 0.07531), (0.1, 0.27339), (10, 10.1929))]
    + [(1, 1.31897)],
)
def test_scrivens_growth_to_three_times_the_radius(tmp_path, jakob, beta):
    """From the similarity profile, which is 1 − F(r/R) / F(1) of the way to the far value."""

    def F(x):
        return quad(lambda s: np.exp(-(beta**2) * (s * s + 2 / s - 3)) / s**2, x, np.inf)[0]

    case, start = still(tmp_path / "case", jakob=1, layerModel="inactive"), 1 / (4 * beta**2)
    edit(case, "system/blockMeshDict", firstLayer=min(0.1 / beta, 0.1), growth=1.1)
    edit(case, "system/blockMeshDict", farField=30 / min(beta, 1))
    edit(case, "system/controlDict", endTime=8 * start, deltaT=start / 500, maxDeltaT=start)
    far = (1 + jakob) * 1e5 / RT
    edit(case, "0.orig/A", internalField=f"uniform {far}")
    append(case, "0.orig/A", f"boundaryField {{ space {{ inletValue uniform {far}; }} }}")
    call("blockMesh", case)
    shutil.copytree(case / "0.orig", case / "0")
    mesh = LoadedCase(case).mesh
    r = np.linalg.norm(mesh.C, axis=1)
    # Each column of cells starts from its own flat face, which lies a little inside the sphere.
    r /= np.linalg.norm(mesh.Cf[mesh.patch("freeSurface").faces], axis=1).mean()
    set_values(case, "A", far - jakob * 1e5 / RT * np.array([F(max(x, 1)) for x in r]) / F(1))
    assert "Warning" not in call("twoPhaseInterTrack", case)
    table = history(case)
    squares = (3 * table["volume"] / (4 * np.pi)) ** (2 / 3)
    print(found := np.sqrt((squares[-1] - squares[0]) / (4 * table["Time"][-1])), found / beta - 1)
    assert found == approx(beta, rel=0.01) and drift(table, "A") < 1e-8


@slow
def test_carbon_dioxide_gives_way_to_air(tmp_path):
    flags = "-species CO2 -dissolve -gravity 0 -outer 997,0.89e-3 -sigma 0.072"
    log = run_here(case := new_bubble(tmp_path / "case", flags))
    assert "Warning" not in log and "Retrying" not in log
    table = history(case)
    at = np.array([0.05, 0.1, 0.2, 0.4, 1]) * 5e-4**2 / 1.92e-9
    sizes, shares = (
        np.interp(at, table["Time"], y) for y in (radius(case), table["CO2_moleFraction"])
    )
    print(sizes, shares)
    assert sizes == approx([0.7708, 0.6608, 0.4986, 0.3457, 0.2954], rel=0.01)
    assert shares == approx([0.9707, 0.9388, 0.8250, 0.4324, 0.1086], rel=0.01)
    assert max(drift(table, gas) for gas in ("CO2", "N2", "O2")) < 1e-8


@slow
@pytest.mark.parametrize("model", ["resolvedLayer", "SubGridScale"])
def test_the_rising_bubble(tmp_path, model):
    assert passes(tutorial("carbonDioxideBubble", tmp_path / "case", layerModel=model))


def test_laplaces_pressure_dissolves_a_bubble_in_a_saturated_liquid(tmp_path):
    """Slowly, so that diffusion is steady: (P + 4σ/3R) R dR/dt = −2 H D σ / R, with σ = P."""
    case = still(tmp_path / "case", jakob=1e-4, lastRadius=0.6)
    edit(case, "constant/transportProperties", sigma=1e5)
    edit(case, "constant/physicsModels", temperature="298.15; laplacePressure yes")
    edit(case, "0.orig/A", internalField=f"uniform {1e-4 * 1e5 / RT}")
    edit(case, "system/controlDict", deltaT=0.01)
    assert "Warning" not in run_here(case)
    table, R = history(case), radius(case)
    assert table["gasPressure"] == approx(1e5 * (1 + 2 / R), rel=0.01)
    exact = ((1 - R[-1] ** 3) / 3 + 2 * (1 - R[-1] ** 2) / 3) / 2e-4
    assert table["Time"][-1] == approx(exact, rel=0.035)


def test_an_insoluble_gas_expands_as_it_rises(tmp_path):
    flags = "-species A -speciesDiffusivity 1e-9 -henry 1e12 -dissolve -resolution 12"
    case = new_bubble(tmp_path / "case", flags, withDepth="yes", ambientPressure=100, endTime=0.025)
    assert "Warning" not in run_here(case)
    table = history(case)
    pressure = 100 - 997.3 * 9.81 * table["Cy"]
    assert pressure[-1] < 70
    assert table["volume"] * pressure == approx(100 * table["volume"][0], rel=1e-3)


def test_a_cylinder_starts_as_the_series_for_short_times_says(tmp_path):
    case = still(tmp_path / "case", shape="planar", jakob=0.05, lastRadius=0.99, radiusChange=4e-4)
    assert "Warning" not in run_here(case)
    t = history(case)["Time"][-1]
    series = 2 * np.sqrt(t / np.pi) + t / 2 - t**1.5 / (6 * np.sqrt(np.pi))
    assert 1 - radius(case, 2)[-1] == approx(0.05 * series, rel=0.01)


@slow
def test_a_sphere_in_3d_dissolves_as_the_wedge_does(tmp_path):
    found = []
    for shape in ("wedge", "sphere"):
        case = still(tmp_path / shape, shape=shape, lastRadius=0.45)
        assert "Warning" not in run(case / "Allrun")
        found.append(read_results(case))
    print(found)
    assert found[1][0].value == approx(found[0][0].value, rel=0.015) and found[1][1].passed


def everything(case):
    """A rising bubble with a surfactant, a dissolving gas, heat and a viscous surface."""
    flags = "-species CO2 -dissolve -diameter 2e-4 -resolution 12 -surfactant C12DMPO"
    flags += " -concentration 5e-3 -dilatationalViscosity 1e-7 -shearViscosity 1e-7"
    new_bubble(case, flags, endTime=0.006, writeEvery=0.003)
    heat = (
        "type heat; conductivity { outer 0.6; inner 0.02; } specificHeat { outer 4180; inner 850; }"
    )
    append(case, "constant/physicsModels", f"h {{ {heat} tensionSlope -1.5e-4; TRef 296; }}")
    shutil.copy(
        tutorial("thermocapillaryDrop", case.parent / f"{case.name}T") / "0.orig/T", case / "0.orig"
    )
    edit(case, "0.orig/T", internalField="uniform 296", level=296, slope="(0 1000 0)")
    warm = 'expressions (a { field T; expression "296 + 1000*pos().y()"; });'
    (case / "system/setExprFieldsDict").write_text(warm)
    append(case, "system/fvSchemes", "divSchemes { div(phi,T) Gauss linearUpwind limited; }")
    append(case, "system/fvSolution", f"solvers {{ T {{ {TIGHT} }} C {{ {TIGHT} }} }}")
    append(case, "system/faSolution", "solvers { Cs { tolerance 1e-13; } }")
    return case


@pytest.mark.slow
def test_all_models_together_conserve_and_restart_exactly(tmp_path):
    whole = everything(tmp_path / "whole")
    edit(whole, "0.orig/Cs", internalField="uniform 2e-6")
    edit(whole, "constant/dynamicMeshDict", sorption="none")
    assert "Warning" not in run_here(whole)
    table = history(whole)
    assert radius(whole)[-1] < 0.98 and table["Uy"][-1] > 0
    assert max(drift(table, gas) for gas in ("CO2", "N2", "O2")) < 1e-8
    assert table["surfactantSurface"] == approx(table["surfactantSurface"][0], rel=1e-8)
    assert np.abs(table["T_imbalance"]).max() < 1e-8 * table["T_amount"][0]
    now = Case(whole).at()
    assert np.average(now.field("Cs"), weights=now.sizes("Cs")) > 1.04 * 2e-6
    near = np.linalg.norm(now.centres("T"), axis=1) < 2e-4
    assert now.field("T")[near] == approx(296, abs=0.3)  # the gas that leaves takes its heat along
    broken = shutil.copytree(whole, tmp_path / "broken")
    shutil.rmtree(broken / times(broken)[-1])
    assert "with its exact state" in run_here(broken)
    assert difference(broken, whole) == 0


@needs_mpi
@slow
@pytest.mark.parametrize("model", ["resolvedLayer", "SubGridScale"])
def test_two_ranks_go_on_from_one_and_give_its_answer(tmp_path, model):
    serial = everything(tmp_path / "serial")
    edit(serial, "system/parameters", layerModel=model)
    parallel = shutil.copytree(serial, tmp_path / "parallel")
    run_here(serial)
    mixed = shutil.copytree(serial, tmp_path / "mixed")
    shutil.rmtree(mixed / times(mixed)[-1])
    for case in (parallel, mixed):
        intertrack("run", case, "-np", 2)
        for column in ("Uy", "volume", "N2_moleFraction", "surfactantSurface"):
            assert history(case)[column][-1] == approx(history(serial)[column][-1], rel=1e-4)


@pytest.mark.parametrize(
    ("file", "entries", "message"),
    [
        ("constant/physicsModels", {"moleFraction": 0.9}, "moleFraction must sum to 1, not 0.9"),
        ("constant/physicsModels", {"solubility": -1}, "'solubility' must not be negative"),
        ("constant/physicsModels", {"temperature": -5}, "'temperature' is absolute"),
        ("constant/physicsModels", {"pressure": 0}, "'pressure' is absolute"),
    ],
)
def test_what_cannot_be_is_named(tmp_path, file, entries, message):
    edit(case := still(tmp_path / "case", prepared), file, **entries)
    assert message in call("twoPhaseInterTrack", case, status=1)


def test_the_model_refuses_a_given_surface_value_and_a_free_surface(tmp_path):
    case = still(tmp_path / "case", prepared)
    append(case, "0/A", "boundaryField { freeSurface { type fixedValue; value uniform 1; } }")
    assert "must be 'calculated'" in call("twoPhaseInterTrack", case, status=1)
    append(pool := tank(tmp_path / "pool"), "constant/physicsModels", "g { type dissolution; }")
    assert "needs two fluids" in call("twoPhaseInterTrack", pool, status=1)
