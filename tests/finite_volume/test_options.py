"""Sources and constraints, in the spellings of each dialect."""

from dataclasses import replace

import numpy as np
import pytest
from cases import put
from scalar_cases import conditions, controls, fixed, plate, solve_case

from intertrack.case import LoadedCase
from intertrack.core.errors import InputError
from intertrack.io import write_array
from intertrack.mesh.files import write_mesh

SOURCE = "type scalarSemiImplicitSource; volumeMode specific;"
RATE = "injectionRateSuSp { T (2 0); }"


@pytest.fixture
def still(tmp_path):
    """Four cells that exchange nothing. The zone and the set hold the last two."""
    plate(tmp_path, (4, 1, 1), D=0, sgs="", U="(0 0 0)")
    controls(tmp_path, 1, 0.125)
    folder, cells = tmp_path / "constant/polyMesh", np.array([2, 3], np.int32)
    write_mesh(replace(LoadedCase(tmp_path).mesh.poly, cell_zones={"end": cells}), folder)
    write_array(folder / "sets/end", "cellSet", cells)
    return tmp_path


@pytest.mark.parametrize(
    ("file", "entry", "expected"),
    [
        ("constant/fvOptions", f"{SOURCE} selectionMode all; {RATE}", [2, 2, 2, 2]),
        ("constant/fvOptions", f"{SOURCE} selectionMode all; {RATE} active no;", [0, 0, 0, 0]),
        ("system/fvOptions", f"{SOURCE} selectionMode cellSet; cellSet end; {RATE}", [0, 0, 2, 2]),
        (
            "constant/fvOptions",
            f"{SOURCE} selectionMode points; points ((0.3 0.1 0.5)); {RATE}"
            "timeStart 0.3; duration 0.25;",
            [0, 0.5, 0, 0],
        ),
        (
            "constant/fvOptions",
            "type scalarSemiImplicitSource; scalarSemiImplicitSourceCoeffs { volumeMode absolute; "
            "selectionMode cellZone; cellZone end; sources { T (2 0); } }",
            [0, 0, 4, 4],
        ),
        (
            "constant/fvModels",
            "type semiImplicitSource; cellZone end; volumeMode specific; "
            "sources { T { explicit constant 8; implicit -8; } }",
            [0, 0, 1 - 2**-8, 1 - 2**-8],
        ),
        (
            "system/fvConstraints",
            "type fixedValueConstraint; select cellZone; cellZone end; fieldValues { T 7; }",
            [0, 0, 7, 7],
        ),
    ],
)
def test_dialects(still, file, entry, expected):
    put(still, file, f"option {{ {entry} }}")
    assert solve_case(still) == pytest.approx(expected)


def test_a_fixed_cell_is_a_boundary_to_its_neighbours(tmp_path):
    plate(tmp_path, (5, 1, 1), D=1, sgs="", U="(0 0 0)", ddt="steadyState")
    conditions(tmp_path, left=fixed(0))
    entry = "type scalarFixedValueConstraint; points ((0.5 0.5 0.5)); fieldValues { T 1; }"
    put(tmp_path, "constant/fvOptions", f"held {{ {entry} }}")
    assert solve_case(tmp_path) == pytest.approx([0.2, 0.6, 1, 1, 1])


def test_a_source_for_another_field_gets_a_warning(still, capsys):
    put(still, "constant/fvOptions", f"a {{ {SOURCE} select all; sources {{ S (1 0); }} }}")
    assert not solve_case(still).any()
    assert "no equation is solved for 'S'" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("type codedSource; select all;", "Valid choices: .*semiImplicitSource"),
        (f"{SOURCE} {RATE}", "'selectionMode' is missing"),
        (f"{SOURCE} {RATE} cellZone nowhere;", "Valid choices: end"),
        (f"{SOURCE} {RATE} cellSet nowhere;", "no constant/polyMesh/sets/nowhere"),
        (f"{SOURCE} {RATE} points ((2 0.5 0.5));", "outside the mesh"),
        (f"{SOURCE} {RATE} points ((0.5 0.5 2));", "outside the mesh"),
        (f"{SOURCE} {RATE} points (1 2 3);", "a list of vectors"),
        (f"{SOURCE} select all; sources {{ T ((1 0 0) 0); }}", r"\(Su Sp\)"),
        (
            f"{SOURCE} select all; sources {{ T {{ explicit table ((0 1)); implicit 0; }} }}",
            "changes in time is not supported",
        ),
    ],
)
def test_bad_options(still, entry, message):
    put(still, "constant/fvOptions", f"\noption {{ {entry} }}")
    with pytest.raises(InputError, match=f"fvOptions, line 2.*{message}"):
        solve_case(still)
