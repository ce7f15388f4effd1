"""A rank's mesh among the others: its place in the whole, and the cells beyond its patches."""

from pathlib import Path

import numpy as np

from intertrack import io
from intertrack.core.arrays import Index, Labels, labels
from intertrack.core.errors import InputError, Location
from intertrack.core.ranks.communicator import world
from intertrack.core.ranks.distribution import Numbering
from intertrack.mesh.poly_mesh import Origin, Patch, PolyMesh

REMEDY = "Run 'intertrack decomposePar -force' on the undecomposed case"


def cells_beyond(poly: PolyMesh, origin: Origin, numbering: Numbering) -> dict[str, Labels]:
    """For each processor patch, the global number of the cell on the other side of each face.

    Neighbouring ranks also compare their undecomposed face numbers, to check that they match.
    """
    shared = [patch for patch in poly.patches if patch.type == "processor"]
    if shared and world.size == 1:
        raise InputError("this mesh is a piece of a decomposed case: run that with -parallel")
    ranks = [_neighbour(patch) for patch in shared]
    if poly.patches[len(poly.patches) - len(shared) :] != shared or len(set(ranks)) < len(ranks):
        raise InputError(f"processor patches must come last, one for each neighbour. {REMEDY}")
    parcels = [np.zeros((2, 0), np.int32)] * world.size
    for rank, patch in zip(ranks, shared):
        cells = poly.owner[patch.faces] + numbering.first
        parcels[rank] = np.stack([origin.faces[patch.faces], cells])
    arrived = world.deliver(parcels)
    for rank, (sent, theirs) in enumerate(zip(parcels, arrived)):
        if not np.array_equal(sent[0], theirs[0]):
            pair = sorted((world.rank, rank))
            raise InputError("processor{} and processor{} do not fit. ".format(*pair) + REMEDY)
    return {patch.name: labels(arrived[rank][1]) for rank, patch in zip(ranks, shared)}


def _neighbour(patch: Patch) -> int:
    rank = io.Dictionary.of(patch.extra).label("neighbProcNo", -1)
    if not 0 <= rank < world.size or rank == world.rank:
        raise InputError(f"the patch '{patch.name}' has no valid neighbProcNo. {REMEDY}")
    return rank


def write_origin(
    folder: Path, poly: PolyMesh, origin: Origin, turned: Index, options: io.WriteOptions
) -> None:
    """The files `*ProcAddressing`. Faces count from 1, and those that are `turned` are negative."""
    faces = origin.faces + 1
    faces[turned] *= -1
    n_whole = sum(patch.type != "processor" for patch in poly.patches)
    boundary = patch_addressing(n_whole, len(poly.patches))
    write_addressing(
        folder, options, cell=origin.cells, face=faces, point=origin.points, boundary=boundary
    )


def write_addressing(folder: Path, options: io.WriteOptions, **lists: np.ndarray) -> None:
    for name, numbers in lists.items():
        io.write_array(folder / f"{name}ProcAddressing", "labelList", labels(numbers), options)


def patch_addressing(n_whole: int, n_here: int) -> Labels:
    """Processor patches come last, and have the number −1."""
    return labels([*range(n_whole), *[-1] * (n_here - n_whole)])


def read_origin(folder: Path, poly: PolyMesh) -> Origin:
    """The undecomposed numbers of a rank's cells, faces and points, from `*ProcAddressing`."""

    def read(kind: str, size: int) -> Labels:
        path = folder / f"{kind}ProcAddressing"
        numbers = labels(io.read_array(path, "label") if io.exists(path) else [])
        if len(numbers) != size:
            message = f"this must list the {size} {kind}s. {REMEDY}"
            raise InputError(message, Location(str(path)))
        return numbers

    cells, signed = read("cell", poly.n_cells), read("face", len(poly.faces))
    return Origin(cells, np.abs(signed) - 1, read("point", len(poly.points)))
