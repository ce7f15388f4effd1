"""OpenFOAM's own free-surface case, as it ships."""

import pytest
from cases import edit
from pytest import approx
from stock import LAMINAR, wall_rise
from support import intertrack, needs_openfoam, openfoam, stock_case

from intertrack.io import read_array, read_dictionary

pytestmark = needs_openfoam
NAME = f"{LAMINAR}/contactAngleCavity"


@pytest.mark.slow
def test_unchanged_it_rises_to_the_exact_meniscus_and_paraview_reads_it(tmp_path):
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkIOGeometry import vtkOpenFOAMReader

    case = stock_case(NAME, tmp_path / "cavity")
    assert "Warning" not in intertrack("run", case)
    t, rise = wall_rise(case)
    assert len(t) == 2001
    assert rise[t >= 0.12].mean() == approx(1, abs=0.03)
    assert "Mesh OK" in openfoam("checkMesh", case, "-latestTime")

    reader = vtkOpenFOAMReader()
    reader.SetFileName(str(case / "cavity.foam"))
    for time in (0.01, 0.2):
        reader.UpdateTimeStep(time)
        grid = reader.GetOutput().GetBlock(0)
        points = read_array(case / str(time) / "polyMesh" / "points", "vector")
        assert vtk_to_numpy(grid.GetPoints().GetData()) == approx(points, abs=1e-8)
        assert points[:, 1].max() > 0.0103
        for name, shape in (("U", (3,)), ("p", ())):
            written = read_dictionary(case / str(time) / name).field("internalField", 1600, shape)
            assert vtk_to_numpy(grid.GetCellData().GetArray(name)) == approx(written, rel=1e-6)


def test_it_settles_at_forty_times_its_own_step(tmp_path):
    case = stock_case(NAME, tmp_path / "cavity")
    edit(case, "system/controlDict", deltaT=4e-3, endTime=0.6)
    assert "Warning" not in intertrack("run", case)
    t, rise = wall_rise(case)
    print(rise[(t >= 0.12) & (t <= 0.2)].mean(), rise[-1])
    assert rise[(t >= 0.12) & (t <= 0.2)].mean() == approx(1, abs=0.02)
    assert rise[t > 0.4] == approx(1, abs=0.02)
