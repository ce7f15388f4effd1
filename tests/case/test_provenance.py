"""Which files an edit of system/parameters counts as changing."""

import pytest
from cases import edit, put

from intertrack.case.provenance import differences, digests

CONTROLS, PROPERTIES = "system/controlDict", "constant/transportProperties"


@pytest.mark.parametrize(
    ("key", "controls", "changed"),
    [
        ("D", "endTime #eval{ 1/$D };", [PROPERTIES, CONTROLS]),
        ("rhoFluidA", "deltaT #eval{ sqrt($rhoFluidA) };", [PROPERTIES, CONTROLS]),
        ("D", "functions { a { scaleFactor $D; } }", [PROPERTIES, CONTROLS]),
        ("duration", "endTime $duration;", []),
        ("duration", "endTime ${duration};", []),
        ("endTime", "", []),
        ("timeStep", "deltaT $timeStep;", [CONTROLS]),
        ("maxCo", "", [CONTROLS]),
    ],
)
def test_only_a_time_control_leaves_the_physics_as_it_is(tmp_path, key, controls, changed):
    put(tmp_path, "system/parameters", f"{key} 1;")
    put(tmp_path, CONTROLS, f'#include "parameters"\n{controls}')
    put(tmp_path, PROPERTIES, '#include "<system>/parameters"\n')
    files = [tmp_path / CONTROLS, tmp_path / PROPERTIES]
    before = digests(tmp_path, files)
    edit(tmp_path, "system/parameters", **{key: 2})
    assert differences(before, digests(tmp_path, files)) == changed
