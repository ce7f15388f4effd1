"""Numeric lists, read by numpy in one piece instead of token by token.

Each reader takes the offset at which a list starts, and returns the offset of its end too.
"""

import re
import warnings
from typing import NamedTuple

import numpy as np

from intertrack.core.arrays import Labels
from intertrack.core.errors import InputError
from intertrack.io import limits, lookalikes
from intertrack.io.source import BLANK, COMMENT, Source
from intertrack.io.values import COMMA_NUMBER, NUMBER, decimal_comma

COMPONENTS = {
    "label": 1,
    "bool": 1,
    "scalar": 1,
    "sphericalTensor": 1,
    "vector": 3,
    "symmTensor": 6,
    "tensor": 9,
}
"""The kinds of list that become arrays, and the numbers in each of their items."""

_SWITCHES = {"true": "1", "false": "0"}
_OPENING = re.compile(rf"{BLANK}([0-9]{{1,30}})?{BLANK}([({{])?")
_EMPTY = re.compile(r"\s*+\)")
_END_OF_ROWS = re.compile(r"\)\s*+\)")
_BRACKET_OR_COMMENT = re.compile(rf"[()]|{COMMENT}|/\*")
_ASCII_ENTRY = re.compile(r"[\s(]*+[-+.]*+[0-9][-+0-9.eE\s()]*+(?<=\));", re.ASCII)
_END_OF_ENTRY = re.compile(r"\)\s*+;")


class _Opening(NamedTuple):
    """The `N(` or `N{` that starts a list, and its offsets. N or the bracket may be absent."""

    length: int | None
    bracket: str | None
    offset: int
    end: int


def wrong_length(announced: int, found: int) -> str:
    return f"the list is announced with {announced} items but has {found}"


def read_list(source: Source, offset: int, kind: str) -> tuple[np.ndarray, int]:
    """`N(...)`, `(...)` or `N{item}`: int32 or float64, of shape (N,) or (N, components)."""
    opening = _open(source, offset)
    if opening.bracket is None:
        values, end = _rows(source, "", kind, offset, offset), opening.end
    elif opening.bracket == "{":
        values, end = _repeated(source, opening, kind)
    elif binary := _binary(source, opening, kind):
        values, end = binary
    else:
        text, end = _contents(source, opening, nested=_is_bracketed(kind))
        values = _rows(source, text, kind, opening.end, end)
        _check_length(source, opening, len(values))
    return values, end


def read_untyped_binary(source: Source, offset: int) -> tuple[np.ndarray, int] | None:
    """The binary list of an entry `keyword N(...);`, whose kind only its size can tell."""
    size = _OPENING.match(source, offset)
    if size is None or int(size[1] or 0) > len(source):  # only a number, with a list after it
        return None
    opening = _open(source, offset)
    for kind in ("label", "scalar", "vector", "symmTensor", "tensor"):
        end = _binary_end(source, opening, kind)
        if end is None or not _END_OF_ENTRY.match(source, end):
            continue
        payload = source[opening.end : end]
        if payload.isascii() and " ".join(payload.split()).isprintable():
            return None
        # Scalars as wide as labels look like huge labels.
        as_read = np.frombuffer(payload.encode("latin-1"), _binary_type(source, kind))
        if kind != "label" or np.abs(as_read).max() < limits.LIST_LENGTH:
            return read_list(source, offset, kind)
    return None


def read_face_list(source: Source, offset: int) -> tuple[Labels, Labels, int]:
    """`N(4(a b c d) ...)`, as offsets into one array of point labels."""
    opening = _open(source, offset)
    if opening.bracket != "(":
        raise source.error("expected a list of faces", opening.offset)
    if source.layout and "\0" in source[opening.end : opening.end + 64]:
        return _binary_face_list(source, opening)
    text, end = _contents(source, opening, nested=True)
    if "-" in text:
        raise source.error("a face has a negative label", source.find("-", opening.end))
    # The brackets become numbers that no label can be, and so survive the conversion.
    marked = text.replace("(", " -1 ").replace(")", " -2 ")
    numbers = _numbers(source, marked, "label", opening.end, end)
    starts, stops = np.flatnonzero(numbers == -1), np.flatnonzero(numbers == -2)
    _check_length(source, opening, len(starts))
    if len(starts) != len(stops) or (stops < starts).any() or (starts[1:] < stops[:-1]).any():
        raise source.error("the brackets of the faces do not pair up", opening.offset)
    sizes = stops - starts - 1
    gaps = starts - np.concatenate([[0], stops + 1])[:-1]
    wrong = (gaps > 1) | ((gaps == 1) & (numbers[starts - 1] != sizes))
    if wrong.any():
        face = int(wrong.argmax())
        message = f"face {face} has {sizes[face]} points, which is not the number before it"
        raise source.error(message, _row_offset(source, opening.end, face))
    is_label = numbers >= 0
    is_label[starts[gaps == 1] - 1] = False
    if is_label.sum() != sizes.sum():
        raise source.error("a number follows the last face", end - 1)
    return _offsets(sizes), numbers[is_label], end


def _binary_face_list(source: Source, opening: _Opening) -> tuple[Labels, Labels, int]:
    """Old releases write each face as a binary list of its own."""
    faces, offset = [], opening.end
    while not (closing := _EMPTY.match(source, offset)):
        face, offset = read_list(source, offset, "label")
        faces.append(face)
    _check_length(source, opening, len(faces))
    return _offsets(np.array([len(face) for face in faces])), np.concatenate(faces), closing.end()


def _offsets(sizes: np.ndarray) -> Labels:
    return np.concatenate([[0], np.cumsum(sizes)]).astype(np.int32)


def _is_bracketed(kind: str) -> bool:
    return kind not in ("label", "bool", "scalar")


def _open(source: Source, offset: int) -> _Opening:
    match = _OPENING.match(source, offset)
    assert match is not None
    length = None if match[1] is None else int(match[1])
    # A binary file gives an empty list no brackets.
    if match[2] is None and length != 0 or match[2] == "{" and length is None:
        raise source.error("expected a list", match.end())
    if length is not None and length > limits.LIST_LENGTH:
        message = f"the list exceeds the limit of {limits.LIST_LENGTH} items"
        raise source.error(message, match.start(1))
    return _Opening(length, match[2], match.start(1 if match[1] else 2), match.end())


def _check_length(source: Source, opening: _Opening, found: int) -> None:
    if opening.length not in (None, found):
        raise source.error(wrong_length(opening.length or 0, found), opening.offset)


def _repeated(source: Source, opening: _Opening, kind: str) -> tuple[np.ndarray, int]:
    end = source.find("}", opening.end)
    if end < 0:
        raise source.error("this '{' is never closed", opening.end - 1)
    item = _rows(source, source[opening.end : end], kind, opening.end, end)
    if len(item) != 1:
        raise source.error(f"expected one {kind} between the braces", opening.end)
    return np.broadcast_to(item, (opening.length or 0, *item.shape[1:])), end + 1


def _binary_type(source: Source, kind: str) -> np.dtype:
    assert source.layout is not None
    return np.dtype({"label": source.layout.label, "bool": "u1"}.get(kind, source.layout.scalar))


def _binary_end(source: Source, opening: _Opening, kind: str) -> int | None:
    """The offset of the ')' that ends the list if it is a binary one of `kind`; else None."""
    if source.layout is None or not opening.length:
        return None
    end = opening.end + opening.length * COMPONENTS[kind] * _binary_type(source, kind).itemsize
    # A short list in ASCII may have some later ')' just where a binary one would end.
    start = source[opening.end : min(end + 2, opening.end + 4096)]
    is_ascii = "\0" not in start and _ASCII_ENTRY.match(start)
    return end if source.startswith(")", end) and not is_ascii else None


def _binary(source: Source, opening: _Opening, kind: str) -> tuple[np.ndarray, int] | None:
    """A binary list and its end; None if it is in ASCII, as it can be in an edited binary file."""
    end = _binary_end(source, opening, kind)
    if end is None:
        start = source[opening.end : opening.end + 256].partition(")")[0]
        if source.layout and not (start.isascii() and " ".join(start.split()).isprintable()):
            raise source.error(
                f"the binary list does not end after {opening.length} {kind}s: the file is "
                "cut short, or 'arch' in its header gives the wrong sizes",
                opening.offset,
            )
        return None
    values = np.frombuffer(source[opening.end : end].encode("latin-1"), _binary_type(source, kind))
    values = _narrow(source, values, opening.offset)
    return values.reshape(-1, COMPONENTS[kind]) if _is_bracketed(kind) else values, end + 1


def _contents(source: Source, opening: _Opening, nested: bool) -> tuple[str, int]:
    """The text between a list's brackets, without comments."""
    start = opening.end
    if empty := _EMPTY.match(source, start):
        return "", empty.end()
    if nested:
        closing = _END_OF_ROWS.search(source, start)
        end = closing.end() if closing else 0
    else:
        end = source.find(")", start) + 1
    if end and source.find("/", start, end) < 0 and source.find(";", start, end) < 0:
        return source[start : end - 1], end
    depth = 1
    for match in _BRACKET_OR_COMMENT.finditer(source, start):
        depth += {"(": 1, ")": -1}.get(match[0], 0)
        if depth == 0:
            return re.sub(COMMENT, " ", source[start : match.start()]), match.end()
        if match[0] == "/*":
            break
    raise source.error("this list is never closed; is the file cut short?", start - 1)


def _rows(source: Source, text: str, kind: str, start: int, end: int) -> np.ndarray:
    if not _is_bracketed(kind):
        if "(" in text:
            raise source.error(f"expected a {kind}, found a list", source.find("(", start))
        return _numbers(source, text, kind, start, end)
    # Each ')' becomes a NaN, which must then fill the last column.
    width, count = COMPONENTS[kind], text.count("(")
    numbers = _numbers(source, text.replace("(", " ").replace(")", " nan "), kind, start, end)
    if len(numbers) == count * (width + 1) and np.isnan(numbers[width :: width + 1]).all():
        return np.ascontiguousarray(numbers.reshape(count, width + 1)[:, :width])
    sizes = np.diff(np.flatnonzero(np.isnan(numbers)), prepend=-1) - 1
    row = int((sizes != width).argmax()) if len(sizes) else 0
    message = f"expected a {kind}: {width} numbers in brackets"
    raise source.error(message, _row_offset(source, start, row))


def _row_offset(source: Source, start: int, row: int) -> int:
    for _ in range(row + 1):
        start = source.find("(", start) + 1 or start
    return start - 1


def _numbers(source: Source, text: str, kind: str, start: int, end: int) -> np.ndarray:
    whole = kind in ("label", "bool")
    if not text or text.isspace():
        return np.empty(0, np.int32 if whole else np.float64)
    if kind == "bool":
        text = " ".join(_SWITCHES.get(word, word) for word in text.split())
    elif not text.isascii():
        text = " ".join(text.split())
    with warnings.catch_warnings():
        # Older numpy only warns when it stops short of the end.
        warnings.simplefilter("error", DeprecationWarning)
        try:
            values = np.fromstring(text, np.int64 if whole else np.float64, sep=" ")
        except (ValueError, DeprecationWarning):
            raise _first_bad_number(source, whole, start, end) from None
    return _narrow(source, values, start)


def _narrow(source: Source, values: np.ndarray, offset: int) -> np.ndarray:
    if values.dtype.kind == "f":
        with np.errstate(invalid="ignore"):
            return values.astype(np.float64)
    if values.dtype.itemsize > 4 and (values.max() >= 2**31 or values.min() < -(2**31)):
        raise source.error("a label in this list does not fit in 32 bits", offset)
    return values.astype(np.int32)


def _first_bad_number(source: Source, whole: bool, start: int, end: int) -> InputError:
    good = re.compile(r"[-+]?[0-9]+" if whole else rf"{NUMBER}|[-+]?(?i:nan|inf)")
    for match in re.compile(rf"{COMMENT}|([^\s()/]+|/)").finditer(source, start, end):
        if match[1] and not good.fullmatch(match[1]):
            if re.match(COMMA_NUMBER, match[1]):
                return source.error(decimal_comma(match[1]), match.start())
            expected = "a whole number" if whole else "a number"
            message = f"expected {expected}, found {match[1][:30]!r}"
            return source.error(message + lookalikes.stranger(match[1]), match.start())
    return source.error("expected a list of numbers", start)
