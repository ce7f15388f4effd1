"""Run `intertrack new bubble` over a grid of Eötvös and Morton numbers, and draw the shapes.

Left out are the points where a bubble that starts as a sphere finds no steady axisymmetric shape:
above a Galilei number that falls with Eo, it swings for good, is pierced, or sheds its skirt.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

import intertrack
from intertrack.plotting.plots import new_figure, save

COMMAND = [sys.executable, "-m", "intertrack.applications"]
IMAGE = Path(__file__).resolve().parents[1] / "docs" / "images" / "shapes.png"
RHO, SIGMA, G = 1000.0, 0.07, 9.81
MORTON = (1e-11, 1e-8, 1e-5, 1e-3, 1e-1, 1e1, 1e3)
LARGEST_GALILEI = {0.1: np.inf, 1: np.inf, 4: 50, 10: 40, 40: 35, 100: 25, 250: 15}
"""√(g R³) / ν, by the Eötvös number."""
MEASURED = {(243, 266): 7.77, (115, 4.63e-3): 94.0, (116, 41.1): 7.16, (32.2, 8.2e-4): 55.3}
"""Bhaga and Weber's Reynolds numbers."""


def rise(folder: Path, eotvos: float, morton: float) -> tuple[float, np.ndarray] | None:
    """The last Reynolds number and outline, in diameters; None if the run did not reach its end."""
    d, mu = np.sqrt(eotvos * SIGMA / (RHO * G)), (morton * RHO * SIGMA**3 / G) ** 0.25
    flags = ["-diameter", str(d), "-outer", f"{RHO},{mu}", "-sigma", str(SIGMA)]
    subprocess.run([*COMMAND, "new", "bubble", folder, *flags], check=True, capture_output=True)
    start = time.monotonic()
    failed = subprocess.run([*COMMAND, "run", "-case", folder], capture_output=True).returncode
    log = (folder / "log.twoPhaseInterTrack").read_text()
    early = [line for line in log.splitlines() if line.startswith(("The run ends", "--> Error"))]
    case = intertrack.Case(folder)
    reynolds = RHO * case.history("interfaceHistory")["Uy"][-1] * d / mu
    measured = MEASURED.get((eotvos, morton))
    print(
        f"Eo {eotvos:g}, Mo {morton:g}: Re {reynolds:.4g}"
        + (f" ({reynolds / measured - 1:+.1%})" if measured else "")
        + f", {log.count('Remeshed')} new meshes, {log.count('Warning')} warnings, "
        f"{time.monotonic() - start:.0f} s",
        *early,
        flush=True,
    )
    return None if failed or early else (reynolds, case.at().centres("Us")[:, :2] / d)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-jobs", type=int, default=2, help="cases to run at once")
    parser.add_argument("-keep", type=Path, help="a new folder for the cases")
    args = parser.parse_args()
    grid = [
        (eotvos, morton)
        for eotvos, largest in LARGEST_GALILEI.items()
        for morton in MORTON
        if (eotvos**3 / morton) ** 0.25 / 8**0.5 < largest
    ]
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(args.jobs) as pool:
        place, points = args.keep or Path(scratch), [*grid, *MEASURED]
        found = list(pool.map(lambda at: rise(place / "Eo{:g}-Mo{:g}".format(*at), *at), points))
    print(f"{sum(map(bool, found[: len(grid)]))} of {len(grid)} reach their end")

    figure = new_figure((8, 7.5))
    axes = figure.subplots()
    for (eotvos, morton), result in zip(grid, found):
        x, y = list(LARGEST_GALILEI).index(eotvos), MORTON.index(morton)
        if result is None:
            axes.plot(x, y, "kx")
        else:
            r, z = 0.55 * result[1].T
            axes.plot(x + np.r_[r, -r], y + 0.05 + np.r_[z, z], "C0.", ms=2)
            axes.text(x, y - 0.4, f"{float(f'{result[0]:.3g}'):g}", ha="center", fontsize=8)
    axes.set_xticks(range(len(LARGEST_GALILEI)), [f"{value:g}" for value in LARGEST_GALILEI])
    axes.set_yticks(range(len(MORTON)), [f"$10^{{{np.log10(value):.0f}}}$" for value in MORTON])
    axes.set(xlabel="Eötvös number", ylabel="Morton number", aspect="equal", ylim=(-0.6, 6.5))
    axes.set_title("Shapes, and their Reynolds numbers")
    save(figure, IMAGE)


if __name__ == "__main__":
    main()
