"""What a macro's name refers to: an entry, an environment variable, or nothing."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from intertrack.core.paths import shipped
from intertrack.io.dictionary import Dictionary, Item

_DEFAULTS = {
    "FOAM_API": "2506",  # The openfoam.com release whose syntax we read.
    "WM_PROJECT_DIR": str(shipped("etc").parent),
}


@dataclass
class Scope:
    """A dictionary that is being read, within those that enclose it."""

    dictionary: Dictionary
    parent: "Scope | None" = None
    key: str = ""

    def outwards(self) -> Iterator["Scope"]:
        scope: Scope | None = self
        while scope is not None:
            yield scope
            scope = scope.parent

    def find(self, name: str) -> Item | None:
        """The entry that `$name` stands for. Exact keywords at any level win over patterns.

        `a.b` and `a/b` start at the nearest dictionary that has them, `..a` and `../a` at the
        parent, and `:a.b`, `/a/b` and `!a/b` at the top of the file.
        """
        starts = list(self.outwards())
        if name[:1] in (":", "/", "!", "^"):
            starts, name = starts[-1:], name[1:]
        elif relative := re.match(r"(\.\.?/)+|\.+", name):
            prefix, name = relative[0], name[relative.end() :]
            levels = prefix.count("../") if "/" in prefix else len(prefix) - 1
            starts = starts[levels : levels + 1]
        found = (
            self._descend(start.dictionary, name, exact)
            for exact in (True, False)
            for start in starts
        )
        return next(filter(None, found), None)

    def _descend(self, dictionary: Dictionary, path: str, exact: bool) -> Item | None:
        if dictionary.has_exact(path):
            return dictionary.use(path)
        # A keyword may itself hold dots, as alpha.water does, so try each place to split.
        separators = re.finditer("/" if "/" in path else r"\.", path)
        for separator in islice(separators, None if exact else 1):
            head, rest = path[: separator.start()], path[separator.end() :]
            for inner in self._subdicts(dictionary, head, exact):
                if item := self._descend(inner, rest, exact):
                    return item
        return None if exact or "/" in path else dictionary.item(path)

    def _subdicts(self, dictionary: Dictionary, key: str, exact: bool) -> Iterator[Dictionary]:
        """The sub-dictionaries called `key`: first one still being read, then a finished one."""
        for scope in self.outwards():
            if scope.parent and scope.parent.dictionary is dictionary and scope.key == key:
                yield scope.dictionary
        item = dictionary.item(key) if dictionary.has_exact(key) or not exact else None
        if item and isinstance(item.content, Dictionary):
            yield item.content


def environment_variable(name: str, case: Path) -> str | None:
    if name == "FOAM_CASE":
        return str(case.absolute())
    if name == "FOAM_CASENAME":
        return case.resolve().name
    if not re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII):
        return None
    return os.environ.get(name, _DEFAULTS.get(name))
