"""Finding the shipped tutorials and copying them out."""

import ast
from collections.abc import Iterable, Iterator
from fnmatch import fnmatch
from pathlib import Path

from intertrack.core import door
from intertrack.core.errors import InputError, unknown_choice
from intertrack.core.paths import shipped

_LEFTOVERS = (
    *(".*", "__pycache__", "log.*", "*.foam", "[0-9]", "[0-9]*[0-9]", "polyMesh", "faMesh"),
    *(
        "postProcessing",
        "history",
        "VTK",
        "axisymmetric",
        "earlierResults",
        "setAside",
        "processor[0-9]*",
    ),
)


def tutorials() -> dict[str, Path]:
    """The folder of each tutorial, by name."""
    controls = sorted(shipped("tutorials").glob("*/*/system/controlDict"))
    return {file.parents[1].name: file.parents[1] for file in controls}


def summary(tutorial: Path) -> str:
    """One line on what a tutorial shows: that of its compare.py, or the title of its README."""
    script, readme = tutorial / "compare.py", tutorial / "README.md"
    text = ast.get_docstring(ast.parse(script.read_bytes())) if script.is_file() else None
    text = text or (readme.read_text(encoding="utf-8") if readme.is_file() else "")
    return text.partition("\n")[0].lstrip("# ")


def copy_tutorial(name: str, folder: Path) -> None:
    """`name` may have its solver's folder in front."""
    known = tutorials()
    if Path(name).name not in known:
        raise unknown_choice("tutorial", name, known)
    source = known[Path(name).name]
    copy_case(source, inputs_of(source), folder)


def inputs_of(folder: Path) -> Iterator[Path]:
    """The files of a shipped case, without what running or installing it has left there."""
    for path in sorted(folder.iterdir()):
        if not any(fnmatch(path.name, pattern) for pattern in _LEFTOVERS):
            yield from inputs_of(path) if path.is_dir() else [path]


def copy_case(source: Path, files: Iterable[Path], folder: Path) -> None:
    """Copy into a new or empty folder. Scripts become executable, as an install may undo that."""
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"'{folder}' already exists and is not an empty folder; choose another")
    for file in list(files):
        copy = folder / file.relative_to(source)
        door.edit(copy, file.read_bytes())
        if copy.read_bytes().startswith(b"#!"):
            mode = copy.stat().st_mode
            copy.chmod(mode | (mode & 0o444) >> 2)
