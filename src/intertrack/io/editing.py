"""Changing one value in the text of a dictionary. Comments, macros and layout stay."""

import re
from collections.abc import Iterator
from typing import NamedTuple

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


def ended(value: str) -> str:
    """`value` with its closing semicolon, unless it is a dictionary."""
    return value if value.startswith("{") else f"{value};"


def with_entry(text: str, keys: list[str], value: str) -> str:
    """`text` with `value` for the entry at the path `keys`.

    An entry that is not written in the file itself, as when a macro or an include supplies it, is
    added at the end of its dictionary, where it overrides the earlier value.
    """
    low, high = 0, len(text)
    for depth, key in enumerate(keys):
        entry = next((e for e in reversed(list(_entries(text, low, high))) if e.key == key), None)
        if entry is not None and depth == len(keys) - 1:
            return _replaced(text, entry, value)
        if entry is None or not entry.is_block:
            for inner in reversed(keys[depth + 1 :]):
                value = f"{{ {_keyword(inner)} {ended(value)} }}"
            return _appended(text, high, depth, f"{_keyword(key)} {ended(value)}")
        low, high = entry.start + 1, entry.stop - 1
    raise AssertionError("the last key always ends the loop")


def with_each_replaced(text: str, key: str, value: str) -> str | None:
    """`text` with `value` for `key` in every branch of an `#if`; None if `key` is not written."""
    found = [entry for entry in _entries(text, 0, len(text)) if entry.key == key]
    for entry in reversed(found):
        text = _replaced(text, entry, value)
    return text if found else None


def _replaced(text: str, entry: _Entry, value: str) -> str:
    if entry.is_block or value.startswith("{"):
        return text[: entry.start] + ended(value) + text[entry.end :]
    gap = "" if text[entry.start - 1].isspace() else " "
    return text[: entry.start] + gap + value + text[entry.stop :]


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
