"""The tables of a run: tab-separated numbers, whose last `#` line names the columns."""

import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from itertools import islice, takewhile
from pathlib import Path

import numpy as np

from intertrack.case.controls import time_folders
from intertrack.case.earlier import move_to_earlier
from intertrack.core import door
from intertrack.core.arrays import Floats
from intertrack.core.errors import InputError, Location, unknown_choice
from intertrack.core.ranks.communicator import world
from intertrack.io.tables import read_columns

_BREAKS = re.compile(r"[^\S ]")
_TIME_HEADER = re.compile(rb'^\W*time(?![^\s,;|"])(?!\s+[-+.\d])', re.I | re.MULTILINE)
"""Not `Time 0.1`, which is the note above a table of one time."""
_BACKUPS = ("~", ".bak", ".old", ".orig")
_COMPONENTS: dict[tuple[int, ...], str] = {
    (3,): "x y z",
    (6,): "xx xy xz yy yz zz",
    (9,): "xx xy xz yx yy yz zx zy zz",
}


class Table:
    """Written row by row, so that it can be plotted while the run goes on. The master writes."""

    def __init__(self, path: Path, columns: Sequence[str], notes: Sequence[str] = ()) -> None:
        self._stream = door.stream(path) if world.master else None
        for line in (*notes, "\t".join(_BREAKS.sub(" ", name) for name in columns)):
            for part in line.splitlines() or [""]:
                self._write(f"# {part}")

    def add(self, values: Iterable[float]) -> None:
        self._write("\t".join(f"{value:.14g}" for value in values))

    def close(self) -> None:
        if self._stream:
            self._stream.close()

    def _write(self, line: str) -> None:
        if self._stream:
            self._stream.write(f"{line}\n")


TableOpener = Callable[[Path, Sequence[str], Sequence[str]], Table]
"""Gives the table for a path, its columns and its notes."""


class RunTables:
    """Opens the tables of a run, each in a folder named after its start time.

    A table of the same name from a later start continues some older run, so it is moved away.
    """

    def __init__(self, case: Path) -> None:
        self._case = case
        self._place: Path | None = None
        self._open: dict[Path, Table] = {}

    def __call__(self, path: Path, columns: Sequence[str], notes: Sequence[str] = ()) -> Table:
        """One that is open goes on, as it must when a new mesh brings new function objects."""
        if path in self._open:
            return self._open[path]
        table = self._open[path] = Table(path, columns, notes)
        parent = path.parent.parent
        starts = time_folders(parent) if world.master and parent.is_relative_to(self._case) else []
        own = next((value for value, name in starts if name == path.parent.name), np.inf)
        later = [parent / name / path.name for value, name in starts if value > own]
        if stale := [file for file in later if starts_with_time(file)]:
            self._place = move_to_earlier(self._case, stale, self._place)
            print(f"Moved the older run's {path.name} from later times to {self._place}")
        return table


def component_names(name: str, values: Floats) -> list[str]:
    """The columns that one row of `values` takes."""
    suffixes = _COMPONENTS.get(values.shape[1:])
    return [f"{name}_{suffix}" for suffix in suffixes.split()] if suffixes else [name]


def vector_text(vector: Floats) -> str:
    return "(" + " ".join(f"{value:.10g}" for value in vector) + ")"


def read_table(path: Path) -> dict[str, Floats]:
    """The columns of a table by name, also after an editor or a spreadsheet has saved it."""
    if not path.is_file():
        raise InputError(f"{path} does not exist; run the case first")
    return _as_written(path) or read_columns(path)


def read_history(folder: Path, name: str) -> dict[str, Floats]:
    """The tables `name` of all start times in `folder`; a later run overrides an earlier."""
    starts = time_folders(folder) if folder.is_dir() else []
    files = [(value, folder / start / name) for value, start in starts]
    files = [(value, file) for value, file in files if file.is_file()]
    history = _with_time(files[0][1] if files else folder / "0" / name, len(files) > 1)
    for start, file in files[1:]:
        later = _with_time(file, True)
        # Beyond the later run's start, even before its first row, the earlier is another run.
        earlier = history["Time"] <= start + 1e-5 * abs(start)
        earlier &= history["Time"] < later["Time"].min(initial=np.inf)
        gap_before, gap_after = (np.full(len(table["Time"]), np.nan) for table in (history, later))
        history = {
            key: np.r_[history.get(key, gap_before)[earlier], later.get(key, gap_after)]
            for key in history | later
        }
    return history


def find_histories(case: Path) -> dict[str, tuple[Path, str]]:
    """The arguments of `read_history` for each table in time, as `<function object>/<file>`.

    A function object with only one table goes by its name alone.
    """
    found = {}
    for folder in [*sorted((case / "postProcessing").glob("*/")), case / "history"]:
        starts = time_folders(folder) if folder.is_dir() else []
        files = (file for _, start in starts for file in (folder / start).iterdir())
        names = sorted({file.name for file in files if starts_with_time(file)})
        twins = [name for name in names if Path(name).stem.endswith("_stored")]
        for name in names:
            alone = len(names) == 1 or (len(names) - len(twins) == 1 and name not in twins)
            key = folder.name if alone else f"{folder.name}/{name.removesuffix('.dat')}"
            found[key] = folder, name
    return found


def history_of(case: Path, name: str) -> dict[str, Floats]:
    """The columns of the table that `find_histories` calls `name`."""
    histories = find_histories(case)
    if not histories:
        raise InputError(f"'{case}' has no histories; run it with function objects first")
    if name not in histories:
        raise unknown_choice("history", name, histories)
    return read_history(*histories[name])


def starts_with_time(file: Path) -> bool:
    """Whether a file is a table in time, by the lines above its numbers."""
    if not file.is_file() or file.name.endswith(_BACKUPS) or file.name.startswith("."):
        return False
    with file.open("rb") as stream:
        # Without its zero bytes, UTF-16 reads well enough to find one word.
        lines = (line.replace(b"\0", b"") for line in iter(lambda: stream.readline(1 << 16), b""))
        above = takewhile(lambda line: not re.match(rb'[\s"]*[-+]?[\d.]', line), lines)
        head = b"".join(islice(above, 100_000)).replace(b"\r", b"\n")
    return bool(_TIME_HEADER.search(head))


def _as_written(path: Path) -> dict[str, Floats] | None:
    """A table that is just as `Table` writes it, which needs no guess at its form."""
    with suppress(ValueError):
        *lines, rest = path.read_bytes().decode().split("\n")
        comments = list(takewhile(lambda line: line.startswith("# "), lines))
        names = comments[-1][2:].split("\t") if comments else []
        rows = [line.split("\t") for line in lines[len(comments) :]]
        plain = all(name and name == name.strip() for name in names)
        if len(names) > 1 and plain and not rest and all(len(row) == len(names) for row in rows):
            return dict(zip(names, np.array(rows, dtype=float).reshape(-1, len(names)).T))
    return None


def _with_time(file: Path, required: bool) -> dict[str, Floats]:
    table = {"Time" if key.lower() == "time" else key: v for key, v in read_table(file).items()}
    if required and "Time" not in table:
        raise unknown_choice("column", "Time", table, Location(str(file)))
    return table
