"""Meshes survive being written and read, and broken ones never reach a kernel."""

import numpy as np
import pytest
from support import needs_openfoam, openfoam, stock_case

from intertrack import io
from intertrack.core.errors import InputError
from intertrack.io import WriteOptions
from intertrack.mesh.block import block_mesh
from intertrack.mesh.files import read_mesh, write_mesh

FORMATS = [WriteOptions(), WriteOptions(binary=True), WriteOptions(precision=3, compress=True)]


@pytest.fixture
def mesh():
    return block_mesh(
        io.parse_dictionary("""
        vertices ((0 0 0) (1 0 0) (1 1 0) (0 1 0) (0 0 1) (1 0 1) (1 1 1) (0 1 1));
        blocks (hex (0 1 2 3 4 5 6 7) liquid (3 2 1) simpleGrading (3 1 1));
        boundary
        (
            left { type cyclic; neighbourPatch right; matchTolerance 0.01; faces ((0 4 7 3)); }
            right { type cyclic; neighbourPatch left; faces ((1 2 6 5)); }
            floor { type wall; inGroups (hot solid); faces ((0 1 5 4)); }
        );
        defaultPatch { name rest; type patch; }
        """)
    )


@pytest.mark.parametrize("options", FORMATS)
def test_round_trip_is_exact(mesh, options, tmp_path):
    write_mesh(mesh, tmp_path, options)
    copy = read_mesh(tmp_path)
    for name in ("points", "owner", "neighbour", "cell_zones"):
        np.testing.assert_equal(getattr(copy, name), getattr(mesh, name))
    np.testing.assert_equal(vars(copy.faces), vars(mesh.faces))
    assert copy.patches == mesh.patches
    assert copy.patch("floor").groups == ("hot", "solid", "wall")
    assert copy.patch("left").extra == {"matchTolerance": (0.01,)}


@needs_openfoam
@pytest.mark.parametrize("options", FORMATS)
def test_openfoam_reads_what_we_write(mesh, options, tmp_path):
    case = stock_case("incompressible/icoFoam/cavity/cavity", tmp_path / "case")
    write_mesh(mesh, case / "constant/polyMesh", options)
    log = openfoam("checkMesh", case)
    assert "Mesh OK." in log and "liquid" in log


def test_an_older_mesh_is_removed_but_not_its_dictionary(mesh, tmp_path):
    write_mesh(mesh, tmp_path, WriteOptions(compress=True))
    (tmp_path / "sets").mkdir()
    for name in ("blockMeshDict", "faceZones", "cells", "sets/inlet"):
        (tmp_path / name).touch()
    mesh.cell_zones = {}
    write_mesh(mesh, tmp_path)
    names = {path.name for path in tmp_path.iterdir()}
    assert names == {"blockMeshDict", "points", "faces", "owner", "neighbour", "boundary"}


def test_padded_neighbours_and_moved_points(mesh, tmp_path):
    write_mesh(mesh, tmp_path)
    padding = (0, len(mesh.owner) - len(mesh.neighbour))
    padded = np.pad(mesh.neighbour, padding, constant_values=-1)
    io.write_array(tmp_path / "neighbour", "labelList", padded)
    io.write_array(tmp_path / "moved", "vectorField", mesh.points + 1, WriteOptions(binary=True))
    copy = read_mesh(tmp_path, tmp_path / "moved")
    np.testing.assert_array_equal(copy.neighbour, mesh.neighbour)
    np.testing.assert_array_equal(copy.points, mesh.points + 1)


@pytest.mark.parametrize(
    "name, old, new, message",
    [
        ("points", "(0 0 0)", "(0 nan 0)", "finite"),
        ("faces", "4(1 5 17 13)", "4(1 5 17 24)", "face 0 has a point beyond the 24"),
        ("faces", "4(1 5 17 13)", "4(1 5 17 -1)", "faces"),
        ("faces", "4(1 5 17 13)", "2(1 5)", "fewer than three"),
        ("owner", "29\n(\n0\n", "28\n(\n", "28 owners for 29 faces"),
        ("owner", "(\n0\n", "(\n-1\n", "out of range"),
        ("neighbour", "(\n1\n", "(\n0\n", "same cell on both sides"),
        ("neighbour", "(\n1\n", "(\n-1\n", "out of range"),
        ("neighbour", "(\n1\n", "(\n2000000000\n", "out of range"),
        ("owner", "(\n0\n", "(\n9\n", "cell 6 has fewer than four"),
        ("boundary", "startFace       7", "startFace 8", r"line \d+: .* start at face 7"),
        ("boundary", "nFaces          15", "nFaces 16", "0 to 15 faces"),
        ("boundary", "nFaces          15", "nFaces 14", "in no patch"),
        ("boundary", "neighbourPatch  right", "neighbourPatch rihgt", "mean 'right'"),
        ("boundary", "neighbourPatch  right", "neighbourPatch floor", "must be a cyclic"),
        ("cellZones", "\n5\n", "\n6\n", "from 0 to 5"),
    ],
)
def test_a_broken_file_is_named(mesh, name, old, new, message, tmp_path):
    write_mesh(mesh, tmp_path)
    path = tmp_path / name
    path.write_text(path.read_text().replace(old, new, 1))
    with pytest.raises(InputError, match=message) as caught:
        read_mesh(tmp_path)
    assert caught.value.location.file == str(path)


def test_a_missing_mesh_says_how_to_make_one(tmp_path):
    with pytest.raises(InputError, match="blockMesh"):
        read_mesh(tmp_path)
