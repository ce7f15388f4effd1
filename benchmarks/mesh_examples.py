"""Mesh every blockMeshDict of OpenFOAM's examples and compare with OpenFOAM's own blockMesh.

    python benchmarks/mesh_examples.py [-cache DIR] [PART_OF_A_NAME ...]

Needs Debian's openfoam and openfoam-examples. OpenFOAM's meshes are kept in the cache folder.
"""

import argparse
import contextlib
import gzip
import io
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import numpy as np

from intertrack.core.errors import InputError
from intertrack.io import read_dictionary
from intertrack.mesh.block import block_mesh
from intertrack.mesh.files import read_mesh
from intertrack.mesh.poly_mesh import Faces, PolyMesh

EXAMPLES = Path(os.environ.get("FOAM_TUTORIALS", "/usr/share/doc/openfoam-examples/examples"))
HEADER = "FoamFile { version 2.0; format ascii; class dictionary; object controlDict; }\n"
CONTROL = "deltaT 1; writeInterval 1; writeFormat binary; writePrecision 17;\n"
TOLERANCE = 1e-9
"""Of the size of the mesh."""


def dictionaries() -> list[Path]:
    """All but templates, which a script has to fill in, and fragments that others include."""
    found = EXAMPLES.rglob("blockMeshDict*")
    return sorted(
        p for p in found if not re.search(r"\.(m4|template|\w+Blocks|\w+Boundary)", p.name)
    )


def reference(source: Path, cache: Path) -> Path:
    """Copy the case to the cache, run OpenFOAM's blockMesh once, and return the dictionary."""
    root = next(p for p in source.parents if p.name in ("system", "constant")).parent
    name = source.relative_to(root).as_posix().removesuffix(".gz")
    case = cache / f"{root.relative_to(EXAMPLES)}/{name}".replace("/", "_")
    if not (case / "log").exists():
        shutil.rmtree(case, ignore_errors=True)
        skipped = shutil.ignore_patterns("polyMesh", "triSurface", "boundaryData")
        shutil.copytree(root, case, ignore=skipped, ignore_dangling_symlinks=True)
        for packed in list(case.rglob("*.gz")):
            packed.with_suffix("").write_bytes(gzip.decompress(packed.read_bytes()))
            packed.unlink()
        (case / "system/controlDict").write_text(HEADER + CONTROL)
        result = subprocess.run(
            ["nice", "blockMesh", "-case", case, "-dict", case / name],
            env={"WM_PROJECT_DIR": "/usr/share/openfoam", **os.environ},
            capture_output=True,
        )
        (case / "log").write_bytes(result.stdout + result.stderr)
    return case / name


def from_lowest_point(faces: Faces) -> np.ndarray:
    """The points of all faces, with each face turned to start at its lowest point."""
    face, starts = faces.corner_faces(), faces.offsets[:-1]
    lowest = np.flatnonzero(faces.points == np.minimum.reduceat(faces.points, starts)[face])
    turned = (np.arange(len(face)) + (lowest - 2 * starts)[face]) % faces.sizes[face]
    return faces.points[starts[face] + turned]


def compare(ours: PolyMesh, theirs: PolyMesh) -> tuple[str, str]:
    """The verdict and its details."""
    agreement = {
        "patches": ours.patches == theirs.patches,
        "number of points": len(ours.points) == len(theirs.points),
        "owner": np.array_equal(ours.owner, theirs.owner),
        "neighbour": np.array_equal(ours.neighbour, theirs.neighbour),
        "faces": np.array_equal(from_lowest_point(ours.faces), from_lowest_point(theirs.faces)),
        "zones": list(ours.cell_zones) == list(theirs.cell_zones)
        and all(map(np.array_equal, ours.cell_zones.values(), theirs.cell_zones.values())),
    }
    if not all(agreement.values()):
        return "DIFFERENT", ", ".join(what for what, same in agreement.items() if not same)
    gap = np.abs(ours.points - theirs.points).max() / np.ptp(theirs.points, axis=0).max()
    if not gap <= TOLERANCE:
        return "same numbering, points differ", f"by {gap:.1e} of the mesh size"
    if not np.array_equal(ours.faces.points, theirs.faces.points):
        return "same but for the first point of some faces", ""
    return "identical", ""


def judge(dictionary: Path, case: Path) -> tuple[str, str, int, float]:
    """The verdict, its details, the number of cells and the seconds that meshing took."""
    try:
        with contextlib.redirect_stdout(io.StringIO()):
            entries = read_dictionary(dictionary, case)
            start = time.process_time()
            ours = block_mesh(entries)
            seconds = time.process_time() - start
    except InputError as error:
        return "refused", error.message.splitlines()[0][:110], 0, 0.0
    if not (case / "constant/polyMesh/faces").exists():
        return "meshed, but not by OpenFOAM", "", ours.n_cells, seconds
    return *compare(ours, read_mesh(case / "constant/polyMesh")), ours.n_cells, seconds


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-cache", type=Path, default=Path(tempfile.gettempdir(), "mesh_examples"))
    parser.add_argument("names", nargs="*", default=[""])
    args = parser.parse_args()
    verdicts: Counter[str] = Counter()
    sizes = [(0, 0.0)]
    for source in dictionaries():
        if any(name in str(source) for name in args.names):
            dictionary = reference(source, args.cache.resolve())
            case = next(p for p in dictionary.parents if p.parent == args.cache.resolve())
            verdict, details, cells, seconds = judge(dictionary, case)
            verdicts[verdict] += 1
            sizes.append((cells, seconds))
            if verdict != "identical":
                print(f"{source.relative_to(EXAMPLES)}: {verdict} {details}", flush=True)
    print(f"\n{verdicts.total():4} dictionaries")
    for verdict, count in verdicts.most_common():
        print(f"{count:4} {verdict}")
    print("The largest mesh has {:,} cells and took {:.1f} s.".format(*max(sizes)))
    return 1 if verdicts["DIFFERENT"] else 0


if __name__ == "__main__":
    sys.exit(main())
