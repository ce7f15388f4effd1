"""Running function objects on stored times."""

import argparse
import contextlib
import io
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from intertrack.case.controls import time_folders
from intertrack.core.errors import InputError, warn
from intertrack.io import Dictionary
from intertrack.post.function_object import build_function_objects
from intertrack.post.quantities import Quantities
from intertrack.post.table import Table

_NOTE = "From stored times"


def add_time_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-time", metavar="TIMES", help="these times, such as 0.1,0.5:1")
    parser.add_argument("-latestTime", action="store_true", help="the last time written")
    parser.add_argument("-noZero", action="store_true", help="leave out time 0")


def chosen_times(args: argparse.Namespace) -> list[str]:
    """The time folders that those flags select; without any, all."""
    names = select_times(args.case, args.time)
    if args.latestTime:
        names = list(dict.fromkeys([*(names if args.time else []), time_folders(args.case)[-1][1]]))
    names = [name for name in names if float(name) or not args.noZero]
    if not names:
        raise InputError("-noZero leaves no times; run the case first")
    return names


def select_times(case: Path, times: str | None = None) -> list[str]:
    """The folders at the listed times or within the listed ranges."""
    folders = time_folders(case)
    if not folders:
        raise InputError(f"'{case}' has no time folders; run the case first")
    chosen = set()
    for item in re.split(r"[,\s]+", (times or ":").strip()):
        ends = item.split(":", 1)
        try:
            low, high = float(ends[0] or "-inf"), float(ends[-1] or "inf")
        except ValueError:
            raise InputError(f"'{item}' is neither a time nor a range like 0.5:1") from None
        found = {name for value, name in folders if low <= value <= high}
        if not found:
            listed = ", ".join(name for _, name in folders)
            raise InputError(f"there is no time folder for '{item}'. Times: {listed}")
        chosen |= found
    return [name for _, name in folders if name in chosen]


class SharedTables:
    """Function objects are made anew at each stored time; their tables go on through all."""

    def __init__(self) -> None:
        self._open: dict[tuple[Path, str, tuple[str, ...]], Table] = {}

    def table(self, path: Path, columns: Sequence[str], notes: Sequence[str]) -> Table:
        key = path.parents[1], path.name, tuple(columns)
        if key not in self._open:
            # A solver's table has every step, so it must not be replaced by one with fewer.
            if any(map(_is_from_a_run, path.parents[1].glob(f"*/{path.name}"))):
                path = path.with_name(f"{path.stem}_stored{path.suffix}")
            print(f"Writing {path}")
            self._open[key] = Table(path, columns, [_NOTE, *notes])
        return self._open[key]

    def close(self) -> None:
        for table in self._open.values():
            table.close()


def replay(path: Path, times: Sequence[str], functions: Dictionary) -> None:
    """Run the function objects once at each of the times."""
    seen: set[str] = set()
    with contextlib.closing(SharedTables()) as tables:
        for time in times:
            print(f"Time = {time}", flush=True)
            with _each_line_once(seen):
                case = Quantities.at(path, time).case
                case.objects["tables"] = tables
                for function in build_function_objects(case, functions, stored=True):
                    if function.active:
                        function.write()
                for key, meant, location in functions.misspelt():
                    warn(f"'{key}' is not used. Did you mean '{meant}'?", location)


def _is_from_a_run(table: Path) -> bool:
    with table.open(encoding="utf-8", errors="replace") as lines:
        return _NOTE not in lines.readline()


@contextlib.contextmanager
def _each_line_once(seen: set[str]) -> Iterator[None]:
    output = io.StringIO()
    try:
        with contextlib.redirect_stdout(output):
            yield
    finally:
        for line in output.getvalue().splitlines():
            if line not in seen:
                print(line)
            seen.add(line)
