"""Time intertrack and OpenFOAM side by side, each on one core, and print a Markdown table.

Needs Debian's openfoam, openfoam-examples and m4, and the `dev` extra.
"""

import argparse
import re
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

import free_surface
import harness
import scalar_transport

BENCHMARKS = {b.name: b for b in (*free_surface.BENCHMARKS, *scalar_transport.BENCHMARKS)}
COLUMNS = "Case", "intertrack", "OpenFOAM", "Times as fast", "Our error", "OpenFOAM's error"


def start_up(folder: Path) -> str:
    """The first step of the case that needs the most kernels: with none compiled, then with all."""
    case = free_surface.prepared_tutorial("risingBubble", folder / "case")
    seconds = []
    for name in ("cold", "warm"):
        copy = harness.one_step(case, folder / name)
        solver = harness.start(free_surface.SOLVER, copy, NUMBA_CACHE_DIR=str(folder / "kernels"))
        harness.finish(solver)
        log = (copy / f"log.{free_surface.SOLVER}").read_text()
        seconds.append(float(re.search(r"ExecutionTime = (\S+)", log)[1]))
    return (
        "First step solved and written after {:.0f} s when compiling, {:.1f} s after that".format(
            *seconds
        )
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "names", nargs="*", help=f"of {', '.join(BENCHMARKS)}, start-up (default: all)"
    )
    parser.add_argument("-alone", action="store_true", help="do not run OpenFOAM")
    parser.add_argument(
        "-keep", type=Path, metavar="DIR", help="leave the cases in this new folder"
    )
    args = parser.parse_args()
    names = args.names or [*BENCHMARKS, "start-up"]
    if unknown := set(names) - {*BENCHMARKS, "start-up"}:
        parser.error(f"unknown benchmarks: {', '.join(sorted(unknown))}")

    print(f"| {' | '.join(COLUMNS)} |\n|{'---|' * len(COLUMNS)}")
    for name in names:
        with tempfile.TemporaryDirectory() as scratch:
            folder = (args.keep or Path(scratch)) / name
            folder.mkdir(parents=True)
            if name == "start-up":
                print(f"\n{start_up(folder)}")
            else:
                row = harness.measure(BENCHMARKS[name], folder, with_peer=not args.alone)
                print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
