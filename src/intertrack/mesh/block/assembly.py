"""Joins the blocks and numbers their points, cells and faces as OpenFOAM does.

Blocks are joined where they share the vertex numbers of a side, never because they merely touch.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from intertrack.core.arrays import Floats, Labels, labels, mag
from intertrack.mesh.block import hexahedron
from intertrack.mesh.block.hexahedron import CORNERS, EDGES, SIDES, Turn, on_edge, on_side
from intertrack.mesh.block.lattice import lattices
from intertrack.mesh.block.layout import BlockSide, Layout
from intertrack.mesh.block.reader import spelt


class Joint(NamedTuple):
    """Two block sides that form one internal surface. `turn` aligns the second with the first."""

    first: BlockSide
    second: BlockSide
    turn: Turn

    def layers(self, arrays: list[hexahedron.Array]) -> tuple[hexahedron.Array, hexahedron.Array]:
        """The matching layers of the two blocks' arrays."""
        first, second = (on_side(arrays[block], side) for block, side in (self.first, self.second))
        return first, self.turn(second)


class Assembly:
    """The blocks joined into one mesh, with a global number for every point and cell.

    Cells are numbered block by block, with i running fastest, then j, then k. So are points, after
    which those that coincide at a joint or along a collapsed edge are merged. Merging follows the
    topology, so no distance decides which points are the same. `cells` and `point_numbers` hold an
    [i, j, k] array of numbers for each block, and `points` has shape (n_points, 3).
    """

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        positions = lattices(layout)
        self.joints = list(_joints(layout, positions))
        self.cells = _numbered([block.shape for block in layout.blocks])
        separate = _numbered([points.shape[:3] for points in positions])
        pairs = [*(joint.layers(separate) for joint in self.joints), *_collapses(layout, separate)]
        merged = _merge(sum(numbers.size for numbers in separate), pairs)
        self.point_numbers = [merged[numbers] for numbers in separate]
        self.points = np.empty((merged.max() + 1, 3))
        for numbers, points in zip(self.point_numbers, positions):
            self.points[numbers] = points

    def internal_faces(self) -> tuple[Labels, Labels, Labels]:
        """Quadrilaterals (n, 4), owners and neighbours, sorted by owner and then neighbour."""
        parts = []
        for block, cells in enumerate(self.cells):
            for axis in range(3):
                views = [np.moveaxis(v, axis, 0)[:-1] for v in self._corners(block, 2 * axis + 1)]
                layers = np.moveaxis(cells, axis, 0)
                parts.append((np.stack(views, axis=-1), layers[:-1], layers[1:]))
        for joint in self.joints:
            parts.append((self._quads(joint.first), *joint.layers(self.cells)))
        quads = np.concatenate([part[0].reshape(-1, 4) for part in parts])
        owner, neighbour = (np.concatenate([part[k].ravel() for part in parts]) for k in (1, 2))
        order = np.argsort(owner.astype(np.int64) << 32 | neighbour, kind="stable")
        return quads[order], owner[order], neighbour[order]

    def boundary_faces(self, sides: list[BlockSide]) -> tuple[Labels, Labels]:
        """The quadrilaterals (n, 4) on some sides, and their owners."""
        quads, owner = [np.empty((0, 4), np.int32)], [np.empty(0, np.int32)]
        for side in filter(self.layout.has_area, sides):
            faces, cells = self._quads(side), on_side(self.cells[side.block], side.number)
            if side.number < 2:
                # j runs fastest on the i sides; on the others it is the later axis.
                faces, cells = faces.swapaxes(0, 1), cells.T
            quads.append(faces.reshape(-1, 4))
            owner.append(cells.ravel())
        return np.concatenate(quads), np.concatenate(owner)

    def _corners(self, block: int, side: int) -> list[Labels]:
        """The four points of one side of every cell in a block."""
        ni, nj, nk = self.cells[block].shape
        numbers = self.point_numbers[block]
        offsets = (CORNERS[corner] for corner in SIDES[side])
        return [numbers[i : i + ni, j : j + nj, k : k + nk] for i, j, k in offsets]

    def _quads(self, side: BlockSide) -> Labels:
        return np.stack([on_side(view, side.number) for view in self._corners(*side)], axis=-1)


def _numbered(shapes: list[tuple[int, ...]]) -> list[Labels]:
    """Consecutive numbers for arrays of these shapes, with i running fastest."""
    ends = np.cumsum([np.prod(shape) for shape in shapes])
    parts = np.split(np.arange(ends[-1], dtype=np.int32), ends[:-1])
    return [part.reshape(shape, order="F") for part, shape in zip(parts, shapes)]


def _joints(layout: Layout, positions: list[Floats]) -> Iterator[Joint]:
    """The pairs of sides with the same vertices, checked for matching cell counts and grading."""
    vertices = [hexahedron.by_corner(block.vertices) for block in layout.blocks]
    for sides in layout.sides.values():
        if len(sides) == 1 or not layout.has_area(sides[0]):
            continue
        corners = layout.corners(sides[0])
        blocks = " and ".join(str(side.block) for side in sides)
        subject = f"blocks {blocks} share the face {spelt(corners)}"
        if len(sides) > 2 or _directed_edges(corners) & _directed_edges(layout.corners(sides[1])):
            raise layout.error(f"{subject} from the same side, so they overlap")
        candidates = (Joint(sides[0], sides[1], turn) for turn in hexahedron.turns())
        joint = next((j for j in candidates if np.array_equal(*j.layers(vertices))), None)
        if joint is None:
            raise layout.error(f"{subject} but connect its vertices differently")
        first, second = joint.layers(positions)
        if first.shape != second.shape:
            a, b = (f"{grid.shape[0] - 1} x {grid.shape[1] - 1}" for grid in (first, second))
            raise layout.error(f"{subject} but divide it into {a} and {b} cells")
        spacing = np.concatenate([mag(np.diff(first, axis=axis)).ravel() for axis in (0, 1)])
        gap = mag(first - second).max()
        if gap > spacing[spacing > 1e-12 * spacing.max()].min(initial=np.inf) / 3:
            raise layout.error(f"{subject} but grade it differently: points are {gap:.3g} apart")
        yield joint


def _directed_edges(corners: list[int]) -> set[tuple[int, int]]:
    """The directed edges around a side. Sides that face each other have none in common."""
    return {(a, b) for a, b in zip(corners, corners[1:] + corners[:1]) if a != b}


def _collapses(layout: Layout, separate: list[Labels]) -> Iterator[tuple[Labels, Labels]]:
    """Pairs of points that coincide because an edge, or a whole side, has no width."""
    for block, numbers in zip(layout.blocks, separate):
        for edge, (a, b) in enumerate(EDGES):
            if block.vertices[a] == block.vertices[b]:
                yield on_edge(numbers, edge)[1:], on_edge(numbers, edge)[:-1]
        for side in range(6):
            corners = on_side(hexahedron.by_corner(block.vertices), side)
            grid = on_side(numbers, side)
            for ends, rows in ((corners, grid), (corners.T, grid.T)):
                if np.array_equal(ends[0], ends[1]):
                    yield rows[1:], rows[:-1]


def _merge(size: int, pairs: list[tuple[Labels, Labels]]) -> Labels:
    """New numbers for `size` points, equal for paired points and in order of first appearance."""
    lowest = np.arange(size)
    if pairs:
        a, b = (np.concatenate([pair[k].ravel() for pair in pairs]) for k in (0, 1))
        while (lowest[a] != lowest[b]).any():
            for here, there in ((a, b), (b, a)):
                np.minimum.at(lowest, here, lowest[lowest[there]])
    return labels(np.cumsum(lowest == np.arange(size)) - 1)[lowest]
