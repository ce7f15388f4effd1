"""Runs copies of a case with other parameters, in postProcessing/study."""

import hashlib
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

from intertrack.case import LoadedCase
from intertrack.case.controls import time_folders
from intertrack.core.errors import InputError, IntertrackError, Location
from intertrack.io.editing import with_each_replaced
from intertrack.study.plan import PARAMETERS, Variant
from intertrack.workflow import launcher
from intertrack.workflow.cleaning import clean
from intertrack.workflow.steps import BLOCK_MESH_FILES

STUDY = "postProcessing/study"
_FINISHED = ".finished"
"""Holds the fingerprint of the case that the variant was copied from."""
_INSIDE = "INTERTRACK_STUDY"
_NOT_INPUT = ("README.md", "studyDict", "__pycache__")


def variant_name(variant: Variant) -> str:
    return "_".join(f"{name}-{value}" for name, value in variant.items())


def run_variants(
    case: Path, variants: Sequence[Variant], jobs: int, plugins: Sequence[Path] = ()
) -> list[Path | None]:
    """The folder of each variant, or None if it failed. Finished ones are not run again."""
    folders = [case / STUDY / variant_name(variant) for variant in variants]
    command = _command(case, plugins)
    (case / STUDY).mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".", dir=case / STUDY) as scratch:
        template = _clean_copy(case, Path(scratch) / "case")
        fingerprint = _fingerprint(template, plugins)
        waiting = [pair for pair in zip(folders, variants) if not _finished(pair[0], fingerprint)]
        print(f"Running {len(waiting)} of {len(variants)} variants in {case / STUDY}", flush=True)
        running: dict[Path, subprocess.Popen[bytes]] = {}
        earlier = signal.signal(signal.SIGTERM, signal.default_int_handler)
        try:
            while waiting or running:
                while waiting and len(running) < jobs:
                    folder, variant = waiting.pop(0)
                    running[folder] = _start(template, folder, variant, command)
                time.sleep(0.02)
                for folder in [f for f, process in running.items() if process.poll() is not None]:
                    _conclude(folder, running.pop(folder).returncode, fingerprint)
        finally:
            signal.signal(signal.SIGTERM, earlier)
            for process in running.values():
                if process.poll() is None:
                    os.killpg(process.pid, signal.SIGTERM)
                    process.wait()
    return [folder if _finished(folder, fingerprint) else None for folder in folders]


def run_twin(case: Path, **parameters: str) -> Path | None:
    """For a compare.py: the folder of this case run with other parameters. None within a study."""
    if _INSIDE in os.environ:
        return None
    (folder,) = run_variants(case, [parameters], jobs=1)
    if folder is None:
        raise IntertrackError(f"the variant {variant_name(parameters)} failed")
    return folder


def _command(case: Path, plugins: Sequence[Path]) -> list[str]:
    if not (case / "Allrun").is_file():
        return [*launcher.INTERTRACK, "run", *launcher.plugin_flags(map(Path.resolve, plugins))]
    if plugins:
        raise InputError("this case runs through its Allrun, so give -plugin to the commands there")
    return ["./Allrun"] if os.access(case / "Allrun", os.X_OK) else ["sh", "Allrun"]


def _clean_copy(case: Path, copy: Path) -> Path:
    results = ["postProcessing", *(name for _, name in time_folders(case)[1:])]

    def ignored(folder: str, names: list[str]) -> list[str]:
        return [*_NOT_INPUT, *(results if Path(folder) == case else [])]

    shutil.copytree(case, copy, ignore=ignored)
    clean(LoadedCase(copy))
    # A mesh made by hand from the old parameters would silently serve every variant.
    for name in BLOCK_MESH_FILES:
        if (copy / name).is_file() and b"parameters" in (copy / name).read_bytes():
            for faces in copy.glob("constant/polyMesh/faces*"):
                faces.unlink()
    return copy


def _fingerprint(template: Path, plugins: Sequence[Path]) -> str:
    digest = hashlib.sha1()
    for file in sorted(filter(Path.is_file, template.rglob("*"))):
        digest.update(os.fsencode(file.relative_to(template)) + b"\0" + file.read_bytes())
    for plugin in plugins:
        digest.update(plugin.read_bytes())
    return digest.hexdigest()


def _finished(folder: Path, fingerprint: str) -> bool:
    return (folder / _FINISHED).is_file() and (folder / _FINISHED).read_text() == fingerprint


def _set_parameters(file: Path, variant: Variant) -> None:
    """In place, so that entries computed from them follow."""
    text = file.read_text(encoding="utf-8", errors="surrogateescape")
    for name, value in variant.items():
        changed = with_each_replaced(text, name, value)
        if changed is None:
            raise InputError(f"'{name}' must be written as 'name value;'", Location(PARAMETERS))
        text = changed
    file.write_text(text, encoding="utf-8", errors="surrogateescape")


def _start(
    template: Path, folder: Path, variant: Variant, command: list[str]
) -> "subprocess.Popen[bytes]":
    shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(template, folder)
    _set_parameters(folder / PARAMETERS, variant)
    search = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", os.defpath)])
    with (folder / "log.study").open("w") as log:
        return subprocess.Popen(
            command,
            cwd=folder,
            env=os.environ | {"PATH": search, _INSIDE: "1"},
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            start_new_session=True,
        )


def _conclude(folder: Path, status: int, fingerprint: str) -> None:
    if status == 0:
        (folder / _FINISHED).write_text(fingerprint)
        print(f"  {folder.name}", flush=True)
    else:
        lines = (folder / "log.study").read_text(errors="replace").splitlines()
        reason = next((line for line in lines if line.startswith("--> Error")), "")
        print(f"  {folder.name} failed; see its log.study. {reason}", flush=True)
