"""The processor folders of a case, their times, and which of those match the whole case's."""

import json
from contextlib import AbstractContextManager
from pathlib import Path

from intertrack.case import provenance
from intertrack.case.controls import processor_folders, time_folders
from intertrack.case.provenance import Digests
from intertrack.case.state import EXACT, STATE_FILE, adopt_time, is_joined, is_solved, origin_of
from intertrack.core import door
from intertrack.core.errors import InputError
from intertrack.decomposition.time_contents import file_names
from intertrack.io.writing import has_our_header

MATCHED = "processor0/.matched"
"""For each time, the checksums of its files when it was last decomposed or reconstructed."""


def require_processors(case: Path) -> list[Path]:
    folders = processor_folders(case)
    if not folders and any(case.glob("processors[0-9]*")):
        raise InputError(f"'{case}' is decomposed in the collated format, which is not supported")
    if not folders:
        raise InputError(f"'{case}' has no processor folders; run 'intertrack decomposePar' first")
    for rank, folder in enumerate(folders):
        if folder.name != f"processor{rank}":
            raise InputError(f"'{case}' has {folder.name}, but no processor{rank}")
    return folders


def processor_times(case: Path) -> list[tuple[float, str]]:
    """The times that every rank has, earliest first."""
    each = [set(time_folders(folder)) for folder in processor_folders(case)]
    return sorted(set.intersection(*each)) if each else []


def partial_times(case: Path) -> list[tuple[float, str]]:
    """The times that only some ranks have, as after a run that was killed while writing."""
    some = {time for folder in processor_folders(case) for time in time_folders(folder)}
    return sorted(some - set(processor_times(case)))


def holds_results(case: Path) -> bool:
    """Whether the processor folders have anything after time 0 that cannot be made again."""
    times = {time for folder in processor_folders(case) for time in time_folders(folder)}
    return any(case.glob(f"processor*/*/{STATE_FILE}")) or any(
        value != 0 and pieces_changed(case, name) for value, name in times
    )


def new_times(case: Path) -> list[str]:
    """The times, but for 0, that the whole case neither has nor has had."""
    known = {*_matched(case), *(name for _, name in time_folders(case))}
    return [name for value, name in processor_times(case) if value != 0 and name not in known]


def note_match(case: Path, time: str) -> None:
    """Record that the whole case and the processor folders now agree at `time`."""
    record = {"whole": _checksums(case, [case], time), "pieces": _pieces(case, time)}
    door.save_record(case / MATCHED, json.dumps(_matched(case) | {time: record}))


def forget_match(case: Path, times: list[str]) -> None:
    if matched := _matched(case):
        kept = {time: record for time, record in matched.items() if time not in times}
        door.save_record(case / MATCHED, json.dumps(kept))


def is_reconstructed(case: Path, time: str) -> bool:
    """Whether the whole case has all that the pieces have at `time`, and neither has changed."""
    return (
        set(file_names(case / "processor0" / time)) <= set(file_names(case / time))
        and not pieces_changed(case, time)
        and not whole_changed(case, time)
    )


def pieces_changed(case: Path, time: str) -> bool:
    """Whether the processor folders may have something at `time` that the whole case lacks."""
    return _matched(case).get(time, {}).get("pieces") != _pieces(case, time)


def whole_changed(case: Path, time: str) -> bool:
    """Whether the whole case's files at `time` have changed since they matched the pieces."""
    if (record := _matched(case).get(time)) is None:
        is_from_pieces = is_joined(case / time) and origin_of(case / time) == EXACT
        return (case / time / STATE_FILE).exists() and not is_from_pieces
    return not record["whole"].items() <= _checksums(case, [case], time).items()


def rewriting(folder: Path) -> AbstractContextManager[Path]:
    """A draft for new files of a time folder, which join it if all goes well.

    Its restart state goes, since that is valid only beside the files written with it.
    """
    adopt_time(folder)
    return door.updating(folder, outdated=[STATE_FILE])


def adopt_pieces(case: Path, with_mesh: bool = False) -> None:
    """Tell the door of a decomposition by release 0.1, which kept no ledger.

    It kept no checksums of the pieces' meshes either, so only the caller can vouch for those.
    """
    meshes = (case / "processor0/constant/polyMesh").glob("faces*")
    if not (case / MATCHED).is_file() or any(map(door.is_recorded, meshes)):
        return
    pieces = (f for rank in processor_folders(case) for f in provenance.files_in(rank, "constant"))
    files = list(pieces) if with_mesh else []
    for time, record in _matched(case).items():
        # The whole case's checksums are also taken when it is the one that is decomposed.
        noted = record["pieces"] | (record["whole"] if is_solved(case / time) else {})
        present = (name for name in noted if (case / name).is_file())
        files += [case / name for name in present if door.checksum(case / name) == noted[name]]
    door.adopt(file for file in files if not door.is_recorded(file) and has_our_header(file))


def _matched(case: Path) -> dict[str, dict[str, Digests]]:
    try:
        return dict(json.loads((case / MATCHED).read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError):
        return {}


def _pieces(case: Path, time: str) -> Digests:
    return _checksums(case, processor_folders(case), time)


def _checksums(case: Path, parents: list[Path], time: str) -> Digests:
    files = (file for parent in parents for file in provenance.files_in(parent, time))
    return provenance.checksums(case, files)
