"""Reads the lists of a blockMeshDict, whose items are runs of words, numbers and lists."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from intertrack.core.arrays import Floats
from intertrack.core.errors import InputError, unknown_choice, warn
from intertrack.io import Dictionary, Word


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and abs(value) < 1e100


def spelt(value: Any) -> str:
    """A value much as the user wrote it."""
    if isinstance(value, list):
        return "(" + " ".join(map(spelt, value[:12])) + (" ...)" if len(value) > 12 else ")")
    return "{ ... }" if isinstance(value, Dictionary) else str(value)


def plain(value: Any) -> Any:
    """`value` with its arrays as nested lists."""
    if isinstance(value, np.ndarray):
        return value.tolist()
    return [plain(item) for item in value] if isinstance(value, list) else value


class Reader:
    """A cursor in the list `key`, which may be absent. Errors name the item being read."""

    def __init__(self, dictionary: Dictionary, key: str, noun: str) -> None:
        self.location = dictionary.location(key)
        self.key, self.noun = key, noun
        self.position = self.item = 0
        match plain(list(dictionary.tokens(key))) if key in dictionary else None:
            case [list(values), str(following), []]:
                warn(f"a ';' is missing between '{key}' and '{following}'", self.location)
                self.values = values
            case _:
                self.values = plain(dictionary.items_of(key, []))

    def __iter__(self) -> Iterator[int]:
        """The number of each item; the body of the loop consumes its values."""
        while self.position < len(self.values):
            yield self.item
            self.item += 1

    def error(self, message: str) -> InputError:
        return InputError(f"'{self.key}', {self.noun} {self.item}: {message}", self.location)

    def warn(self, message: str) -> None:
        warn(self.error(message).message, self.location)

    def peek(self) -> Any:
        return self.values[self.position] if self.position < len(self.values) else None

    def take(self, what: str, kind: type = object) -> Any:
        value = self.peek()
        if value is None or not isinstance(value, kind):
            found = "the end of the list" if value is None else f"'{spelt(value)}'"
            raise self.error(f"expected {what}, found {found}")
        self.position += 1
        if isinstance(value, Word) and value.location is not None:
            self.location = value.location  # Only words know their line.
        return value

    def accept(self, word: str) -> bool:
        """Step over `word` if it comes next."""
        found = self.peek() == word
        if found:
            self.take(word)
        return found

    def word(self, what: str) -> str:
        return self.take(what, str)

    def choice(self, what: str, choices: Mapping[str, Any]) -> Any:
        """The member of `choices` that the next word names."""
        return self.named(self.word(f"a {what}"), what, choices)

    def named(self, name: Any, what: str, choices: Mapping[str, Any]) -> Any:
        if not isinstance(name, str) or name not in choices:
            raise self.error(unknown_choice(what, spelt(name), choices).message)
        return choices[name]

    def number(self, what: str) -> float:
        value = self.take(what)
        if not is_number(value):
            raise self.error(f"expected {what}, found '{spelt(value)}'")
        return float(value)

    def point(self) -> Floats:
        return self._as_point(self.take("a point (x y z)"))

    def points(self) -> Floats:
        return np.reshape([self._as_point(value) for value in self.sublist("points")], (-1, 3))

    def sublist(self, what: str) -> list[Any]:
        """The next list, which may have its length in front."""
        if isinstance(self.peek(), int):
            count = self.take("a length")
            values = self.take(f"a list of {what}", list)
            if len(values) != count:
                raise self.error(f"expected {count} {what}, found {len(values)}")
            return values
        return self.take(f"a list of {what}", list)

    def index(self, value: Any, what: str, names: Mapping[str, int], size: int) -> int:
        """A vertex or a block, given by its number or its name."""
        if isinstance(value, str):
            return self.named(value, f"{what} name", names)
        if not (is_number(value) and value == int(value) and 0 <= value < size):
            raise self.error(f"there is no {what} {spelt(value)}; they run from 0 to {size - 1}")
        return int(value)

    def _as_point(self, value: Any) -> Floats:
        if not (isinstance(value, list) and len(value) == 3 and all(map(is_number, value))):
            raise self.error(f"expected a point (x y z), found '{spelt(value)}'")
        return np.array(value, dtype=float)
