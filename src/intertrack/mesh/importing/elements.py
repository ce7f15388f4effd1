"""The cells, named surfaces and named volumes of any file that meshio reads."""

import contextlib
import io
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from intertrack.core.arrays import Floats, Labels, labels
from intertrack.core.errors import InputError, Location, unknown_choice, warn

# Faces are rows of four points here. A triangle repeats its last point.
CELL_FACES = {
    "tetra": [(0, 2, 1, 1), (0, 1, 3, 3), (1, 2, 3, 3), (2, 0, 3, 3)],
    "pyramid": [(0, 3, 2, 1), (0, 1, 4, 4), (1, 2, 4, 4), (2, 3, 4, 4), (3, 0, 4, 4)],
    "wedge": [(0, 2, 1, 1), (3, 4, 5, 5), (0, 1, 4, 3), (1, 2, 5, 4), (2, 0, 3, 5)],
    "hexahedron": [
        *((0, 4, 7, 3), (1, 2, 6, 5), (0, 1, 5, 4)),
        *((3, 7, 6, 2), (0, 3, 2, 1), (4, 5, 6, 7)),
    ],
}
_SURFACE_ELEMENTS = {"triangle": [0, 1, 2, 2], "quad": [0, 1, 2, 3]}
_TAGS = ("gmsh:physical", "medit:ref", "su2:tag", "nastran:ref", "cell_tags", "CellEntityIds")


@dataclass
class Elements:
    """Blocks of cells by shape, named surfaces as rows of four points, and named sets of cells."""

    points: Floats
    cells: list[tuple[str, Labels]]
    surfaces: dict[str, Labels]
    zones: dict[str, Labels]


def read_elements(path: Path, file_format: str | None = None) -> Elements:
    """The contents of any file that meshio reads."""
    source, location = _read(path, file_format), Location(str(path))
    cells: list[tuple[str, Labels]] = []
    surfaces: dict[str, list[Labels]] = {}
    zones: dict[str, list[Labels]] = {}
    for number, block in enumerate(source.cells):
        shape = block.type.rstrip("0123456789")
        if shape in ("vertex", "line") or not len(block):
            continue
        if shape not in CELL_FACES and shape not in _SURFACE_ELEMENTS:
            raise unknown_choice("element", shape, [*CELL_FACES, *_SURFACE_ELEMENTS], location)
        if block.data.min() < 0 or block.data.max() >= len(source.points):
            raise InputError(f"a {shape} element has a node that does not exist", location)
        groups = _groups(source, number).items()
        if shape in _SURFACE_ELEMENTS:
            for name, members in groups:
                surfaces.setdefault(name, []).append(
                    block.data[members][:, _SURFACE_ELEMENTS[shape]]
                )
        else:
            for name, members in groups:
                zones.setdefault(name, []).append(members + sum(len(nodes) for _, nodes in cells))
            cells.append((shape, labels(block.data[:, : np.max(CELL_FACES[shape]) + 1])))
    if any(block.type[-1].isdigit() for block in source.cells):
        warn("only the corners of higher-order elements are kept", location)
    if not cells:
        raise InputError(
            "there are no volume elements. Extrude a 2D mesh by one layer; in Gmsh, put the "
            "volumes in a Physical Volume",
            location,
        )
    points = np.array(source.points, dtype=float)
    if points.shape[1:] != (3,) or not np.isfinite(points).all():
        raise InputError("the nodes must have three finite coordinates", location)
    return _without_copies(Elements(points, cells, _joined(surfaces), _joined(zones)))


def _read(path: Path, file_format: str | None) -> Any:
    import meshio

    with path.open("rb") as stream:
        if file_format is None and stream.read(64).lstrip().startswith(b"$"):
            file_format = "gmsh"  # meshio would try Fluent's .msh first
    printed = io.StringIO()
    try:
        with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(printed):
            return meshio.read(path, file_format)
    except MemoryError:
        raise
    except (Exception, SystemExit) as error:  # its parsers fail in any number of ways
        reason = printed.getvalue() if isinstance(error, SystemExit) else repr(error)
        message = f"meshio cannot read this file: {' '.join(reason.split())}"
        if "Incompatible cell data 'gmsh:physical'" in reason:
            message += ". Save it from Gmsh without Mesh.SaveAll"
        raise InputError(message, Location(str(path))) from error


def _groups(source: Any, number: int) -> dict[str, Labels]:
    """The named members of one block of elements. A tag with no name becomes patch7 or zone7."""
    dimension = source.cells[number].dim
    groups = {
        name: labels(sets[number])
        for name, sets in source.cell_sets.items()
        if not name.startswith("gmsh:") and sets[number] is not None and len(sets[number])
    }
    key = next((key for key in _TAGS if key in source.cell_data), None)
    if key is not None and not groups:
        tags = source.cell_data[key][number].ravel()
        physical = source.field_data.items() if key == "gmsh:physical" else ()
        names = {value[0]: name for name, value in physical if value[1] == dimension}
        for tag in np.unique(tags[tags != 0]):
            name = names.get(tag, f"{'zone' if dimension == 3 else 'patch'}{abs(int(tag))}")
            groups[name] = labels(np.flatnonzero(tags == tag))
    return {_as_word(name): members for name, members in groups.items()}


def _as_word(name: str) -> str:
    word = "".join(c if c.isalnum() or c in "_-." else "_" for c in name)
    return word if word[:1].isalpha() else f"_{word}"


def _joined(groups: dict[str, list[Labels]]) -> dict[str, Labels]:
    return {name: labels(np.concatenate(parts)) for name, parts in groups.items()}


def identities(rows: Labels) -> Labels:
    """For each row, the first row with the same set of points."""
    keys = np.sort(rows, axis=1)
    keys[:, 1:][keys[:, 1:] == keys[:, :-1]] = -1
    keys.sort(axis=1)
    order = np.lexsort(keys.T)
    starts = np.diff(keys[order], axis=0, prepend=-2).any(axis=1)
    first = np.empty(len(rows), np.int32)
    first[order] = order[starts][np.cumsum(starts) - 1]
    return first


def _without_copies(elements: Elements) -> Elements:
    """Gmsh's format 2 lists an element once for each group that it is in."""
    padded = [np.pad(n, ((0, 0), (0, 8 - n.shape[1])), "edge") for _, n in elements.cells]
    first = identities(np.concatenate(padded))
    kept = first == np.arange(len(first))
    masks = np.split(kept, np.cumsum([len(nodes) for nodes in padded])[:-1])
    cells = [(shape, nodes[mask]) for (shape, nodes), mask in zip(elements.cells, masks)]
    numbers = labels(np.cumsum(kept) - 1)[first]
    zones = {name: np.unique(numbers[members]) for name, members in elements.zones.items()}
    return replace(elements, cells=cells, zones=zones)
