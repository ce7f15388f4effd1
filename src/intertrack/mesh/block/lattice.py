"""The points of each block: a transfinite blend of its edges, bent to its projected sides."""

import numpy as np

from intertrack.core.arrays import Floats, dot, mag
from intertrack.core.errors import warn
from intertrack.mesh.block.grading import fractions, mirrored
from intertrack.mesh.block.hexahedron import CORNERS, EDGES, SIDES, along, on_edge, on_side
from intertrack.mesh.block.layout import Block, BlockSide, Layout
from intertrack.mesh.block.projection import GridProjector
from intertrack.mesh.block.reader import spelt


def lattices(layout: Layout) -> list[Floats]:
    """For each block, its points as an array [i, j, k, xyz]."""
    projector = GridProjector()
    # Backwards, because where blocks meet it is the last one whose points are kept.
    numbers = reversed(range(len(layout.blocks)))
    return [_lattice(layout, number, projector) for number in numbers][::-1]


def _lattice(layout: Layout, number: int, projector: GridProjector) -> Floats:
    """The points of one block, by transfinite interpolation between its twelve edges.

        x = Σ_edges (w_start + w_end) (curve − ⅔ chord),

    where w are the weights of the edge's two corners, and curve and chord are the points at the
    same index on the edge and on the straight line between its ends. The four edges of each
    direction blend to one estimate of x, and their chords to the straight-sided block. So x is the
    sum of the three estimates less twice that block: the straight block plus the bulge of every
    edge.
    """
    block = layout.blocks[number]
    corners = layout.vertices[block.vertices]
    at, rows = zip(*(_edge(layout, block, edge) for edge in range(12)))
    weights = _corner_weights(at)
    offsets = np.zeros((3, *weights[0].shape))
    for edge, (a, b) in enumerate(EDGES):
        chord = corners[a] - corners[0] + np.outer(at[edge], corners[b] - corners[a])
        weight = weights[a] + weights[b]
        for offset, term in zip(offsets, (rows[edge] - corners[0] - 2 / 3 * chord).T):
            offset += weight * along(edge // 4, term)
    points = np.moveaxis(offsets, 0, -1) + corners[0]
    for edge, row in enumerate(rows):
        on_edge(points, edge)[:] = row
    _bend(points, weights, layout, number, projector)
    if not _volume(points) > 0:
        raise layout.error(
            f"block {number} {spelt(block.vertices.tolist())} is inside out or flat. Seen from "
            "its last four vertices, the first four must run anticlockwise"
        )
    return points


def _edge(layout: Layout, block: Block, edge: int) -> tuple[Floats, Floats]:
    """The fractions along an edge, and the points there."""
    a, b = block.vertices[list(EDGES[edge])]
    start, end = layout.vertices[[a, b]]
    grading, n = block.gradings[edge], block.shape[edge // 4]
    if (b, a) in layout.curves:
        backwards = fractions(mirrored(grading), n)
        at, row = 1 - backwards[::-1], layout.curves[b, a](backwards)[::-1]
    else:
        at = fractions(grading, n)
        curve = layout.curves.get((a, b))
        row = curve(at) if curve else start + np.outer(at, end - start)
    row[0], row[-1] = start, end
    return at, row


def _corner_weights(at: tuple[Floats, ...]) -> list[Floats]:
    """The trilinear weight of each of the eight corners, as [i, j, k] arrays that sum to one.

    Each is the product of one minus the fraction from that corner along its three edges. Parallel
    edges may be graded differently, so the products have to be normalised.
    """
    weights = [np.ones((1, 1, 1))] * 8
    for edge, (a, b) in enumerate(EDGES):
        weights[a] = weights[a] * along(edge // 4, 1 - at[edge])
        weights[b] = weights[b] * along(edge // 4, at[edge])
    total = sum(weights)
    return [weight / total for weight in weights]


def _bend(
    points: Floats, weights: list[Floats], layout: Layout, number: int, projector: GridProjector
) -> None:
    """Move the projected sides onto their surfaces and fade that shift into the block.

    An inner point takes the shift of the side's point in its row, times the sum of the weights of
    the side's four corners. The edges of the block stay where they are.
    """
    targets = {
        side: projector(on_side(points, side), layout.surfaces[BlockSide(number, side)])
        for side in range(6)
        if BlockSide(number, side) in layout.surfaces and layout.has_area(BlockSide(number, side))
    }
    for side, target in targets.items():
        _check_rim(on_side(points, side), target, layout, BlockSide(number, side))
    for axis in range(3):
        shifts = {s: t - on_side(points, s) for s, t in targets.items() if s // 2 == axis}
        for side, shift in shifts.items():
            weight = np.sum([weights[corner] for corner in SIDES[side]], axis=0)[..., None]
            points[1:-1, 1:-1, 1:-1] += (weight * np.expand_dims(shift, axis))[1:-1, 1:-1, 1:-1]
    for side, target in targets.items():
        on_side(points, side)[1:-1, 1:-1] = target[1:-1, 1:-1]


def _check_rim(grid: Floats, target: Floats, layout: Layout, side: BlockSide) -> None:
    gaps = mag(target - grid)
    gaps[1:-1, 1:-1] = 0
    if gaps.max() > 1e-4 * np.ptp(grid, axis=(0, 1)).max():
        warn(
            f"the edges of the projected face {spelt(layout.corners(side))} are up to "
            f"{gaps.max():.3g} off its surface. Project its vertices and edges too",
            layout.dictionary.location("faces"),
        )


def _volume(points: Floats) -> float:
    """Roughly the volume of the block, from the mean edges of a sample of its cells."""
    sample = points[np.ix_(*(np.linspace(0, n - 1, min(n, 9)).astype(int) for n in points.shape))]
    ni, nj, nk = (n - 1 for n in sample.shape[:3])
    corners = np.array([sample[i : i + ni, j : j + nj, k : k + nk] for i, j, k in CORNERS])
    di, dj, dk = np.tensordot(2 * np.array(CORNERS).T - 1, corners, 1) / 4
    return float(dot(np.cross(di, dj), dk).sum())
