"""Quality measures against exact values and against OpenFOAM's checkMesh."""

import re

import numpy as np
import pytest
from commands import call
from support import needs_openfoam, openfoam, stock_case

from intertrack import io
from intertrack.mesh.block import block_mesh
from intertrack.mesh.files import write_mesh
from intertrack.mesh.quality import Quality, check_mesh

FIGURES = (
    *("Max aspect ratio =", "Min volume =", "Max volume =", "Total volume ="),
    *("Minimum face area =", "Maximum face area =", "non-orthogonality Max:", "average:"),
    *("Max skewness =", "Number of regions:", "Mesh has"),
)


def box(cells="(4 4 4)", ends="patch"):
    return block_mesh(
        io.parse_dictionary(f"""
        vertices ((0 0 0) (1 0 0) (1 1 0) (0 1 0) (0 0 1) (1 0 1) (1 1 1) (0 1 1));
        blocks (hex (0 1 2 3 4 5 6 7) {cells} simpleGrading (1 1 1));
        patches ({ends} back ((0 3 2 1)) {ends} front ((4 5 6 7)));
        defaultPatch {{ name walls; type wall; }}
        """)
    )


def failures(mesh):
    return "\n".join(check.failure for check in check_mesh(mesh) if check.failure)


def test_a_sheared_box_has_its_shear_as_non_orthogonality():
    mesh = box()
    mesh.points[:, 0] += np.tan(np.radians(30)) * mesh.points[:, 1]
    quality, inner = Quality(mesh), slice(len(mesh.neighbour))
    assert quality.orthogonality()[inner].min() == pytest.approx(np.cos(np.radians(30)))
    assert quality.skewness()[inner].max() < 1e-13
    assert failures(mesh) == ""


def test_the_empty_direction_has_no_say_in_the_aspect_ratio():
    np.testing.assert_allclose(Quality(box("(8 4 1)", "empty")).aspect_ratio(), 2)
    np.testing.assert_allclose(Quality(box("(8 4 1)")).aspect_ratio(), 8)


def test_a_tangled_mesh_is_reported_with_places():
    mesh = box()
    mesh.points[62] += 0.9
    report = failures(mesh)
    assert re.search(r"negative volume: \d+ cells?, worst is cell 42 at \(", report)
    assert "Facing into its cell" in report


def test_a_reversed_face_opens_its_two_cells():
    mesh = box()
    mesh.faces[0][:] = mesh.faces[0][::-1].copy()
    assert "Open: 2 cells" in failures(mesh)


def test_empty_patches_need_one_straight_layer():
    assert "Not one cell between empty patches" in failures(box("(2 2 2)", "empty"))
    mesh = box("(2 2 1)", "empty")
    mesh.points[4, 0] += 0.01
    assert "Edges neither along nor across the empty direction: 4 faces" in failures(mesh)


def test_wedges_must_be_flat_and_symmetric():
    mesh = box("(3 3 1)", "wedge")
    x, y, z = mesh.points.T
    z[:] = (z - 0.5) * 0.1 * (1 + y)
    assert failures(mesh) == ""
    z[5] += 1e-4
    assert "Off the wedge plane" in failures(mesh) and "point 5 at" in failures(mesh)
    z += 0.02 * y
    assert "No opposite wedge" in failures(mesh)


def test_the_command_checks_moved_points(tmp_path):
    mesh = box()
    write_mesh(mesh, tmp_path / "constant/polyMesh")
    io.write_array(tmp_path / "2/polyMesh/points", "vectorField", 2 * mesh.points)
    io.write_array(tmp_path / "10/polyMesh/points", "vectorField", -mesh.points)
    (tmp_path / "3").mkdir()
    log = call("checkMesh", tmp_path, "-time", "3")
    assert "Total volume = 8 " in log and "Mesh OK." in log
    assert "***Zero or negative volume" in call("checkMesh", tmp_path, "-latestTime", status=1)
    assert "Times: 2, 3, 10" in call("checkMesh", tmp_path, "-time", "4:5", status=1)


@needs_openfoam
@pytest.mark.parametrize(
    "name",
    [
        "incompressible/simpleFoam/pitzDaily",
        "incompressible/SRFSimpleFoam/mixer",
        "incompressible/pimpleFoam/laminar/movingCone",
    ],
)
def test_figures_agree_with_openfoam(name, tmp_path):
    case = stock_case(name, tmp_path / "case")
    mesh = block_mesh(io.read_dictionary(case / "system/blockMeshDict"))
    write_mesh(mesh, case / "constant/polyMesh")
    ours = "\n".join(check.figures for check in check_mesh(mesh))
    theirs = openfoam("checkMesh", case)
    assert "Mesh OK." in theirs and failures(mesh) == ""
    for figure in FIGURES:
        a, b = (re.search(figure + r" (\d(?:[-+e\d]|\.\d)*)", log)[1] for log in (ours, theirs))
        assert float(a) == pytest.approx(float(b), rel=1e-4, abs=0), figure
