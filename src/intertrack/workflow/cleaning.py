"""Removing the results of a case, or moving them away. What cannot be made again stays."""

import contextlib
from collections.abc import Iterable
from pathlib import Path

from intertrack.case import provenance
from intertrack.case.case import UNDEFORMED, LoadedCase
from intertrack.case.controls import time_folders
from intertrack.case.earlier import EARLIER, move_to_earlier, unused_place
from intertrack.case.state import STATE_FILE, is_solved
from intertrack.case.surface_files import DEFINITIONS, is_derived
from intertrack.case.twin import TWIN
from intertrack.core import door
from intertrack.core.errors import InputError
from intertrack.decomposition import processors
from intertrack.decomposition.time_contents import file_names
from intertrack.io.writing import has_our_header
from intertrack.results.table import starts_with_time
from intertrack.workflow import initial_fields
from intertrack.workflow.older_cases import take_over
from intertrack.workflow.record import RECORD, Record

OUTPUT_FOLDERS = ("postProcessing", "history", "VTK")
_SHELL_LOGS = f"{RECORD}.logs"
"""RunFunctions adds the name of each log that it has finished."""


def clean(case: LoadedCase, keep_initial_fields: bool = False) -> None:
    folder = case.path
    if not case.find("system/controlDict", "system/controlDict.template"):
        raise InputError(f"'{folder}' is not a case: it has no system/controlDict")
    record = take_over(folder)
    remove_output(case, (*OUTPUT_FOLDERS, EARLIER))
    if (folder / TWIN / door.LEDGER).is_file():
        remove_output(case, [TWIN])
    remove_processors(case)
    remove_times(case)
    if not keep_initial_fields:
        remove_initial_fields(folder, record)
    remove_mesh(folder)
    remove_surface(case)
    remove_logs(case)
    for pattern in (".*writing", ".*discarded", f"{RECORD}*"):
        for path in list(folder.glob(pattern)):
            door.remove(path)
    if keep_initial_fields and record.rewritten:
        record.of_initial_fields().write(folder)
    door.tidy(folder)


def result_times(case: LoadedCase) -> list[tuple[float, str]]:
    """The time folders that are results: not the first, nor one with a start or mesh of its own."""
    times = time_folders(case.path)
    restorable = initial_fields.original_folder(case.path) is not None
    try:
        start = case.dictionary("system/controlDict").scalar("startTime", 0.0)
    except InputError:
        start = 0.0
    return [
        (value, name)
        for value, name in times[0 if restorable else 1 :]
        if (value not in (0, start) or is_solved(case.path / name))
        and (not case.find(f"{name}/polyMesh/faces") or case.find(f"{name}/polyMesh/{UNDEFORMED}"))
    ]


def remove_times(case: LoadedCase) -> None:
    """But not a start time that somebody else has made, since the case cannot run without it."""
    start = None
    with contextlib.suppress(InputError):
        controls = case.dictionary("system/controlDict")
        if controls.word("startFrom", "") == "startTime":
            start = controls.scalar("startTime")
    times = [case.path / name for value, name in result_times(case)]
    door.remove(*(t for t in times if float(t.name) != start or not door.foreign_in(t)))


def remove_output(case: LoadedCase, names: Iterable[str] = OUTPUT_FOLDERS) -> None:
    """Remove our tables, pictures and VTK files. The user's own stay where they are."""
    for folder in (case.path / name for name in names):
        if staying := door.remove_ours(folder):
            print(f"Keeping {door.listed(staying, case.path)}, which you made or changed")


def remove_logs(case: LoadedCase) -> None:
    """No log may stay, because runApplication skips a step that has one."""
    folder, notes = case.path, case.path / _SHELL_LOGS
    noted = notes.read_text(errors="replace").splitlines() if notes.is_file() else []
    logs = [log for log in folder.glob("log.*") if not log.is_dir()]
    for log in filter(Path.is_file, logs):
        untouched = log.name in noted and log.stat().st_mtime <= notes.stat().st_mtime
        by_redirection = not door.is_recorded(log) and provenance.is_command_log(log)
        if untouched or by_redirection or not log.stat().st_size:
            door.adopt([log])
    markers = [file for file in folder.glob("*.foam") if file.is_file() and not file.stat().st_size]
    door.adopt(markers)
    door.remove(*logs, *markers)


def remove_initial_fields(case: Path, record: Record | None = None) -> None:
    """Undo the set-up of `run`, and remove `0` if 0.orig can give it back."""
    record = record or take_over(case)
    if not (case / record.prepared_at).is_dir() or door.leaves_case(case / record.prepared_at):
        return
    if record.prepared != {}:
        initial_fields.restore(case, record)
    if initial_fields.is_replaceable(case):
        door.remove(case / "0")
    elif (original := initial_fields.original_folder(case)) and (case / "0").is_dir():
        print(f"Keeping {case / '0'}, since {original.name} cannot give back all that it holds")


def remove_mesh(case: Path) -> None:
    """Remove the mesh if it is just as our blockMesh wrote it."""
    if provenance.mesh_source(case) is not None:
        provenance.adopt_mesh(case)
        names = ("faces", *provenance.MESH_FILES, Path(provenance.MESH_STAMP).name)
        _remove_files(case / "constant" / "polyMesh", names)


def remove_surface(case: LoadedCase) -> None:
    """Remove the stored surface if it can be made again."""
    remove_derived_surface(case.path, defined=case.find(*DEFINITIONS) is not None)


def remove_derived_surface(case: Path, defined: bool = False) -> None:
    """Remove a faMesh that decomposePar made from the tracked patch, or one that is `defined`."""
    for folder in (case / "constant" / name for name in ("faMesh", "finite-area/faMesh")):
        if (defined or is_derived(folder)) and not door.leaves_case(folder):
            files = [*folder.glob("faceLabels*"), *folder.glob("faBoundary*")]
            door.adopt(f for f in files if not door.is_recorded(f) and has_our_header(f))
            _remove_files(folder, ("faceLabels", "faBoundary"))
            _remove_files(case / "constant" / "finite-area", ())


def remove_processors(case: LoadedCase) -> None:
    """Remove the processor folders, unless they hold the only mesh."""
    folders = processors.processor_folders(case.path)
    sources = ("constant/polyMesh/faces", "constant/polyMesh/blockMeshDict", "system/blockMeshDict")
    if folders and not case.find(*sources):
        print("Keeping the processor folders, since the case has no other mesh")
    else:
        _protect_pieces(case.path)
        door.remove(*folders)


def retire_processors(case: LoadedCase) -> Path | None:
    """Make way for new processor folders. Those with results move to earlierResults."""
    folders = processors.processor_folders(case.path)
    _protect_pieces(case.path)
    if processors.holds_results(case.path):
        return _move_with_mesh(case.path, folders)
    door.remove(*folders)
    return None


def retire_results(case: LoadedCase, after: float | None = None) -> Path | None:
    """Move the results, or those later than `after`, into a new folder under earlierResults."""
    folder = case.path
    # Latest first, so that being killed half way leaves a run that merely ends sooner.
    times = reversed(result_times(case))
    moved = [folder / name for value, name in times if after is None or value > after]
    ranks = processors.processor_folders(folder)
    if after is None and processors.holds_results(folder):
        _protect_pieces(folder)
        moved += ranks
    elif after is not None:
        later = [rank / name for rank in ranks for t, name in time_folders(rank)[::-1] if t > after]
        processors.forget_match(folder, [path.name for path in later])
        moved += later
    parents = filter(Path.is_dir, [folder / "history", *folder.glob("postProcessing/*")])
    tables = [(value, parent / name) for parent in parents for value, name in time_folders(parent)]
    if after is not None:
        tables = [(value, path) for value, path in tables if value >= after]
    # The times may have been removed by hand, and their tables left.
    if not moved and not any(_holds_a_run(path) for _, path in tables):
        first = min((value for value, _ in tables), default=0.0) if after is None else after
        if all(value == first for value, _ in tables):
            return None
    if after is None:
        outputs = (path for name in OUTPUT_FOLDERS for path in folder.glob(f"{name}/*"))
        moved += [path for path in outputs if path.name != "study" and _is_output(path)]
    else:
        moved += [path for _, path in tables]
    return _move_with_mesh(folder, moved)


def _holds_a_run(folder: Path) -> bool:
    """Whether a table in it goes beyond the one row that a start writes."""
    for file in filter(Path.is_file, folder.iterdir()):
        with file.open("rb") as lines:
            rows = (line for line in lines if not line.startswith(b"#"))
            if starts_with_time(file) and next(rows, None) and next(rows, None):
                return True
    return False


def _is_output(path: Path) -> bool:
    """A file that the user keeps among the results, such as measured data, stays in its place."""
    return path.is_dir() or door.is_recorded(path) or path.suffix in (".pvd", ".png")


def _only_in_pieces(case: Path) -> bool:
    """Whether the first time of the processor folders has initial fields that the case lacks."""
    for _, time in processors.processor_times(case)[:1]:
        piece = processors.processor_folders(case)[0] / time
        if not is_solved(piece) and not (piece / STATE_FILE).exists():
            restorable = (name.removesuffix(".gz") for name in initial_fields.originals(case))
            known = {*file_names(case / time), *(n.partition("/")[2] for n in restorable)}
            return not known >= set(file_names(piece)) - {"cellDist"}
    return False


def _protect_pieces(case: Path) -> None:
    """Before the processor folders go, set aside initial fields that only they have."""
    if _only_in_pieces(case):
        time = processors.processor_times(case)[0][1]
        folders = processors.processor_folders(case)
        door.set_aside(*(folder / part for folder in folders for part in (time, "constant")))


def _move_with_mesh(case: Path, moved: list[Path]) -> Path:
    """With copies of the mesh and the logs, so that the results can still be looked at."""
    place, mesh = unused_place(case), case / "constant" / "polyMesh"
    if mesh.is_dir():
        with door.new_folder(place / mesh.relative_to(case)) as draft:
            door.copy_tree(mesh, draft)
    for log in filter(Path.is_file, case.glob("log.*")):
        door.copy(log, place / log.name)
    return move_to_earlier(case, moved, place)


def _remove_files(folder: Path, names: tuple[str, ...]) -> None:
    door.remove(*(folder / f"{name}{suffix}" for name in names for suffix in ("", ".gz")))
    if folder.is_dir() and not folder.is_symlink() and not any(folder.iterdir()):
        door.remove(folder)
