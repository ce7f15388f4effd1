"""The sphere tutorial against a solution that resolves the layer."""

import csv
import shutil

import numpy as np
import pytest
from cases import edit, tutorial
from commands import run_here
from scalar_cases import schemes, sherwood, solve_case
from support import intertrack, run

from intertrack.case import LoadedCase
from intertrack.case.controls import time_folders
from intertrack.plotting.report import read_results


@pytest.fixture(scope="module")
def prepared(tmp_path_factory):
    case = tutorial("sphere", tmp_path_factory.mktemp("prepared") / "case")
    run_here(case, "-prepare")
    intertrack("script", case, "flow.py")
    return case


@pytest.mark.slow
def test_allrun(tmp_path):
    case = tutorial("sphere", tmp_path / "case")
    edit(case, "system/controlDict", deltaT=2e-3)  # the end is steady; the study keeps the step
    run(case / "Allrun")
    mean, local = read_results(case)
    assert mean.reference == pytest.approx(168.6, abs=0.05)
    assert abs(mean.error) < 0.002
    assert abs(local.error) < 0.02
    assert (case / "postProcessing/sphere.png").is_file()
    assert "Warning" not in (case / "log.scalarTransportSGS").read_text()


@pytest.mark.parametrize("diffusivity", [1e-8, 1e-11])
def test_a_bounded_scheme_keeps_the_species_and_its_bounds(prepared, tmp_path, diffusivity):
    case = shutil.copytree(prepared, tmp_path / "case")
    edit(case, "system/parameters", diffusivity=diffusivity)
    edit(
        case, "system/controlDict", endTime=0.05, deltaT=1e-3, writeInterval=0.01, writePrecision=15
    )
    edit(case, "system/fvSolution", tolerance=1e-13)
    schemes(case, div="Gauss upwind", laplacian="Gauss linear uncorrected")
    mesh = LoadedCase(case).mesh
    content = solve_case(case) @ mesh.V
    rates = sherwood(case, "sherwood.dat")["Sh"] * diffusivity / 2e-3 * sherwood(case)["area"].sum()
    assert content / (1e-3 * rates.sum()) == pytest.approx(1, abs=1e-10)  # none has left yet
    files = (LoadedCase(case).dictionary(f"{name}/c") for _, name in time_folders(case))
    values = np.array([file.field("internalField", mesh.n_cells) for file in files])
    assert -1e-12 < values.min() < values.max() < 1


def test_the_limited_scheme_settles_within_the_bounds(prepared, tmp_path):
    case = shutil.copytree(prepared, tmp_path / "case")
    edit(case, "system/parameters", diffusivity=1e-11)
    edit(case, "system/controlDict", deltaT=2e-3)
    values = solve_case(case)
    assert -1e-7 < values.min() < values.max() < 1


def errors(case, diffusivity):
    """Solve with long steps. Gives the error of the mean, and the local ones up to 150 degrees."""
    edit(case, "system/parameters", diffusivity=diffusivity)
    edit(case, "system/controlDict", deltaT=4e-3)
    solve_case(case)
    table = np.loadtxt(case / "sphereSherwood.csv", delimiter=",", skiprows=1)
    degrees, curve = table[:, 0], table[:, round(-np.log10(diffusivity)) - 7]
    local = sherwood(case)
    angle = np.degrees(np.arctan2(local["x"], local["y"]))
    ratios = (local["Sh"] / np.interp(angle, degrees, curve))[np.argsort(angle)]
    mean = np.average(curve, weights=np.sin(np.radians(degrees)))
    return sherwood(case, "sherwood.dat")["Sh"][-1] / mean - 1, ratios[np.sort(angle) < 150] - 1


@pytest.mark.parametrize("scheme", ["linearUpwind", "limitedLinear 1", "upwind"])
@pytest.mark.parametrize("diffusivity", [1e-9, 1e-11])
def test_the_answer_is_right_and_smooth_with_any_scheme(prepared, tmp_path, scheme, diffusivity):
    case = shutil.copytree(prepared, tmp_path / "case")
    schemes(case, div=f"Gauss {scheme}")
    mean, local = errors(case, diffusivity)
    assert abs(mean) < 0.002  # without the boundary's curvature, it would be 0.009 at 1e-9
    assert np.abs(local).max() < 0.02
    assert np.abs(np.diff(local, 2)).max() < 0.002


@pytest.mark.slow
@pytest.mark.parametrize("model", ["SubGridScale", "resolvedLayer"])
def test_the_errors_fall_as_the_mesh_is_refined(tmp_path, model):
    """The worst over the four diffusivities, with cells that shrink in both directions."""
    worst = []
    for resolution in (31, 62, 124):
        mesh = {"resolution": resolution, "layerRatio": 1.15 ** (62 / resolution)}
        case = tutorial("sphere", tmp_path / str(resolution), model=model, **mesh)
        run_here(case, "-prepare")
        intertrack("script", case, "flow.py")
        found = [errors(case, D) for D in (1e-8, 1e-9, 1e-10, 1e-11)]
        worst.append(np.max([(abs(mean), np.abs(local).max()) for mean, local in found], axis=0))
    print(np.round(worst, 5))
    assert (np.diff(worst, axis=0) < 0).all()
    assert worst[1][0] < 0.005 and worst[2][0] < 0.001


@pytest.mark.slow
def test_the_whole_study(tmp_path):
    case = tutorial("sphere", tmp_path / "case")
    intertrack("study", case, "model=SubGridScale")
    with (case / "postProcessing/study/results.csv").open() as stream:
        rows = list(csv.DictReader(stream))
    means, worst = ([r for r in rows if r["quantity"].startswith(q)] for q in ("mean", "worst"))
    assert len(means) == len(worst) == 16
    for row in means:
        assert abs(float(row["error"])) < 0.007
    assert max(abs(float(row["error"])) for row in worst) < 0.04
