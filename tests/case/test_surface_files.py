"""makeFaMesh, and the three places where OpenFOAM has kept the finite-area files."""

import shutil

import numpy as np
import pytest
from commands import call, set_entries
from finite_area.surfaces import result, set_expressions, slab
from support import needs_openfoam, openfoam, stock_case

from intertrack.io import read_array, read_named_entries


def stored(case, folder="constant/faMesh"):
    boundary = read_named_entries(case / folder / "faBoundary")
    patches = [
        (name, e.word("type"), e.items_of("edgeLabels"), e.label("ngbPolyPatchIndex"))
        for name in boundary
        for e in [boundary.subdict(name)]
    ]
    return read_array(case / folder / "faceLabels", "label").tolist(), patches


@needs_openfoam
@pytest.mark.parametrize(
    "name",
    [
        "finiteArea/surfactantFoam/planeTransport",
        "finiteArea/liquidFilmFoam/cylinder",
        "incompressible/pimpleFoam/laminar/contactAngleCavity",
    ],
)
def test_files_equal_those_of_openfoam(tmp_path, name):
    case = stock_case(name, tmp_path / "case")
    call("blockMesh", case)
    openfoam("makeFaMesh", case)
    theirs = stored(case)
    call("makeFaMesh", case)
    assert stored(case) == theirs


@pytest.mark.parametrize("layout", ["constant/faMesh", "system", "system/finite-area", "stored"])
def test_each_layout_runs(tmp_path, layout):
    case = slab(tmp_path / "slab")
    set_entries(case, "system/controlDict", endTime=0.1, deltaT=0.05)
    sub = "finite-area" if "finite-area" in layout else ""
    homes = {"system/faSchemes": f"system/{sub}", "system/faSolution": f"system/{sub}"}
    homes |= {"0/Cs": f"0/{sub}", "0/Us": f"0/{sub}"}
    homes["system/faMeshDefinition"] = layout.replace("stored", "system")
    for file, home in homes.items():
        (case / home).mkdir(exist_ok=True)
        (case / file).rename(case / home / file.split("/")[1])
    call("makeFaMesh", case)
    faces, patches = stored(case, f"constant/{sub}/faMesh")
    assert len(faces) == 32
    assert [(name, len(edges)) for name, _, edges, _ in patches] == [("undefined", 24)]
    if layout == "stored":
        (case / "system/faMeshDefinition").unlink()
    set_expressions(case, Cs="pos().x()")
    call("surfactantFA", case)
    assert (case / "0.1" / sub / "Cs").is_file() and (case / "0.1" / "Cvf").is_file()
    surface, Cs = result(case)
    assert surface.V @ Cs == pytest.approx(2)
    assert 1.7 < np.ptp(Cs) < 1.75


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        ({"polyMeshPatches": ["freeSurfce"]}, "Did you mean 'freeSurface'?"),
        ({"polyMeshPatches": []}, "no faces"),
        ({"boundary": {"a": {"neighbourPolyPatch": "lft"}}}, "Did you mean 'left'?"),
        ({"boundary": {"a": {"type": "path", "neighbourPolyPatch": "left"}}}, "Valid choices"),
        ({"boundary": {"a": {"type": "wedge", "neighbourPolyPatch": "left"}}}, "must be one too"),
        ({"boundary": {"a": {"type": "cyclic", "neighbourPolyPatch": "left"}}}, "must be one too"),
    ],
)
def test_a_wrong_definition_is_explained(tmp_path, entries, message):
    case = slab(tmp_path / "slab")
    set_entries(case, "system/faMeshDefinition", **entries)
    error = call("makeFaMesh", case, status=1)
    assert message in error and "faMeshDefinition, line" in error


def test_files_left_from_another_mesh_are_refused(tmp_path):
    case = slab(tmp_path / "slab")
    call("makeFaMesh", case)
    shutil.move(case / "system/faMeshDefinition", tmp_path)
    blocks = case / "system/blockMeshDict"
    blocks.write_text(blocks.read_text().replace("(8 4 1)", "(2 2 1)"))
    call("blockMesh", case)
    assert "does not fit the mesh" in call("surfactantFA", case, status=1)
