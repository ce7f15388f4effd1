"""The flatPlate tutorial against its exact solution."""

import csv

import pytest
from cases import tutorial
from scalar_cases import sherwood, solve_case
from support import intertrack, run

from intertrack.case import LoadedCase
from intertrack.mesh.block import block_mesh
from intertrack.mesh.files import write_mesh
from intertrack.plotting.report import read_results


def test_allrun(tmp_path):
    case = tutorial("flatPlate", tmp_path / "case")
    run(case / "Allrun")
    mean, local = read_results(case)
    assert mean.reference == pytest.approx(1128.379)
    assert abs(mean.error) < 0.01
    assert abs(local.error) < 0.03
    assert read_results(case / "postProcessing/study/model-inactive")[0].error < -0.7
    assert (case / "postProcessing/flatPlate.png").is_file()
    assert "Warning" not in (case / "log.scalarTransportSGS").read_text()


@pytest.mark.slow
def test_the_whole_study(tmp_path):
    case = tutorial("flatPlate", tmp_path / "case")
    intertrack("study", case, "model=SubGridScale")
    with (case / "postProcessing/study/results.csv").open() as stream:
        rows = list(csv.DictReader(stream))
    for quantity, tolerance in (("mean", 0.01), ("worst", 0.03)):
        errors = [abs(float(row["error"])) for row in rows if row["quantity"].startswith(quantity)]
        assert len(errors) == 16
        assert max(errors) < tolerance


def test_the_model_changes_little_where_the_mesh_resolves_the_layer(tmp_path):
    means = []
    for model in ("SubGridScale", "inactive"):
        case = tutorial(
            "flatPlate", tmp_path / model, model=model, diffusivity=5e-7, resolution=250
        )
        poly = block_mesh(LoadedCase(case).dictionary("system/blockMeshDict"))
        write_mesh(poly, case / "constant/polyMesh")
        (case / "0.orig").rename(case / "0")
        solve_case(case)
        means.append(sherwood(case, "sherwood.dat")["Sh"][-1])
    assert means[0] == pytest.approx(means[1], rel=0.01)
