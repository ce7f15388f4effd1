"""intertrack tutorial."""

import os

from cases import put
from support import ROOT

from intertrack.applications.command import execute
from intertrack.catalogue import tutorials


def test_every_tutorial_is_listed_with_a_description(capsys):
    assert execute("tutorial", []) == 0
    lines = [line.split() for line in capsys.readouterr().out.splitlines() if line[:2] == "  "]
    scripts = ROOT.glob("tutorials/*/*/Allrun")
    assert {words[0] for words in lines if words[1:]} == {file.parent.name for file in scripts}


def test_a_copy_has_executable_scripts_and_no_leftovers(tmp_path, monkeypatch):
    inputs = {"Allrun", "0.orig/U", "system/controlDict", "reference/8e-3.csv"}
    leftovers = {"0/U", "0.5/U", "1e-05/U", "log.a", "constant/polyMesh/faces", "__pycache__/a"}
    for name in inputs | leftovers:
        put(tmp_path, f"shipped/solver/one/{name}", "#!/bin/sh\n" if name == "Allrun" else "")
    monkeypatch.setattr(tutorials, "shipped", lambda _: tmp_path / "shipped")
    copy = tmp_path / "deep" / "x"
    assert execute("tutorial", ["one", str(copy)]) == 0
    files = {str(file.relative_to(copy)) for file in copy.rglob("*") if file.is_file()}
    assert files == inputs
    assert {name for name in files if os.access(copy / name, os.X_OK)} == {"Allrun"}


def test_nothing_is_overwritten_and_a_wrong_name_is_corrected(tmp_path, capsys):
    put(tmp_path, "Allrun", "mine")
    for folder in (tmp_path, tmp_path / "Allrun"):
        assert execute("tutorial", ["staticDrop", str(folder)]) == 1
        assert "already exists" in capsys.readouterr().err
    assert execute("tutorial", ["risingBuble", str(tmp_path / "x")]) == 1
    assert "Did you mean 'risingBubble'" in capsys.readouterr().err
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]
