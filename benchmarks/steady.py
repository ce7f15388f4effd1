"""Time the steady solver, and draw the velocity of clean bubbles in water over their size."""

import csv
import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

import harness
import numpy as np
from free_surface import SOLVER
from support import intertrack, run

from intertrack.plotting.plots import new_figure, save
from intertrack.results.table import history_of

IMAGE = Path(__file__).resolve().parents[1] / "docs" / "images" / "duineveld.png"
WATER = "-outer 998.3,1e-3 -sigma 0.0727"
DIAMETERS = 0.5, 0.6, 0.8, 1.0, 1.2, 1.4, 1.5, 1.6, 1.8, 2.0
DUINEVELD = {1.0: 0.255, 1.4: 0.343, 1.45: 0.349, 1.6: 0.359, 1.8: 0.361}
"""In mm and m/s. A model read them, to about 0.003 m/s, from a figure of Alkafri et al. (2024)."""
CASES = {
    **{f"clean bubble of {d} mm": f"-steady -diameter {d}e-3 {WATER}" for d in (0.5, 1.4, 2)},
    "1 mm, with oxygen": "-steady -species O2",
    "1 mm, with a soluble surfactant": "-steady -surfactant C12DMPO -concentration 2e-4",
    "1 mm drop of water in air": "-steady -inner water -outer air",
    "the same drop, followed in time": "-inner water -outer air",
}


def new(case: Path, flags: str) -> Path:
    run("intertrack", "new", "bubble", case, *flags.split())
    return case


def time_cases(folder: Path) -> None:
    print("| Case | Steps | CPU time | Velocity |\n|---|---|---|---|")
    for number, (name, flags) in enumerate(CASES.items()):
        intertrack("run", case := new(folder / str(number), flags), "-prepare")
        harness.finish(harness.start(SOLVER, harness.one_step(case, folder / f"warm{number}")))
        cost = harness.finish(harness.start(SOLVER, case))
        speeds = history_of(case, "interfaceHistory")["Uy"]
        print(f"| {name} | {len(speeds) - 1} | {cost.cpu:.1f} s | {abs(speeds[-1]):.4g} m/s |")


def draw_curve(folder: Path) -> None:
    case, start = new(folder / "study", f"-steady {WATER}"), time.monotonic()
    intertrack("study", case, "radius=" + ",".join(f"{d / 2000:g}" for d in DIAMETERS))
    print(f"\n{len(DIAMETERS)} sizes take {time.monotonic() - start:.0f} s of the clock")
    with (case / "postProcessing/study/results.csv").open(newline="") as stream:
        speeds = [float(r["value"]) for r in csv.DictReader(stream) if r["quantity"] == "velocity"]
    gaps = np.interp(list(DUINEVELD), DIAMETERS, speeds) / list(DUINEVELD.values()) - 1
    print("From Duineveld's:", *(f"{gap:+.1%}" for gap in gaps))
    figure = new_figure((5.7, 4))
    axes = figure.subplots()
    axes.plot(DIAMETERS, speeds, ".-", label="intertrack, steady")
    axes.errorbar(*zip(*DUINEVELD.items()), 0.003, fmt="ko", mfc="none", label="Duineveld (1995)")
    axes.set(xlabel="diameter [mm]", ylabel="terminal velocity [m/s]")
    axes.legend(frameon=False)
    save(figure, IMAGE)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        time_cases(Path(scratch))
        draw_curve(Path(scratch))
