"""Steps that an estimate of their error chooses."""

import numpy as np
import pytest
from cases import box, edit, field, history, settings, tutorial
from commands import append, call, run_here
from drops import new_bubble
from pytest import approx
from scipy.interpolate import CubicSpline

from intertrack import Case

slow = pytest.mark.slow
FLOW = "twoPhaseInterTrack"


def shear_wave(case, tolerance, scheme="backward"):
    """Ux = sin πy between two walls, which decays at the rate of the mesh's own eigenvalue."""
    box(case, (1, 10, 1), ("cyclic", "cyclic", "wall", "wall", "empty", "empty"))
    settings(case, end=0.3, step=1e-3, nu=1, tolerance=1e-10)
    values = " ".join(f"({np.sin(np.pi * y):.17g} 0 0)" for y in np.arange(0.05, 1, 0.1))
    field(case, "U", "[0 1 -1 0 0]", "(0 0 0)", wall="noSlip")
    append(case, "0/U", f"internalField nonuniform List<vector> 10({values});")
    field(case, "p", "[0 2 -2 0 0]", 0, wall="zeroGradient")
    append(case, "system/fvSchemes", f"ddtSchemes {{ default {scheme}; }}")
    append(case, "system/controlDict", f"stepTolerance {tolerance}; writePrecision 12;")
    return case


@pytest.mark.parametrize(
    ("scheme", "tolerances"), [("backward", (1e-2, 1e-3, 1e-4, 1e-5)), ("Euler", (3e-2, 3e-3))]
)
def test_the_error_of_a_decaying_wave_is_about_the_tolerance(tmp_path, scheme, tolerances):
    exact = np.sin(0.45 * np.pi) * np.exp(-0.3 * (20 * np.sin(np.pi / 20)) ** 2)
    for tolerance in tolerances:
        call(FLOW, case := shear_wave(tmp_path / str(tolerance), tolerance, scheme))
        error = abs(Case(case).at().field("U")[:, 0].max() - exact)
        print(tolerance, error)
        assert 0.05 * tolerance < error < 2 * tolerance


def test_steps_grow_freely_once_nothing_changes(tmp_path):
    append(case := shear_wave(tmp_path, 1e-3), "system/controlDict", "endTime 1e4;")
    assert call(FLOW, case).count("\nTime =") < 100


def test_a_drop_at_rest_is_not_held_back_by_round_off(tmp_path):
    case = tutorial("staticDrop", tmp_path / "case", resolution=16)
    append(case, "system/controlDict", "stepTolerance 1e-5; endTime 1; writeInterval 1;")
    assert run_here(case).count("\nTime =") < 25


def test_a_sudden_start_has_its_step_taken_again(tmp_path):
    lid = "uniformFixedValue; uniformValue table ((0 (0 0 0)) (5 (0 0 0)) (5.01 (1 0 0)))"
    append(case := shear_wave(tmp_path, 1e-3), "system/controlDict", "endTime 7;")
    append(case, "0/U", f"boundaryField {{ top {{ type {lid}; }} }}")
    assert "U misses stepTolerance" in call(FLOW, case)
    assert Case(case).at().field("U")[:, 0] == approx(np.arange(0.05, 1, 0.1), abs=1e-3)


def test_a_scalar_in_a_given_flow(tmp_path):
    case = tutorial("conjugateDrop", tmp_path / "case", peclet=0, timeStep=1e-5)
    append(case, "system/controlDict", "stepTolerance 1e-3; writeControl adjustableRunTime;")
    assert run_here(case).count("\nTime =") < 150
    assert "MISSED" not in call("script", case, "compare.py")


@pytest.mark.parametrize("entry", ["stepTolerance 2", "stepTolerance 0", "steadyTolerance -1"])
def test_a_tolerance_out_of_range_is_refused(tmp_path, entry):
    append(case := shear_wave(tmp_path, 1e-3), "system/controlDict", f"{entry};")
    assert f"'{entry.split()[0]}'" in call(FLOW, case, status=1)


def test_the_implicit_frame_holds_the_bubble_and_agrees_with_the_lagged_one(tmp_path):
    tables = []
    for control in ("implicit", "lagged; lambdaFf 0.1; lambdaF0 0.5"):
        case = new_bubble(tmp_path / control[:3], "-resolution 16", endTime=0.02, longestStep=5e-4)
        edit(case, "constant/mrfProperties", control=control)
        assert "Warning" not in run_here(case)
        tables.append(history(case))
    assert tables[0]["Cy"][-1] == approx(tables[1]["Cy"][-1], rel=2e-3)
    heights = Case(tmp_path / "imp").at().centres("Us")[:, 1]
    assert abs(heights.mean()) < 2e-3 * np.ptp(heights)


CASES = {
    "bubble": lambda case: new_bubble(case, "-resolution 24", endTime=0.04),
    "oscillatingDrop": lambda case: tutorial("oscillatingDrop", case, resolution=24, periods=1),
    "capillaryRise": lambda case: tutorial("capillaryRise", case),
}


@slow
@pytest.mark.parametrize(
    ("name", "column", "controls"),
    [
        ("bubble", "Uy", ""),
        ("oscillatingDrop", "aspectRatio", ""),
        ("capillaryRise", "Cy", "endTime 0.3;"),
    ],
)
def test_the_error_follows_the_tolerance_over_three_decades(tmp_path, name, column, controls):
    """In capillary rise the iteration, not the error, limits the longest steps."""
    curves, tolerances = [], [3e-2, 3e-3, 3e-4, 3e-5]
    for tolerance in (*tolerances, 5e-6):
        edit(
            case := CASES[name](tmp_path / str(tolerance)),
            "system/parameters",
            stepTolerance=tolerance,
        )
        append(case, "system/controlDict", f"maxDeltaT 1e3; writeControl none; {controls}")
        run_here(case)
        curves.append((history(case)["Time"], history(case)[column]))
    finest = CubicSpline(*curves.pop())
    errors = [np.abs(y - finest(t)).max() / np.ptp(y) for t, y in curves]
    print([len(t) - 1 for t, _ in curves], errors)
    assert all(np.diff(errors) < 0) and errors[-1] < errors[0] / 30
    assert np.all(np.divide(errors, tolerances) < 20)


@slow
def test_the_history_stays_with_the_fluid_that_had_less_boundary_at_first(tmp_path):
    append(
        case := tutorial("capillaryRise", tmp_path / "case", resolution=6),
        "system/controlDict",
        "endTime 0.2;",
    )
    append(case, "constant/dynamicMeshDict", "remeshing { interval 30; }")
    assert "Remeshed" in run_here(case)
    assert np.all(np.diff(history(case)["volume"]) > 0)


@slow
def test_a_rain_drop_reaches_its_terminal_velocity_in_few_steps(tmp_path):
    """Gunn and Kinzer (1949) measured 4.03 m/s."""
    case = new_bubble(tmp_path / "case", "-inner water -outer air")
    assert run_here(case).count("\nTime =") < 150
    assert history(case)["Uy"][-1] == approx(-4.03, rel=0.02)
