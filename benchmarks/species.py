"""What one species adds to the CPU time of a new bubble, with each layer model."""

import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import intertrack

COMMAND = [sys.executable, "-m", "intertrack.applications"]


def seconds(folder: Path, model: str | None) -> float:
    flags = ["-diameter", "1.4e-3", *(["-species", "O2"] if model else [])]
    subprocess.run([*COMMAND, "new", "bubble", folder, *flags], check=True, capture_output=True)
    if model:
        intertrack.Case(folder).set("system/parameters", "layerModel", model)
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([*COMMAND, "run", "-case", folder], check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        plain = seconds(Path(scratch) / "plain", None)
        print(f"no species: {plain:.1f} s")
        for model in ("resolvedLayer", "SubGridScale"):
            taken = seconds(Path(scratch) / model, model)
            print(f"{model}: {taken:.1f} s, {taken / plain - 1:+.0%}")


if __name__ == "__main__":
    main()
