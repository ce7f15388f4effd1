"""The public Python API."""

import sys

import numpy as np
import pytest
from support import run

import intertrack
from intertrack import Case, IntertrackError

TEXT = """// a comment; with {braces}
#include "parameters"
#includeFunc cellMax(p,
    U)
a 1;  // keep é
half    #eval{ $a/2 };
/* a 5; */
schemes
{
    div(phi,U)  Gauss linear;  // second order
    "(U|p)" { a 2; url "http://x;y"; }
}
last $a;
"""


@pytest.fixture
def case(tmp_path):
    (tmp_path / "system").mkdir()
    (tmp_path / "system/controlDict").write_text(TEXT)
    (tmp_path / "system/parameters").write_text("size 3;")
    return Case(tmp_path)


def test_the_public_names_are_these():
    def public(thing):
        return {name for name in dir(thing) if not name.startswith("_")}

    assert public(intertrack) == {"Case", "Snapshot", "IntertrackError"}
    assert public(Case) == {"from_tutorial", "get", "set", "run", "clean", "times", "at", "history"}
    assert public(intertrack.Snapshot) == {"field", "centres", "sizes"}


@pytest.mark.parametrize(
    "statement, absent",
    [
        ("import intertrack", "numpy numba"),
        ("import intertrack.applications.solvers.twoPhaseInterTrack", "vtkmodules matplotlib"),
        ("from intertrack import Case", "vtkmodules matplotlib"),
    ],
)
def test_heavy_packages_are_imported_only_when_used(statement, absent):
    loaded = run(sys.executable, "-c", f"{statement}; import sys; print(*sys.modules)").split()
    assert not set(absent.split()) & set(loaded)


@pytest.mark.parametrize(
    "key, value, old, new",
    [
        ("a", np.float64(0.25), "a 1;", "a 0.25;"),
        ("half", [(0, 1, 2.5)], "#eval{ $a/2 }", "((0 1 2.5))"),
        ("schemes/div(phi,U)", "Gauss upwind", "Gauss linear", "Gauss upwind"),
        ("schemes/(U|p)/a", False, "a 2;", "a false;"),
        ("last", {"b": 1}, "last $a;", "last { b 1; }"),
        ("last", "$size", "last $a;", "last $size;"),
        ("size", 4, "last $a;\n", "last $a;\nsize 4;\n"),
    ],
)
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_set_changes_one_value_and_no_other_byte(case, key, value, old, new, newline):
    file = case.path / "system/controlDict"
    file.write_text(TEXT, newline=newline)
    case.set("system/controlDict", key, value)
    assert file.read_bytes() == TEXT.replace(old, new).replace("\n", newline).encode()


def test_macros_follow_a_change_and_entries_can_be_added(case):
    case.set("system/controlDict", "a", 5)
    case.set("system/controlDict", "schemes/new/deep", [1, 2], add=True)
    assert case.get("system/controlDict", "half") == 2.5
    assert case.get("system/controlDict", "schemes") == {
        "div(phi,U)": ("Gauss", "linear"),
        "(U|p)": {"a": 2, "url": "http://x;y"},
        "new": {"deep": [1, 2]},
    }


@pytest.mark.parametrize(
    "key, value, message",
    [
        ("halve", 1, "Did you mean 'half'"),
        ("a", "(1 2", "was not changed"),
        ("a", "1; b 2", "more than one value"),
        ("last", "$nothing", "was not changed"),
        ("a", None, "cannot be written"),
    ],
)
def test_a_bad_change_leaves_the_file_alone(case, key, value, message):
    with pytest.raises(IntertrackError, match=message):
        case.set("system/controlDict", key, value)
    assert (case.path / "system/controlDict").read_text() == TEXT


def test_what_is_missing_is_named(case):
    for action, message in (
        (lambda: Case(case.path / "system"), "is not a case"),
        (case.at, "run the case first"),
        (lambda: case.history("probes"), "has no histories"),
        (lambda: case.get("system/fvSchemes", "a"), "cannot find"),
    ):
        with pytest.raises(IntertrackError, match=message):
            action()


@pytest.mark.parametrize(
    "tutorial, name", [("oscillatingDrop", "U"), ("flatPlate", "c"), ("rotatingDroplet", "Cs")]
)
def test_each_solver_steps_stops_and_goes_on(tmp_path, tutorial, name):
    case = Case.from_tutorial(tutorial, tmp_path / "case")
    step = case.get("system/controlDict", "deltaT")
    case.set("system/parameters", "resolution", 16)
    case.set("system/controlDict", "endTime", 4 * step)
    if tutorial == "oscillatingDrop":
        case.set("system/controlDict", "adjustTimeStep", False)
    seen, kept = {}, []

    def note(now):
        seen[round(now.time / step)] = now.field(name)
        kept.append(now)
        return len(seen) == 2

    case.run(note)
    assert case.times == pytest.approx([0, 2 * step], rel=1e-5)
    case.run(note)
    assert len(kept) == 4 and list(seen) == [1, 2, 3, 4]
    assert not np.array_equal(seen[1], seen[4])
    for number, stored in ((2, case.at(2 * step)), (4, case.at())):
        assert stored.field(name) == pytest.approx(seen[number], rel=1e-8)
        assert len(stored.centres(name)) == len(stored.sizes(name)) == len(seen[number])
    with pytest.raises(IntertrackError, match="has moved on"):
        kept[0].field(name)
    with pytest.raises(IntertrackError, match="is not stored"):
        case.at(step)
    case.clean()
    assert not case.times


def test_a_callback_prints_to_the_terminal_and_its_errors_come_through(tmp_path, capsys):
    case = Case.from_tutorial("staticDrop", tmp_path / "case")
    case.set("system/parameters", "resolution", 8)
    with pytest.raises(ZeroDivisionError):
        case.run(lambda now: print("hello") or 1 / 0)
    assert "hello" in capsys.readouterr().out
    case.run(lambda now: now.time > 0.0025)
    assert case.history("interfaceHistory")["Time"] == pytest.approx([0, 0.001, 0.002, 0.003])
