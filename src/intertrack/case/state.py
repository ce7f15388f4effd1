"""Everything that a run needs to go on from a finished step: for retries and for restarts."""

import io
import json
import tokenize
import zipfile
from collections.abc import Callable
from contextlib import redirect_stdout, suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from intertrack.case.provenance import checksums
from intertrack.core import door
from intertrack.core.errors import InputError, Location, warn
from intertrack.core.ranks.communicator import world
from intertrack.core.ranks.overlap import Overlap
from intertrack.io import read_dictionary

FORMAT_VERSION = 1
STATE_FILE = "uniform/intertrackState.npz"
EXACT, FROM_FIELDS = "with its exact state", "from its field files alone"

_ARCHIVE_ERRORS = (zipfile.BadZipFile, OSError, SyntaxError, tokenize.TokenError)
_DAMAGE = (ValueError, KeyError, TypeError, EOFError, RuntimeError, *_ARCHIVE_ERRORS)

Snapshot = dict[str, Any]


class Rows(NamedTuple):
    """What an array has a row for, if each rank holds only its own part of it.

    The `kind` is cells, slots, boundary, faces, points or patch. A flux is on faces, and changes
    sign with them. The array may also hold "cell numbers", with −1 for those of other ranks, or be
    "unknown", which ties the state to its decomposition.
    """

    kind: str
    patch: str = ""
    in_levels: bool = False
    """Whether it is a stack of such arrays, each flattened."""

    def stacked(self, row: tuple[int, ...]) -> "Rows":
        return self._replace(in_levels=True)


class Gathered(NamedTuple):
    """For an array of which each rank keeps a part, but which is stored whole."""

    whole: Callable[[Any], Any]
    part: Callable[[Any], Any]

    @classmethod
    def over(cls, overlap: Overlap) -> "Gathered | None":
        return cls(overlap.whole, overlap.part) if overlap.is_partial else None

    def stacked(self, row: tuple[int, ...]) -> "Gathered":
        """For a stack of such arrays, with rows of this shape, each flattened."""

        def of_each(change: Callable[[Any], Any]) -> Callable[[Any], Any]:
            return lambda stack: np.array([change(a.reshape(-1, *row)).ravel() for a in stack])

        return Gathered(of_each(self.whole), of_each(self.part))


Layout = Rows | Gathered | None


class State:
    """Named attributes of the objects that make up a simulation; each is an array or a number.

    Objects register them with `track`. A `snapshot` lets a failed step be retried, and `write` lets
    a later run go on exactly. The stored keys are `<name>.<attribute>`, so renaming either makes
    older restart files lose that entry.
    """

    def __init__(self, start_folder: Path) -> None:
        self.tracked: dict[str, tuple[object, str]] = {}
        self._layouts: dict[str, Rows | Gathered] = {}
        self._lasting: set[str] = set()
        self._file = start_folder / STATE_FILE
        self._stored: Snapshot = stored_state(start_folder) if self._file.is_file() else {}
        if world.any(self._stored) and not world.all(self._stored):
            warn("not all ranks have a usable state, so the run starts from the field files")
            self._stored = {}
        self.origin = EXACT if self._stored else FROM_FIELDS
        """How the run starts, in words for the log."""

    def track(self, name: str, owner: object, *attributes: str, rows: Layout = None) -> bool:
        """Keep these attributes of `owner`. On a restart, sets them in order and returns True.

        Without `rows`, they are the same on all ranks.
        """
        keys = {f"{name}.{attribute}": attribute for attribute in attributes}
        self._layouts |= dict.fromkeys(keys, rows) if rows else {}
        self.tracked.update({key: (owner, attribute) for key, attribute in keys.items()})
        if not keys.keys() <= self._stored.keys():
            return False
        for key, attribute in keys.items():
            stored = self._stored.pop(key)
            stored = np.asarray(stored(owner) if (is_made := callable(stored)) else stored)
            if isinstance(layout := self._layouts.get(key), Gathered) and not is_made:
                stored = layout.part(stored)
            if stored.shape != np.shape(getattr(owner, attribute)):
                raise InputError(
                    f"the stored {key} does not fit this mesh; delete the file to start from the "
                    "field files alone",
                    Location(str(self._file)),
                )
            setattr(owner, attribute, stored if stored.ndim else stored.item())
        return True

    def renew(self, stored: Snapshot) -> None:
        """Forget all objects. New ones get the `stored` values, or what these make of them."""
        self.tracked, self._layouts, self._stored = {}, {}, stored

    def offer(self, stored: Snapshot) -> None:
        """Likewise, for objects that are yet to be built, and beside those that exist."""
        self._stored |= stored

    def snapshot(self) -> Snapshot:
        """A copy of the present state."""
        values = {key: getattr(*where) for key, where in self.tracked.items()}
        changing = (key for key in values.keys() - self._lasting if type(values[key]) is np.ndarray)
        return values | {key: values[key].copy() for key in changing}

    def restore(self, snapshot: Snapshot) -> None:
        for key, value in snapshot.items():
            setattr(*self.tracked[key], value.copy() if isinstance(value, np.ndarray) else value)

    def write(self, folder: Path) -> None:
        """Store the state at full precision beside the field files already in `folder`."""
        values = {key: getattr(*where) for key, where in self.tracked.items()}
        for key, layout in self._layouts.items():
            values[key] = layout.whole(values[key]) if isinstance(layout, Gathered) else values[key]
        write_state(folder, values, {k: v for k, v in self._layouts.items() if isinstance(v, Rows)})

    def needs_no_copy(self, *keys: str) -> None:
        """These arrays are only ever replaced, never changed, so a snapshot may share them."""
        self._lasting.update(keys)

    def describe(self, key: str, rows: Layout) -> None:
        """Give the `rows` of an attribute that is about to be tracked with others."""
        self._layouts |= {key: rows} if rows else {}


def write_state(
    folder: Path, values: Snapshot, layouts: dict[str, Rows], is_joined: bool = False
) -> None:
    files = _fingerprints(folder)
    header = {"version": FORMAT_VERSION, "files": files, "rows": layouts, "joined": is_joined}
    with door.writing(folder / STATE_FILE) as draft:
        np.savez(draft, header=json.dumps(header), **values)


def portable_state(folder: Path) -> tuple[Snapshot, dict[str, Rows]] | None:
    """The state of a time and its `Rows`, if it can be carried to another decomposition."""
    if not is_portable(folder):
        return None
    with suppress(InputError), redirect_stdout(io.StringIO()):
        if state := stored_state(folder):
            return state, {key: Rows(*rows) for key, rows in _header(folder)["rows"].items()}
    return None


def is_portable(folder: Path) -> bool:
    """Version 0.1 did not store the `Rows`."""
    layouts = _header(folder).get("rows")
    return layouts is not None and all(kind != "unknown" for kind, *_ in layouts.values())


def is_joined(folder: Path) -> bool:
    """Whether the state of a time was put together from those of the ranks."""
    return bool(_header(folder).get("joined"))


def _header(folder: Path) -> dict[str, Any]:
    """Empty if there is no sound one."""
    with suppress(*_DAMAGE), np.load(folder / STATE_FILE, allow_pickle=False) as archive:
        return dict(json.loads(archive["header"].item()))
    return {}


def origin_of(folder: Path) -> str:
    """The `State.origin` of a run that would start at this time."""
    with suppress(InputError), redirect_stdout(io.StringIO()):
        if (folder / STATE_FILE).is_file() and stored_state(folder):
            return EXACT
    return FROM_FIELDS


def is_solved(folder: Path) -> bool:
    """Whether a solver, ours or OpenFOAM's, stepped to this time, and it is no copy of another."""
    with suppress(InputError), redirect_stdout(io.StringIO()):
        stored = read_dictionary(folder / "uniform" / "time")
        value, step = stored.scalar("value"), stored.scalar("deltaT")
        return stored.label("index") > 0 and abs(value - float(folder.name)) <= 0.5 * step
    return float(folder.name) != 0 and (folder / STATE_FILE).is_file()


def adopt_time(folder: Path) -> None:
    """Tell the door which files of a time our solver wrote, if it has no record of them.

    Release 0.1 kept none, but the restart state has always had the checksums of the fields.
    """
    state = folder / STATE_FILE
    if not state.is_file() or door.is_recorded(state):
        return
    with suppress(*_DAMAGE), np.load(state, allow_pickle=False) as archive:
        written = json.loads(archive["header"].item())["files"]
        if abs(float(archive["time.value"]) - float(folder.name)) <= 0.5 * archive["time.delta_t"]:
            same = _fingerprints(folder).items() & dict(written).items()
            # These two have no checksum, but they are written before the state.
            small = filter(Path.is_file, (folder / "uniform/time", folder / "uniform/frame"))
            older = [file for file in small if file.stat().st_mtime <= state.stat().st_mtime]
            door.adopt([*(folder / name for name in dict(same)), *older, state])


def _fingerprints(folder: Path) -> dict[str, str]:
    files = (file for file in folder.rglob("*") if file.is_file() and file.parent.name != "uniform")
    return checksums(folder, files)


def stored_state(folder: Path) -> dict[str, np.ndarray]:
    """That of a time which has one; empty if its field files are to count instead."""
    location = Location(str(folder / STATE_FILE))
    try:
        with np.load(folder / STATE_FILE, allow_pickle=False) as archive:
            stored = dict(archive)
        header = json.loads(stored.pop("header").item())
        version = header["version"]
        if version == FORMAT_VERSION:
            files = dict(header["files"])
            time, step = (float(stored[f"time.{key}"]) for key in ("value", "delta_t"))
    except _DAMAGE as error:
        raise InputError(
            "the restart state is damaged; delete it to start from the field files alone", location
        ) from error
    if version != FORMAT_VERSION:
        raise InputError(
            f"the restart state has format {version}, but this version of intertrack reads format "
            f"{FORMAT_VERSION}; upgrade, or delete it to start from the field files alone",
            location,
        )
    if abs(time - float(folder.name)) > 0.5 * step:
        print(f"{folder.name} is a copy of time {time:g}, so the run starts from its field files")
        return {}
    for name, fingerprint in files.items():
        file = folder / name
        twin = file.with_suffix("") if file.suffix == ".gz" else Path(f"{file}.gz")
        if twin.is_file() or file.is_file() and door.checksum(file) != fingerprint:
            warn(f"{name} has changed since it was written, so the run starts from the field files")
            return {}
    return stored
