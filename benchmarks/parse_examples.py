"""Read every case file among OpenFOAM's examples, and compare a sample with OpenFOAM's reading.

    python benchmarks/parse_examples.py [FOLDER] [--sample N] [--million]

A file that we refuse is given to `foamDictionary`, to tell whether OpenFOAM reads it.
"""

import argparse
import io
import math
import os
import random
import re
import shutil
import subprocess
import tempfile
import time
from collections import Counter
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

import numpy as np

import intertrack.io as foam
from intertrack.core.errors import InputError
from intertrack.io import source
from intertrack.io.parsing import grammar

EXAMPLES = os.environ.get("FOAM_TUTORIALS", "/usr/share/doc/openfoam-examples/examples")
ARRAYS = {"labelList": "label", "scalarField": "scalar", "vectorField": "vector"}
NAMED = {"polyBoundaryMesh", "faBoundaryMesh", "regIOobject"}
# Templates for m4 or sed, not yet case files.
TEMPLATE = re.compile(r"\.m4(\.gz)?$")
# Our etc/caseDicts holds our own settings, so what it adds is not OpenFOAM's.
FROM_ETC = re.compile(r'#includeFunc|#includeEtc\s*"(?!caseDicts/setConstraintTypes)')
CONSTRAINTS = re.compile(r"cyclic.*|empty|processor.*|symmetry.*|wedge|overset|nonuniformTrans.*")


def case_files(folder: Path) -> list[Path]:
    """Files with a FoamFile header."""
    files = (path for path in sorted(folder.rglob("*")) if path.is_file())
    return [
        path
        for path in files
        if not TEMPLATE.search(path.name) and re.search(r"(?m)^\s*FoamFile\b", text_of(path)[:4000])
    ]


def text_of(path: Path) -> str:
    try:
        return source.load(path)
    except InputError:
        return ""


def read(path: Path) -> Any:
    """Read a file in the way that its body calls for."""
    text = source.load(path)
    if not re.match(r"[0-9]*\s*[({]", text[grammar.parse_header(text)[1] :][:40]):
        return foam.read_dictionary(path)
    class_name = foam.read_header(path).word("class", "")
    if class_name in ARRAYS:
        return foam.read_array(path, ARRAYS[class_name])
    if class_name in ("faceList", "faceCompactList"):
        return foam.read_faces(path)
    return foam.read_named_entries(path) if class_name in NAMED else grammar.parse_values(text)


def expanded_by_openfoam(path: Path) -> str | None:
    """None if OpenFOAM cannot read the file either."""
    case = next((folder for folder in path.parents if (folder / "system").is_dir()), path.parent)
    result = subprocess.run(
        [
            "foamDictionary",
            "-case",
            case,
            "-expand",
            "-precision",
            "15",
            str(path).removesuffix(".gz"),
        ],
        env={"WM_PROJECT_DIR": "/usr/share/openfoam", **os.environ},
        capture_output=True,
        encoding="latin-1",
    )
    return result.stdout if result.returncode == 0 else None


def difference(ours: Any, theirs: Any, where: str = "") -> str | None:
    """The first place at which two values differ."""
    ours, theirs = (x.tolist() if isinstance(x, np.ndarray) else x for x in (ours, theirs))
    if isinstance(ours, foam.Dictionary) and isinstance(theirs, foam.Dictionary):
        ours, theirs = (
            [[key, content] for key, content, _ in x.entries() if not CONSTRAINTS.fullmatch(key)]
            for x in (ours, theirs)
        )
    if isinstance(ours, list | tuple) and isinstance(theirs, list | tuple):
        if len(ours) == len(theirs):
            name = f"{where}/{ours[0]}" if ours and isinstance(ours[0], str) else where
            return next(filter(None, (difference(a, b, name) for a, b in zip(ours, theirs))), None)
    elif isinstance(ours, int | float) and isinstance(theirs, int | float):
        if math.isclose(ours, theirs, rel_tol=1e-12):
            return None
    elif ours == theirs:
        return None
    return f"{where}: {str(ours)[:150]} against {str(theirs)[:150]}"


def parse_all(folder: Path, sample: int) -> None:
    has_openfoam = shutil.which("foamDictionary") is not None
    counts: Counter[str] = Counter()
    dictionaries = {}
    for path in case_files(folder):
        try:
            with redirect_stdout(io.StringIO()):
                content = read(path)
        except InputError as error:
            if "#codeStream" in error.message:
                outcome = "refused by name: #codeStream"
            elif has_openfoam and expanded_by_openfoam(path) is None:
                outcome = "refused, as OpenFOAM does"
            else:
                outcome = "REFUSED"
                print(error)
        else:
            outcome = "read"
            if isinstance(content, foam.Dictionary) and "class" in content.header:
                dictionaries[path] = content
        counts[outcome] += 1
    if has_openfoam:
        counts += compare(dictionaries, sample)
    for outcome, count in counts.items():
        print(f"{count:6d}  {outcome}")


def compare(dictionaries: dict[Path, foam.Dictionary], sample: int) -> Counter[str]:
    """Half of the sample is drawn from the files that have macros or directives."""
    comparable = {
        path: bool(re.search(r"[$#]", text))
        for path, dictionary in dictionaries.items()
        if not FROM_ETC.search(text := text_of(path))
        and dictionary.header.word("class") not in NAMED
        and dictionary.header.word("format", "") != "binary"
    }
    counts: Counter[str] = Counter()
    for wanted in (True, False):
        paths = [path for path, has_macros in comparable.items() if has_macros == wanted]
        for path in random.Random(0).sample(paths, min(sample // 2, len(paths))):
            text = expanded_by_openfoam(path)
            if text is None:
                counts["sampled, but foamDictionary fails"] += 1
                continue
            try:
                found = difference(dictionaries[path], foam.parse_dictionary(text))
            except InputError as error:
                found = str(error)
            counts["DIFFERENT" if found else "same values as foamDictionary -expand"] += 1
            if found:
                print(f"{path}: {found}")
    return counts


def time_million_cells() -> None:
    """Files of the size that a mesh of 100 x 100 x 100 hexahedra has."""
    generator = np.random.default_rng(0)
    points = generator.random((101**3, 3))
    owner = generator.integers(0, 100**3, 3 * 101 * 100**2, dtype=np.int32)
    corners = generator.integers(0, len(points), 4 * len(owner), dtype=np.int32)
    offsets = np.arange(0, len(corners) + 1, 4, dtype=np.int32)
    for binary in (True, False):
        options = foam.WriteOptions(binary, precision=12)
        with tempfile.TemporaryDirectory() as name:
            folder, start = Path(name), time.perf_counter()
            foam.write_array(folder / "points", "vectorField", points, options)
            foam.write_faces(folder / "faces", offsets, corners, options)
            foam.write_array(folder / "owner", "labelList", owner, options)
            foam.write_array(folder / "neighbour", "labelList", owner[: 3 * 99 * 100**2], options)
            written = time.perf_counter()
            for file in folder.iterdir():
                read(file)
            print(
                f"a million cells, {'binary' if binary else 'ASCII'}: written in "
                f"{written - start:.1f} s, read in {time.perf_counter() - written:.1f} s"
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=Path(EXAMPLES))
    parser.add_argument("--sample", type=int, default=1000, help="files to compare with OpenFOAM")
    parser.add_argument("--million", action="store_true", help="time a million-cell mesh instead")
    arguments = parser.parse_args()
    if arguments.million:
        time_million_cells()
    else:
        parse_all(arguments.folder.absolute(), arguments.sample)
