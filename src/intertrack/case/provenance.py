"""Checksums of the inputs that a mesh, a `0` folder or a solution was made from.

They tell which steps of a run are up to date, and which files can be made again if removed.
"""

import contextlib
import hashlib
import io
import json
import re
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from pathlib import Path

from intertrack.core.errors import InputError
from intertrack.io import exists, format_dictionary, read_dictionary

Digests = dict[str, str]
"""A checksum for each file, by its path in the case."""

RECORD = ".intertrackRun"
RESTORED = "0/.restored"
"""This file exists if `0` was made from 0.orig. RunFunctions knows this name too."""
MESH_STAMP = "constant/polyMesh/.blockMesh"
MESH_FILES = ("points", "faces", "owner", "neighbour", "boundary", "cellZones")
_LARGEST_EXPANDED = 20_000
_TIME_CONTROLS = {"endTime", "deltaT", "writeInterval", "maxCo", "maxDeltaT"}


@dataclass
class Record:
    """What `intertrack run` last did in a case."""

    prepared_from: Digests = field(default_factory=dict)
    prepared: Digests | None = field(default_factory=dict)
    """The files in `0` as preparation left them; None while it is under way."""
    solved_from: Digests = field(default_factory=dict)
    end_time: float | None = None

    @classmethod
    def read(cls, case: Path) -> "Record":
        try:
            return cls(**json.loads((case / RECORD).read_text(encoding="utf-8")))
        except (FileNotFoundError, ValueError, TypeError):
            return cls()

    def write(self, case: Path) -> None:
        draft = case / f"{RECORD}.writing"
        draft.write_text(json.dumps(asdict(self), indent=1), encoding="utf-8")
        draft.replace(case / RECORD)


def checksum(file: Path) -> str:
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha1").hexdigest()


def checksums(case: Path, files: Iterable[Path]) -> Digests:
    return {file.relative_to(case).as_posix(): checksum(file) for file in files}


def files_in(case: Path, *folders: str) -> list[Path]:
    """The files at any depth, apart from hidden ones and editors' backups."""
    files = (file for name in folders for file in sorted((case / name).rglob("*")))
    return [f for f in files if f.is_file() and f.name[0] != "." and f.name[-1] != "~"]


def digests(case: Path, files: Iterable[Path]) -> Digests:
    """A checksum of each file that ignores edits which leave the results valid.

    A small dictionary counts by its parsed values, so includes matter and comments do not.
    """
    ignored = _time_parameters(case)
    return {file.relative_to(case).as_posix(): _digest(case, file, ignored) for file in files}


def differences(before: Digests, after: Digests) -> list[str]:
    return sorted(name for name in before | after if before.get(name) != after.get(name))


def stamp_mesh(case: Path, dictionary: Path) -> None:
    """Note that blockMesh has made the present mesh from `dictionary`."""
    inside = dictionary.resolve().is_relative_to(case.resolve())
    source = dictionary.resolve().relative_to(case.resolve()) if inside else dictionary.resolve()
    (case / MESH_STAMP).write_text(json.dumps([str(source), _mesh_checksums(case)]), "utf-8")


def mesh_source(case: Path) -> Path | None:
    """The dictionary that the mesh can be made from again, unless the mesh has been changed."""
    try:
        name, stamped = json.loads((case / MESH_STAMP).read_text(encoding="utf-8"))
        source = case / name
    except (OSError, ValueError, TypeError):
        return None
    return source if exists(source) and stamped == _mesh_checksums(case) else None


def _mesh_checksums(case: Path) -> Digests:
    files = (case / "constant" / "polyMesh").iterdir()
    return {f.name: checksum(f) for f in files if f.name.removesuffix(".gz") in MESH_FILES}


def _time_parameters(case: Path) -> set[str]:
    """The names that are the whole value of a time control, as in `endTime $duration;`.

    One within a formula is not among them: it may be a keyword of another file, such as `nu`.
    """
    with contextlib.suppress(OSError):
        text = (case / "system" / "controlDict").read_text(encoding="utf-8", errors="replace")
        return set(re.findall(rf"\b(?:{'|'.join(_TIME_CONTROLS)})\s+\$\{{?(\w+)\}}?\s*;", text))
    return set()


def _digest(case: Path, file: Path, time_parameters: set[str]) -> str:
    """One file's checksum, without endTime, since a run can always go on.

    Other time controls that a file includes from `parameters` count only in controlDict.
    """
    small = file.stat().st_size < _LARGEST_EXPANDED and file.parent.name != "polyMesh"
    if small or file.name == "blockMeshDict":
        carried = time_parameters | _TIME_CONTROLS
        if file.name == "controlDict":
            carried -= _TIME_CONTROLS
        # Whatever is wrong with the file, the step that reads it will say so.
        with contextlib.suppress(InputError), contextlib.redirect_stdout(io.StringIO()):
            dictionary = read_dictionary(file, case)
            for key, _, location in dictionary.entries():
                if key == "endTime" or key in carried and Path(location.file).name == "parameters":
                    dictionary.remove(key)
            return hashlib.sha1(format_dictionary(dictionary).encode()).hexdigest()
    return checksum(file)
