"""foamDictionary on keywords that are patterns."""

import pytest
from commands import call

from intertrack.io import read_dictionary


@pytest.mark.parametrize(
    ("entry", "expected"),
    [("factors/U.*", [3, 2]), ('factors/"U.*"', [3, 2]), ('factors."k.*"', [1, 3])],
)
def test_a_pattern_that_is_set_stays_a_pattern(tmp_path, entry, expected):
    (tmp_path / "d").write_text('factors { ".*" 2; "U.*" 1; }')
    call("foamDictionary", tmp_path, "d", "-entry", entry, "-set", "3")
    factors = read_dictionary(tmp_path / "d").subdict("factors")
    assert [factors.label("UFinal"), factors.label("kFinal")] == expected
    assert call("foamDictionary", tmp_path, "d", "-entry", entry, "-value") == "3\n"
