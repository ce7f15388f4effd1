"""Lays points, rows and grids onto surfaces while keeping their spacing.

Projection alone crowds the points towards the ends of a row. So it alternates with sliding them
back to their fractions of the row's length. The limits below are those that give OpenFOAM's mesh.
"""

from collections.abc import Callable

import numpy as np

from intertrack.core.arrays import TINY, Floats, dot, mag
from intertrack.core.errors import InputError
from intertrack.mesh.block.hexahedron import turns
from intertrack.mesh.block.reader import Reader
from intertrack.mesh.block.surfaces import NamedSurfaces, Surface

_SWEEPS = 10
_REDUCTION = 0.1
_MEAN_SLIDE = 5e-5


Projection = Callable[[Floats], Floats]


def read_projection(reader: Reader, geometry: NamedSurfaces) -> Projection:
    """The projection onto the surfaces that the reader's next list names."""
    surfaces = [geometry.surface(name, reader) for name in reader.sublist("surface names")]
    failure = reader.error("the surfaces to project onto do not intersect nearby")
    return lambda points: _project(points, surfaces, failure)


def _project(points: Floats, surfaces: list[Surface], failure: InputError) -> Floats:
    """The nearest points of one surface, or nearby points common to several (Newton's method).

    For several, each step is the shortest move onto all their tangent planes: the pseudo-inverse of
    the normals times the normal distances to the surfaces.
    """
    if not surfaces:
        return points
    points = surfaces[0](points)[0]
    if len(surfaces) == 1:
        return points
    size = np.abs(points).max(initial=TINY)
    for _ in range(50):
        feet, normals = np.stack([surface(points) for surface in surfaces], axis=2)
        gaps = feet - points[:, None]
        if np.abs(gaps).max(initial=0) <= 1e-15 * size:
            return points
        points = points + (np.linalg.pinv(normals) @ dot(gaps, normals)[..., None])[..., 0]
    if np.abs(gaps).max() > 1e-9 * size:
        raise failure
    return points


def project_row(start: Floats, end: Floats, at: Floats, project: Projection) -> Floats:
    """A projected edge between two fixed ends, with its points at the fractions `at`."""
    row = start + np.outer(at, end - start)
    row[1:-1] = project(row[1:-1])
    for sweep in range(_SWEEPS):
        slide = _slide(row[None], at[None])[0]
        moved = mag(slide).sum()
        if sweep == 0:
            first = moved
        if moved < max(_MEAN_SLIDE * len(at), _REDUCTION * first):
            break
        row[1:-1] = project((row + slide)[1:-1])
    return row


class GridProjector:
    """Projects the sides of blocks onto surfaces, so that coincident sides get the same points.

    The result of `_project_grid` depends on the order of a side's two axes, so the two sides of an
    interface would differ wherever their blocks are oriented differently. Each result is therefore
    remembered, and reused for a later side that matches it in any of the eight orientations.
    """

    def __init__(self) -> None:
        self.done: list[tuple[Surface, Floats, Floats]] = []

    def __call__(self, grid: Floats, surface: Surface) -> Floats:
        tolerance = 1e-9 * np.ptp(grid, axis=(0, 1)).max()
        for other, before, after in self.done:
            for turn in turns() if other is surface else ():
                same_size = turn(before).shape == grid.shape
                if same_size and np.abs(turn(before) - grid).max() <= tolerance:
                    return turn(after)
        self.done.append((surface, grid.copy(), _project_grid(grid, surface)))
        return self.done[-1][2]


def _project_grid(grid: Floats, surface: Surface) -> Floats:
    """Project a side's points (n_i, n_j, 3) onto a surface, keeping their relative spacing.

    Each sweep slides the inner points along one grid direction and then the other, back to their
    first fractions of length, and projects again. It stops once the sliding has fallen to
    `_REDUCTION` of the first sweep's, or after `_SWEEPS`.
    """

    def projected(points: Floats) -> Floats:
        return surface(points.reshape(-1, 3))[0].reshape(points.shape)

    def inner_rows(points: Floats, axis: int) -> Floats:
        return np.moveaxis(points, axis, 1)[1:-1]

    spacing = [_length_fractions(inner_rows(grid, axis)) for axis in (0, 1)]
    grid = projected(grid)
    for sweep in range(_SWEEPS):
        moved = 0.0
        for axis in (0, 1):
            rows = inner_rows(grid, axis)
            slide = _slide(rows, spacing[axis])
            rows += slide
            moved += mag(slide).sum()
        grid = projected(grid)
        if sweep == 0:
            first = moved
        if moved <= _REDUCTION * first:
            break
    return grid


def _length_fractions(rows: Floats) -> Floats:
    """How far along its row each point of (n_rows, n, 3) is, from 0 to 1."""
    lengths = np.cumsum(mag(np.diff(rows, axis=1, prepend=rows[:, :1])), axis=1)
    return lengths / (lengths[:, -1:] + TINY)


def _slide(rows: Floats, wanted: Floats) -> Floats:
    """The displacements that take the points along their rows to the fractions `wanted`."""
    slide = np.zeros_like(rows)
    for row, now, then, result in zip(rows, _length_fractions(rows), wanted, slide):
        for axis in range(3):
            result[1:-1, axis] = np.interp(then[1:-1], now, row[:, axis]) - row[1:-1, axis]
    return slide
