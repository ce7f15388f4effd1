"""An order of the cells in which every column ends at the interface."""

from typing import NamedTuple

import numpy as np

from intertrack.core.arrays import Labels, labels
from intertrack.core.kernel import kernel
from intertrack.core.threads.splitting import cut, in_pieces
from intertrack.linear.indexing import Indices
from intertrack.mesh.grid import Grid
from intertrack.mesh.poly_mesh import faces_of_cells


class OrderedRows(NamedTuple):
    """Row r is that of `cell[r]`. Its entries lead to cells that are swept

        before it, from start[r]; after it, from later[r]; and by others, from apart[r].

    A `column` is a cell, or the number of cells plus a place in the grid's `coupled`.
    """

    cell: Indices
    start: Indices
    later: Indices
    apart: Indices
    column: Indices


class SweepOrder:
    """From the cells farthest from the interface to those on it, in pieces for the threads.

    Eliminating a chain from its ends makes no fill, so incomplete factors in this order lose
    nothing across the thin cells. Each piece has a part of the interface and the columns on it.
    It all follows from the topology, so a continued run has the same.
    """

    def __init__(self, mesh: Grid, first_cells: list[Labels]) -> None:
        n, inner = mesh.n_cells, slice(mesh.n_internal)
        count, beyond = len(cut(n)), np.full(mesh.n_faces, -1, np.int32)
        beyond[inner], beyond[mesh.n_internal + mesh.coupled] = (
            mesh.far[inner],
            n + np.arange(len(mesh.coupled)),
        )
        around = faces_of_cells(n, mesh.owner, mesh.far[inner])
        graph = around.offsets, around.points, mesh.owner, beyond
        piece = labels(np.arange(n) * count // n)
        for cells in first_cells:
            piece[cells] = np.arange(len(cells)) * count // max(len(cells), 1)
        depth = _spread(*graph, labels(np.unique(np.concatenate(first_cells))), piece)
        cells = labels(np.lexsort((-depth, piece)))
        self.places = labels(np.argsort(cells))
        """The row of each cell."""
        size = 2 * mesh.n_internal + len(mesh.coupled)
        sizes = n + 1, n, n, size
        self.rows = OrderedRows(cells.view(np.uint32), *(np.zeros(k, np.uint32) for k in sizes))
        self.faces = np.empty(size, np.int32)
        """Of each entry; as ~face where the row's cell is the neighbour."""
        _list_entries(*graph, piece, self.places, self.rows, self.faces)
        ends = np.cumsum(np.bincount(piece, minlength=count)).tolist()
        spans = list(zip([0, *ends], ends))
        self.spans = in_pieces(spans, [slice(*span) for span in spans])


@kernel
def _spread(
    offsets: Labels, sides: Labels, owner: Labels, beyond: Labels, seeds: Labels, piece: Labels
) -> Labels:
    """The steps from the nearest seed, whose `piece` each cell joins. All, if none is reached."""
    n = len(piece)
    depth, queue, end = np.empty(n, np.int32), np.empty(n, np.int32), len(seeds)
    for cell in range(n):
        depth[cell] = n
    for k in range(end):
        queue[k], depth[seeds[k]] = seeds[k], 0
    at = 0
    while at < end:
        cell, at = queue[at], at + 1
        for k in range(offsets[cell], offsets[cell + 1]):
            other = beyond[sides[k]] if sides[k] >= 0 else owner[~sides[k]]
            if 0 <= other < n and depth[other] == n:
                depth[other], piece[other], queue[end] = depth[cell] + 1, piece[cell], other
                end += 1
    return depth


@kernel
def _list_entries(
    offsets: Labels,
    sides: Labels,
    owner: Labels,
    beyond: Labels,
    piece: Labels,
    places: Labels,
    rows: OrderedRows,
    faces: Labels,
) -> None:
    at = 0
    for row in range(len(piece)):
        cell = rows.cell[row]
        for part, ends in enumerate((rows.later, rows.apart, rows.start[1:])):
            for k in range(offsets[cell], offsets[cell + 1]):
                other = beyond[sides[k]] if sides[k] >= 0 else owner[~sides[k]]
                if other < 0:
                    continue
                is_apart = other >= len(piece) or piece[other] != piece[cell]
                if part == (2 if is_apart else int(places[other] > row)):
                    rows.column[at], faces[at] = other, sides[k]
                    at += 1
            ends[row] = at
