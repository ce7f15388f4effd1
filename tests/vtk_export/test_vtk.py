"""Every kind of file for ParaView, read back with vtk."""

import shutil
from xml.etree import ElementTree

import numpy as np
import pytest
from cases import put, settings, tank
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
from vtkmodules.vtkIOGeometry import vtkOpenFOAMReader
from vtkmodules.vtkIOXML import vtkXMLGenericDataObjectReader

from intertrack import Case
from intertrack.applications.command import execute
from intertrack.core.arrays import labels
from intertrack.mesh.files import write_mesh
from intertrack.mesh.poly_mesh import Faces, Patch, PolyMesh

RADIUS = 0.725e-3


def series(pvd):
    """The data sets by time."""
    found = {}
    for entry in ElementTree.parse(pvd).iter("DataSet"):
        reader = vtkXMLGenericDataObjectReader()
        reader.SetFileName(str(pvd.parent / entry.get("file")))
        reader.Update()
        found[float(entry.get("timestep"))] = reader.GetOutput()
    return found


def arrays(data):
    cells = data.GetCellData()
    names = map(cells.GetArrayName, range(cells.GetNumberOfArrays()))
    return {name: vtk_to_numpy(cells.GetArray(name)) for name in names}


def sizes(data, measure="Volume"):
    measuring = vtkCellSizeFilter()
    measuring.SetInputData(data)
    measuring.Update()
    return arrays(measuring.GetOutput())[measure]


def convert(case, *flags):
    assert execute("foamToVTK", ["-case", str(case), *flags]) == 0


@pytest.fixture(scope="module")
def bubble(tmp_path_factory):
    case = Case.from_tutorial("risingBubble", tmp_path_factory.mktemp("vtk") / "bubble")
    case.set("system/parameters", "resolution", 16)
    case.set("system/controlDict", "endTime", 0.002)
    case.set("system/controlDict", "writeInterval", 0.001)
    case.set("system/controlDict", "functions", {"all": {"type": "vtkWrite"}})
    case.run()
    convert(case.path, "-patches", "(space)")
    return case


def test_the_bulk_has_both_phases_on_the_moved_mesh(bubble):
    bulk, last = series(bubble.path / "VTK/bulk.pvd"), bubble.at()
    assert list(bulk) == bubble.times == [0, 0.001, 0.002]
    values = arrays(bulk[0.002])
    assert values["U"] == pytest.approx(last.field("U"))
    assert sizes(bulk[0.002]) == pytest.approx(last.sizes("U"), rel=1e-8, abs=0)
    radii = np.linalg.norm(bubble.at(0).centres("U"), axis=1)
    assert radii[values["phase"] == 1].max() < radii[values["phase"] == 0].min()
    assert vtk_to_numpy(bulk[0.002].GetFieldData().GetArray("frameVelocity"))[0, 1] > 0
    far = series(bubble.path / "VTK/patch_space.pvd")[0.002]
    assert far.GetNumberOfCells() == 16 and arrays(far)["C"] == pytest.approx(8e-3)


def test_the_interface_has_its_fields_in_si_units(bubble):
    surface = series(bubble.path / "VTK/interface.pvd")[0.002]
    values = arrays(surface)
    assert set(values) == {"Cs", "Us", "sigma", "curvature", "delta"}
    assert sizes(surface, "Area") == pytest.approx(bubble.at().sizes("Cs"), rel=1e-8, abs=0)
    assert values["curvature"] == pytest.approx(2 / RADIUS, rel=0.01)
    lowering = -8.314 * 296 * 4.17e-6 * np.log1p(-values["Cs"] / 4.17e-6)
    assert 0.0724 - values["sigma"] == pytest.approx(lowering, rel=1e-3)
    assert values["delta"] == pytest.approx(np.sqrt(4 * 5e-10 * 0.002), rel=0.5)


@pytest.mark.parametrize("name", ["bulk", "interface"])
def test_the_function_object_and_the_converter_agree(bubble, name):
    live = arrays(series(bubble.path / f"postProcessing/all/{name}.pvd")[0.002])
    stored = arrays(series(bubble.path / f"VTK/{name}.pvd")[0.002])
    assert len(live) >= 4
    for field, values in live.items():
        assert stored[field] == pytest.approx(values, abs=1e-4 * np.abs(values).max()), field


def test_delta_needs_no_stored_sgs_fields(bubble, tmp_path):
    copy = shutil.copytree(bubble.path, tmp_path / "copy")
    (copy / "0.002" / "sgsDelta.C").unlink(missing_ok=True)
    assert Case(copy).at().field("delta") == pytest.approx(bubble.at().field("delta"), rel=0.05)


def test_converting_some_times_keeps_the_others(bubble):
    convert(bubble.path, "-name", "some", "-latestTime", "-fields", "(Cs)", "-no-internal")
    convert(bubble.path, "-name", "some", "-time", "0.001", "-fields", "s.*a", "-no-internal")
    written = series(bubble.path / "some/interface.pvd")
    assert {t: list(arrays(data)) for t, data in written.items()} == {
        0.001: ["sigma"],
        0.002: ["Cs"],
    }
    assert not (bubble.path / "some/bulk.pvd").exists()


def test_the_foam_reader_sees_the_moving_mesh(bubble):
    reader = vtkOpenFOAMReader()
    reader.SetFileName(str(bubble.path / "bubble.foam"))
    reader.UpdateInformation()
    reader.UpdateTimeStep(0.002)
    data, ours = reader.GetOutput().GetBlock(0), series(bubble.path / "VTK/bulk.pvd")
    assert arrays(data)["U"] == pytest.approx(bubble.at().field("U"), abs=1e-7)
    theirs, first, last = (
        vtk_to_numpy(d.GetPoints().GetData()) for d in (data, ours[0], ours[0.002])
    )
    assert np.abs(theirs - last).max() < 0.01 * np.abs(first - last).max()


def test_sigma_is_in_newtons_per_metre_with_a_kinematic_pressure(tmp_path):
    tank(tmp_path, cells=(4, 3, 1))
    put(tmp_path, "constant/transportProperties", "nu 0.1; rho 1000; sigma 0.07;")
    convert(tmp_path)
    assert arrays(series(tmp_path / "VTK/interface.pvd")[0])["sigma"] == pytest.approx(0.07)


def test_area_write_of_an_existing_case_yields_vtp(tmp_path):
    case = Case.from_tutorial("rotatingDroplet", tmp_path / "drop")
    case.set("system/controlDict", "endTime", 0.001)
    entries = {"type": "areaWrite", "fields": ['".*"'], "surfaceFormat": "ensight"}
    case.set("system/controlDict", "functions/areaWrite", entries, add=True)
    case.run()
    convert(case.path)
    for pvd in ("postProcessing/areaWrite/interface.pvd", "VTK/interface.pvd"):
        assert arrays(series(case.path / pvd)[0.001])["Cs"] == pytest.approx(case.at().field("Cs"))


def separate_solids(case):
    """Pyramids and prisms of height 1 on regular polygons. Returns their volumes."""
    points, faces, owner, volumes = [], [], [], []
    for cell, (n, pointed) in enumerate(
        (n, pointed) for n in (5, 3, 4, 7) for pointed in (True, False)
    ):
        angles, base = 2 * np.pi * np.arange(n) / n, len(points) + np.arange(n)
        ring = np.c_[3 * cell + np.cos(angles), np.sin(angles), np.zeros(n)]
        points += [*ring, *([(3 * cell, 0, 1)] if pointed else ring + [0, 0, 1])]
        edges = zip(base, np.roll(base, -1))
        sides = [[a, b, base[0] + n] if pointed else [a, b, b + n, a + n] for a, b in edges]
        faces += [*sides, base[::-1], *([] if pointed else [base + n])]
        owner += [cell] * (len(faces) - len(owner))
        volumes.append(n / 2 * np.sin(2 * np.pi / n) / (3 if pointed else 1))
    lists = Faces(labels(np.cumsum([0, *map(len, faces)])), labels(np.concatenate(faces)))
    patches = [Patch("walls", "wall", 0, len(faces))]
    mesh = PolyMesh(np.array(points, float), lists, labels(owner), labels([]), patches)
    write_mesh(mesh, case / "constant" / "polyMesh")
    settings(case, 1, 1, 1)
    text = "FoamFile { class vol%sField; } dimensions []; internalField %s;"
    text += "boundaryField { walls { type unheardOf; } }"
    put(case, "0/T", text % ("Scalar", "nonuniform List<scalar> 8(0 1 2 3 4 5 6 7)"))
    put(case, "0/R", text % ("SymmTensor", "uniform (1 2 3 4 5 6)"))
    return volumes


@pytest.mark.parametrize("flags", [(), ("-poly-decomp",)])
def test_every_shape_of_cell_keeps_its_volume(tmp_path, flags):
    volumes = separate_solids(tmp_path)
    convert(tmp_path, *flags)
    bulk = series(tmp_path / "VTK/bulk.pvd")[0]
    types = [bulk.GetCellType(cell) for cell in range(bulk.GetNumberOfCells())]
    assert set(types) == {10, 12, 14} if flags else types == [42, 42, 10, 12, 14, 12, 42, 42]
    assert np.bincount(arrays(bulk)["T"].astype(int), sizes(bulk)) == pytest.approx(volumes)
    assert arrays(bulk)["R"][0].tolist() == [1, 4, 6, 2, 5, 3]
