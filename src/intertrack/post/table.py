"""Whitespace-separated tables whose last `#` line names the columns."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from intertrack.core.arrays import Floats
from intertrack.core.errors import InputError


class Table:
    """Written row by row, so that it can be plotted while the run goes on."""

    def __init__(self, path: Path, columns: Sequence[str], notes: Sequence[str] = ()) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        self._stream = path.open("w", encoding="utf-8", buffering=1)
        self._stream.writelines(f"# {line}\n" for line in (*notes, "\t".join(columns)))

    def add(self, values: Iterable[float]) -> None:
        self._stream.write("\t".join(f"{value:.14g}" for value in values) + "\n")

    def close(self) -> None:
        self._stream.close()


def read_table(path: Path) -> dict[str, Floats]:
    """The columns of a table by name."""
    if not path.is_file():
        raise InputError(f"{path} does not exist; run the case first")
    lines = path.read_text(encoding="utf-8").splitlines()
    names = [line for line in lines if line.startswith("#")][-1][1:].split()
    rows = [line.split() for line in lines if not line.startswith("#")]
    whole = [row for row in rows if len(row) == len(names)]
    return dict(zip(names, np.array(whole, dtype=float).reshape(-1, len(names)).T))


def read_history(folder: Path, name: str) -> dict[str, Floats]:
    """The tables `name` of all start times in `folder`; a later run overrides an earlier."""
    files = sorted(folder.glob(f"*/{name}"), key=lambda file: float(file.parent.name))
    history = read_table(files[0] if files else folder / "0" / name)
    for file in files[1:]:
        later = read_table(file)
        earlier = history["Time"] < later["Time"].min(initial=np.inf)
        history = {key: np.r_[column[earlier], later[key]] for key, column in history.items()}
    return history
