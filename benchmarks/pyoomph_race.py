"""Error against CPU time on three bubbles, for intertrack and pyoomph, on one core.

pyoomph needs an environment of its own, and a C compiler:

    python -m venv ~/pyoomph && ~/pyoomph/bin/pip install pyoomph==0.2.2
    python benchmarks/pyoomph_race.py ~/pyoomph/bin/python

It prints a Markdown table and draws docs/images/pyoomph.png. Run nothing else meanwhile.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from statistics import median

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

import free_surface
import harness
import numpy as np
from matplotlib.ticker import LogLocator, NullFormatter
from scipy.interpolate import CubicSpline

from intertrack.core.arrays import Floats
from intertrack.plotting.plots import new_figure, save
from intertrack.results.table import history_of

ROOT = Path(__file__).resolve().parents[1]
REFERENCES = ROOT / "tutorials/twoPhaseInterTrack/risingBubble/reference"
TIMES = np.linspace(0, 0.2, 201)


@dataclass(frozen=True)
class Race:
    """Each code's settings run from coarse to fine. The second is the one in the table."""

    title: str
    tutorial: str
    ours: list[dict[str, float]]
    """The last gives our converged answer."""
    script: str
    theirs: list[str]
    """Likewise, unless the reference is pyoomph's own finest run."""
    reference: Callable[[], Floats]
    repeats: int = 1

    @property
    def is_hysing(self) -> bool:
        return self.tutorial == "hysingBubble"

    def answer(self, t: Floats, velocity: Floats, *others: Floats) -> Floats:
        """Hysing's three figures, from the centroid and circularity too; else the velocities."""
        if not self.is_hysing:
            return CubicSpline(t, velocity)(TIMES)
        fine = np.linspace(0, 3, 3001)
        speed, centroid, circularity = (CubicSpline(t, y)(fine) for y in (velocity, *others))
        return np.array([circularity.min(), speed.max(), centroid[-1]])

    def error(self, answer: Floats, right: Floats) -> float:
        return float(np.max(np.abs(answer - right) / (right if self.is_hysing else right.max())))


def _bubble(title: str, concentration: float, name: str, script: str, theirs: list[str]) -> Race:
    levels = (40, 3e-3), None, (90, 5e-4), (128, 2.5e-4)
    ours = [dict(zip(("resolution", "stepTolerance"), level or ())) for level in levels]
    ours = [{"concentration": concentration} | level for level in ours]

    def reference() -> Floats:
        table = np.genfromtxt(REFERENCES / f"{name}.csv", delimiter=",", names=True)
        return np.interp(TIMES, table["t"], table["velocity"])

    return Race(title, "risingBubble", ours, script, theirs, reference)


RACES = [
    Race(
        "Hysing 1",
        "hysingBubble",
        [
            {"resolution": 24, "stepTolerance": 3e-3},
            {},
            {"resolution": 64, "stepTolerance": 3e-4},
            {"resolution": 128, "stepTolerance": 1e-4},
        ],
        "hysing1.py",
        [
            "--n 2 --dt 0.15 --tol 1e-2",
            "--n 3 --dt 0.0882 --tol 1e-2",
            "--n 5 --dt 0.04 --tol 1e-3",
            "--n 10 --dt 0.015 --tol 1e-4",
        ],
        lambda: np.array([0.9013, 0.2417, 1.0815]),
        repeats=5,
    ),
    _bubble(
        "clean bubble",
        0,
        "clean",
        "rising_clean.py",
        ["--n 16 --h0 30 --growth 1.6 --dt 2e-3", "--n 24 --h0 20 --growth 1.4 --dt 1e-3"],
    ),
    _bubble(
        "contaminated bubble",
        8e-3,
        "8e-3",
        "rising_surfactant.py",
        [
            "--n 16 --h0 2 --growth 2 --dt 4e-3",
            "--n 24 --h0 1.4 --growth 1.8 --dt 2e-3",
            "--n 48 --h0 0.7 --growth 1.5 --dt 1e-3",
        ],
    ),
]


def run_ours(race: Race, parameters: dict[str, float], folder: Path) -> tuple[float, Floats]:
    shutil.rmtree(folder, ignore_errors=True)
    case = free_surface.prepared_tutorial(race.tutorial, folder, **parameters)
    cost = harness.finish(harness.start(free_surface.SOLVER, case))
    table = history_of(case, "interfaceHistory")
    return cost.cpu, race.answer(*(table[key] for key in ("Time", "Uy", "Cy", "sphericity")))


def run_theirs(race: Race, flags: str, folder: Path, python: str) -> tuple[float, Floats]:
    """It keeps its compiled equations in `folder`."""
    folder.mkdir(exist_ok=True)
    words = [python, "-B", Path(__file__).with_name("peer") / race.script, *flags.split()]
    command = harness.metered(folder / "log", [*words, "--out", folder])
    one_core = harness.ONE_CORE | {"OMP_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}
    cost = harness.finish(subprocess.Popen(command, stdout=subprocess.PIPE, env=one_core))
    table = np.loadtxt(folder / Path(race.script).with_suffix(".csv"), delimiter=",", skiprows=1)
    return cost.cpu, race.answer(*table.T[[0, 2, 1, 3]])


def run_race(race: Race, folder: Path, python: str) -> dict[str, list[tuple[float, float, float]]]:
    """For each code and setting: the time, and the errors against the reference and itself."""
    codes: dict[str, tuple[Callable[..., tuple[float, Floats]], list]] = {
        "intertrack": (lambda setting: run_ours(race, setting, folder / "ours"), race.ours),
        "pyoomph": (lambda flags: run_theirs(race, flags, folder / "peer", python), race.theirs),
    }
    runs: dict[str, list[list[tuple[float, Floats]]]] = {name: [] for name in codes}
    for run, settings in codes.values():
        run(settings[0])  # to compile
    for level in range(len(race.ours)):
        for _ in range(race.repeats if level == 1 else 1):  # in turn, as the machine's speed drifts
            for name, (run, settings) in codes.items():
                if level < len(settings):
                    runs[name] += [[]] * (len(runs[name]) == level)
                    runs[name][level] = [*runs[name][level], run(settings[level])]
    found, reference = {}, race.reference()
    for name, levels in runs.items():
        converged = levels.pop()[0][1] if race.is_hysing or name == "intertrack" else reference
        found[name] = [
            (
                median(cpu for cpu, _ in own),
                *(race.error(own[0][1], r) for r in (reference, converged)),
            )
            for own in levels
        ]
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("python", help="that of pyoomph's environment")
    args = parser.parse_args()
    print("| Case | intertrack | pyoomph | Times as fast | Our error | pyoomph's error |")
    print("|---|---|---|---|---|---|")
    figure = new_figure((12, 4))
    for race, axes in zip(RACES, figure.subplots(1, len(RACES))):
        with tempfile.TemporaryDirectory() as scratch:
            found = run_race(race, Path(scratch), args.python)
        (ours, *our_errors), (theirs, *their_errors) = (levels[1] for levels in found.values())
        errors = ("{:.2%} ({:.2%})".format(*both) for both in (our_errors, their_errors))
        cells = race.title, f"{ours:.1f} s", f"{theirs:.1f} s", f"{theirs / ours:.1f}", *errors
        print(f"| {' | '.join(cells)} |", flush=True)
        for colour, (name, levels) in zip(("C0", "C1"), found.items()):
            cpu, against_reference, against_itself = np.transpose(levels)
            axes.loglog(cpu, 100 * against_reference, "o-", color=colour, label=name)
            if not np.array_equal(against_itself, against_reference):
                label = f"{name}, against its own finest"
                axes.loglog(cpu, 100 * against_itself, "o:", color=colour, mfc="none", label=label)
        axes.set(title=race.title, xlabel="CPU time [s]", ylabel="largest error [%]")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set(major_locator=LogLocator(subs=(1, 2, 5)), minor_formatter=NullFormatter())
            axis.set_major_formatter("{x:g}")
        axes.legend(frameon=False, fontsize="small")
    save(figure, ROOT / "docs" / "images" / "pyoomph.png")


if __name__ == "__main__":
    main()
