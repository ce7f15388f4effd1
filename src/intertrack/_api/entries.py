"""Reading and changing single entries. A change replaces the text of one value, and no more."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from intertrack.core.errors import InputError, Location, unknown_choice
from intertrack.io import Dictionary, parse_dictionary, read_dictionary
from intertrack.io.editing import ended, with_entry

_SWITCHES = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


def get_entry(case: Path, file: str, key: str) -> Any:
    *parents, last = _parts(key)
    dictionary = _descend(read_dictionary(case / file, case), parents)
    _require(dictionary, last)
    return _plain(
        dictionary.subdict(last) if dictionary.is_subdict(last) else dictionary.tokens(last)
    )


def set_entry(case: Path, file: str, key: str, value: Any, add: bool) -> None:
    path, (*parents, last) = case / file, _parts(key)
    dictionary = read_dictionary(path, case)
    if not path.is_file() or dictionary.header.word("format", "") == "binary":
        raise InputError("only plain text files can be changed", Location(str(path)))
    if not add:
        _require(_descend(dictionary, parents), last)
    # Latin-1 gives back every byte as it was, whatever the encoding.
    original = path.read_bytes()
    new = _text(value).encode().decode("latin-1")
    path.write_bytes(
        with_entry(original.decode("latin-1"), [*parents, last], new).encode("latin-1")
    )
    try:
        found = get_entry(case, file, key)
        literal = not re.search(r"[$#]", new) and not isinstance(value, Mapping)
        if literal and found != _plain_entry(_text(value)):
            raise InputError("a later directive or macro overrides it", Location(str(path)))
    except InputError as error:
        path.write_bytes(original)
        raise InputError(f"'{key}' was not changed: {error}") from error


def _parts(key: str) -> list[str]:
    return [part.strip('"') for part in re.findall(r'"[^"]*"|[^/]+', key)] or [key]


def _require(dictionary: Dictionary, key: str) -> None:
    if key not in dictionary:
        raise unknown_choice("keyword", key, dictionary, dictionary.location())


def _descend(dictionary: Dictionary, keys: list[str]) -> Dictionary:
    for key in keys:
        _require(dictionary, key)
        dictionary = dictionary.subdict(key)
    return dictionary


def _plain_entry(text: str) -> Any:
    parsed = parse_dictionary(f"value {ended(text)}", "the value")
    if len(parsed) != 1:
        raise InputError(f"'{text}' is more than one value")
    return _plain(parsed.entries()[0].content)


def _plain(value: Any) -> Any:
    if isinstance(value, Dictionary):
        return {str(key): _plain(content) for key, content, _ in value.entries()}
    if isinstance(value, tuple):
        return _plain(value[0]) if len(value) == 1 else tuple(map(_plain, value))
    if isinstance(value, list):
        return list(map(_plain, value))
    if isinstance(value, np.ndarray):
        return value.tolist()
    if isinstance(value, str):
        return _SWITCHES.get(value, str(value))
    return value if isinstance(value, int | float) else str(value)


def _text(value: Any) -> str:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, str | int | float):
        return str(value)
    if isinstance(value, Mapping):
        return "{ " + "".join(f"{k} {ended(_text(v))} " for k, v in value.items()) + "}"
    if isinstance(value, Iterable):
        return f"({' '.join(map(_text, value))})"
    raise InputError(f"{value!r} cannot be written into a dictionary")
