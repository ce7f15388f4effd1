"""Each way of writing a function of time."""

import pytest

from intertrack.case.time_functions import time_function
from intertrack.core.errors import InputError
from intertrack.io import parse_dictionary

WAVE = "frequency 0.25; amplitude 2; scale (1 0 0); level (0 1 0);"


@pytest.mark.parametrize(
    ("text", "time", "expected"),
    [
        ("f 3;", 9, 3),
        ("f constant (1 2 3);", 9, [1, 2, 3]),
        ("f { type constant; value 3; }", 9, 3),
        ("f table ((0 1) (2 5));", 0.5, 2),
        ("f table 2((0 1) (2 5));", 7, 5),
        ("f table ((0 (0 0 0)) (2 (2 4 6)));", 1, [1, 2, 3]),
        (f"f table ({' '.join(f'({t} {2 * t})' for t in range(500))});", 7.5, 15),
        ("f table; fCoeffs { values ((0 1) (2 5)); outOfBounds repeat; }", 4.5, 2),
        ("f table ((0 1) (2 5)); outOfBounds repeat;", 4.5, 2),
        ("f table ((0 1) (2 5)); fCoeffs { outOfBounds repeat; }", 4.5, 2),
        ("f polynomial ((1 0) (3 2));", 2, 13),
        (f"f sine; fCoeffs {{ {WAVE} }}", 1, [2, 1, 0]),
        (f"f sine; {WAVE} t0 1;", 4, [-2, 1, 0]),
        (f"f {{ type cosine; {WAVE} }}", 2, [-2, 1, 0]),
        ("f { type sine; amplitude (0 0 2); frequency 1; start 1; level zero; }", 1.25, [0, 0, 2]),
        ("f { type sine; period 4; amplitude table ((0 0) (2 6)); scale 1; level 1; }", 1, 4),
        ("f { type scale; scale { type linearRamp; duration 4; } value (4 0 0); }", 1, [1, 0, 0]),
    ],
    ids=lambda value: str(value)[:40],
)
def test_value(text, time, expected):
    shape = (3,) if isinstance(expected, list) else ()
    assert time_function(parse_dictionary(text), "f", shape)(time) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("f tabel ((0 1));", "Did you mean 'table'"),
        ("f table ((1 1) (0 2));", "must increase"),
        ("f table ((0 1) (1 (1 2 3)));", "list of pairs"),
        ("f table ();", "list of pairs"),
        ("f (1 2 3);", "expected a finite number"),
        ("f { type table; values ((0 1) (1 2)); outOfBounds error; }", "does not reach the time 5"),
        ("f table ((0 1) (1 2)); outOfBounds error;", "does not reach the time 5"),
        ("f table ((0 1) (9 2)); interpolationScheme step;", "unknown interpolationScheme"),
        ('f { type table; file "data"; }', "table in a file is not supported"),
        ("f { type coded; code #{ return 1; #}; }", "-plugin file.py"),
    ],
)
def test_refusal(text, message):
    with pytest.raises(InputError, match=message):
        time_function(parse_dictionary(text), "f")(5)


def test_a_table_warns_once_if_asked_to(capsys):
    table = time_function(parse_dictionary("f table ((0 1) (2 5)); outOfBounds warn;"), "f")
    assert [table(time) for time in (1, 3, 4)] == [3, 5, 5]
    (warning,) = capsys.readouterr().out.splitlines()
    assert "does not reach the time 3" in warning
