"""Removing the results of a case, and nothing that could not be made again."""

import shutil
from pathlib import Path

from intertrack.case.case import Case
from intertrack.case.controls import time_folders
from intertrack.case.surface_files import DEFINITIONS
from intertrack.case.workflow import BLOCK_MESH_FILES
from intertrack.core.errors import InputError

_RESULTS = ("log.*", "*.foam", "postProcessing", "history", "VTK", ".writing", ".discarded")
_MESH = ("points", "faces", "owner", "neighbour", "boundary", "cellZones")


def clean(case: Case) -> None:
    folder = case.path
    if not case.find("system/controlDict"):
        raise InputError(f"'{folder}' is not a case: it has no system/controlDict")
    times = time_folders(folder)
    restorable = (folder / "0.orig").is_dir()
    # Without 0.orig, the first time holds the initial conditions, whatever its name.
    for value, name in times[0 if restorable else 1 :]:
        if value or restorable:
            _remove(folder / name)
    if case.find("log.blockMesh") and case.find(*BLOCK_MESH_FILES):
        _remove_files(folder / "constant" / "polyMesh", _MESH)
    if case.find(*DEFINITIONS):
        for surface in ("faMesh", "finite-area/faMesh"):
            _remove_files(folder / "constant" / surface, ("faceLabels", "faBoundary"))
    for pattern in _RESULTS:
        for path in folder.glob(pattern):
            _remove(path)


def _remove_files(folder: Path, names: tuple[str, ...]) -> None:
    for name in names:
        for path in (folder / name, folder / f"{name}.gz"):
            path.unlink(missing_ok=True)
    if folder.is_dir() and not any(folder.iterdir()):
        folder.rmdir()


def _remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink()
