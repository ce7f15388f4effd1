"""Runs one of our solvers and OpenFOAM's on copies of the same case, at the same time."""

import shutil
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from support import ENVIRONMENT

ONE_CORE = {"WM_PROJECT_DIR": "/usr/share/openfoam", **ENVIRONMENT}
ONE_CORE |= {"OPENBLAS_NUM_THREADS": "1", "NUMBA_NUM_THREADS": "1"}


class Cost(NamedTuple):
    """Of a whole process: CPU seconds, user and system, and peak resident memory in MB."""

    cpu: float
    memory: float


@dataclass(frozen=True)
class Benchmark:
    name: str
    prepare: Callable[[Path], Path]
    """Makes the case, ready to solve, in a folder that does not exist yet."""
    solver: str
    peer: str | None = None
    accuracy: Callable[[Path], str] | None = None
    """The error of a finished case against the right answer."""
    agreement: Callable[[Path, Path], str] | None = None
    """Where there is no right answer: how our case differs from OpenFOAM's."""


# A process inherits the peak memory of the one that starts it, so a small one stands between.
_METER = """
import os, subprocess, sys
child = subprocess.Popen(sys.argv[2:], stdout=open(sys.argv[1], "w"), stderr=subprocess.STDOUT)
_, status, usage = os.wait4(child.pid, 0)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)
sys.exit(status != 0)
"""


def metered(log: Path | str, words: list) -> list:
    """The command that runs `words` into `log`, and then prints their `Cost`."""
    return [sys.executable, "-c", _METER, log, *words]


def start(command: str, case: Path, **environment: str) -> subprocess.Popen:
    arguments = metered(case / f"log.{command}", [command, "-case", case])
    return subprocess.Popen(arguments, stdout=subprocess.PIPE, env=ONE_CORE | environment)


def finish(process: subprocess.Popen) -> Cost:
    figures = process.communicate()[0]
    if process.returncode:
        raise SystemExit(f"a solver failed; run with -keep and see {process.args[3]}")
    return Cost(*map(float, figures.split()))


def one_step(case: Path, folder: Path) -> Path:
    """A copy of the case that ends after its first step."""
    shutil.copytree(case, folder)
    with (folder / "system" / "controlDict").open("a") as controls:
        controls.write("\nstopAt nextWrite; writeControl timeStep; writeInterval 1;\n")
    return folder


def measure(benchmark: Benchmark, folder: Path, with_peer: bool) -> list[str]:
    """The row of the table: our cost, OpenFOAM's, the ratio of CPU times, and the errors."""
    ours, theirs = benchmark.prepare(folder / "intertrack"), folder / "openfoam"
    finish(start(benchmark.solver, one_step(ours, folder / "warm-up")))
    shutil.rmtree(folder / "warm-up")
    peer = None
    if with_peer and benchmark.peer:
        peer = start(benchmark.peer, shutil.copytree(ours, theirs))
    cost = finish(start(benchmark.solver, ours))
    row = [benchmark.name, f"{cost.cpu:.1f} s, {cost.memory:.0f} MB", "", "", "", ""]
    row[4] = benchmark.accuracy(ours) if benchmark.accuracy else ""
    if peer is not None:
        other = finish(peer)
        row[2:4] = f"{other.cpu:.1f} s, {other.memory:.0f} MB", f"{other.cpu / cost.cpu:.1f}"
        row[5] = benchmark.accuracy(theirs) if benchmark.accuracy else ""
        if benchmark.agreement:
            row[4] = benchmark.agreement(ours, theirs)
    return row
