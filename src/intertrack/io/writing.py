"""Writing case files that OpenFOAM, ParaView and foamlib read."""

import gzip
from collections.abc import Iterable, Mapping
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from intertrack.core.arrays import Labels
from intertrack.core.errors import IntertrackError
from intertrack.io import formatting
from intertrack.io.dictionary import Dictionary
from intertrack.io.formatting import WriteOptions
from intertrack.io.values import String

_ASCII = WriteOptions()


def write_dictionary(
    path: Path,
    class_name: str,
    body: Mapping[str, Any] | Dictionary,
    options: WriteOptions = _ASCII,
) -> None:
    """Write a dictionary or a field. The values of `body` are as in `Dictionary.of`."""
    _write(path, class_name, formatting.entries(Dictionary.of(body), options), options)


def write_array(
    path: Path,
    class_name: str,
    array: np.ndarray,
    options: WriteOptions = _ASCII,
    note: str | None = None,
) -> None:
    """Write a file whose body is one list of labels, scalars or vectors."""
    _write(path, class_name, formatting.array(np.asarray(array), options), options, note)


def write_faces(
    path: Path, offsets: Labels, points: Labels, options: WriteOptions = _ASCII
) -> None:
    """Write a `faceList` in ASCII, or a `faceCompactList` in binary."""
    if options.binary:
        body = chain(formatting.array(offsets, options), [b"\n"], formatting.array(points, options))
        _write(path, "faceCompactList", body, options)
    else:
        _write(path, "faceList", formatting.face_list(offsets, points), options)


def write_named_entries(
    path: Path,
    class_name: str,
    entries: Mapping[str, Any] | Dictionary,
    options: WriteOptions = _ASCII,
) -> None:
    """Write `N ( name { ... } ... )`, the form of `boundary` and `cellZones`."""
    inside = formatting.entries(Dictionary.of(entries), options, b"    ")
    _write(path, class_name, chain([b"%d\n(\n" % len(entries)], inside, [b")"]), options)


def _write(
    path: Path,
    class_name: str,
    body: Iterable[bytes],
    options: WriteOptions,
    note: str | None = None,
) -> None:
    packed = Path(f"{path}.gz")
    target, stale = (packed, path) if options.compress else (path, packed)
    data = b"".join([_header(path.name, class_name, options, note), *body, b"\n"])
    draft = path.with_name(f".{path.name}.writing")  # so that a failure leaves the old file whole
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(gzip.compress(data, 1, mtime=0) if options.compress else data)
        draft.replace(target)
        stale.unlink(missing_ok=True)
    except OSError as error:
        with suppress(OSError):
            draft.unlink()
        raise IntertrackError(f"cannot write '{target}': {error.strerror}") from error


def _header(name: str, class_name: str, options: WriteOptions, note: str | None) -> bytes:
    header: dict[str, Any] = {"format": "binary" if options.binary else "ascii"}
    if options.binary:
        header["arch"] = String("LSB;label=32;scalar=64")
    header["class"] = class_name
    if note is not None:
        header["note"] = String(note)
    header["object"] = name
    lines = b"".join(formatting.entries(Dictionary.of(header), _ASCII, b"    "))
    return b"FoamFile\n{\n    version         2.0;\n" + lines + b"}\n\n"
