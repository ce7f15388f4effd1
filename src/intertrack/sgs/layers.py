"""The columns of prismatic cells that stand on the faces of a boundary."""

import numpy as np

from intertrack.core.arrays import Floats, Labels, labels
from intertrack.core.errors import InputError, Location
from intertrack.mesh.fv_mesh import FvMesh
from intertrack.mesh.poly_mesh import PolyMesh

DEPTH = 3
_NAMED = 8
"""How many unfit faces an error lists."""


class Layers:
    """Addressing and sizes. Each array has a column for each boundary face, and a row per layer."""

    def __init__(self, mesh: FvMesh, faces: Labels, location: Location | None = None) -> None:
        self.mesh = mesh
        crossed, cells = [mesh.poly_faces[faces]], [mesh.owner[faces]]
        unfit = np.zeros(len(faces), bool)
        for layer in range(1, DEPTH + 1):
            opposite = _opposite_faces(mesh.poly, cells[-1], crossed[-1])
            unfit |= opposite < 0
            if layer < DEPTH:
                unfit |= opposite >= mesh.n_internal
                crossed.append(np.where(unfit, crossed[-1], opposite))
                face = np.where(unfit, faces, opposite)
                cells.append(
                    np.where(unfit, cells[-1], mesh.owner[face] + mesh.far[face] - cells[-1])
                )
        if unfit.any():
            raise InputError(_refusal(mesh, faces[unfit]), location)
        self.cells = labels(cells)
        """The first, second and third cell."""
        self.faces = labels([faces, *crossed[1:]])
        """The face on the boundary's side of each of those cells."""
        self.slots = mesh.far[faces]
        """Where a field keeps its boundary values."""
        self.outward = mesh.owner[self.faces[1]] == self.cells[0]
        """Whether the first cell owns the face to the second."""
        column = np.full(mesh.n_slots, -1)
        column[self.cells[1]] = np.arange(len(faces))
        pairs = column[[mesh.owner, mesh.far]]
        pairs[:, self.faces[1]] = -1
        self.sides = labels(np.flatnonzero(pairs.min(axis=0) >= 0))
        """The faces between the second cells of two columns."""
        self.side_columns = labels(pairs[:, self.sides])

    @property
    def thickness(self) -> Floats:
        """Each cell's volume over the boundary face's area.

        On a curved boundary this, not the height, turns a cell's mean into a thin layer's content.
        """
        return self.mesh.V[self.cells] / self.mesh.magSf[self.faces[0]]

    @property
    def spacing(self) -> Floats:
        """The distance over which the plain scheme takes its difference across each of `faces`."""
        return 1 / self.mesh.delta_coefficients[self.faces]


def _opposite_faces(poly: PolyMesh, cells: Labels, bases: Labels) -> Labels:
    """For each cell, the far end of the prism on its face `base`; −1 if it is no such prism."""
    sides = np.concatenate([poly.owner, poly.neighbour])
    wanted = np.zeros(poly.n_cells, bool)
    wanted[cells] = True
    entries = np.flatnonzero(wanted[sides])
    entries = entries[np.argsort(sides[entries], kind="stable")]
    first, last = (np.searchsorted(sides[entries], cells, side) for side in ("left", "right"))
    counts = last - first
    column = np.repeat(np.arange(len(cells)), counts)
    within = np.arange(len(column)) - np.repeat(np.cumsum(counts) - counts, counts)
    faces = labels(entries[first[column] + within] % len(poly.owner))

    base, around = poly.faces.select(bases), poly.faces.select(faces)
    on_base = np.isin(
        column[around.corner_faces()] * len(poly.points) + around.points,
        base.corner_faces().astype(np.int64) * len(poly.points) + base.points,
    )
    apart = np.bincount(around.corner_faces(), on_base, len(faces)) == 0
    opposite = np.full(len(cells), -1, np.int32)
    opposite[column[apart]] = faces[apart]
    prism = (np.bincount(column, apart, len(cells)) == 1) & (counts == base.sizes + 2)
    return labels(np.where(prism & (poly.faces.sizes[opposite] == base.sizes), opposite, -1))


def _refusal(mesh: FvMesh, faces: Labels) -> str:
    listed = [
        "face {} of '{}' at ({:.6g} {:.6g} {:.6g})".format(
            mesh.poly_faces[face], mesh.patch_of(face).name, *mesh.Cf[face]
        )
        for face in faces[:_NAMED]
    ]
    if len(faces) > _NAMED:
        listed.append(f"and {len(faces) - _NAMED} more")
    return (
        f"the SGS model needs {DEPTH} layers of prismatic cells on each face of its patches. "
        "Add layers to the mesh, or use 'type inactive'. These faces have fewer:\n    "
        + "\n    ".join(listed)
    )
