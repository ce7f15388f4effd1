"""The listings of docs/adding-a-model.md, through every way to run them."""

import shutil

import numpy as np
import pytest
from cases import edit, history, put, tutorial
from commands import append, call, difference, run_here, times
from model_cases import add_film, ripple_rate, rippled_film
from pytest import approx
from support import intertrack, listing, needs_mpi

from intertrack import Case

pytestmark = pytest.mark.usefixtures("own_registries")
FLOW = "twoPhaseInterTrack"


def solve(case, *flags):
    log = call(FLOW, case, "-plugin", case / "film.py", *flags)
    assert "Warning" not in log
    return log


def ripple(case, time=None):
    return Case(case, plugins=[case / "film.py"]).at(time).field("film") - 1


def decay(case):
    """The rate of decay from the second time written to the last."""
    first, last = float(times(case)[1]), float(times(case)[-1])
    return np.log(np.ptp(ripple(case, first)) / np.ptp(ripple(case, last))) / (last - first)


def test_the_listing_is_short():
    assert len(listing("adding-a-model", "class ElasticFilm").splitlines()) < 80


def test_a_ripple_decays_at_the_exact_rate_to_second_order(tmp_path):
    errors = []
    for cells in (16, 32, 64):
        case = rippled_film(tmp_path / str(cells), cells, step=3.2 / cells)
        append(case, "system/controlDict", "writeControl runTime; writeInterval 2;")
        solve(case)
        errors.append(abs(decay(case) / ripple_rate() - 1))
    print(errors)
    assert errors[2] < 3e-3 and errors[0] > 3 * errors[1] > 9 * errors[2]


def test_a_step_a_thousand_times_the_marangoni_time_converges(tmp_path):
    solve(rippled_film(tmp_path, 16, elasticity=100, end=12, step=3))
    assert np.abs(ripple(tmp_path)).max() < 1e-8


@pytest.mark.parametrize("way", ["coupledSolver GAMG", "interfaceCoupling segregated"])
def test_the_other_ways_to_solve_reach_the_same_film(tmp_path, way):
    films = []
    for entry in ("coupledSolver LU", way):
        case = drop(tmp_path / str(len(films)), stepsPerPeriod=400, periods=0.025)
        edit(case, "system/fvSolution", tolerance=1e-7)
        append(case, "system/controlDict", "adjustTimeStep no;")
        append(case, "system/fvSolution", f"PIMPLE {{ {entry}; nOuterCorrectors 100; }}")
        assert "Warning" not in run_here(case, "-plugin", case / "film.py")
        films.append(ripple(case))
    assert films[1] == approx(films[0], abs=1e-3 * np.abs(films[0]).max())


def test_the_python_api_gives_what_the_command_gives(tmp_path):
    case = rippled_film(tmp_path / "api", 8, end=1)
    command = shutil.copytree(case, tmp_path / "command")
    intertrack("run", command, "-plugin", command / "film.py")
    tensions = []
    Case(case, plugins=case / "film.py").run(lambda now: tensions.append(now.field("sigma")))
    assert difference(case, command) == 0
    assert tensions[-1] - 1e4 == approx(-np.log1p(ripple(command)), abs=1e-11)
    assert "has already run" in intertrack("run", case, "-plugin", case / "film.py")


def test_results_open_without_the_plugin_that_made_them(tmp_path, capsys):
    intertrack("run", rippled_film(tmp_path, 8, end=0.2), "-plugin", tmp_path / "film.py")
    last = Case(tmp_path).at()
    assert "unknown physics model 'elasticFilm'" in capsys.readouterr().out
    assert "sigma" not in last.names
    assert last.centres("Us")[:, 0] == approx((np.arange(8) + 0.5) / 8)
    assert last.field("film") - 1 == approx(ripple(tmp_path), abs=1e-14)


def drop(case, **parameters):
    parameters = {
        "resolution": 16,
        "amplitude": 0.05,
        "periods": 0.2,
        "viscosity": 1e-5,
    } | parameters
    add_film(tutorial("oscillatingDrop", case, **parameters), "0.orig")
    edit(case, "system/fvSolution", tolerance=1e-11)
    append(case, "system/controlDict", "writeControl timeStep; writeInterval 5; writePrecision 14;")
    return case


@pytest.mark.parametrize("shape", ["planar", "wedge"])
def test_on_a_drop_the_film_is_conserved_and_restarts_exactly(tmp_path, shape):
    whole = drop(tmp_path / "whole", shape=shape)
    assert "Warning" not in run_here(whole, "-plugin", whole / "film.py")
    amounts = history(whole)["film"]
    assert amounts == approx(history(whole)["area"][0], rel=2e-3)
    assert amounts == approx(amounts[0], rel=1e-10, abs=0) and np.ptp(ripple(whole)) > 1e-4
    broken = shutil.copytree(whole, tmp_path / "broken", ignore=lambda *_: times(whole)[2:])
    solve(broken, "-latestTime")
    assert len(times(whole)) > 2 and difference(whole, broken) < 1e-12


@needs_mpi
@pytest.mark.slow
def test_two_ranks_give_the_serial_film(tmp_path):
    serial, parallel = drop(tmp_path / "serial"), drop(tmp_path / "parallel")
    run_here(serial, "-plugin", serial / "film.py")
    assert "Warning" not in intertrack("run", parallel, "-np", 2, "-plugin", parallel / "film.py")
    assert ripple(parallel) == approx(ripple(serial), abs=1e-7 * np.ptp(ripple(serial)))


def test_the_function_object_sums_the_kinetic_energy(tmp_path):
    rippled_film(tmp_path, 8, end=0.2)
    put(tmp_path, "energy.py", listing("adding-a-model", "class KineticEnergy"))
    append(tmp_path, "system/controlDict", "functions { e { type kineticEnergy; } }")
    case = Case(tmp_path, plugins=[tmp_path / "film.py", tmp_path / "energy.py"])
    case.run()
    last = case.at()
    energy = last.sizes("U") @ np.sum(last.field("U") ** 2, axis=1) / 2
    assert energy > 0 and case.history("e")["energy"] == approx([0, energy], rel=1e-9, abs=0)
