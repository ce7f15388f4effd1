"""The base of the function objects in controlDict's `functions`."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path

from intertrack.case.controls import positive
from intertrack.core.errors import InputError
from intertrack.core.registry import Registry
from intertrack.io import Dictionary
from intertrack.results.results import Results
from intertrack.results.table import Table

FUNCTION_OBJECTS: Registry[Callable[[str, Dictionary, Results], "FunctionObject"]] = Registry(
    "function object"
)
_CONTROLS = (
    "timeStep",
    "writeTime",
    "outputTime",
    "runTime",
    "adjustableRunTime",
    "adjustable",
    "onEnd",
    "none",
)


class Unsupported(InputError):
    """A choice that OpenFOAM has and we lack. The function object is left out, with a warning."""


def supported(
    settings: Dictionary,
    key: str,
    choices: Collection[str],
    lacking: Collection[str],
    default: str | None = None,
) -> str:
    """One of `choices`; those in `lacking` are told apart from a misspelling."""
    word = settings.word(key, default) if default else settings.word(key)
    if word in lacking:
        message = f"{key} {word} is not supported. Valid choices: {', '.join(choices)}"
        raise Unsupported(message, settings.location(key))
    return settings.choice(key, choices, word)


def named_entries(settings: Dictionary, key: str) -> dict[str, Dictionary]:
    """`key { name {...} ... }`, or as older releases have it, `key ( name {...} ... );`."""
    if settings.is_subdict(key):
        entries = settings.subdict(key)
        return {name: entries.subdict(name) for name in entries if entries.is_subdict(name)}
    items = settings.items_of(key)
    if len(items) % 2 or not all(isinstance(item, Dictionary) for item in items[1::2]):
        raise settings.error(key, f"'{key}' must list names, each followed by its {{ settings }}")
    return dict(zip(map(str, items[::2]), items[1::2]))


class FunctionObject:
    """Subclasses take their keywords in `read` and do their work in `write`.

    `results` has the fields, and the solver's flow, interface and models where there are any.
    """

    default_control = "timeStep"
    needs_solver = False
    """Whether it takes more than a stored time holds, so that postProcess leaves it out."""

    def __init__(self, name: str, settings: Dictionary, results: Results) -> None:
        self.name, self.settings, self.results = name, settings, results
        self.case, self.time = results.case, results.case.time
        old = "outputControl" in settings
        key = "outputControl" if old else "writeControl"
        self._control = settings.choice(key, _CONTROLS, self.default_control)
        self._interval = positive(settings, "outputInterval" if old else "writeInterval", 1.0)
        self._window = settings.scalar("timeStart", -math.inf), settings.scalar("timeEnd", math.inf)
        self._started = False
        self._tables: list[Table] = []
        self._records: dict[str, tuple[Table, list[str]]] = {}
        self.read()

    def read(self) -> None:
        """Take the keywords from `self.settings`, and fields from `self.fields`."""

    def write(self) -> None:
        raise NotImplementedError

    @property
    def fields(self) -> Results:
        """The fields by name: `self.fields["U"]`."""
        return self.results

    @property
    def active(self) -> bool:
        return self._window[0] <= self.time.value <= self._window[1]

    @property
    def folder(self) -> Path:
        return self.case.path / "postProcessing" / self.name / self.time.start_name

    def table(self, path: Path, columns: Sequence[str], notes: Sequence[str] = ()) -> Table:
        """A new table, which is closed when the run ends."""
        self._tables.append(self.results.open_table(path, columns, notes))
        return self._tables[-1]

    def record(self, file: str, row: Mapping[str, float], notes: Sequence[str] = ()) -> None:
        """Add the time and `row` to a table in `folder`. The first row names the columns."""
        if not row:
            return
        if file not in self._records:
            self._records[file] = self.table(self.folder / file, ["Time", *row], notes), list(row)
        table, names = self._records[file]
        table.add([self.time.value, *(row.get(name, math.nan) for name in names)])

    def execute(self) -> None:
        if self.active and self._due():
            self.write()
        self._started = True

    def finish(self) -> None:
        if self._control == "onEnd":
            self.write()
        for table in self._tables:
            table.close()

    def _due(self) -> bool:
        time = self.time
        if self._control in ("onEnd", "none"):
            return False
        if self._control in ("writeTime", "outputTime"):
            return time.writing or not self._started
        if self._control == "timeStep":
            return time.index % max(round(self._interval), 1) == 0
        elapsed = time.value - time.origin
        passed = (
            math.floor((elapsed + shift * time.delta_t) / self._interval) for shift in (0.5, -0.5)
        )
        return len(set(passed)) > 1
