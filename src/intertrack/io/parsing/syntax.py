"""A file as it is written, before its macros and directives are carried out."""

from dataclasses import dataclass
from typing import Any

from intertrack.core.errors import Location
from intertrack.io.values import Word


@dataclass(slots=True)
class Macro:
    """`$name` or `${name}`, kept with its `$`. `-$name` is negated."""

    text: str
    location: Location
    negated: bool = False


@dataclass(slots=True)
class Directive:
    """`#name arguments`."""

    name: str
    arguments: list[Any]
    location: Location


@dataclass(slots=True)
class Braces:
    """`{ statements }`."""

    statements: list["Statement"]
    location: Location


@dataclass(slots=True)
class Entry:
    """`keyword values;` or `keyword { statements }`."""

    keyword: Word | Macro | Directive
    content: Braces | list[Any]


@dataclass(slots=True)
class Brackets:
    """`( values )`."""

    values: list[Any]


@dataclass(slots=True)
class Numbers:
    """A list of numbers, or of lists of numbers, which needs no expansion."""

    values: list[Any]


@dataclass(slots=True)
class Count:
    """A whole number just before a list: its length in `N(...)`, but not in `arc 0 1 (x y z)`."""

    value: int
    attached: bool
    """Whether it is laid out as OpenFOAM writes a length: touching the list, or above it."""
    location: Location


@dataclass(slots=True)
class Repeat:
    """`N{value}`."""

    count: int
    value: Any
    location: Location


@dataclass(slots=True)
class Units:
    """`[ text ]`."""

    text: str
    location: Location


Statement = Entry | Macro | Directive
