"""How time and memory per step change with the size of the mesh, and with threads and ranks.

Prints Markdown tables. Run it on an otherwise idle machine; it needs the `parallel` extra, and
Debian's openfoam and openfoam-examples for the cube.
"""

import argparse
import json
import re
import shutil
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

import free_surface
import harness
import numpy as np
from cases import edit
from estimate import estimate
from support import intertrack

from intertrack.case.launcher import command
from intertrack.io import read_array

SOLVER = free_surface.SOLVER
WARM_UP = 2
"""Steps that are left out of the time per step, as is the last, which writes."""


class Run(NamedTuple):
    cells: int
    seconds: float
    """Of the clock, per step."""
    total: float
    memory: float
    """The peak of the largest process, in MB."""
    iterations: float
    """Of the outer loop, per step."""
    traffic: dict


def timed(case: Path, words: list[str]) -> Run:
    log, ends, start = [], [], time.perf_counter()
    with subprocess.Popen(
        harness.metered("/dev/stdout", words),
        stdout=subprocess.PIPE,
        env=harness.ONE_CORE,
        text=True,
    ) as process:
        for line in process.stdout:
            log.append(line)
            if line.startswith("ExecutionTime"):
                ends.append(time.perf_counter())
    (case / "log").write_text(text := "".join(log))
    if process.returncode:
        raise SystemExit(text[-2000:])
    steps = text.split("ExecutionTime")[WARM_UP : len(ends) - 1]
    iterations = [sum(map(int, re.findall(r"converged in (\d+)", step))) for step in steps]
    traffic = re.search(r"Traffic (.*)", text)
    return Run(
        cells_of(case),
        np.diff(ends)[WARM_UP - 1 : -1].mean(),
        time.perf_counter() - start,
        float(log[-1].split()[1]),
        np.mean(iterations),
        json.loads(traffic[1]) if traffic else {},
    )


def cells_of(case: Path) -> int:
    return int(read_array(case / "constant/polyMesh/owner", "label").max()) + 1


def solve(case: Path, threads: int = 1, ranks: int | None = None) -> Run:
    """On a copy of the case."""
    copy = shutil.copytree(case, case.with_name(f"{case.name}-{threads}-{ranks}"))
    flags = ["-threads", str(threads)]
    if ranks:
        intertrack("decomposePar", copy, "-np", ranks)
        flags += ["-plugin", str(Path(__file__).with_name("traffic.py"))]
    run = timed(copy, command(SOLVER, copy, ranks) + flags)
    if ranks:
        boundary = (copy / "processor0/constant/polyMesh/boundary").read_text()
        run.traffic["faces"] = int(re.findall(r"nFaces\s+(\d+)", boundary)[-1])
    return run


def bubble(folder: Path, resolution: int, steps: int, growth: float | None = None) -> Path:
    step = 1e-4 * PAPER / resolution
    case = free_surface.tutorial(
        "risingBubble3D", folder, resolution=resolution, timeStep=step, duration=steps * step
    )
    if growth:
        edit(case, "system/blockMeshDict", growth=growth)
    intertrack("run", case, "-prepare")
    return case


def row(name: str, how: str, run: Run, alone: Run | None = None) -> None:
    cells = [name, f"{run.cells:,}", how, f"{run.seconds:.3g} s"]
    cells += [
        f"{1e6 * run.seconds / run.cells:.3g} µs",
        f"{run.iterations:.0f}" * bool(run.iterations),
    ]
    cells += [
        f"{run.total:.0f} s",
        f"{run.memory:,.0f} MB",
        f"{1e3 * run.memory / run.cells:.2f} kB",
    ]
    print(
        "| " + " | ".join([*cells, f"{alone.seconds / run.seconds:.2f}" if alone else ""]) + " |",
        flush=True,
    )


def compare(name: str, small: Path, large: Path) -> tuple[Run, Run]:
    """Returns the runs of the large case on one core and on two ranks."""
    solve(shutil.copytree(small, small.with_name("compile")), threads=2)
    row(name, "1 core", solve(small))
    row(name, "1 core", alone := solve(large))
    row(name, "2 threads", solve(large, threads=2), alone)
    row(name, "2 ranks", spread := solve(large, ranks=2), alone)
    return alone, spread


def cube(folder: Path) -> str:
    large = free_surface.cube(folder / "large")
    alone, spread = compare("cube", free_surface.cube(folder / "small", 46), large)
    theirs = shutil.copytree(large, folder / "icoFoam")
    with ThreadPoolExecutor() as pool:
        peer = pool.submit(timed, theirs, ["icoFoam", "-case", str(theirs)])
        ours = solve(shutil.copytree(large, folder / "beside"))
    row("cube", "icoFoam, 1 core", peer.result())
    row("cube", "1 core, beside it", ours, peer.result())
    # With few cells, what is left is the cost that does not shrink with the mesh.
    return estimate("cube", alone, spread, solve(free_surface.cube(folder / "tiny", 10)))


def rising_bubble(folder: Path) -> str:
    small = bubble(folder / "small", 38, 20)
    alone, spread = compare("bubble", small, bubble(folder / "large", PAPER, 20))
    return estimate("bubble", alone, spread, solve(bubble(folder / "thin", PAPER, 6, growth=2)))


PAPER = 84
CASES = {"cube": cube, "bubble": rising_bubble}
COLUMNS = (
    *("Case", "Cells", "On", "Per step", "Per cell", "Iterations", "Whole run"),
    *("Memory per process", "Per cell", "Times as fast"),
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", choices=CASES)
    parser.add_argument("-keep", type=Path, metavar="DIR", help="leave the cases in this folder")
    args = parser.parse_args()
    print(f"| {' | '.join(COLUMNS)} |\n|{'---|' * len(COLUMNS)}")
    with tempfile.TemporaryDirectory() as scratch:
        print("\n" + CASES[args.name](args.keep or Path(scratch)))


if __name__ == "__main__":
    main()
