"""A case folder, as a script sees it."""

import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from intertrack._api import entries, running
from intertrack._api.snapshot import Snapshot
from intertrack.case.controls import time_folders
from intertrack.catalogue.tutorials import copy_tutorial
from intertrack.core.arrays import Floats
from intertrack.core.errors import InputError
from intertrack.core.registry import load_plugin
from intertrack.io import exists
from intertrack.results.stored_time import results_at
from intertrack.results.table import history_of

PathLike = str | os.PathLike[str]


class Case:
    """A case of any of the solvers. All is kept in its folder, so the commands work on it too."""

    def __init__(self, path: PathLike, plugins: Iterable[PathLike] = ()) -> None:
        """`plugins` are Python files with models of one's own, as after `-plugin`."""
        self.path = Path(path).absolute()
        if not exists(self.path / "system" / "controlDict"):
            raise InputError(f"'{path}' is not a case: it has no system/controlDict")
        files = [plugins] if isinstance(plugins, str | os.PathLike) else plugins
        self._plugins = [Path(file).absolute() for file in files]
        for file in self._plugins:
            load_plugin(file)

    @classmethod
    def from_tutorial(cls, name: str, path: PathLike, plugins: Iterable[PathLike] = ()) -> "Case":
        """Copy a tutorial into a new or empty folder."""
        copy_tutorial(name, Path(path))
        return cls(path, plugins)

    def __repr__(self) -> str:
        return f"Case({str(self.path)!r})"

    def get(self, file: str, key: str) -> Any:
        """An entry such as `solvers/p/tolerance`, with its macros carried out."""
        return entries.get_entry(self.path, file, key)

    def set(self, file: str, key: str, value: Any, *, add: bool = False) -> None:
        """Change one entry and leave all other text as it is. A new entry needs `add`.

        A string is written as it is, a sequence as a list and a mapping as a dictionary.
        """
        entries.set_entry(self.path, file, key, value, add)

    def run(self, callback: Callable[[Snapshot], object] | None = None) -> None:
        """Do what `intertrack run` does, in this process.

        `callback` is called after every step. If it returns True, that step is written and the run
        stops; `run` then goes on from there.
        """
        running.run(self.path, self._plugins, callback)

    def clean(self) -> None:
        """Remove what running the case has made."""
        running.call("clean", self.path)

    @property
    def times(self) -> list[float]:
        """The stored times, earliest first."""
        return [value for value, _ in time_folders(self.path)]

    def at(self, time: float | None = None) -> Snapshot:
        """A stored time; by default the latest."""
        names = dict(time_folders(self.path))
        if not names:
            raise InputError(f"'{self.path}' has no time folders; run the case first")
        wanted = max(names) if time is None else time
        nearest = min(names, key=lambda value: abs(value - wanted))
        if not abs(nearest - wanted) <= 1e-5 * abs(nearest):  # names have six digits by default
            raise InputError(f"time {time} is not stored. Times: {', '.join(names.values())}")
        return Snapshot(results_at(self.path, names[nearest]))

    def history(self, name: str) -> dict[str, Floats]:
        """The columns that a function object wrote; `probes/U` picks one of several tables."""
        return history_of(self.path, name)
