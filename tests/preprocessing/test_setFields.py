"""setFields on volume and area fields."""

import shutil

import numpy as np
import pytest
from commands import call
from finite_area.surfaces import result, slab
from support import needs_openfoam, openfoam

from intertrack.case import LoadedCase
from intertrack.io import format_dictionary, read_dictionary

HEADER = "FoamFile { version 2.0; format ascii; class %s; object %s; }\n"
T = """
dimensions [0 0 0 1 0 0 0];
internalField uniform 7;
boundaryField
{
    "(left|right)" { type fixedValue; value $internalField; }
    walls { type zeroGradient; }
    freeSurface { type uniformFixedValue; uniformValue table ((0 1.23456789012) (1 2)); }
}
"""
SHAPES = """
defaultFieldValues (volScalarFieldValue T 0);
regions
(
    boxToCell { box (0 0 0) (0.5 0.5 1); fieldValues (volScalarFieldValue T 1); }
    sphereToCell { origin (1 0.5 0.5); radius 0.2; fieldValues (volScalarFieldValue T 2); }
    cylinderToCell { p1 (1.5 0.9 0.5); p2 (3 0.9 0.5); radius 0.1;
                     fieldValues (volScalarFieldValue T 3); }
    cylinderAnnulusToCell { p1 (2 0 0); p2 (2 0 1); outerRadius 0.5; innerRadius 0.2;
                            fieldValues (volScalarFieldValue T 4); }
    boxToFace { box (-1 0 0) (0.01 0.5 1); fieldValues (volScalarFieldValue T 5); }
);
"""


@pytest.fixture
def case(tmp_path):
    case = slab(tmp_path / "slab")
    (case / "0/T").write_text(HEADER % ("volScalarField", "T") + T)
    return case


def set_fields(case, text, *flags, status=0):
    (case / "system/setFieldsDict").write_text(HEADER % ("dictionary", "setFieldsDict") + text)
    return call("setFields", case, *flags, status=status)


def values(case, time="0"):
    file = read_dictionary(case / time / "T")
    sides = (file.subdict("boundaryField").subdict(name) for name in ("left", "right"))
    return [
        file.field("internalField", 32).tolist(),
        *(s.field("value", 4).tolist() for s in sides),
    ]


def test_each_shape_selects_its_cells(case):
    set_fields(case, SHAPES)
    cells, left, right = values(case)
    assert np.bincount(np.int32(cells)).tolist() == [20, 4, 4, 2, 2]
    assert np.array_equal(
        np.array(cells) == 1, np.all(LoadedCase(case).mesh.C[:, :2] < 0.5, axis=1)
    )
    assert (left, right) == ([5, 5, 7, 7], [7] * 4)


@needs_openfoam
def test_agrees_with_openfoam(case, tmp_path):
    peer = shutil.copytree(case, tmp_path / "peer")
    set_fields(case, SHAPES)
    shutil.copy(case / "system/setFieldsDict", peer / "system")
    blocks = ["ddt", "grad", "div", "laplacian", "interpolation", "snGrad"]
    for name, text in (
        ("fvSchemes", "".join(f"{b}Schemes {{}}" for b in blocks)),
        ("fvSolution", ""),
    ):
        (peer / "system" / name).write_text(HEADER % ("dictionary", name) + text)
    openfoam("setFields", peer)
    assert values(case) == values(peer)
    shutil.copy(case / "0/T", peer / "0")
    openfoam("setFields", peer)  # it reads what we wrote
    assert values(case) == values(peer)


def test_boundary_conditions_are_kept(case):
    before = format_dictionary(read_dictionary(case / "0/T").subdict("boundaryField"))
    set_fields(case, "defaultFieldValues (volScalarFieldValue T 0);")
    assert format_dictionary(read_dictionary(case / "0/T").subdict("boundaryField")) == before
    assert values(case)[0] == [0] * 32


def test_area_fields(case):
    assignments = "fieldValues (areaScalarFieldValue Cs 2 areaVectorFieldValue Us (1 2 0));"
    set_fields(case, f"regions (boxToFace {{ min (1 0 0.9); max (2 1 1.1); {assignments} }});")
    surface, Cs = result(case)
    assert np.array_equal(Cs, 2 * (surface.C[:, 0] > 1))
    Us = read_dictionary(case / "0/Us").field("internalField", 32, (3,))
    assert np.array_equal(Us, np.outer(Cs, [0.5, 1, 0]))


@pytest.mark.parametrize("flags", [("-latestTime",), ("-time", "0.50")])
def test_another_time(case, flags):
    shutil.copytree(case / "0", case / "0.5")
    set_fields(case, "defaultFieldValues (volScalarFieldValue T 1);", *flags)
    assert (values(case)[0][0], values(case, "0.5")[0][0]) == (7, 1)


@pytest.mark.parametrize(
    ("region", "assignment", "message"),
    [
        ("boxToCel { box (0 0 0) (1 1 1);", "volScalarFieldValue T 1", "mean 'boxToCell'"),
        ("boxToCell { box (0 0 0);", "volScalarFieldValue T 1", "two corners"),
        ("boxToCell { box (1 0 0) (0 1 1);", "volScalarFieldValue T 1", "must be the lower"),
        ("sphereToCell { origin (0 0 0);", "volScalarFieldValue T 1", "'radius' is missing"),
        ("boxToCell {", "volScalarFieldValue X 1", "no field 'X'"),
        ("boxToCell {", "volScalarFieldValue Cs 1", "needs areaScalarFieldValue"),
        ("boxToCell {", "volScalarValue T 1", "mean 'volScalarFieldValue'"),
        ("boxToCell {", "volScalarFieldValue T (1 2 3)", "expected scalar"),
        ("boxToCell {", "volScalarFieldValue T", "expected entries such as"),
    ],
)
def test_a_mistake_is_explained_and_nothing_is_written(case, region, assignment, message):
    before = (case / "0/T").read_text()
    regions = f"regions ({region} fieldValues ({assignment}); }});"
    error = set_fields(case, f"defaultFieldValues (volScalarFieldValue T 0);\n{regions}", status=1)
    assert message in error and "setFieldsDict, line 3" in error
    assert (case / "0/T").read_text() == before
