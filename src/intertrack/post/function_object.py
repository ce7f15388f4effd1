"""The base of the function objects in controlDict's `functions`."""

import math
from collections.abc import Callable, Sequence
from pathlib import Path

from intertrack.case import Case
from intertrack.case.controls import positive
from intertrack.core.errors import unknown_choice, warn
from intertrack.core.registry import Registry
from intertrack.io import Dictionary
from intertrack.post.table import Table

FUNCTION_OBJECTS: Registry[Callable[[str, Dictionary, Case], "FunctionObject"]] = Registry(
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


class FunctionObject:
    """Subclasses take their keywords in `read` and do their work in `write`."""

    default_control = "timeStep"

    def __init__(self, name: str, settings: Dictionary, case: Case) -> None:
        self.name, self.settings, self.case, self.time = name, settings, case, case.time
        old = "outputControl" in settings
        key = "outputControl" if old else "writeControl"
        self._control = settings.choice(key, _CONTROLS, self.default_control)
        self._interval = positive(settings, "outputInterval" if old else "writeInterval", 1.0)
        self._window = settings.scalar("timeStart", -math.inf), settings.scalar("timeEnd", math.inf)
        self._started = False
        self._tables: list[Table] = []
        self.read()

    def read(self) -> None:
        """Take the keywords from `self.settings`, and fields from `self.case.objects`."""

    def write(self) -> None:
        raise NotImplementedError

    @property
    def folder(self) -> Path:
        return self.case.path / "postProcessing" / self.name / self.time.start_name

    def table(self, path: Path, columns: Sequence[str], notes: Sequence[str] = ()) -> Table:
        """A new table, which is closed when the run ends."""
        self._tables.append(Table(path, columns, notes))
        return self._tables[-1]

    def execute(self) -> None:
        if self._window[0] <= self.time.value <= self._window[1] and self._due():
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


def start_function_objects(case: Case) -> None:
    """Have the time loop run the case's function objects. One that we lack is only a warning."""
    controls = case.dictionary("system/controlDict")
    for library in controls.words("libs", []):
        if "interfaceTracking" not in library:
            warn(f"the library '{library}' is not loaded", controls.location("libs"))
    functions = _functions(controls)
    for name in filter(functions.is_subdict, functions):
        settings = functions.subdict(name)
        kind = settings.word("type")
        if not settings.switch("enabled", True):
            continue
        if kind in FUNCTION_OBJECTS:
            case.time.observers.append(FUNCTION_OBJECTS.lookup(kind)(name, settings, case))
        else:
            error = unknown_choice("function object", kind, FUNCTION_OBJECTS.members)
            warn(f"skipping '{name}': {error}", settings.location("type"))


def _functions(controls: Dictionary) -> Dictionary:
    if "functions" not in controls or controls.is_subdict("functions"):
        return controls.optional_subdict("functions")
    items = controls.items_of("functions")  # older releases have a list of named dictionaries
    return Dictionary.of(dict(zip(map(str, items[::2]), items[1::2])))
