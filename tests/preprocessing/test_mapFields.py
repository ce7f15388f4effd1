"""mapFields on the boundary."""

import pytest
from cases import put, tank
from commands import call

from intertrack.case import LoadedCase
from intertrack.io import FieldValues, read_dictionary, write_dictionary


@pytest.fixture
def cases(tmp_path):
    return tank(tmp_path / "source", (12, 2, 1)), tank(tmp_path / "target", (4, 2, 1))


def along_the_bottom(case):
    mesh = LoadedCase(case).mesh
    return mesh.Cf[mesh.patch("bottom").faces, 0]


def test_a_new_field_has_all_its_lists_on_the_new_faces(cases):
    source, target = cases
    p = read_dictionary(source / "0/p")
    bottom = {"type": "fixedGradient", "gradient": FieldValues(along_the_bottom(source))}
    p.subdict("boundaryField").set("bottom", bottom)
    write_dictionary(source / "0/T", "volScalarField", p)
    call("mapFields", target, source, "-consistent")
    mapped = read_dictionary(target / "0/T").subdict("boundaryField").subdict("bottom")
    assert mapped.field("gradient", 4) == pytest.approx(along_the_bottom(target), rel=1e-5)


def test_patches_that_the_case_lacks_are_pointed_out(cases):
    source, target = cases
    put(target, "system/mapFieldsDict", "patchMap (lid top);\ncuttingPatches (lefft);")
    log = call("mapFields", target, source)
    assert "line 1: this case has no patch 'lid'" in log
    assert "line 2: this case has no patch 'lefft'" in log
