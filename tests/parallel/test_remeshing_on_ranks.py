"""Several ranks draw new meshes together, and their times are split and joined like any other."""

import shutil

import numpy as np
import pytest
from cases import edit, history, tutorial
from commands import append, call, difference, run_here, times
from drops import forced, laden, sessile
from model_cases import contaminate
from pytest import approx
from support import needs_mpi, run

from intertrack import Case
from intertrack.results.table import history_of

pytestmark = needs_mpi
slow = pytest.mark.slow


def on_ranks(case, count):
    log = run("intertrack", "run", "-case", case, "-np", count)
    assert "Warning" not in log
    return (case / "log.twoPhaseInterTrack").read_text()


def assert_alike(ours, theirs, columns, tolerance):
    """Round-off decides between equal triangulations, so the meshes need not be the same."""
    for column in columns:
        print(column, ours[column][-1] / theirs[column][-1] - 1)
        assert ours[column][-1] == approx(theirs[column][-1], rel=tolerance, abs=0)


def short_bubble(case):
    append(forced(laden(case), 4), "system/controlDict", "endTime 0.002; writeInterval 0.001;")
    return case


@pytest.fixture(scope="module")
def bubble(tmp_path_factory):
    case = short_bubble(tmp_path_factory.mktemp("ranks") / "case")
    assert on_ranks(case, 2).count("Remeshed to") >= 2
    return case


def test_a_laden_bubble_has_its_serial_history(tmp_path, bubble):
    run_here(serial := short_bubble(tmp_path / "case"))
    ours = history(bubble)
    assert_alike(ours, history(serial), ("Uy", "O2_amount", "surfactantSurface"), 1e-3)
    assert_alike(*(history_of(case, "history") for case in (bubble, serial)), ["Y"], 1e-3)
    assert np.abs(ours["O2_imbalance"]).max() < 1e-8 * ours["O2_amount"][-1]
    assert "Mesh OK" in call("checkMesh", bubble, "-latestTime")


def test_a_time_with_its_own_mesh_is_split_and_joined_without_loss(tmp_path, bubble):
    case = shutil.copytree(bubble, tmp_path / "case")
    call("decomposePar", case, "-force", "-np", "3", "-latestTime")
    shutil.rmtree(case / times(case)[-1])
    call("reconstructPar", case)
    for file in (bubble / times(case)[-1] / "polyMesh").iterdir():
        assert file.read_bytes() == (case / file.relative_to(bubble)).read_bytes()
    for name in ("U", "O2", "Cs", "Us"):
        assert np.array_equal(Case(case).at().field(name), Case(bubble).at().field(name))


@slow
def test_a_restart_is_exact_and_other_counts_of_ranks_go_on(tmp_path, bubble):
    case = shutil.copytree(bubble, tmp_path / "case")
    last = times(case)[-1]
    for folder in (case, *case.glob("processor*")):
        shutil.rmtree(folder / last)
    (case / "processor0/.matched").unlink()
    assert "with its exact state" in on_ranks(case, 2)
    assert difference(case / "processor1", bubble / "processor1") == 0
    for count, end in ((3, 0.004), (1, 0.006)):
        append(case, "system/controlDict", f"endTime {end};")
        run("intertrack", "run", "-case", case, "-np", count)
    append(serial := short_bubble(tmp_path / "serial"), "system/controlDict", "endTime 0.006;")
    run_here(serial)
    assert_alike(history(case), history(serial), ("Uy", "surfactantSurface"), 0.02)


@slow
@pytest.mark.parametrize("shape", ["wedge", "planar"])
def test_a_contact_line_with_hysteresis(tmp_path, shape):
    angle = "60; advancingAngle 65; recedingAngle 55"
    cases = [forced(sessile(tmp_path / name, angle, shape, end=2), 5) for name in "ab"]
    for case in cases:
        append(case, "system/controlDict", "functions { h { type interfaceHistory; } }")
    run_here(cases[0])
    assert "Remeshed" in on_ranks(cases[1], 4)
    assert_alike(*(history_of(case, "h") for case in cases), ("volume", "area", "Cy"), 1e-3)


@slow
def test_a_jet_breaks(tmp_path):
    case = tutorial("jetBreakUp", tmp_path / "case", resolution=15, amplitude=0.3)
    edit(case, "constant/dynamicMeshDict", pinchOffRadius=0.1)
    (case / "0.orig").rename(case / "0")
    contaminate(case, 0.01, soluble="no")
    append(case, "system/controlDict", "endTime 7; maxDeltaT 0.1;")
    serial = shutil.copytree(case, tmp_path / "serial")
    run_here(serial)
    assert "Cutting the neck" in on_ranks(case, 3)
    table = history(case)
    assert table["surfactantSurface"] == approx(table["surfactantSurface"][0], rel=1e-8)
    bodies = (history_of(each, "interfaceHistoryBodies") for each in (case, serial))
    assert_alike(*bodies, ["volume"], 0.03)
