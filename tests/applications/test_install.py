"""What an installed package holds, and that it works away from the checkout."""

import os
import re
import shutil
import sys
import zipfile

import pytest
from cases import put
from support import ROOT, run

from intertrack.catalogue.tutorials import inputs_of

LEFTOVERS = (
    "0/U 0.5/U 1e-05/U 10/uniform/time log.blockMesh staticDrop.foam constant/polyMesh/faces "
    "postProcessing/a/0/a.dat VTK/bulk.pvd earlierResults/1/log __pycache__/a.pyc .intertrackRun"
)


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A copy of the checkout in which a tutorial has been run."""
    copy = tmp_path_factory.mktemp("source")
    for name in ("src", "applications", "etc", "tutorials"):
        shutil.copytree(
            ROOT / name, copy / name, ignore=shutil.ignore_patterns("*.nb?", "*.egg-info")
        )
    for name in ("setup.cfg", "pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, copy)
    for name in LEFTOVERS.split():
        put(copy / "tutorials/twoPhaseInterTrack/staticDrop", name, "")
    return copy


@pytest.fixture(scope="module")
def wheel(source, tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", "-w", folder, source)
    return next(folder.glob("*.whl"))


@pytest.mark.slow
def test_the_wheel_has_all_inputs_and_no_leftovers(source, wheel):
    with zipfile.ZipFile(wheel) as archive:
        names = {name for name in archive.namelist() if ".dist-info" not in name}
    files = [f for name in ("src", "applications", "etc") for f in (source / name).rglob("*")]
    files = [f for f in files if f.is_file() and not re.search("__pycache__|egg-info", str(f))]
    paths = (str(file.relative_to(source)) for file in [*files, *inputs_of(source / "tutorials")])
    expected = {f"intertrack/{path.removeprefix('src/intertrack/')}" for path in paths}
    assert names == expected


@pytest.mark.slow
@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_the_rising_bubble_runs_from_a_fresh_environment(source, wheel, tmp_path, origin):
    requirement = wheel
    if origin == "git":
        git = "git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@localhost"
        for command in ("init -q", "add -A", "commit -qm all"):
            run(*git, *command.split())
        requirement = f"git+{source.as_uri()}"
    run(sys.executable, "-m", "venv", tmp_path / "venv")
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    environment["PATH"] = f"{tmp_path / 'venv/bin'}:{os.defpath}"
    run("pip", "install", "--no-compile", requirement, env=environment)
    script = f"cd '{tmp_path}' && intertrack tutorial risingBubble x && x/Allrun"
    printed = run("sh", "-c", script, env=environment)
    assert "MISSED" not in printed and "Warning" not in printed
    assert (tmp_path / "x/postProcessing/bubble.png").is_file()
