"""The two couplings, the outer loop and adaptive steps."""

import re

import numpy as np
import pytest
from cases import edit, history, put, simulate, tank, tutorial
from commands import append, call, run_here
from pytest import approx

from intertrack.applications.solvers.twoPhaseInterTrack import advance
from intertrack.coupling import select_coupling
from intertrack.physics import select_models
from intertrack.results.table import history_of


@pytest.mark.parametrize(("shape", "resolution"), [("planar", 16), ("wedge", 16), ("sphere", 8)])
def test_both_couplings_reach_the_same_solution(tmp_path, shape, resolution):
    results = []
    for coupling in ("implicit", "segregated"):
        case = tutorial(
            "oscillatingDrop",
            tmp_path / coupling,
            shape=shape,
            resolution=resolution,
            amplitude=0.05,
            stepsPerPeriod=200,
            periods=0.3,
            viscosity=5e-6,
            outerDensity=100,
        )
        edit(case, "system/fvSolution", interfaceCoupling=coupling)
        assert "Warning" not in run_here(case)
        assert ("coupled" in (case / "log.twoPhaseInterTrack").read_text()) == (
            coupling == "implicit"
        )
        results.append(history(case)["aspectRatio"] - 1)
    difference = np.abs(np.subtract(*results)).max() / np.abs(results[0]).max()
    print(difference)
    assert difference < 1e-3
    assert results[0][0] * results[0][-1] < 0


def iterations(log):
    return [int(n) for n in re.findall(r"converged in (\d+) iterations", log)]


def test_the_outer_loop_ends_on_residual_control(tmp_path):
    counts = []
    for tolerance in (1e-2, 1e-7):
        case = tank(tmp_path / str(tolerance), angle=70, end=0.3)
        control = f'residualControl {{ "U|p" {{ tolerance {tolerance}; relTol 0; }} }}'
        edit(case, "system/fvSolution", nCorrectors=f"2; {control} correctPhi no")
        log = call("twoPhaseInterTrack", case)
        assert max(map(float, re.findall(r"Final residual = ([^,]+)", log))) <= tolerance
        counts.append(sum(iterations(log)))
    assert 0 < 2 * counts[0] <= counts[1]


def test_a_step_that_does_not_converge_draws_a_warning(tmp_path):
    tank(tmp_path, angle=70, end=0.1)
    edit(tmp_path, "system/fvSolution", nOuterCorrectors=1)
    log = call("twoPhaseInterTrack", tmp_path)
    assert re.search(r"Warning: at time 0.1, the step did not converge in 1 iterations", log)


def adaptive(case, entries):
    path = case / "system/controlDict"
    put(case, "system/controlDict", f"{path.read_text()} adjustTimeStep on; {entries}")


def test_adjusted_steps_respect_every_limit_and_land_on_write_times(tmp_path):
    tank(tmp_path, angle=70, end=1, step=1e-3)
    adaptive(
        tmp_path, "maxCo 0.05; maxDeltaT 0.04; writeControl adjustableRunTime; writeInterval 0.25;"
    )
    log = call("twoPhaseInterTrack", tmp_path)
    assert set(re.findall(r"limited by (\w+)", log)) == {"growth", "maxCo", "maxDeltaT"}
    assert max(map(float, re.findall(r"deltaT = (\S+)", log))) <= 0.04
    assert 0.04 < max(map(float, re.findall(r"Courant.* max: (\S+)", log))) < 0.06
    assert {f.name for f in tmp_path.glob("[0-9]*")} == {"0", "0.25", "0.5", "0.75", "1"}


def test_the_segregated_coupling_keeps_to_the_capillary_limit(tmp_path):
    tank(tmp_path, angle=80, end=0.05, step=0.1, nu=0.01, tolerance=1e-5)
    adaptive(tmp_path, "")
    edit(tmp_path, "system/fvSolution", nCorrectors="2; interfaceCoupling segregated")
    log = call("twoPhaseInterTrack", tmp_path)
    step, reason = re.search(r"deltaT = (\S+) \(limited by (.*)\)", log).groups()
    assert reason == "capillary waves" and "Warning" not in log
    assert 0.3 < float(step) / np.sqrt(16.0**-3 / (2 * np.pi)) <= 1


def test_a_failed_step_is_retried_from_an_untouched_state(tmp_path, capsys):
    from intertrack.case import LoadedCase
    from intertrack.core.errors import SolutionError
    from intertrack.flow import Flow

    def run(path, steps, fail_at):
        tank(path, angle=70, end=0.1, tolerance=1e-11)
        adaptive(path, "maxCo 100;")
        case = LoadedCase(path)
        flow = Flow(case)
        models = select_models(flow)
        coupling = select_coupling(flow, models)
        case.time.limits["given"] = lambda: steps[case.time.index]

        def step():
            advance(flow, models, coupling)
            if (case.time.index, round(case.time.delta_t, 9)) == fail_at:
                raise SolutionError("it was asked to")

        for _ in case.time.loop():
            case.time.attempt(step)
        return flow

    retried = run(tmp_path / "a", [0.02, 0.02, 0.02] + [0.01] * 9, (3, 0.02))
    assert "Retrying with half the step" in capsys.readouterr().out
    direct = run(tmp_path / "b", [0.02, 0.02] + [0.01] * 9, None)
    assert retried.U.values == approx(direct.U.values, abs=1e-9)
    assert retried.mesh.points == approx(direct.mesh.points, abs=1e-10)


def test_a_step_far_too_large_stops_the_run_unless_steps_adjust(tmp_path):
    tank(tmp_path, (16, 16, 1), angle=70, end=0.1, step=0.02, nu=0.01)
    edit(tmp_path, "system/fvSolution", nCorrectors="2; interfaceCoupling segregated")
    log = call("twoPhaseInterTrack", tmp_path, status=1)
    assert re.search(r"Error: at time 0.0\d+, .* at cell \d+ \(.*\)\. Try a smaller deltaT", log)
    adaptive(tmp_path, "")
    assert simulate(tmp_path).time.value == approx(0.1)


@pytest.mark.parametrize(
    ("name", "parameters", "end", "column"),
    [
        ("hysingBubble", {"resolution": 24, "timeStep": 0.05}, 0.3, "Uy"),
        ("marangoniBubble", {"resolution": 16}, 0.05, "Uy"),
        ("risingBubble", {"resolution": 16, "timeStep": 1e-3}, 0.006, "Uy"),
        pytest.param(
            "oscillatingDrop",
            {"shape": "sphere", "resolution": 14},
            5e-4,
            "aspectRatio",
            marks=pytest.mark.slow,
        ),
    ],
)
def test_multigrid_reaches_the_same_solution_as_factorising(
    tmp_path, name, parameters, end, column
):
    runs = []
    for solver in ("LU", "GAMG"):
        case = tutorial(name, tmp_path / solver, **parameters)
        append(case, "system/controlDict", f"endTime {end}; adjustTimeStep no;")
        edit(case, "system/fvSolution", nOuterCorrectors=f"60; coupledSolver {solver}")
        assert "Warning" not in run_here(case)
        assert f"coupled{solver}" in (case / "log.twoPhaseInterTrack").read_text()
        runs.append(history(case))
    assert runs[1][column] == approx(runs[0][column], abs=1e-3 * np.ptp(runs[0][column]))
    assert runs[1]["volume"] == approx(runs[1]["volume"][0], rel=1e-7)


def test_a_step_that_runs_out_of_iterations_close_to_its_target_is_nearly_converged(tmp_path):
    tank(tmp_path, angle=70, end=0.1, tolerance=1e-13)
    edit(tmp_path, "system/fvSolution", nOuterCorrectors=12)
    log = call("twoPhaseInterTrack", tmp_path)
    assert "PIMPLE: nearly converged in 12 iterations" in log and "Warning" not in log
    assert 1e-13 < max(map(float, re.findall(r"Final residual = ([^,]+)", log))) < 1e-4


@pytest.mark.parametrize(("most", "converged"), [(1, 0), (40, 1)])
def test_solver_info_says_whether_the_implicit_coupling_converged(tmp_path, most, converged):
    tank(tmp_path, angle=70, end=0.1)
    edit(tmp_path, "system/fvSolution", nOuterCorrectors=most)
    append(tmp_path, "system/controlDict", "functions { info { type solverInfo; } }")
    (count,) = re.findall(r"converged? in (\d+) it", call("twoPhaseInterTrack", tmp_path))
    table = history_of(tmp_path, "info")
    assert (table["U_converged"], table["U_iters"]) == (converged, int(count))
    assert (table["U_final"] < 1e-4) == converged
