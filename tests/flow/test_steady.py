"""The steady solver, alone and along a study."""

import csv

import numpy as np
import pytest
from cases import box, edit, field, history, settings, simulate, tutorial
from commands import append, call, run_here, times
from drops import base_and_height, new_bubble, sessile
from pytest import approx
from support import needs_mpi, run

from intertrack import Case
from intertrack.results.table import history_of

slow = pytest.mark.slow
REACHED = "it has reached a steady state"


def steady_bubble(case, flags, **parameters):
    log = run_here(new_bubble(case, f"-steady {flags}", **parameters))
    assert REACHED in log and "Warning" not in log
    return {column: values[-1] for column, values in history(case).items()}


def test_a_creeping_drop_has_hadamard_and_rybczynskis_speed(tmp_path):
    flags = "-inner 900,2 -outer 1000,1 -sigma 0.05 -resolution 64"
    end = steady_bubble(tmp_path / "case", flags, domainSize=400)
    assert end["Uy"] == approx(2 / 3 * 100 * 9.81 * 0.5e-3**2 * 3 / 8, rel=0.01)
    assert end["volume"] == approx(history(tmp_path / "case")["volume"][0], rel=1e-6)
    assert len(times(tmp_path / "case")) == 2


def test_a_finished_run_is_not_repeated(tmp_path):
    steady_bubble(case := tmp_path / "case", "-resolution 12")
    before = times(case)
    assert "\nTime =" not in run_here(case) and times(case) == before


def test_a_channel_without_an_interface(tmp_path):
    box(tmp_path, (2, 10, 1), ("cyclic", "cyclic", "wall", "wall", "empty", "empty"))
    settings(tmp_path, end=1e-3, step=1e-3, nu=1, tolerance=1e-10)
    field(
        tmp_path,
        "U",
        "[0 1 -1 0 0]",
        "(0 0 0)",
        wall="noSlip",
        top="fixedValue; value uniform (1 0 0)",
    )
    field(tmp_path, "p", "[0 2 -2 0 0]", 0, wall="zeroGradient")
    append(tmp_path, "system/controlDict", "steadyTolerance 1e-6;")
    assert REACHED in call("twoPhaseInterTrack", tmp_path)
    profile = np.unique(Case(tmp_path).at().field("U")[:, 0].round(5))
    assert profile == approx(np.arange(0.05, 1, 0.1), abs=1e-4)


def test_a_sessile_drop_comes_to_rest_as_a_cap(tmp_path):
    append(sessile(tmp_path, 60, n=6), "system/controlDict", "steadyTolerance 1e-4;")
    radius = (4 / (2 - 3 * 0.5 + 0.5**3)) ** (1 / 3)
    assert base_and_height(simulate(tmp_path)) == approx((radius * 0.75**0.5, radius / 2), rel=3e-3)


def test_an_insoluble_surfactant_keeps_its_amount(tmp_path):
    flags = "-steady -resolution 24 -surfactant C12DMPO -concentration 0"
    case = new_bubble(tmp_path / "case", flags)
    edit(case, "constant/dynamicMeshDict", sorption="none")
    edit(case, "0.orig/Cs", internalField="uniform 3e-8")
    assert REACHED in run_here(case)
    amounts, coverage = history(case)["surfactantSurface"], Case(case).at().field("Cs")
    assert amounts == approx(amounts[0], rel=1e-10, abs=0)
    assert coverage.min() < 1e-3 * coverage.max()  # it is a stagnant cap


def test_where_there_is_none_it_says_so_and_fails(tmp_path):
    case = tutorial("jetBreakUp", tmp_path / "case", resolution=15)
    append(case, "system/controlDict", "steadyTolerance 1e-4; maxSteps 6;")
    assert "no steady state was found" in run_here(case, status=1)


def test_new_refuses_a_steady_state_of_what_has_none(tmp_path):
    for flags in ("-gravity 0", "-species CO2 -dissolve"):
        log = run(
            "intertrack", "new", "bubble", tmp_path / "c", "-steady", *flags.split(), status=1
        )
        assert "-steady is for" in log and not (tmp_path / "c").exists()


def test_a_first_guess_of_another_size_saves_steps_and_leaves_the_answer(tmp_path):
    steady_bubble(tmp_path / "a", "-resolution 16")
    cold = steady_bubble(tmp_path / "cold", "-resolution 16", radius=5.5e-4)
    case = new_bubble(tmp_path / "warm", "-steady -resolution 16", radius=5.5e-4)
    append(case, "system/controlDict", 'firstGuess "../a";')
    assert "Starting from the solution in" in run_here(case)
    assert history(case)["Uy"][-1] == approx(cold["Uy"], rel=1e-3)
    assert len(history(case)["Uy"]) < len(history(tmp_path / "cold")["Uy"])


@slow
@pytest.mark.parametrize(
    ("flags", "parameters", "tolerance"),
    [
        ("-diameter 5e-4", {}, 0.003),
        ("-diameter 1.2e-3", {}, 0.003),
        ("-diameter 2e-3", {}, 0.003),
        ("-diameter 1e-3 -species O2", {}, 0.005),
        ("-surfactant C12DMPO -concentration 2e-4", {"endTime": 200, "longestStep": 10}, 0.005),
    ],
)
def test_it_is_the_end_of_a_run_in_time(tmp_path, flags, parameters, tolerance):
    end = steady_bubble(tmp_path / "steady", flags)
    run_here(case := new_bubble(tmp_path / "case", flags, writeEvery=1e3, **parameters))
    pairs = [(end[key], history(case)[key][-1]) for key in ("Uy", "surfactantSurface")]
    if "O2" in flags:
        pairs.append(
            [history_of(each, "sherwood")["Sh"][-1] for each in (tmp_path / "steady", case)]
        )
    print([a / b - 1 for a, b in pairs if b])
    assert all(a == approx(b, rel=tolerance, abs=0) for a, b in pairs)


@slow
def test_a_study_over_the_size_meets_duinevelds_measurements(tmp_path):
    """Duineveld (1995), doi:10.1017/S0022112095001546."""
    case = new_bubble(tmp_path / "case", "-steady -outer 998.3,1e-3 -sigma 0.0727")
    run("intertrack", "study", "-case", case, "radius=5e-4,7e-4,8e-4,9e-4", "-jobs", "2")
    with (case / "postProcessing/study/results.csv").open() as stream:
        found = [float(r["value"]) for r in csv.DictReader(stream) if r["quantity"] == "velocity"]
    assert found == approx([0.255, 0.343, 0.359, 0.361], rel=0.035)
    logs = [file.read_text() for file in case.glob("postProcessing/study/*/log.twoPhase*")]
    assert sum("Starting from the solution" in log for log in logs) == 2
    assert (case / "postProcessing/study/steadyState.png").is_file()


@slow
@needs_mpi
def test_two_ranks_find_the_same(tmp_path):
    end = steady_bubble(tmp_path / "serial", "-resolution 24")
    case = new_bubble(tmp_path / "case", "-steady -resolution 24")
    run("intertrack", "run", "-case", case, "-np", "2")
    assert history(case)["Uy"][-1] == approx(end["Uy"], rel=1e-4)
