"""Writes stopped_runs.tar.xz. Run it with the release whose stored runs are to be kept working.

Each case was stopped half way. `<case>.npz` has the fields with which that release then ended.
"""

import contextlib
import re
import shutil
import subprocess
import tarfile
import tempfile
from pathlib import Path

import numpy as np

import intertrack

CASES = {
    "bubble": ("risingBubble", 8, 1),
    "bubbleOnTwoRanks": ("risingBubble", 8, 2),
    "wave": ("capillaryWave", 8, 1),
    "plate": ("flatPlate", 16, 1),
    "droplet": ("expandingDroplet", 8, 1),
}
STEPS = 8


def run(folder, ranks):
    subprocess.run(["intertrack", "run", "-np", str(ranks)], cwd=folder, check=True)


def write(name, tutorial, resolution, ranks):
    case = intertrack.Case.from_tutorial(tutorial, name)
    shutil.rmtree(f"{name}/reference", ignore_errors=True)
    case.set("system/parameters", "resolution", resolution)
    for file in Path(name).glob("system/f[va]Solution"):
        file.write_text(re.sub(r"tolerance +[^;]*;", "tolerance 1e-11;", file.read_text()))
    step = case.get("system/controlDict", "deltaT")
    case.set("system/controlDict", "writePrecision", 3)  # too few digits to go on from
    case.set("system/controlDict", "endTime", STEPS // ranks * step)
    if ranks == 1:
        case.run(lambda now: now.time > (STEPS / 2 - 0.5) * step)
    else:
        run(name, ranks)
        case.set("system/controlDict", "endTime", STEPS * step)
    ended = Path(shutil.copytree(name, f"{name}.ended"))
    run(ended, ranks)
    states = (ended / "processor0" if ranks > 1 else ended).glob("*/uniform/*.npz")
    with np.load(max(states, key=lambda file: float(file.parts[-3]))) as state:
        np.savez(name, **{key: state[key] for key in state if key.endswith((".data", ".points"))})
    shutil.rmtree(ended)
    for log in Path(name).glob("log.*"):
        log.write_text(log.read_text().replace(f"{Path.cwd()}/", ""))


if __name__ == "__main__":
    target = Path(__file__).resolve().with_name("stopped_runs.tar.xz")
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        for name, settings in CASES.items():
            write(name, *settings)
        with tarfile.open(target, "w:xz") as archive:
            for path in sorted(Path().iterdir()):
                archive.add(path)
