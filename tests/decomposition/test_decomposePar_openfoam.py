"""Our processor folders in OpenFOAM's tools and ParaView's readers, and OpenFOAM's in ours."""

import shutil

import numpy as np
import pytest
from commands import call
from pieces import WALLS, addressing, configure, decomposed, every_field, numbers, scatter
from support import needs_openfoam, openfoam

from intertrack.io import read_array, read_dictionary, read_faces, read_named_entries

PLANAR = {"cells": (7, 4, 1), "types": (*WALLS[:4], "empty", "empty")}
PERIODIC = {"types": ("cyclic", "cyclic", *WALLS[2:])}


def without(found, *starts):
    return {key: value for key, value in found.items() if not key.startswith(starts)}


@needs_openfoam
@pytest.mark.parametrize("options", [{}, PLANAR], ids=["3D", "2D"])
def test_openfoam_reconstructs_our_folders(tmp_path, options):
    case = decomposed(tmp_path, 4, **options)
    expected = numbers(case / "1")
    shutil.rmtree(case / "1")
    openfoam("reconstructPar", case)
    found = numbers(case / "1")
    # v1912 takes an edge between two ranks from the higher one, whichever way it points there.
    assert np.abs(found["phis/internalField"]).tolist() == expected["phis/internalField"]
    assert without(found, "phis/internal", "meshPhi") == without(expected, "phis/internal")


@needs_openfoam
@pytest.mark.parametrize("options", [{}, PLANAR, PERIODIC], ids=["3D", "2D", "processorCyclic"])
def test_we_reconstruct_openfoams_folders(tmp_path, options):
    case = every_field(tmp_path, **options)
    (case / "1/phis").unlink()  # v1912 does not decompose edge fields faithfully
    configure(case, 4, "simple", "coeffs { n (2 2 1); }")
    if options is PERIODIC:
        for name in ("Cs", "Us"):
            (case / "1" / name).unlink()
    else:
        call("decomposePar", case)  # for constant/faMesh
    openfoam("decomposePar", case, "-force")
    boundary = (case / "processor0/constant/polyMesh/boundary").read_text()
    assert ("processorCyclic" in boundary) == (options is PERIODIC)
    expected = numbers(case / "1")
    shutil.rmtree(case / "1")
    call("reconstructPar", case)
    assert numbers(case / "1") == expected


@needs_openfoam
@pytest.mark.parametrize(
    ("method", "coeffs", "count"),
    [
        ("simple", "n (3 2 2);", 12),
        ("hierarchical", "n (2 3 1); order yzx; delta 0.01;", 6),
        ("manual", None, 3),
    ],
)
def test_openfoam_makes_the_same_pieces(tmp_path, method, coeffs, count):
    ours = every_field(tmp_path / "ours", (8, 6, 4) if method == "hierarchical" else (7, 5, 5))
    configure(ours, count, method, f"coeffs {{ {coeffs} }}") if coeffs else scatter(ours, count)
    call("decomposePar", ours)
    theirs = shutil.copytree(ours, tmp_path / "theirs")
    (theirs / "1/phis").unlink()
    openfoam("decomposePar", theirs, "-force")

    def facts(case, rank):
        folder = case / f"processor{rank}/constant"
        lists = [addressing(case, rank, name) for name in ("cell", "face", "point", "boundary")]
        lists += [
            read_array(folder / "polyMesh" / name, "label") for name in ("owner", "neighbour")
        ]
        lists += read_faces(folder / "polyMesh/faces")
        lists += [addressing(case, rank, name, "faMesh") for name in ("face", "point")]
        lists += [np.sort(addressing(case, rank, "edge", "faMesh"))]
        rim = read_named_entries(folder / "faMesh/faBoundary")
        edges = {name: rim.subdict(name).items_of("edgeLabels") for name in rim}
        fields = without(numbers(case / f"processor{rank}/1"), "phis", "Cs/b", "Us/b")
        return [each.tolist() for each in lists], edges, fields

    for rank in range(count):
        assert facts(ours, rank) == facts(theirs, rank)


@needs_openfoam
def test_openfoam_checks_a_piece(tmp_path):
    configure(case := every_field(tmp_path), 2, "simple", "coeffs { n (2 1 1); }")
    call("decomposePar", case)
    shutil.copytree(case / "system", case / "processor1/system")
    assert "Mesh OK" in openfoam("checkMesh", case / "processor1", "-constant")


def read_with_vtk(reader, folder):
    from vtkmodules.util.numpy_support import vtk_to_numpy

    (folder / "case.foam").touch()
    reader.SetFileName(str(folder / "case.foam"))
    reader.Use64BitFloatsOn()
    reader.UpdateInformation()
    reader.UpdateTimeStep(1.0)
    return vtk_to_numpy(reader.GetOutput().GetBlock(0).GetCellData().GetArray("p"))


def test_paraviews_readers_read_the_pieces(tmp_path):
    from vtkmodules.vtkIOGeometry import vtkOpenFOAMReader
    from vtkmodules.vtkIOParallel import vtkPOpenFOAMReader

    case = decomposed(tmp_path, 3)
    p = read_dictionary(case / "1/p").field("internalField", 60)
    parts = [p[addressing(case, rank, "cell")] for rank in range(3)]
    shutil.rmtree(case / "1")
    together = vtkPOpenFOAMReader()
    together.SetCaseType(together.DECOMPOSED_CASE)
    assert read_with_vtk(together, case) == pytest.approx(np.concatenate(parts))
    for rank, part in enumerate(parts):
        assert read_with_vtk(vtkOpenFOAMReader(), case / f"processor{rank}") == pytest.approx(part)
