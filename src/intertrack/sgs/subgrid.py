"""The sub-cells of the first cells on each face of a boundary: sizes and neighbours."""

import math

import numpy as np

from intertrack.core.arrays import Flags, Floats, labels
from intertrack.core.ranks.communicator import world
from intertrack.core.ranks.distribution import Numbering, ReplicatedList
from intertrack.core.ranks.overlap import Overlap
from intertrack.sgs.columns import Columns


def useful_depth(growth: float) -> int:
    """How many cells it takes for levels that grow like this to become as thick as a cell."""
    return max(math.ceil(1 / (growth - 1) - 1e-9) + 1, 2)


class Subgrid:
    """Cuts each cell of the `Columns` into slices parallel to the boundary, the *levels*.

    A level is a fixed fraction of its cell's volume, so the sub-cells need no geometry of their own
    and follow a moving mesh. The first is `thinnest` of its cell, and each is about `growth` times
    the one before. A sub-cell's neighbours are the levels above and below it, and the same level in
    the columns beside it.

    Arrays have the axes (columns, sides, levels), or some of these. Each rank holds its columns.
    The unknowns of a rank are its cells, and then the sub-cells of those of them that are split.
    """

    def __init__(self, columns: Columns, thinnest: float, growth: float) -> None:
        self.columns, self.mesh = columns, columns.mesh
        parts = _fractions(thinnest, growth, columns.depth)
        self.fractions = np.concatenate(parts)
        self.cell = labels(np.repeat(np.arange(columns.depth), [len(part) for part in parts]))
        """For each level, the layer that it is in."""
        self.tops = np.concatenate([np.cumsum(part) for part in parts])
        """The fraction of its cell's volume below the top of each level."""
        self.last = np.cumsum([len(part) for part in parts]) - 1
        """The highest level of each cell."""
        self.sums = np.eye(columns.depth)[self.cell]
        """`values @ sums` adds up the levels of each cell."""
        self._number_unknowns()

    def in_cells(self, data: Floats) -> Floats:
        """The value of the cell that each sub-cell lies in."""
        return self.columns.in_cells(data)[:, self.cell]

    def means(self, values: Floats) -> Floats:
        """Of the sub-cells' `values` over each cell."""
        return (values * self.fractions) @ self.sums

    def _number_unknowns(self) -> None:
        mesh, columns = self.mesh, self.columns
        cells = columns.cells.places.reshape(-1, columns.size)[self.cell].T.ravel()
        self.split = np.zeros(mesh.n_cells, bool)
        """For each of this rank's cells."""
        self.split[cells[cells >= 0]] = True
        in_slots = mesh.in_slots(self.split)
        self.faces = in_slots[mesh.owner] | in_slots[mesh.far]
        """For each of this rank's faces: whether it is one of a split cell."""
        self.own = _own_sub_cells(cells >= 0, columns.overlap, len(self.cell))
        """This rank's sub-cells, among all of them in a flat list."""
        self.parents = labels(np.r_[: mesh.n_cells, cells[cells >= 0]])
        """The cell of each of this rank's unknowns."""
        self.numbering = Numbering(world, len(self.parents))
        numbers = self.numbering.numbers
        self.numbers = self.own.gather(numbers[mesh.n_cells :]).reshape(columns.size, -1)
        self.caps = columns.in_cells(numbers)[:, -1]
        self.beyond = self.numbers[columns.neighbour]
        """The unknown beyond each side at each level; at a boundary, the sub-cell's own."""
        outside = columns.beyond_sides(mesh.in_slots(numbers[: mesh.n_cells]))
        self.beyond[columns.to_cell] = outside[columns.to_cell][:, self.cell]


def _own_sub_cells(held: Flags, overlap: Overlap, levels: int) -> ReplicatedList:
    if not overlap.is_partial:
        return ReplicatedList(world, np.flatnonzero(held), len(held))
    kept = np.add.outer(levels * overlap.kept, np.arange(levels)).ravel()
    return ReplicatedList(world, kept[held], levels * len(overlap.owners)).part(kept)


def _fractions(thinnest: float, growth: float, depth: int) -> list[Floats]:
    """Of the levels in each cell. The cells' thickness is taken as equal.

    Beyond the first cell, the levels' tops are at heights that grow by `growth` at most.
    """
    count = max(math.ceil(math.log1p((growth - 1) / thinnest) / math.log(growth)), 1)
    first = growth ** np.arange(count)
    parts = [first / first.sum()]
    for layer in range(1, depth):
        count = math.ceil(math.log1p(1 / layer) / math.log(growth) - 1e-9)
        parts.append(np.diff(np.geomspace(layer, layer + 1, count + 1)))
    return parts
