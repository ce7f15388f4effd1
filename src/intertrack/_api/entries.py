"""Reading and changing single entries. A change replaces the text of one value, and no more."""

import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from intertrack.core.errors import InputError, Location, unknown_choice
from intertrack.io import Dictionary, parse_dictionary, read_dictionary
from intertrack.io.source import COMMENT

_TOKEN = re.compile(
    rf'{COMMENT}|(#\{{(?s:.*?)#\}}|"(?:[^"\\]|\\(?s:.))*"|[{{}}();]|(?:[^\s"{{}}();/]|/(?![/*]))+)'
)
_DEPTH = {"{": 1, "(": 1, "}": -1, ")": -1}


class _Entry(NamedTuple):
    """Offsets into the text: the value runs from `start` to `stop`, and the entry up to `end`."""

    key: str
    start: int
    stop: int
    end: int
    is_block: bool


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
    path.write_bytes(_edited(original.decode("latin-1"), [*parents, last], new).encode("latin-1"))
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
    parsed = parse_dictionary(f"value {_ended(text)}", "the value")
    if len(parsed) != 1:
        raise InputError(f"'{text}' is more than one value")
    return _plain(parsed.entries()[0].content)


def _plain(value: Any) -> Any:
    if isinstance(value, Dictionary):
        return {str(key): _plain(content) for key, content, _ in value.entries()}
    if isinstance(value, tuple):
        return _plain(value[0]) if len(value) == 1 else tuple(map(_plain, value))
    if isinstance(value, list | np.ndarray):
        return value.tolist() if isinstance(value, np.ndarray) else list(map(_plain, value))
    if isinstance(value, str):
        switches = dict.fromkeys(("true", "yes", "on"), True) | dict.fromkeys(
            ("false", "no", "off"), False
        )
        return switches.get(value, str(value))
    return value if isinstance(value, int | float) else str(value)


def _text(value: Any) -> str:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, str | int | float):
        return str(value)
    if isinstance(value, Mapping):
        return "{ " + "".join(f"{k} {_ended(_text(v))} " for k, v in value.items()) + "}"
    if isinstance(value, Iterable):
        return f"({' '.join(map(_text, value))})"
    raise InputError(f"{value!r} cannot be written into a dictionary")


def _ended(value: str) -> str:
    return value if value.startswith("{") else f"{value};"


def _edited(text: str, keys: list[str], value: str) -> str:
    """What the file does not spell out itself is added at the end of its block, and so prevails."""
    low, high = 0, len(text)
    for depth, key in enumerate(keys):
        entry = next((e for e in reversed(list(_entries(text, low, high))) if e.key == key), None)
        if entry is not None and depth == len(keys) - 1:
            if entry.is_block or value.startswith("{"):
                return text[: entry.start] + _ended(value) + text[entry.end :]
            gap = "" if text[entry.start - 1].isspace() else " "
            return text[: entry.start] + gap + value + text[entry.stop :]
        if entry is None or not entry.is_block:
            for inner in reversed(keys[depth + 1 :]):
                value = f"{{ {_keyword(inner)} {_ended(value)} }}"
            return _appended(text, high, depth, f"{_keyword(key)} {_ended(value)}")
        low, high = entry.start + 1, entry.stop - 1
    raise AssertionError("the last key always ends the loop")


def _keyword(key: str) -> str:
    return f'"{key}"' if re.search(r"[|*\s]|^\(", key) else key


def _appended(text: str, at: int, depth: int, entry: str) -> str:
    before, newline = text[:at].rstrip(" \t"), "\r\n" if "\r\n" in text else "\n"
    if before.endswith("\n") or not before:
        return f"{before}{'    ' * depth}{entry}{newline}{text[len(before) :]}"
    return f"{before} {entry} {text[at:]}" if depth else f"{before}{newline}{entry}{newline}"


def _entries(text: str, low: int, high: int) -> Iterator[_Entry]:
    """The entries written directly within text[low:high]."""
    tokens = [token for token in _TOKEN.finditer(text, low, high) if token[1]]

    def past_group(i: int) -> int:
        depth = _DEPTH.get(tokens[i][0], 0)
        while depth > 0 and i + 1 < len(tokens):
            i += 1
            depth += _DEPTH.get(tokens[i][0], 0)
        return i + 1

    def touches(i: int) -> bool:
        return (
            i < len(tokens)
            and tokens[i].start() == tokens[i - 1].end()
            and tokens[i][0] not in "{};"
        )

    i = 0
    while i < len(tokens):
        first, i = tokens[i], past_group(i)
        if first[0].startswith("#"):  # a directive takes the rest of its line
            while i < len(tokens) and "\n" not in text[first.end() : tokens[i].start()]:
                i = past_group(i)
            if first[0] == "#includeFunc" and i < len(tokens) and tokens[i][0] == "(":
                i = past_group(i)
            continue
        while touches(i) and first[0] != ";":  # as in div(phi,U)
            i = past_group(i)
        if first[0] == ";" or i == len(tokens):
            continue
        key, start = text[first.start() : tokens[i - 1].end()].strip('"'), tokens[i].start()
        if tokens[i][0] == "{":
            i = past_group(i)
            yield _Entry(key, start, tokens[i - 1].end(), tokens[i - 1].end(), True)
            continue
        while i < len(tokens) and tokens[i][0] != ";":
            i = past_group(i)
        if i < len(tokens):
            yield _Entry(key, start, max(tokens[i - 1].end(), start), tokens[i].end(), False)
