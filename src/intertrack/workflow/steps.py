"""The steps that take a case from its dictionaries to its results."""

import re
import shutil
from pathlib import Path

from intertrack.case import provenance
from intertrack.case.case import LoadedCase
from intertrack.case.controls import time_folders
from intertrack.case.provenance import Digests, Record
from intertrack.case.state import STATE_FILE
from intertrack.case.surface_files import DEFINITIONS
from intertrack.decomposition import processors
from intertrack.dialects.flow import DYNAMIC_MESH_FILE, EXTEND_FILE, TRANSPORT_FILES
from intertrack.io import exists
from intertrack.workflow.cleaning import original_fields

BLOCK_MESH_FILES = ("system/blockMeshDict", "constant/polyMesh/blockMeshDict")
SET_UP = ("displacePatch", "setFields", "setExprFields")
"""Utilities that run, in this order, if the case has their system/<name>Dict."""

SOLVERS = {
    "twoPhaseInterTrack": "twoPhaseInterTrack",
    "icoFoam": "twoPhaseInterTrack",
    "pisoFoam": "twoPhaseInterTrack",
    "pimpleFoam": "twoPhaseInterTrack",
    "interTrackFoam": "twoPhaseInterTrack",
    "bubbleInterTrackFoam": "twoPhaseInterTrack",
    "scalarTransportSGS": "scalarTransportSGS",
    "scalarTransportFoam": "scalarTransportSGS",
    "surfactantFA": "surfactantFA",
    "surfactantFoam": "surfactantFA",
    "sphereSurfactantFoam": "surfactantFA",
}
"""Our solver for each of OpenFOAM's."""

_LACKING = {
    "nonNewtonian": "non-Newtonian flow",
    "simpleFoam": "steady flow by SIMPLE",
    "rho|sonic|buoyant|cht": "compressible flow or heat transfer",
    "(?!.*Track).*[iI]nter": "the volume-of-fluid method",
    "SRF": "a rotating frame",
}
"""What the solvers whose names start like this are for."""


def choose_solver(case: LoadedCase) -> str:
    """By controlDict's `application`, or else by what the case contains."""
    controls = case.dictionary("system/controlDict")
    for key in ("application", "applicationClass"):
        if (name := controls.word(key, "foamRun")) != "foamRun":
            for pattern, feature in _LACKING.items():
                if re.match(pattern, name):
                    raise controls.error(key, f"{name} is for {feature}, which is not supported")
            return SOLVERS[controls.choice(key, SOLVERS)]
    modules = {"functions": "scalarTransportSGS", "incompressibleFluid": "twoPhaseInterTrack"}
    if "solver" in controls:
        return modules[controls.choice("solver", modules)]
    if case.find(EXTEND_FILE):
        return "twoPhaseInterTrack"
    transport = case.dictionary(*TRANSPORT_FILES)
    if "Ds" in transport:
        return "surfactantFA"
    return "scalarTransportSGS" if "DT" in transport or "SGS" in transport else "twoPhaseInterTrack"


def preparation(case: LoadedCase) -> list[str]:
    """The utilities to run before the solver. A mesh that came with the case is kept."""
    ours = provenance.mesh_source(case.path) in [case.path / name for name in BLOCK_MESH_FILES]
    steps = ["blockMesh"] if ours or not case.find("constant/polyMesh/faces") else []
    if case.find(*DEFINITIONS):
        steps.append("makeFaMesh")
    return steps + [name for name in SET_UP if case.find(f"system/{name}Dict")]


def preparation_inputs(case: LoadedCase) -> Digests:
    """The files that the mesh and the initial fields are made from."""
    folder = case.path
    names = [*BLOCK_MESH_FILES, *DEFINITIONS, *(f"system/{name}Dict" for name in SET_UP)]
    names += [DYNAMIC_MESH_FILE] * bool(case.find("system/displacePatchDict"))
    files = [folder / f"{name}{suffix}" for name in names for suffix in ("", ".gz")]
    return provenance.digests(folder, [*filter(Path.is_file, files), *_originals(folder).values()])


def solver_inputs(case: LoadedCase) -> Digests:
    """The files that the results depend on."""
    first = [name for _, name in time_folders(case.path)[:1]]
    files = provenance.files_in(case.path, "system", "constant", *first)
    unread = ["studyDict", "decomposeParDict", "faceLabels", "faBoundary"]
    unread += ["cellDecomposition", "cellDist"]
    return provenance.digests(case.path, (f for f in files if Path(f.name).stem not in unread))


def defines_the_problem(name: str) -> bool:
    """Whether results cannot go on once this input changes. Controls and schemes may change."""
    return not name.startswith("system/") or Path(name).stem in ("fvOptions", "fvConstraints")


def restore_initial_fields(case: Path, prepared: Digests | None) -> None:
    """Copy 0.orig to 0, and 0/<field>.orig to 0/<field>, except where the copy has newer edits.

    `prepared` tells the user's edits from what set-up utilities did, which is undone.
    """
    originals = _originals(case)
    if originals and not (case / "0").exists():
        (case / "0").mkdir()
        (case / provenance.RESTORED).touch()
    for copy, source in originals.items():
        twin = copy.with_suffix("") if copy.suffix == ".gz" else Path(f"{copy}.gz")
        present = next(filter(Path.is_file, (copy, twin)), None)
        if present is not None and present.stat().st_mtime >= source.stat().st_mtime:
            name = present.relative_to(case).as_posix()
            if prepared is not None and prepared.get(name) != provenance.checksum(present):
                if prepared:
                    print(f"Keeping {name}, which was edited after it was made from its original")
                continue
        copy.parent.mkdir(parents=True, exist_ok=True)
        draft = copy.with_name(f".{copy.name}.writing")
        shutil.copyfile(source, draft)
        draft.replace(copy)
        twin.unlink(missing_ok=True)
    if (case / provenance.RESTORED).exists() and not (case / "0.orig/polyMesh").exists():
        for points in case.glob("0/polyMesh/points*"):
            points.unlink()  # they belong to the mesh that is about to be replaced


def initial_fields(case: Path) -> Digests:
    return provenance.checksums(case, provenance.files_in(case, "0"))


def lacks_initial_fields(case: Path) -> bool:
    return any(
        not exists(copy.with_name(copy.name.removesuffix(".gz"))) for copy in _originals(case)
    )


def has_ended(case: Path, step: str) -> bool:
    """Whether the step's log is complete."""
    log = case / f"log.{step}"
    if not log.is_file():
        return False
    with log.open("rb") as stream:
        stream.seek(max(log.stat().st_size - 64, 0))
        return stream.read().split()[-1:] == [b"End"]


def times_to_reconstruct(case: LoadedCase, record: Record) -> list[str]:
    """What a parallel run wrote and nothing has put together, if its mesh is still there."""
    times = processors.new_times(case.path)
    if not times or not case.find("constant/polyMesh/faces"):
        return []
    changed = provenance.differences(record.solved_from, solver_inputs(case))
    remeshed = record.solved_from and any(name.startswith("constant/polyMesh") for name in changed)
    return [] if remeshed else times


def can_go_on_in_pieces(case: Path, count: int, time: str) -> bool:
    """Whether `count` ranks can go on from their own folders, which have the exact state."""
    folders = processors.processor_folders(case)
    return (
        len(folders) == count
        and all((folder / time / STATE_FILE).is_file() for folder in folders)
        and not processors.whole_changed(case, time)
    )


def programs_of_its_own(case: Path) -> list[str]:
    """Folders of C++ that the case's own Allrun would compile and run."""
    return sorted(make.parent.name for make in case.glob("*/Make"))


def _originals(case: Path) -> dict[Path, Path]:
    """The source of each file in `0` that has one."""
    folder = original_fields(case)
    sources = provenance.files_in(case, folder.name) if folder else []
    copies = {case.joinpath("0", *file.relative_to(case).parts[1:]): file for file in sources}
    for file in [*(case / "0").glob("*.orig"), *(case / "0").glob("*.orig.gz")]:
        copies[file.with_name(file.name.replace(".orig", ""))] = file
    return copies
