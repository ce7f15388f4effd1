"""The sub-cells of the first two cells on each face of a boundary: sizes and neighbours."""

import math

import numpy as np

from intertrack.core.arrays import Floats, Labels, labels, unit
from intertrack.core.errors import InputError, Location
from intertrack.core.ranks.communicator import world
from intertrack.core.ranks.distribution import Numbering, ReplicatedList
from intertrack.mesh.grid import MIRRORS
from intertrack.mesh.poly_mesh import faces_of_cells
from intertrack.sgs.layers import Layers

SPLIT = 2
"""How many cells of each column are split. The third only helps to shape the velocity."""


class Subgrid:
    """Cuts each of the first two cells into slices parallel to the boundary, the *levels*.

    A level is a fixed fraction of its cell's volume, so the sub-cells need no geometry of their own
    and follow a moving mesh. The first is `thinnest` of its cell, and each is `growth` times the
    one before. A sub-cell's neighbours are the levels above and below it, and the same level in the
    columns beside it.

    Arrays have the axes (columns, sides, levels), or some of these. Every rank holds them whole.
    A *side* is a face that a column shares with another, or with the boundary. A column with fewer
    sides than others has spare ones, with no area and no flux.

    The unknowns of a rank are its cells, and then the sub-cells of those of them that are split.
    """

    def __init__(self, layers: Layers, thinnest: float, growth: float, place: Location) -> None:
        self.layers, self.mesh, self._place = layers, layers.mesh, place
        parts = _fractions(thinnest, growth)
        self.fractions = np.concatenate(parts)
        self.cell = labels(np.repeat(np.arange(SPLIT), [len(part) for part in parts]))
        """For each level: 0 if it is in the first cell, and 1 if in the second."""
        self.tops = np.concatenate([np.cumsum(part) for part in parts])
        """The fraction of its cell's volume below the top of each level."""
        self.weights = self.fractions[:, None] * np.eye(SPLIT)[self.cell]
        """`values @ weights` gives the means of the two cells."""
        self._number_unknowns()
        self._find_faces()
        self._find_neighbours()

    # Values of the mesh, by column

    def in_cells(self, data: Floats) -> Floats:
        """The value of the cell that each sub-cell lies in."""
        return np.stack([c.pick(data) for c in self.layers.cell_layers[:SPLIT]], 1)[:, self.cell]

    def on_sides(self, data: np.ndarray, layer: int, outward: bool = False) -> np.ndarray:
        """The values of a layer's side faces. A flux or a vector must be turned `outward`."""
        signs = self._signs[layer] if outward else np.abs(self._signs[layer])
        values = (data[self.side_faces[layer]].T * signs.T).T
        return self.layers.cell_layers[layer].gather(values)

    def beyond_sides(self, data: np.ndarray, layer: int) -> np.ndarray:
        """The values in the slots beyond a layer's side faces."""
        mesh, faces = self.mesh, self.side_faces[layer]
        slots = np.where(self._signs[layer] > 0, mesh.far[faces], mesh.owner[faces])
        return self.layers.cell_layers[layer].gather(data[slots])

    def rising(self, flux: Floats) -> Floats:
        """The flux away from the boundary through it, and through the tops of the two cells."""
        wall = -self.layers.face_layers[0].pick(flux)
        tops = zip(self.layers.cell_layers, self._tops)
        return np.stack([wall, *(c.gather(flux[faces] * signs) for c, (faces, signs) in tops)], 1)

    def to_faces(self, on_sides: Floats, layer: int, result: Floats) -> None:
        """Put a layer's values on those of its side faces that are boundary faces of this rank."""
        faces = self.side_faces[layer]
        outer = (self._signs[layer] != 0) & ~self.mesh.two_sided[faces]
        result[faces[outer]] = self.layers.cell_layers[layer].own(on_sides)[outer]

    # Setting up

    def _number_unknowns(self) -> None:
        mesh, cells = self.mesh, self.layers.cell_layers
        uses = np.bincount(np.concatenate([c.local for c in cells[:SPLIT]]), minlength=mesh.n_cells)
        if world.any(uses.max() > 1 or uses[cells[SPLIT].local].any()):
            raise self._unfit("the first three cells of two faces overlap, as in a corner")
        self.split = uses > 0
        """For each of this rank's cells."""
        in_slots = mesh.in_slots(self.split)
        self.faces = in_slots[mesh.owner] | in_slots[mesh.far]
        """For each of this rank's faces: whether it is one of a split cell."""
        local = np.full((self.layers.size, SPLIT), -1)
        for layer in range(SPLIT):
            local[cells[layer].rows, layer] = cells[layer].local
        parents = local[:, self.cell].ravel()
        self.own = ReplicatedList(world, np.flatnonzero(parents >= 0), len(parents))
        """This rank's sub-cells, among all of them in a flat list."""
        self.parents = labels(np.r_[: mesh.n_cells, parents[parents >= 0]])
        """The cell of each of this rank's unknowns."""
        self.numbering = Numbering(world, len(self.parents))
        numbers = self.numbering.numbers
        self.numbers = self.own.gather(numbers[mesh.n_cells :]).reshape(self.layers.size, -1)
        self.third = cells[SPLIT].pick(numbers)

    def _find_faces(self) -> None:
        """The sides of the first cell; then in each further cell, those that face the same way."""
        mesh, layers = self.mesh, self.layers
        around = faces_of_cells(mesh.n_cells, mesh.owner, mesh.far[: mesh.n_internal])
        lateral = np.ones(mesh.n_faces, bool)
        for patch in mesh.patches:
            lateral[patch.faces] = patch.type not in MIRRORS
        for crossed in layers.face_layers:
            lateral[crossed.local] = False
        self.side_faces: list[Labels] = []
        self._signs: list[Labels] = []
        self._tops = []
        for layer, cells in enumerate(layers.cell_layers):
            signed = around.select(cells.local)
            faces, rows = np.maximum(signed.points, ~signed.points), signed.corner_faces()
            signs = np.where(signed.points < 0, -1, 1)[lateral[faces]]
            faces, rows = faces[lateral[faces]], rows[lateral[faces]]
            places = np.arange(len(rows)) - np.searchsorted(rows, rows)
            table = np.zeros((2, len(cells.local), world.max(places.max(initial=0)) + 1), np.int32)
            table[:, rows, places] = faces, signs
            if layer:
                first = cells.own(self.on_sides(mesh.normals, 0, outward=True))
                normals = mesh.normals[table[0]] * table[1][..., None]
                best = np.einsum("csi,cti->cst", first, normals).argmax(axis=2)
                table = np.take_along_axis(table, best[None], 2) * first.any(axis=2)
            self.side_faces.append(table[0])
            self._signs.append(table[1])
            if layer < SPLIT:
                tops = np.zeros(layers.size, np.int32)
                tops[layers.face_layers[layer + 1].rows] = layers.face_layers[layer + 1].local
                tops = cells.own(tops)
                self._tops.append((tops, np.where(mesh.owner[tops] == cells.local, 1.0, -1.0)))

    def _find_neighbours(self) -> None:
        mesh, size = self.mesh, self.layers.size
        inner = self.on_sides(1 * mesh.two_sided, 0) > 0
        itself = np.arange(size)[:, None]
        cell_numbers = mesh.in_slots(self.numbering.numbers[: mesh.n_cells])
        found, outside = [], []
        for layer, cells in enumerate(self.layers.cell_layers[:SPLIT]):
            column = np.where(self.split, -2, -1)
            column[cells.local] = cells.rows
            found.append(np.where(inner, self.beyond_sides(mesh.in_slots(column), layer), -1))
            outside.append(self.beyond_sides(cell_numbers, layer))
        if (found[0] != found[1]).any() or (found[0] == -2).any():
            raise self._unfit("the layers of cells on neighbouring faces do not line up")
        self.to_column = found[0] >= 0
        """For each side: whether a column is beyond it, as opposed to ordinary cells or nothing."""
        self.to_cell = inner & ~self.to_column
        self.to_boundary = ~inner
        self.neighbour = np.where(self.to_column, found[0], itself)
        """The column beyond each side, or else the side's own."""
        self.beyond = self.numbers[self.neighbour]
        """The unknown beyond each side at each level; at a boundary, the sub-cell's own."""
        self.beyond[self.to_cell] = np.stack(outside, 2)[self.to_cell][:, self.cell]
        normals = unit(self.on_sides(mesh.normals, 0, outward=True).reshape(-1, 3))
        normals = normals.reshape(*inner.shape, 3)
        facing = np.einsum("csi,csti->cst", normals, normals[self.neighbour])
        leads_back = self.to_column[self.neighbour] & (
            self.neighbour[self.neighbour] == itself[..., None]
        )
        self.opposite = np.where(leads_back, facing, 2).argmin(axis=2)
        """For each side, the same face among the sides of the column beyond."""

    def _unfit(self, reason: str) -> InputError:
        return InputError(f"resolvedLayer cannot be used on these patches: {reason}", self._place)


def _fractions(thinnest: float, growth: float) -> list[Floats]:
    """Of the levels in each cell. The second's are equal, and go on from the first's last."""
    count = max(math.ceil(math.log1p((growth - 1) / thinnest) / math.log(growth)), 1)
    first = growth ** np.arange(count)
    first /= first.sum()
    count = max(round(1 / (growth * first[-1])), 1)
    return [first, np.full(count, 1 / count)]
