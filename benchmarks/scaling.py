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
from cases import edit, history
from commands import append
from estimate import Pieces, estimate
from support import intertrack

from intertrack.io import read_array, read_dictionary
from intertrack.workflow.launcher import command

SOLVER = free_surface.SOLVER
PAPER = 84
"""The bubble's resolution that gives the paper's million cells."""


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


def timed(case: Path, words: list[str], last: int = 19) -> Run:
    """The time per step is that of steps 3 to `last`, which neither set up nor write."""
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
    if process.returncode or len(ends) < last:
        raise SystemExit(text[-2000:])
    steps = text.split("ExecutionTime")[2:last]
    iterations = [sum(map(int, re.findall(r"converged in (\d+)", step))) for step in steps]
    traffic = re.search(r"Traffic (.*)", text)
    return Run(
        cells_of(case),
        (ends[last - 1] - ends[1]) / (last - 2),
        time.perf_counter() - start,
        float(log[-1].split()[1]),
        np.mean(iterations),
        json.loads(traffic[1]) if traffic else {},
    )


def cells_of(case: Path) -> int:
    return int(read_array(case / "constant/polyMesh/owner", "label").max()) + 1


def solve(case: Path, threads: int = 1, ranks: int | None = None, last: int = 19) -> Run:
    """On a copy of the case."""
    copy = shutil.copytree(case, case.with_name(f"{case.name}-{threads}-{ranks}"))
    words = [*command(SOLVER, copy, ranks), "-threads", str(threads)]
    if ranks:
        pieces = decomposed(copy, ranks)
        module = words.index("-m")
        words[module : module + 2] = [str(Path(__file__).with_name("traffic.py"))]
    run = timed(copy, words, last)
    if ranks:
        run.traffic["pieces"] = pieces
    return run


def decomposed(case: Path, ranks: int) -> Pieces:
    intertrack("decomposePar", case, "-np", ranks)
    found = []
    for rank in range(ranks):
        text = (case / f"processor{rank}/constant/polyMesh/boundary").read_text()
        patches = re.findall(r"(\w+)\s*\{[^}]*nFaces\s+(\d+)", text)
        shared = [int(size) for name, size in patches if name.startswith("procBoundary")]
        surface = [int(size) for name, size in patches if name.startswith("freeSurface")]
        found.append((len(shared), sum(shared), max(surface, default=0)))
    return Pieces(ranks, *map(int, np.max(found, axis=0)))


def cut_in_64(case: Path) -> Pieces:
    return decomposed(shutil.copytree(case, case.with_name("cut")), 64)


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


def compile_kernels(case: Path, last: int = 19) -> None:
    for way in ({"threads": 2}, {"ranks": 2}):
        solve(shutil.copytree(case, case.with_name(f"first-{''.join(way)}")), last=last, **way)


def cube(folder: Path) -> str:
    small, large = free_surface.cube(folder / "small", 46), free_surface.cube(folder / "large")
    compile_kernels(small)
    row("cube", "1 core", solve(small))
    row("cube", "1 core", alone := solve(large))
    row("cube", "2 threads", solve(large, threads=2), alone)
    row("cube", "2 ranks", spread := solve(large, ranks=2), alone)
    petsc = shutil.copytree(large, folder / "petsc")
    edit(petsc, "system/fvSolution", preconditioner="petsc")
    append(petsc, "system/fvSolution", "solvers { p { solver PCG; } pFinal { solver PCG; } }")
    row("cube", "2 ranks, p by PETSc alone", solve(petsc, ranks=2), alone)
    theirs = shutil.copytree(large, folder / "icoFoam")
    with ThreadPoolExecutor() as pool:
        peer = pool.submit(timed, theirs, ["icoFoam", "-case", str(theirs)])
        ours = solve(shutil.copytree(large, folder / "beside"))
    row("cube", "icoFoam, 1 core", peer.result())
    row("cube", "1 core, beside it", ours, peer.result())
    U, other = (
        read_dictionary(case / "0.01/U").field("internalField", alone.cells, (3,))
        for case in (folder / "beside-1-None", theirs)
    )
    print(f"\nU differs from icoFoam's by {np.linalg.norm(U - other) / np.linalg.norm(other):.2%}")
    tiny = solve(free_surface.cube(folder / "tiny", 10))
    return estimate(alone, spread, tiny, cut_in_64(large))


def rising_bubble(folder: Path) -> str:
    """Steps 3 to 5 are timed."""
    small, large = bubble(folder / "small", 38, 6), bubble(folder / "large", PAPER, 6)
    compile_kernels(bubble(folder / "coarse", 28, 3), last=3)
    row("bubble", "1 core", solve(small, last=5))
    row("bubble", "1 core", alone := solve(large, last=5))
    row("bubble", "2 ranks", spread := solve(large, ranks=2, last=5), alone)
    row("bubble", "2 threads", solve(large, threads=2, last=5), alone)
    tiny = bubble(folder / "tiny", 8, 6)
    append(tiny, "system/fvSolution", "PIMPLE { coupledSolver GAMG; }")
    thin = solve(bubble(folder / "thin", PAPER, 6, 2), last=5)
    faces = 6 * (PAPER // 2) ** 2
    return estimate(alone, spread, solve(tiny, last=5), cut_in_64(large), (thin, faces))


def many_ranks(folder: Path) -> str:
    """More ranks than cores, so only the counts mean something."""
    case = bubble(folder / "case", 32, 4)
    serial = solve(case, last=4)
    expected = history(folder / "case-1-None")["Uy"][-1]
    lines = [
        "| Ranks | Iterations | Exchanges | Messages | Sums | Gathers | Memory | From serial |",
        "|---" * 8 + "|",
        f"| 1 | {serial.iterations:.1f} | | | | | {serial.memory:.0f} MB | |",
    ]
    for ranks in (2, 4, 8, 16):
        run = solve(case, ranks=ranks, last=4)
        counts = [run.traffic.get(kind, 0) for kind in ("halos", "messages", "sums", "gathers")]
        gap = history(folder / f"case-1-{ranks}")["Uy"][-1] / expected - 1
        cells = [ranks, f"{run.iterations:.1f}", *(f"{count:,.0f}" for count in counts)]
        cells += [f"{run.traffic['memory']:.0f} MB", f"{abs(gap):.0e}"]
        lines.append(f"| {' | '.join(map(str, cells))} |")
    return "\n".join(lines)


CASES = {"cube": cube, "bubble": rising_bubble, "ranks": many_ranks}
COLUMNS = (
    *("Case", "Cells", "On", "Per step", "Per cell", "Iterations", "Whole run"),
    *("Memory per process", "Per cell", "Times as fast"),
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", choices=CASES)
    parser.add_argument("-keep", type=Path, metavar="DIR", help="leave the cases in this folder")
    args = parser.parse_args()
    if args.name != "ranks":
        print(f"| {' | '.join(COLUMNS)} |\n|{'---|' * len(COLUMNS)}")
    with tempfile.TemporaryDirectory() as scratch:
        print("\n" + CASES[args.name](args.keep or Path(scratch)))


if __name__ == "__main__":
    main()
