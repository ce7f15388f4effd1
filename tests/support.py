"""Helpers shared by the tests: our commands, and real OpenFOAM where it is installed."""

import gzip
import os
import re
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
EXAMPLES = Path(os.environ.get("FOAM_TUTORIALS", "/usr/share/doc/openfoam-examples/examples"))
ENVIRONMENT = {**os.environ, "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}

needs_examples = pytest.mark.skipif(not EXAMPLES.is_dir(), reason="needs openfoam-examples")
needs_openfoam = pytest.mark.skipif(
    not (shutil.which("icoFoam") and EXAMPLES.is_dir()),
    reason="needs Debian's openfoam and openfoam-examples",
)
needs_mpi = pytest.mark.skipif(
    not (find_spec("mpi4py") and find_spec("petsc4py")), reason="needs the 'parallel' extra"
)
needs_metis = pytest.mark.skipif(not find_spec("pymetis"), reason="needs the 'parallel' extra")


def run(*command, status=0, env=ENVIRONMENT):
    """Run a command, check its exit status and return all that it printed."""
    result = subprocess.run(
        [str(word) for word in command],
        env=env,
        text=True,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    )
    assert "Traceback" not in result.stdout, result.stdout[-4000:]
    assert result.returncode == status, result.stdout[-4000:]
    return result.stdout


def intertrack(command, case, *flags, status=0):
    return run("intertrack", command, "-case", case, *flags, status=status)


def openfoam(command, case, *flags):
    environment = {"WM_PROJECT_DIR": "/usr/share/openfoam", **os.environ}
    return run(command, "-case", case, *flags, env=environment)


def stock_case(name, destination):
    """Copy one of OpenFOAM's examples, unpacking the files that Debian compressed."""
    shutil.copytree(EXAMPLES / name, destination)
    for packed in list(destination.rglob("*.gz")):
        packed.with_suffix("").write_bytes(gzip.decompress(packed.read_bytes()))
        packed.unlink()
    return destination


def listing(page, words):
    """The one block of code on a page of the manual that has these words."""
    text = (ROOT / f"docs/{page}.md").read_text(encoding="utf-8")
    (found,) = (code for code in re.findall(r"(?s)```\S+\n(.*?)```", text) if words in code)
    return found
