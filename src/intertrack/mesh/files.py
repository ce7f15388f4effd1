"""Reads and writes a polyMesh folder. What is read is safe for kernels to index."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from intertrack import io
from intertrack.core import door
from intertrack.core.arrays import Labels, labels, spelt_point
from intertrack.core.errors import InputError, Location, warn
from intertrack.io import Dictionary, WriteOptions
from intertrack.io.reads import watched
from intertrack.mesh.poly_mesh import Faces, Patch, PolyMesh

_SELF_GROUPING = {
    *("wall", "empty", "wedge", "symmetry", "symmetryPlane"),
    *("cyclic", "cyclicAMI", "mappedPatch"),
}
"""A patch of one of these types is also in the group of that name."""

_OWN_KEYS = {"type", "inGroups", "neighbourPatch", "nFaces", "startFace", "faces"}

_MESH_FILES = (
    *("points", "faces", "owner", "neighbour", "boundary", "cells"),
    *("cellZones", "faceZones", "pointZones", "meshModifiers", "parallelData"),
    *("cellLevel", "pointLevel", "level0Edge", "refinementHistory", "surfaceIndex", "sets"),
)

_DEFAULT_OPTIONS = WriteOptions()


def new_patch(name: str, kind: str, groups: tuple[str, ...] = ()) -> Patch:
    """A patch with no faces yet."""
    implied = (kind,) if kind in _SELF_GROUPING and kind not in groups else ()
    return Patch(name, kind, 0, 0, groups + implied)


def read_patch(name: str, entries: Dictionary) -> Patch:
    """A patch with no faces yet, from its entries in `boundary` or a blockMeshDict."""
    groups = tuple(entries.words("inGroups", []))
    return replace(
        new_patch(name, entries.word("type"), groups),
        neighbour_patch=entries.word("neighbourPatch", None),
        extra={key: value for key, value, _ in entries.entries() if key not in _OWN_KEYS},
    )


def read_mesh(folder: Path, points_file: Path | None = None) -> PolyMesh:
    """The mesh in a polyMesh folder, with the points of `points_file` if it has moved."""
    if not io.exists(folder / "faces"):
        raise InputError(f"there is no mesh in '{folder}'. Run blockMesh or meshToFoam first")
    points_file = points_file or folder / "points"
    points = io.read_array(points_file, "vector")
    faces = _read_faces(folder / "faces", len(points), points_file)
    owner, neighbour = _read_cells(folder, len(faces))
    patches = _read_patches(folder / "boundary", len(neighbour), len(owner))
    mesh = PolyMesh(points, faces, owner, neighbour, patches)
    if io.exists(folder / "cellZones"):
        mesh.cell_zones = _read_zones(folder / "cellZones", mesh.n_cells)
    return mesh


def write_mesh(mesh: PolyMesh, folder: Path, options: WriteOptions = _DEFAULT_OPTIONS) -> None:
    """Replace the mesh in a polyMesh folder. Points keep every digit, whatever the precision."""
    with door.updating(folder, outdated=_MESH_FILES, last="faces") as draft:
        write_mesh_files(mesh, draft, replace(options, precision=17))


def write_mesh_files(mesh: PolyMesh, folder: Path, options: WriteOptions) -> None:
    """Into a folder that is new."""
    note = (
        f"nPoints:{len(mesh.points)}  nCells:{mesh.n_cells}  "
        f"nFaces:{len(mesh.faces)}  nInternalFaces:{len(mesh.neighbour)}"
    )
    io.write_array(folder / "points", "vectorField", mesh.points, options)
    io.write_array(folder / "owner", "labelList", mesh.owner, options, note=note)
    io.write_array(folder / "neighbour", "labelList", mesh.neighbour, options, note=note)
    boundary = {patch.name: _patch_entries(patch) for patch in mesh.patches}
    io.write_named_entries(
        folder / "boundary", "polyBoundaryMesh", boundary, WriteOptions(precision=17)
    )
    if mesh.cell_zones:
        zones = {
            name: {"type": "cellZone", "cellLabels": cells}
            for name, cells in mesh.cell_zones.items()
        }
        io.write_named_entries(folder / "cellZones", "regIOobject", zones, options)
    io.write_faces(folder / "faces", mesh.faces.offsets, mesh.faces.points, options)


def write_options(case: Path) -> WriteOptions:
    """The format that the case's controlDict asks for, if it has one."""
    path = case / "system" / "controlDict"
    read = watched(io.read_dictionary)
    return WriteOptions.read(read(path, case)) if io.exists(path) else WriteOptions()


def describe(mesh: PolyMesh) -> str:
    """The sizes, bounds, patches and zones of a mesh, for a log."""
    low, high = (spelt_point(bound(mesh.points, axis=0)) for bound in (np.min, np.max))
    width = max(len(name) for name in ["patch", *(p.name for p in mesh.patches), *mesh.cell_zones])
    lines = [
        "Mesh stats",
        f"    points:           {len(mesh.points)}",
        f"    faces:            {len(mesh.faces)}",
        f"    internal faces:   {len(mesh.neighbour)}",
        f"    cells:            {mesh.n_cells}",
        f"    bounding box:     {low} {high}",
        "",
        "Patches",
        *(f"    {p.name:{width}}  {p.type:14}{p.size:9} faces" for p in mesh.patches),
    ]
    if mesh.cell_zones:
        lines += ["", "Cell zones"]
        lines += [f"    {name:{width}}{len(z):25} cells" for name, z in mesh.cell_zones.items()]
    return "\n".join(lines)


def _patch_entries(patch: Patch) -> dict[str, Any]:
    entries: dict[str, Any] = {"type": patch.type}
    if patch.groups:
        entries["inGroups"] = list(patch.groups)
    entries |= {"nFaces": patch.size, "startFace": patch.start}
    if patch.neighbour_patch is not None:
        entries["neighbourPatch"] = patch.neighbour_patch
    return entries | patch.extra


def _require(valid: np.ndarray, path: Path, message: str) -> None:
    """Raise `message`, with the first index that is not valid in place of {}."""
    if not valid.all():
        raise InputError(message.replace("{}", str(valid.argmin()), 1), Location(str(path)))


def _read_faces(path: Path, n_points: int, points_file: Path) -> Faces:
    offsets, corners = io.read_faces(path)
    if len(offsets) < 2:
        raise InputError("the list of faces is empty", Location(str(path)))
    _require(np.diff(offsets) >= 3, path, "face {} has fewer than three points")
    known = np.logical_and.reduceat((corners >= 0) & (corners < n_points), offsets[:-1])
    _require(known, path, f"face {{}} has a point beyond the {n_points} in '{points_file}'")
    return Faces(labels(offsets), labels(corners))


def _read_cells(folder: Path, n_faces: int) -> tuple[Labels, Labels]:
    owner_file, neighbour_file = folder / "owner", folder / "neighbour"
    owner, neighbour = io.read_array(owner_file, "label"), io.read_array(neighbour_file, "label")
    if len(owner) != n_faces:
        raise InputError(f"{len(owner)} owners for {n_faces} faces", Location(str(owner_file)))
    if len(neighbour) > n_faces:
        raise InputError(
            f"{len(neighbour)} neighbours for {n_faces} faces", Location(str(neighbour_file))
        )
    # Old meshes give the boundary faces the neighbour −1.
    neighbour = neighbour[: np.flatnonzero(neighbour != -1).max(initial=-1) + 1]
    for cells, path in ((owner, owner_file), (neighbour, neighbour_file)):
        _require((cells >= 0) & (cells < n_faces), path, "the cell of face {} is out of range")
    inner = owner[: len(neighbour)]
    _require(inner != neighbour, neighbour_file, "face {} has the same cell on both sides")
    counts = np.bincount(np.concatenate([owner, neighbour]))
    _require(counts >= 4, owner_file, "cell {} has fewer than four faces")
    if (inner > neighbour).any() or (np.diff(inner) < 0).any():
        warn("the internal faces are not in upper-triangular order", Location(str(owner_file)))
    return labels(owner), labels(neighbour)


def _read_patches(path: Path, start: int, n_faces: int) -> list[Patch]:
    boundary, patches = io.read_named_entries(path), {}
    for name in boundary:
        entries = boundary.subdict(name)
        size = entries.label("nFaces")
        if not 0 <= size <= n_faces - start:
            raise entries.error("nFaces", f"patch '{name}' can have 0 to {n_faces - start} faces")
        if size and entries.label("startFace") != start:
            raise entries.error("startFace", f"patch '{name}' must start at face {start}")
        patches[name] = replace(read_patch(name, entries), start=start, size=size)
        start += size
    if start != n_faces:
        raise InputError(f"faces {start} to {n_faces - 1} are in no patch", Location(str(path)))
    for name, patch in patches.items():
        if patch.type == "cyclic":
            entries = boundary.subdict(name)
            other = patches[entries.choice("neighbourPatch", [n for n in patches if n != name])]
            if (other.type, other.neighbour_patch, other.size) != ("cyclic", name, patch.size):
                raise entries.error(
                    "neighbourPatch",
                    f"'{other.name}' must be a cyclic of {patch.size} faces that names '{name}'",
                )
    return list(patches.values())


def _read_zones(path: Path, n_cells: int) -> dict[str, Labels]:
    entries, zones = io.read_named_entries(path), {}
    for name in entries:
        zone = entries.subdict(name)
        cells = zone.items_of("cellLabels")
        if not all(isinstance(cell, int | float) and 0 <= cell < n_cells for cell in cells):
            raise zone.error("cellLabels", f"expected a list of cells from 0 to {n_cells - 1}")
        zones[name] = labels(cells)
    return zones
