"""twoPhaseInterTrack beside pimpleFoam and icoFoam, and on its own tutorials."""

from functools import partial
from pathlib import Path

import stock
from cases import edit, tutorial
from harness import Benchmark
from support import intertrack, stock_case

from intertrack.plotting.report import read_results

SOLVER = "twoPhaseInterTrack"


def large_steps(folder: Path) -> Path:
    case = stock.contact_angle_cavity(folder)
    edit(case, "system/controlDict", deltaT=4e-3)
    return case


def first_steps(folder: Path) -> Path:
    case = stock.contact_angle_cavity(folder)
    edit(case, "system/controlDict", endTime=0.05)
    return case


def wall_rise_error(case: Path) -> str:
    t, rise = stock.wall_rise(case)
    return f"wall rise {rise[t >= 0.12].mean() - 1:+.1%}"


def sloshing_error(case: Path) -> str:
    return f"frequency {stock.frequency(case, 1) / stock.SLOSHING_OMEGA - 1:+.2%}"


def droplet_difference(ours: Path, theirs: Path) -> str:
    frequency = stock.frequency(ours, 0) / stock.frequency(theirs, 0) - 1
    mass = stock.adsorbed(ours) / stock.adsorbed(theirs) - 1
    return f"from OpenFOAM's: frequency {frequency:+.2%}, adsorbed mass {mass:+.2%}"


def cube(folder: Path, n: int = 100) -> Path:
    """The lid-driven cavity as a cube of n³ cells, for 20 steps at Co = 0.5, with GAMG for p."""
    case = stock_case("incompressible/icoFoam/cavity/cavity", folder)
    for name, old, new in (
        ("system/blockMeshDict", " 0.1)", " 1)"),
        ("system/blockMeshDict", "(20 20 1)", f"({n} {n} {n})"),
        ("system/blockMeshDict", "empty", "wall"),
        ("system/fvSolution", "PCG;", "GAMG; smoother GaussSeidel;"),
        ("0/U", "empty", "noSlip"),
        ("0/p", "empty", "zeroGradient"),
    ):
        (case / name).write_text((case / name).read_text().replace(old, new))
    edit(case, "system/controlDict", deltaT=0.05 / n, endTime=1 / n, writeFormat="binary")
    intertrack("blockMesh", case)
    return case


def prepared_tutorial(name: str, folder: Path, **parameters: float) -> Path:
    intertrack("run", tutorial(name, folder, **parameters), "-prepare")
    return folder


def tutorial_error(case: Path) -> str:
    intertrack("script", case, "compare.py")
    errors = [abs(result.error) for result in read_results(case) if "drift" not in result.quantity]
    return f"at most {max(errors):.2%}" if errors else ""


def of_tutorial(name: str, **parameters: float) -> Benchmark:
    label = "-".join([name, *(f"{value:g}" for value in parameters.values())])
    prepare = partial(prepared_tutorial, name, **parameters)
    return Benchmark(label, prepare, SOLVER, accuracy=tutorial_error)


BENCHMARKS = [
    Benchmark(
        "contactAngleCavity", stock.contact_angle_cavity, SOLVER, "pimpleFoam", wall_rise_error
    ),
    Benchmark("contactAngleCavity-500", first_steps, SOLVER, "pimpleFoam"),
    Benchmark("contactAngleCavity-4e-3", large_steps, SOLVER, accuracy=wall_rise_error),
    Benchmark("sloshing2D", stock.sloshing, SOLVER, "pimpleFoam", sloshing_error),
    Benchmark(
        "contaminatedDroplet2D",
        stock.contaminated_droplet,
        SOLVER,
        "pimpleFoam",
        agreement=droplet_difference,
    ),
    of_tutorial("hysingBubble"),
    *(of_tutorial("risingBubble", concentration=c) for c in (0, 2e-3, 8e-3, 5e-2)),
]
