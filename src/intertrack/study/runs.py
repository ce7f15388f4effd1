"""Runs copies of a case with other parameters, in postProcessing/study."""

import codecs
import contextlib
import hashlib
import io
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

from intertrack.case import LoadedCase
from intertrack.case.controls import time_folders
from intertrack.case.earlier import EARLIER, move_to_earlier
from intertrack.core import door
from intertrack.core.errors import InputError, IntertrackError, Location
from intertrack.io.editing import with_each_replaced
from intertrack.io.source import read_text
from intertrack.io.stored_text import StoredText
from intertrack.study.plan import PARAMETERS, Variant
from intertrack.workflow import launcher
from intertrack.workflow.cleaning import OUTPUT_FOLDERS, clean
from intertrack.workflow.older_cases import FINISHED, adopt_variant
from intertrack.workflow.steps import BLOCK_MESH_FILES

STUDY = "postProcessing/study"
_INSIDE = "INTERTRACK_STUDY"
_NOT_INPUT = ("README.md", "studyDict", "__pycache__")
_LONGEST_NAME = 240


def variant_name(variant: Variant) -> str:
    """The name of its folder. A letter that a name cannot hold is spelt as in a URL."""
    name = "_".join(f"{name}-{value}" for name, value in variant.items())
    name = re.sub(r"[/\x00-\x1f]|^\.", lambda match: f"%{ord(match[0]):02X}", name)
    if len(encoded := os.fsencode(name)) > _LONGEST_NAME:
        start = encoded[: _LONGEST_NAME - 40].decode(errors="ignore")
        return f"{start}...{hashlib.sha1(encoded).hexdigest()[:12]}"
    return name


def run_variants(
    case: Path,
    variants: Sequence[Variant],
    jobs: int,
    plugins: Sequence[Path] = (),
    continued: bool = False,
) -> list[Path | None]:
    """The folder of each variant, or None if it failed. Finished ones are not run again.

    If they are `continued`, each job takes a run of neighbours, and starts each from the last.
    """
    folders = [case / STUDY / variant_name(variant) for variant in variants]
    door.make_folder(case / STUDY)
    with tempfile.TemporaryDirectory(prefix=".", suffix=".writing", dir=case / STUDY) as scratch:
        template = _clean_copy(case, Path(scratch) / "case")
        command = _command(template, plugins)
        fingerprint = _fingerprint(template, plugins)
        wanted = dict(zip(folders, variants)).items()
        waiting = [pair for pair in wanted if not _finished(pair[0], fingerprint)]
        _make_room(case, [folder for folder, _ in waiting])
        print(f"Running {len(waiting)} of {len(variants)} variants in {case / STUDY}", flush=True)
        running: dict[Path, subprocess.Popen[bytes]] = {}
        length = -(-len(waiting) // jobs) if continued else 1
        before = {b[0]: a[0] for i, (a, b) in enumerate(pairwise(waiting), 1) if i % length}
        earlier = signal.signal(signal.SIGTERM, signal.default_int_handler)
        try:
            while waiting or running:
                busy = {*running, *(folder for folder, _ in waiting)}
                ready = [pair for pair in waiting if before.get(pair[0]) not in busy]
                for folder, variant in ready[: jobs - len(running)]:
                    waiting.remove((folder, variant))
                    guess = before.get(folder)
                    guess = guess if guess and _finished(guess, fingerprint) else None
                    running[folder] = _start(template, folder, variant, command, guess)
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


def _command(template: Path, plugins: Sequence[Path]) -> list[str]:
    scripts = [file for file in template.iterdir() if file.name.lower() == "allrun"]
    script = min(filter(Path.is_file, scripts), key=lambda f: f.name != "Allrun", default=None)
    if script is None:
        return [*launcher.INTERTRACK, "run", *launcher.plugin_flags(map(Path.resolve, plugins))]
    if plugins:
        raise InputError("this case runs through its Allrun, so give -plugin to the commands there")
    # A script may have lost its executable bit on the way here, or never have had a first line.
    first = read_text(script).partition("\n")[0]
    interpreter = first[2:].split(maxsplit=1) if first.startswith("#!") else []
    if interpreter and not shutil.which(interpreter[0]):
        raise InputError(f"cannot find '{interpreter[0]}'", Location(script.name, 1))
    return [*(word.strip() for word in interpreter or ["sh"]), f"./{script.name}"]


def _clean_copy(case: Path, copy: Path) -> Path:
    later = (name for _, name in time_folders(case)[1:])
    results = {case / name for name in (*OUTPUT_FOLDERS, EARLIER, *later)}
    door.copy_tree(case, copy, skip=lambda path: path.name in _NOT_INPUT or path in results)
    with contextlib.redirect_stdout(io.StringIO()):
        clean(LoadedCase(copy))
    unwanted = [copy / door.ASIDE, copy / door.LEDGER]
    # A mesh made by hand from the old parameters would silently serve every variant.
    for name in BLOCK_MESH_FILES:
        if (copy / name).is_file() and "parameters" in read_text(copy / name):
            unwanted += copy.glob("constant/polyMesh/faces*")
    for script in filter(Path.is_file, copy.glob("[Aa][Ll][Ll]*")):
        _make_runnable(script)
    door.copy_tree(copy, template := copy.with_name("template"), skip=unwanted.__contains__)
    return template


def _make_runnable(script: Path) -> None:
    """No shell reads a script with a byte-order mark, or with the line ends of Windows."""
    data = script.read_bytes()
    if b"\r" in data or b"\0" in data or data.startswith(codecs.BOM_UTF8):
        with contextlib.suppress(InputError):  # then it is no text, and so no script
            door.edit(script, read_text(script))


def _make_room(case: Path, folders: list[Path]) -> None:
    """Variants that have results move to earlierResults, as those of a run do."""
    present = [folder for folder in folders if folder.is_dir()]
    for folder in present:
        adopt_variant(folder)
    solved = [f for f in present if (f / FINISHED).is_file() or len(time_folders(f)) > 1]
    if solved:
        print(f"Moved {len(solved)} earlier variants to {move_to_earlier(case, solved)}")
    door.remove(*folders)


def _fingerprint(template: Path, plugins: Sequence[Path]) -> str:
    digest = hashlib.sha1()
    for file in sorted(filter(Path.is_file, template.rglob("*"))):
        digest.update(os.fsencode(file.relative_to(template)) + b"\0" + file.read_bytes())
    for plugin in plugins:
        digest.update(plugin.read_bytes())
    return digest.hexdigest()


def _finished(folder: Path, fingerprint: str) -> bool:
    return (folder / FINISHED).is_file() and (folder / FINISHED).read_text() == fingerprint


def _set_parameters(file: Path, variant: Variant) -> None:
    """In place, so that entries computed from them follow."""
    stored = StoredText.read(file)
    text = stored.text
    for name, value in variant.items():
        changed = with_each_replaced(text, name, value)
        if changed is None:
            raise InputError(f"'{name}' must be written as 'name value;'", Location(PARAMETERS))
        text = changed
    door.edit(stored.path, stored.encoded(text))


def _start(
    template: Path, folder: Path, variant: Variant, command: list[str], guess: Path | None
) -> "subprocess.Popen[bytes]":
    with door.new_folder(folder) as draft:
        door.copy_tree(template, draft)
        _set_parameters(draft / PARAMETERS, variant)
        if guess is not None:
            stored = StoredText.read(draft / "system" / "controlDict")
            line = f'\nfirstGuess "../{guess.name}";\n'
            door.edit(stored.path, stored.encoded(stored.text + line))
    search = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", os.defpath)])
    with door.stream(folder / "log.study") as log:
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
    door.adopt(folder.rglob("*"))  # also what its Allrun has made by other means
    if status == 0:
        door.save_record(folder / FINISHED, fingerprint)
        print(f"  {folder.name}", flush=True)
    else:
        lines = (folder / "log.study").read_text(errors="replace").splitlines()
        reason = next((line for line in lines if line.startswith("--> Error")), "")
        print(f"  {folder.name} failed; see its log.study. {reason}", flush=True)
