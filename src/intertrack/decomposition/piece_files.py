"""A rank's polyMesh folder: its mesh, and the addressing that leads back to the whole."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from intertrack import io
from intertrack.core.arrays import Labels
from intertrack.core.errors import InputError, Location
from intertrack.decomposition.pieces import Piece
from intertrack.io import WriteOptions
from intertrack.mesh.files import read_patch, write_mesh
from intertrack.mesh.poly_mesh import Patch, PolyMesh
from intertrack.mesh.processors import write_origin

PROCESSOR_TYPES = ("processor", "processorCyclic")


def write_piece(piece: Piece, whole: PolyMesh, folder: Path, options: WriteOptions) -> None:
    write_mesh(poly := piece.mesh(whole), folder, options)
    write_origin(folder, poly, piece.origin, np.flatnonzero(piece.turned), options)


def cell_sets(folder: Path) -> dict[str, Labels]:
    """The cells of each cellSet of a polyMesh folder."""
    names = sorted({f.name.removesuffix(".gz") for f in folder.glob("sets/[!.]*") if f.is_file()})
    return {
        name: io.read_array(folder / "sets" / name, "label")
        for name in names
        if io.read_header(folder / "sets" / name).word("class", "cellSet")
        in ("cellSet", "labelList")
    }


def read_pieces(folders: Sequence[Path], whole: PolyMesh) -> list[Piece]:
    """The pieces in each rank's polyMesh folder, which together must make up `whole`."""
    pieces = [_read_piece(folder, whole) for folder in folders]
    held = np.bincount(np.concatenate([piece.cells for piece in pieces]), minlength=whole.n_cells)
    if np.any(held != 1):
        cell = int(np.argmax(held != 1))
        raise InputError(
            f"cell {cell} of the mesh is in {held[cell]} of the {len(pieces)} processor folders; "
            "a folder is missing, or they are of another mesh"
        )
    return pieces


def _read_piece(folder: Path, whole: PolyMesh) -> Piece:
    def require(valid: bool | np.bool_, name: str) -> None:
        if not valid:
            raise InputError(
                "this is not a piece of the mesh in constant/polyMesh. If that has changed, run "
                "'intertrack decomposePar -force'",
                Location(str(folder / name)),
            )

    names = [f"{name}ProcAddressing" for name in ("cell", "face", "point")]
    cells, signed, points = (io.read_array(folder / name, "label") for name in names)
    faces, turned = np.abs(signed) - 1, signed < 0
    sizes = whole.n_cells, len(whole.faces), len(whole.points)
    for name, numbers, size in zip(names, (cells, faces, points), sizes):
        require(np.all((numbers >= 0) & (numbers < size)), name)
    require(np.isin(whole.owner[faces[~turned]], cells).all(), names[1])
    stored, span = io.read_array(folder / "points", "vector"), np.abs(whole.points).max()
    require(len(stored) == len(points), "points")
    require(np.allclose(stored, whole.points[points], rtol=0, atol=1e-5 * span), "points")

    piece = Piece(cells, faces, turned, points, _read_patches(folder / "boundary"))
    own = [patch for patch in piece.patches if patch.type not in PROCESSOR_TYPES]
    require([p.name for p in own] == [p.name for p in whole.patches], "boundary")
    require(np.all(faces[: piece.n_internal] < len(whole.neighbour)), "boundary")
    for patch in piece.patches:
        first, size, part = 0, len(whole.neighbour), faces[patch.faces]
        if patch.type != "processor":
            origin = whole.patch(origin_of(patch), Location(str(folder / "boundary")))
            first, size = origin.start, origin.size
        require(len(part) == patch.size, "boundary")
        require(np.all((part >= first) & (part < first + size)), "boundary")
    return piece


def origin_of(patch: Patch) -> str:
    """The patch of the whole mesh that a rank's patch is a part of."""
    return patch.extra["referPatch"][0] if "referPatch" in patch.extra else patch.name


def _read_patches(path: Path) -> list[Patch]:
    boundary = io.read_named_entries(path)
    return [
        replace(read_patch(name, entry), start=entry.label("startFace"), size=entry.label("nFaces"))
        for name, entry in zip(boundary, map(boundary.subdict, boundary))
    ]
