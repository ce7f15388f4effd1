"""Our block meshes against those of OpenFOAM's blockMesh."""

import numpy as np
import pytest
from support import needs_openfoam, openfoam, stock_case

from intertrack.io import read_dictionary
from intertrack.mesh.block import block_mesh
from intertrack.mesh.files import read_mesh

pytestmark = needs_openfoam

HEADER = "FoamFile { version 2.0; format ascii; class dictionary; object dictionary; }\n"
CURVED = """
scale 0.1;
geometry { pipe { type cylinder; point1 (1 0.5 -5); point2 (1 0.5 5); radius 1.2; } }
vertices
(
    (0 0 0) (1 0 0) (1 1 0) (0 1 0) (0 0 1) (1 0 1) (1 1 1) (0 1 1)
    project (2 0 0) (pipe) project (2 1 0) (pipe) project (2 0 1) (pipe) project (2 1 1) (pipe)
);
blocks
(
    hex (0 1 2 3 4 5 6 7) left (7 5 3) edgeGrading (1 2 3 -4 2 1 1 0.5 3 1 1 2)
    hex (6 11 10 5 2 9 8 1) (9 5 3) simpleGrading (((0.2 0.5 4) (0.8 0.5 0.3)) 1 1)
);
edges
(
    spline 0 1 ((0.2 -0.1 0) (0.5 -0.15 0.1) (0.9 -0.05 0))
    BSpline 5 4 ((0.7 -0.1 1) (0.2 -0.2 1.1))
    polyLine 3 2 ((0.4 1.1 0) (0.7 1.2 0))
    arc 8 1 (1.5 -0.2 0)
    line 7 6
    project 8 9 (pipe)
    project 11 10 (pipe)
);
faces (project (8 9 11 10) pipe);
boundary (outlet { type wall; inGroups (ends); faces ((8 9 11 10)); });
defaultPatch { name rest; type patch; }
"""


def assert_same_as_openfoam(case):
    (case / "system/controlDict").write_text(
        HEADER + "deltaT 1; writeInterval 1; writeFormat binary;"
    )
    openfoam("blockMesh", case)
    theirs = read_mesh(case / "constant/polyMesh")
    ours = block_mesh(read_dictionary(case / "system/blockMeshDict", case))
    assert ours.patches == theirs.patches
    np.testing.assert_equal(ours.cell_zones, theirs.cell_zones)
    np.testing.assert_array_equal(ours.owner, theirs.owner)
    np.testing.assert_array_equal(ours.neighbour, theirs.neighbour)
    np.testing.assert_array_equal(ours.faces.offsets, theirs.faces.offsets)
    np.testing.assert_array_equal(ours.faces.points, theirs.faces.points)
    np.testing.assert_allclose(ours.points, theirs.points, atol=1e-12 * np.ptp(theirs.points))


@pytest.mark.parametrize(
    "name",
    [
        "incompressible/icoFoam/cavity/cavity",
        "incompressible/simpleFoam/pitzDaily",
        "incompressible/SRFSimpleFoam/mixer",
        "mesh/blockMesh/sphere7ProjectedEdges",
    ],
)
def test_stock_cases(name, tmp_path):
    assert_same_as_openfoam(stock_case(name, tmp_path / "case"))


def test_every_kind_of_edge_and_grading(tmp_path):
    (tmp_path / "system").mkdir()
    (tmp_path / "system/blockMeshDict").write_text(HEADER + CURVED)
    assert_same_as_openfoam(tmp_path)
