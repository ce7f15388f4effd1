"""Run-time selection: the one mechanism behind every `type` keyword."""

import importlib.util
import sys
import traceback
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, Generic, TypeVar

from intertrack.core.errors import InputError, IntertrackError, Location, unknown_choice

T = TypeVar("T")
Member = TypeVar("Member")

FAMILIES: dict[str, "Registry[Any]"] = {}


class Registry(Generic[T]):
    """The selectable members of one family, by the name that case files use."""

    def __init__(self, family: str) -> None:
        self.family = family
        self.members: dict[str, T] = {}
        FAMILIES[family] = self

    def register(self, *names: str) -> Callable[[Member], Member]:
        """Decorator that makes a class or function selectable under each of `names`."""

        def add(member: Any) -> Any:
            self.members.update(dict.fromkeys(names, member))
            return member

        return add

    def __contains__(self, name: str) -> bool:
        if name not in self.members:
            load_installed_plugins()
        return name in self.members

    def lookup(self, name: str, location: Location | None = None) -> T:
        """The member called `name`, or an error that lists the valid choices."""
        if name not in self:
            raise unknown_choice(self.family, name, self.members, location)
        return self.members[name]


def has_plugins() -> bool:
    """Whether any member of any family is a user's own."""
    members = (member for family in FAMILIES.values() for member in family.members.values())
    homes = (getattr(member, "__module__", "") for member in members)
    return any(
        not home.startswith(("intertrack.", "functools", "builtins")) for home in homes if home
    )


@cache
def load_installed_plugins() -> None:
    """Import the modules that other packages list under the entry point `intertrack.plugins`."""
    from importlib.metadata import entry_points

    for entry_point in entry_points(group="intertrack.plugins"):
        entry_point.load()


def load_plugin(path: Path) -> None:
    """Run a Python file named on the command line, so that its models register themselves."""
    spec = importlib.util.spec_from_file_location(f"intertrack_plugin_{path.stem}", path)
    if not path.is_file() or spec is None or spec.loader is None:
        raise InputError(f"the plugin '{path}' is not a Python file")
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except IntertrackError:
        raise
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == spec.origin]
        place = Location(str(path), lines[-1] if lines else getattr(error, "lineno", None))
        raise InputError(f"the plugin failed to load: {error!r}", place) from error
