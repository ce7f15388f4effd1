"""The steps that take a case from its dictionaries to its results."""

import shutil
from pathlib import Path

from intertrack.case.case import Case
from intertrack.case.controls import time_folders
from intertrack.case.physics import EXTEND_FILE, TRANSPORT_FILES
from intertrack.case.surface_files import DEFINITIONS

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


def choose_solver(case: Case) -> str:
    """By controlDict's `application`, or else by what the case contains."""
    controls = case.dictionary("system/controlDict")
    for key in ("application", "applicationClass"):
        if controls.word(key, "foamRun") != "foamRun":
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


def preparation(case: Case) -> list[str]:
    """The utilities to run before the solver. A mesh that came with the case is kept."""
    ours = case.find("log.blockMesh") and case.find(*BLOCK_MESH_FILES)
    steps = ["blockMesh"] if ours or not case.find("constant/polyMesh/faces") else []
    if case.find(*DEFINITIONS):
        steps.append("makeFaMesh")
    return steps + [name for name in SET_UP if case.find(f"system/{name}Dict")]


def restore_initial_fields(case: Path) -> None:
    """Copy 0.orig to 0, and 0/<field>.orig to 0/<field>, where they are missing or older."""
    sources = [source for name in ("0.org", "0.orig") for source in (case / name).rglob("*")]
    copies = {source: case.joinpath("0", *source.relative_to(case).parts[1:]) for source in sources}
    copies |= {source: source.with_suffix("") for source in (case / "0").glob("*.orig")}
    for source, copy in copies.items():
        if source.is_file() and (not copy.exists() or copy.stat().st_mtime < source.stat().st_mtime):
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, copy)


def is_finished(case: Path, step: str, solver: bool) -> bool:
    """Whether the step's log is complete, and newer than everything that the user can edit."""
    log = case / f"log.{step}"
    if not log.is_file() or not (solver or (case / "constant" / "polyMesh").is_dir()):
        return False
    with log.open("rb") as stream:
        stream.seek(max(log.stat().st_size - 64, 0))
        if stream.read().split()[-1:] != [b"End"]:
            return False
    if solver and len(time_folders(case)) < 2:
        return False
    folders = ("system", "constant", "0.orig", *(["0"] if solver else []))
    inputs = (file for name in folders for file in (case / name).rglob("*") if file.is_file())
    made = () if solver else ("polyMesh", "faMesh")
    edited = (f for f in inputs if f.parent.name not in made or f.name.endswith(("Dict", "Definition")))
    return all(file.stat().st_mtime <= log.stat().st_mtime for file in edited)


def programs_of_its_own(case: Path) -> list[str]:
    """Folders of C++ that the case's own Allrun would compile and run."""
    return sorted(make.parent.name for make in case.glob("*/Make"))
