"""How the columns of cells on a boundary lie beside each other."""

import numpy as np

from intertrack.core.arrays import Floats, Labels, unit
from intertrack.core.errors import InputError, Location
from intertrack.core.ranks.communicator import world
from intertrack.core.ranks.distribution import places_in
from intertrack.mesh.grid import MIRRORS
from intertrack.sgs.layers import DEPTH, Layers

_CELL, _BOUNDARY, _SPARE, _OTHER_LAYER = -1, -2, -3, -4
"""What lies beyond a side, if not the same layer of another column."""


class Columns:
    """The first `depth` cells on each face, as far as the layers of all faces line up.

    The cell on top of those is the column's *cap*. A *side* is a face that a column shares with
    another, with ordinary cells or with the boundary. A column with fewer sides than others has
    spare ones, with no area and no flux.

    Arrays have the axes (columns, sides, layers), or some of these. The last layer is the cap's.
    A rank holds the columns that the `Layers` do.
    """

    def __init__(self, layers: Layers, place: Location) -> None:
        self.overlap = layers.overlap
        self.mesh, self.size, self.walls = layers.mesh, layers.size, layers.face_layers[0]
        tables = _side_tables(layers)
        self.depth, beyond = _lined_up(layers, tables, place)
        kept = slice(self.depth + 1)
        self.cells, self.faces = layers.joined_cells(kept), layers.joined_faces(kept)
        """Of all layers, one after another. A cell's face is the one on the boundary's side."""
        self.side_faces, self._signs = np.concatenate(tables[kept], axis=1)
        bases = self.faces.places[self.cells.rows]
        self._bases = bases, np.where(self.mesh.owner[bases] == self.cells.local, -1.0, 1.0)

        itself = np.arange(self.size)[:, None]
        self.to_column, self.to_cell = beyond >= 0, beyond == _CELL
        """For each side: whether a column is beyond it, and whether ordinary cells are."""
        self.to_boundary = ~self.to_column & ~self.to_cell
        self.meets_cells, self.meets_boundary = (
            world.any(sides.any()) for sides in (self.to_cell, self.to_boundary)
        )
        self.neighbour = np.where(self.to_column, beyond, itself)
        """The column beyond each side, or else the side's own."""
        normals = self.on_sides(self.mesh.normals, outward=True)[:, :, 0]
        normals = unit(normals.reshape(-1, 3)).reshape(normals.shape)
        facing = np.einsum("csi,csti->cst", normals, normals[self.neighbour])
        leads_back = self.to_column[self.neighbour] & (
            self.neighbour[self.neighbour] == itself[..., None]
        )
        self.opposite = np.where(leads_back, facing, 2).argmin(axis=2)
        """For each side, the same face among the sides of the column beyond."""

    def in_cells(self, data: np.ndarray) -> np.ndarray:
        return self._by_layer(self.cells.pick(data), 1)

    def on_faces(self, data: Floats) -> Floats:
        """The value of the face on the boundary's side of each cell."""
        return self._by_layer(self.faces.pick(data), 1)

    def rising(self, flux: Floats) -> Floats:
        """The flux away from the boundary through each of those."""
        faces, signs = self._bases
        return self._by_layer(self.cells.gather(flux[faces] * signs), 1)

    def on_sides(self, data: np.ndarray, outward: bool = False) -> np.ndarray:
        """The values of the side faces. A flux or a vector must be turned `outward`."""
        signs = self._signs if outward else np.abs(self._signs)
        return self._by_layer(self.cells.gather((data[self.side_faces].T * signs.T).T), 2)

    def beyond_sides(self, data: np.ndarray) -> np.ndarray:
        """The values in the slots beyond the side faces."""
        mesh, faces = self.mesh, self.side_faces
        slots = np.where(self._signs > 0, mesh.far[faces], mesh.owner[faces])
        return self._by_layer(self.cells.gather(data[slots]), 2)

    def to_cells(self, values: Floats, result: Floats) -> None:
        """Put `values`, which leave out the caps, into those of the cells that are this rank's."""
        own = self.cells.rows < values.size
        result[self.cells.local[own]] = values.T.ravel()[self.cells.rows[own]]

    def to_boundary_faces(self, on_sides: Floats, result: Floats) -> None:
        """The same for those of the side faces that are on the boundary."""
        values = np.moveaxis(on_sides, 2, 0).reshape(-1, on_sides.shape[1])
        own = self.cells.rows < len(values)
        faces = self.side_faces[own]
        outer = (self._signs[own] != 0) & ~self.mesh.two_sided[faces]
        result[faces[outer]] = values[self.cells.rows[own]][outer]

    def _by_layer(self, values: np.ndarray, axis: int) -> np.ndarray:
        layers = values.reshape(self.depth + 1, self.size, *values.shape[1:]).swapaxes(0, 1)
        return layers if axis == 1 else layers.swapaxes(1, 2)


def _side_tables(layers: Layers) -> list[Labels]:
    """For each layer: the side faces of this rank's cells, and 1 or −1 if they point out or in.

    A table has the shape (2, cells, sides). In each further layer, the faces are in the order of
    those below that face the same way.
    """
    mesh, tables = layers.mesh, list[Labels]()
    mirrors = np.zeros(mesh.n_faces, bool)
    for patch in mesh.patches:
        mirrors[patch.faces] = patch.type in MIRRORS
    around = [(rows[~mirrors[faces]], faces[~mirrors[faces]]) for rows, faces in layers.around]
    width = world.max(max(np.bincount(rows).max(initial=1) for rows, _ in around))
    below = None
    for cells, (rows, faces) in zip(layers.cell_layers, around):
        table = np.zeros((2, len(cells.local), width), np.int32)
        signs = np.where(mesh.owner[faces] == cells.local[rows], 1, -1)
        table[:, rows, np.arange(len(rows)) - np.searchsorted(rows, rows)] = faces, signs
        normals = mesh.normals[table[0]] * table[1][..., None]
        if below is not None:
            before = cells.own(below)
            best = np.einsum("csi,cti->cst", before, normals).argmax(axis=2)
            table = np.take_along_axis(table, best[None], 2) * before.any(axis=2)
            if world.any(
                np.count_nonzero(table[1]) != len(faces) or not np.isin(faces, table[0]).all()
            ):
                break
        below = cells.gather(mesh.normals[table[0]] * table[1][..., None])
        tables.append(table)
    return tables


def _lined_up(layers: Layers, tables: list[Labels], place: Location) -> tuple[int, Labels]:
    """How many layers have the first one's neighbours, and a cap; and those neighbours."""
    mesh = layers.mesh
    found = np.full(mesh.n_cells, _CELL)
    numbers = layers.overlap.kept if layers.overlap.is_partial else np.arange(layers.size)
    reason, first, depth = "the layers of cells on neighbouring faces do not line up", None, 0
    for cells, caps, (faces, signs) in zip(
        layers.cell_layers, layers.cell_layers[1 : len(tables)], tables
    ):
        found[found >= 0] = _OTHER_LAYER
        found[cells.local] = numbers[cells.rows]
        shared = len(np.unique(cells.local)) < len(cells.local)
        if world.any(shared or (found[caps.local] != _CELL).any()):
            reason = "the first three cells of two faces overlap, as in a corner"
            break
        slots = np.where(signs > 0, mesh.far[faces], mesh.owner[faces])
        beyond = np.where(mesh.two_sided[faces], mesh.in_slots(found)[slots], _BOUNDARY)
        beyond = cells.gather(np.where(signs == 0, _SPARE, beyond))
        first = beyond if first is None else first
        if world.any((beyond != first).any()):
            break
        depth += 1
    if first is None or depth < DEPTH - 1:
        raise InputError(f"resolvedLayer cannot be used on these patches: {reason}", place)
    # At the edge of a rank's columns, each stands in for its missing neighbours.
    here = places_in(numbers, first.ravel()).reshape(first.shape)
    return depth, np.where(first < 0, first, np.where(here < 0, np.c_[: layers.size], here))
