"""From a file on disk to its text: gzip, encodings, line ends and line numbers."""

import codecs
import gzip
import os
import re
import zlib
from pathlib import Path
from typing import NamedTuple

from intertrack.core.errors import InputError, Location
from intertrack.io import limits

COMMENT = r"//[^\n]*+|/\*(?s:.*?)\*/"
BLANK = rf"\s*+(?>(?:(?:{COMMENT})\s*+)*)"
"""Any run of white space and comments."""

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_HEADER = re.compile(rf"{BLANK}FoamFile{BLANK}\{{([^}}]*)")


class BinaryLayout(NamedTuple):
    """The numpy types of the labels and scalars in a binary file."""

    label: str
    scalar: str


class Source(str):
    """The text of a file. In a binary file, each character stands for one byte."""

    name = "<text>"
    layout: BinaryLayout | None = None
    open_brackets: list[int]
    """The offsets of the brackets that are open at the place that the parser has reached."""
    _last_located = (0, 1)

    @classmethod
    def of(cls, text: str, name: str, layout: BinaryLayout | None = None) -> "Source":
        if layout is None and "\r" in text:
            text = text.replace("\r\n", "\n").replace("\r", "\n")
        source = cls(text.removeprefix("\ufeff"))
        source.name, source.layout = name, layout
        return source

    def location(self, offset: int) -> Location:
        """The file and line of `offset`. Lines are counted on from the previous call, for speed."""
        start, line = self._last_located
        line += self.count("\n", start, offset) - self.count("\n", offset, start)
        self._last_located = offset, line
        return Location(self.name, line)

    def readable(self, part: str) -> str:
        """A word or string of this file, with its accents restored if the file is binary."""
        return part if self.layout is None else _decode(part.encode("latin-1"))

    def error(self, message: str, offset: int) -> InputError:
        """An error that shows the line, with a caret under `offset`."""
        start = self.rfind("\n", 0, offset) + 1
        before = self[max(start, offset - 60) : offset]
        line = before + self[offset : offset + 40].partition("\n")[0]
        shown = "".join(letter if letter.isprintable() else " " for letter in line)
        return InputError(
            f"{message} (column {offset - start + 1})\n    {shown}\n    {' ' * len(before)}^",
            self.location(offset),
        )


def find(path: Path) -> Path | None:
    """`path` or `path.gz`, whichever is a file."""
    # Unlike Path.is_file, os.path.isfile answers False for a name that is too long.
    return next((Path(name) for name in (path, f"{path}.gz") if os.path.isfile(name)), None)  # noqa: PTH113


def exists(path: Path) -> bool:
    """Whether there is such a file, plain or compressed."""
    return find(path) is not None


def load(path: Path) -> Source:
    """Read `path` or `path.gz`, whatever its encoding."""
    found = find(path)
    if found is None:
        raise InputError(f"cannot find the file '{path}'")
    place = Location(str(found))
    data = _read_bytes(found, place).removeprefix(codecs.BOM_UTF8)
    if encoding := _wide_encoding(data):
        try:
            return Source.of(data.decode(encoding), place.file)
        except UnicodeDecodeError:
            raise InputError("this is not a text file, or it is cut short", place) from None
    layout = _binary_layout(data[:65536].decode("latin-1"), place)
    return Source.of(data.decode("latin-1") if layout else _decode(data), place.file, layout)


def _read_bytes(path: Path, place: Location) -> bytes:
    too_large = InputError(f"the file exceeds the limit of {limits.FILE_BYTES} bytes", place)
    try:
        if path.stat().st_size > limits.FILE_BYTES:
            raise too_large
        with path.open("rb") as file:
            if not file.peek(2).startswith(b"\x1f\x8b"):
                return file.read()
            unpacked, pieces, size = gzip.GzipFile(fileobj=file), [], 0
            while piece := unpacked.read(2**22):
                pieces.append(piece)
                size += len(piece)
                if size > limits.FILE_BYTES:
                    raise too_large
            return b"".join(pieces)
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"the compressed file is damaged: {error}", place) from None
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror}", place) from None


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    zeros = "".join("." if byte else "0" for byte in data[:4])
    return {".0.0": "utf-16-le", "0.0.": "utf-16-be"}.get(zeros)


def _decode(data: bytes) -> str:
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return data.decode("latin-1")


def _binary_layout(start: str, place: Location) -> BinaryLayout | None:
    """What the header says about binary lists. The grammar needs this before it starts."""
    match = _HEADER.match(start)
    header = re.sub(COMMENT, " ", match[1]) if match and "binary" in match[1] else ""
    if not re.search(r'\bformat\s+"?binary\b', header):
        return None
    bits = {"label": "32", "scalar": "64"} | dict(re.findall(r"(label|scalar)=(\d+)", header))
    if not set(bits.values()) <= {"32", "64"}:
        raise InputError("binary labels and scalars must have 32 or 64 bits; see 'arch'", place)
    order = ">" if re.search(r'\barch\s+"?MSB', header) else "<"
    label, scalar = int(bits["label"]) // 8, int(bits["scalar"]) // 8
    return BinaryLayout(f"{order}i{label}", f"{order}f{scalar}")
