"""Runs that change their mesh."""

import shutil
from unittest import mock

import numpy as np
import pytest
from cases import edit, history, simulate, tutorial
from commands import append, call, difference, run_here, times
from drops import forced, laden, new_bubble, sessile
from model_cases import contaminate
from pytest import approx
from support import needs_openfoam, openfoam, run

from intertrack import Case
from intertrack.case import LoadedCase
from intertrack.io import write_array
from intertrack.plotting.report import read_results
from intertrack.remeshing import Remesher
from intertrack.results.table import history_of

slow = pytest.mark.slow
CASE_2 = {"surfaceTension": 1.96, "gasDensity": 1, "gasViscosity": 0.1}


@pytest.fixture(scope="module")
def remeshed(tmp_path_factory):
    case = forced(laden(tmp_path_factory.mktemp("remeshed") / "case"), 5)
    log = run_here(case)
    assert "Warning" not in log and log.count("Remeshed to") >= 3
    return case


@pytest.mark.parametrize("model", ["resolvedLayer", pytest.param("SubGridScale", marks=slow)])
def test_new_meshes_keep_the_amounts_and_hardly_change_the_answer(tmp_path, remeshed, model):
    if model != "resolvedLayer":
        run_here(remeshed := forced(laden(tmp_path / "forced", model), 5))
    run_here(plain := laden(tmp_path / "plain", model))
    ours, theirs = history(remeshed), history(plain)
    assert len(list((remeshed / "postProcessing/interfaceHistory").iterdir())) == 1
    assert np.abs(ours["O2_imbalance"]).max() < 1e-8 * ours["O2_amount"][-1]
    for column, tolerance in (("Uy", 0.01), ("O2_amount", 0.01), ("surfactantSurface", 0.02)):
        print(column, ours[column][-1] / theirs[column][-1] - 1)
        assert ours[column][-1] == approx(theirs[column][-1], rel=tolerance, abs=0)
    for name, column in (("sherwood", "Sh"), ("history", "Y")):
        last = [history_of(case, name)[column][-1] for case in (remeshed, plain)]
        assert last[0] == approx(last[1], rel=0.03)


def test_each_amount_is_the_same_on_the_old_mesh_and_the_new(tmp_path):
    run_here(case := forced(laden(tmp_path / "case"), 4), "-prepare")
    append(case, "system/controlDict", "endTime 0.002;")
    remesh, changes = Remesher.remesh, []

    def amounts(remesher):
        row = remesher.models.history()
        return np.array([row[key] for key in ("surfactantSurface", "surfactantBulk", "O2_amount")])

    def watched(self, *arguments):
        before, built = amounts(self), remesh(self, *arguments)
        changes.append(amounts(self) / before - 1)
        return built

    with mock.patch.object(Remesher, "remesh", watched):
        simulate(case)
    print(np.abs(changes).max())
    assert len(changes) >= 2 and np.abs(changes).max() < 1e-12


def test_the_volume_with_what_the_points_have_yet_to_sweep_stays(tmp_path):
    volumes = []

    def each(flow):
        volumes.append(flow.phases.volume() + flow.interface.control_points.excess.sum())

    simulate(forced(sessile(tmp_path, 60, n=5, end=0.3), 2), each)
    assert len(volumes) > 8 and volumes == approx([volumes[0]] * len(volumes), rel=1e-12)


def test_a_restart_on_a_new_mesh_is_exact(tmp_path, remeshed):
    broken = shutil.copytree(remeshed, tmp_path / "broken")
    shutil.rmtree(broken / times(broken)[-1])
    log = run_here(broken)
    assert "with its exact state" in log and "Remeshed" in log
    assert difference(broken, remeshed) == 0


def test_a_run_from_field_files_remeshes_and_a_cell_set_goes_along(tmp_path):
    case = forced(sessile(tmp_path, 90, n=5, end=0.02), 3)
    mesh = LoadedCase(case).mesh
    low = np.flatnonzero(mesh.C[:, 1] < 0.6)
    write_array(case / "constant/polyMesh/sets/low", "cellSet", low)
    entry = "type volFieldValue; cellSet low; operation max; fields (p); writeVolume yes;"
    append(case, "system/controlDict", f"functions {{ low {{ regionType cellSet; {entry} }} }}")
    call("twoPhaseInterTrack", case)
    (case / times(case)[-1] / "uniform/intertrackState.npz").unlink()
    append(case, "system/controlDict", "endTime 0.08;")
    assert "Remeshed" in call("twoPhaseInterTrack", case, "-latestTime")
    assert history_of(case, "low")["Volume"][-1] == approx(mesh.V[low].sum(), rel=0.1)


def test_every_time_opens_in_vtk_and_in_the_commands(tmp_path, remeshed):
    from vtkmodules.vtkIOGeometry import vtkOpenFOAMReader

    case = shutil.copytree(remeshed, tmp_path / "case")
    reader = vtkOpenFOAMReader()
    reader.SetFileName(str(next(case.glob("*.foam"))))
    reader.UpdateInformation()
    counts = []
    for time in Case(case).times[1:]:  # VTK cannot read the macros of the first
        reader.UpdateTimeStep(time)
        cells = reader.GetOutput().GetBlock(0).GetCellData().GetArray("O2")
        values = [cells.GetValue(i) for i in range(cells.GetNumberOfTuples())]
        assert values == approx(Case(case).at(time).field("O2"), abs=1e-6)
        counts.append(len(values))
    assert len(set(counts)) > 1
    assert "Mesh OK" in call("checkMesh", case, "-latestTime")
    assert "Warning" not in call("foamToVTK", case) + call("postProcess", case, "-func=cellMax(U)")
    call("clean", case)
    assert not times(case)


@needs_openfoam
def test_openfoam_accepts_a_new_mesh(tmp_path, remeshed):
    assert "Mesh OK" in openfoam(
        "checkMesh", shutil.copytree(remeshed, tmp_path / "case"), "-latestTime"
    )


def test_without_remeshing_a_failing_mesh_names_the_keyword(tmp_path):
    case = tutorial("hysingBubble", tmp_path / "case", resolution=12, timeStep=0.1, **CASE_2)
    edit(case, "constant/dynamicMeshDict", remesh="no")
    append(case, "system/controlDict", "adjustTimeStep no;")
    assert "With 'remesh yes;' in dynamicMeshDict" in run_here(case, status=1)


def test_a_coarse_jet_breaks_and_its_parts_keep_their_volume_and_surfactant(tmp_path):
    case = tutorial("jetBreakUp", tmp_path / "case", resolution=15, amplitude=0.3)
    edit(case, "constant/dynamicMeshDict", pinchOffRadius=0.1)
    (case / "0.orig").rename(case / "0")
    contaminate(case, 0.01, soluble="no")
    append(case, "system/controlDict", "endTime 7; maxDeltaT 0.1;")
    log = run_here(case)
    assert "Cutting the neck" in log and "Warning" not in log
    table, bodies = history(case), history_of(case, "interfaceHistoryBodies")
    assert table["volume"] == approx(table["volume"][0], rel=1e-4)
    assert table["surfactantSurface"] == approx(table["surfactantSurface"][0], rel=1e-8)
    drop, satellite = bodies["volume"][-2:]
    assert drop + satellite == approx(table["volume"][-1]) and 0.005 < satellite / drop < 0.05


@slow
def test_a_bubble_that_is_pierced_ends_the_run(tmp_path):
    case = new_bubble(
        tmp_path / "case", "-diameter 0.03 -outer 1000,0.02 -sigma 0.03 -resolution 24"
    )
    assert "because the interface is about to touch itself" in run_here(case)


@slow
def test_a_bubble_whose_rim_becomes_a_cusp_runs_on(tmp_path):
    """Bhaga and Weber (1981) measured Re = 7.77 at Eo = 243 and Mo = 266."""
    gravity, diameter, density = 9.81, 0.04, 1350
    sigma = density * gravity * diameter**2 / 243
    viscosity = (266 * density * sigma**3 / gravity) ** 0.25
    flags = f"-diameter {diameter} -outer {density},{viscosity} -sigma {sigma}"
    assert "a cusp has formed" in run_here(case := new_bubble(tmp_path / "case", flags))
    table = history(case)
    assert table["volume"] == approx(table["volume"][0], rel=1e-4)
    assert density * table["Uy"][-1] * diameter / viscosity == approx(7.77, rel=0.08)


@slow
def test_twenty_new_meshes_leave_hysings_figures(tmp_path):
    cases = [tutorial("hysingBubble", tmp_path / name) for name in ("plain", "forced")]
    edit(cases[0], "constant/dynamicMeshDict", remesh="no")
    forced(cases[1], 5)
    for case in cases:  # the same steps in both
        append(case, "system/controlDict", "adjustTimeStep no; deltaT 0.03; endTime 3.03;")
    for case in cases:
        run(case / "Allrun")
    assert (cases[1] / "log.twoPhaseInterTrack").read_text().count("Remeshed") >= 20
    plain, other = ([result.value for result in read_results(case)[:3]] for case in cases)
    print(np.divide(other, plain) - 1)
    assert other == approx(plain, rel=1e-3)


@slow
@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("skirtedBubble", {}),
        ("cappedBubble", {}),
        *(("jetBreakUp", {"ohnesorge": value}) for value in (0.01, 0.1, 1)),
        *(("taylorBubble", {"capillary": value}) for value in (0.005, 0.02, 0.05, 0.2)),
    ],
)
def test_the_tutorials(tmp_path, name, parameters):
    case = tutorial(name, tmp_path / "case", **parameters)
    log = run(case / "Allrun")
    print(results := read_results(case))
    assert "Warning" not in log and results and all(result.passed for result in results)
