"""Drawing the cells of a new mesh within an outline."""

import numpy as np

from intertrack.core.arrays import Floats, Labels, labels
from intertrack.core.ranks.distribution import places_in
from intertrack.mesh.poly_mesh import Faces
from intertrack.remeshing.filling import fill
from intertrack.remeshing.outline import Outline, Wall
from intertrack.remeshing.plane import along, arc_lengths, divide, length, spread_sizes
from intertrack.remeshing.prisms import follows_wall, layer_points
from intertrack.remeshing.section import INNER, Drawing
from intertrack.remeshing.sizes import Sizes

_STEEP = 0.25


def draw(
    outline: Outline, sizes: Sizes, patches: list[int], depth: float = 1.0
) -> tuple[Drawing, Labels]:
    """The curves' points become the interface's. Also returns the fluid of each cell.

    The layers take the share `depth` of their usual one.
    """
    sheet, fluids = _Sheet(), list[int]()
    for fluid, patch in enumerate(patches):
        _FluidDrawer(sheet, outline, sizes, fluid).draw(patch, depth)
        fluids += [fluid] * (sheet.n_cells - len(fluids))
    return sheet.finish(), labels(fluids)


class _Sheet:
    """Collects points, cells and the edges of patches."""

    def __init__(self) -> None:
        self.points, self.n_cells = np.zeros((0, 2)), 0
        self._cells: list[Faces] = []
        self._boundary: dict[tuple[int, int], tuple[int, float]] = {}

    def add_points(self, points: Floats) -> Labels:
        """Returns their numbers, in the same shape."""
        first, self.points = len(self.points), np.r_[self.points, points.reshape(-1, 2)]
        return labels(np.arange(first, len(self.points)).reshape(points.shape[:-1]))

    def add_cells(self, cells: Faces) -> None:
        self._cells.append(cells)
        self.n_cells += len(cells)

    def add_boundary(self, line: Labels, patch: int, ranks: np.ndarray | None = None) -> None:
        ranks = len(self._boundary) + np.arange(len(line) - 1) if ranks is None else ranks
        for start, end, rank in zip(line[:-1].tolist(), line[1:].tolist(), ranks.tolist()):
            self._boundary[start, end] = patch, rank

    def finish(self) -> Drawing:
        offsets = np.r_[0, np.cumsum(np.concatenate([cells.sizes for cells in self._cells]))]
        cells = Faces(labels(offsets), np.concatenate([cells.points for cells in self._cells]))
        weights = np.array([len(self.points), 1])
        edges = np.c_[cells.points, cells.points[cells.next_corners()]] @ weights
        found = places_in(np.array(list(self._boundary)) @ weights, edges)
        patches, ranks = np.array([*self._boundary.values(), (INNER, 0)])[found].T
        return Drawing(self.points, cells, labels(patches), ranks)


class _FluidDrawer:
    """Layers on the interface, then the walls, and then the *core* that these enclose."""

    def __init__(self, sheet: _Sheet, outline: Outline, sizes: Sizes, fluid: int) -> None:
        self._sheet, self._outline, self._sizes, self._fluid = sheet, outline, sizes, fluid
        self._lines: list[Labels] = []
        """Around the core."""
        self._flanks: list[int] = []
        """The points within the side of a column that stands free. One cell lies along that."""
        self._contacts: set[int] = set()
        """The points where the interface ends."""
        self._columns: dict[tuple[float, ...], Labels] = {}
        """For each end of a wall: its point, and those that the layers have put on it."""

    def draw(self, patch: int, depth: float) -> None:
        sheet, sizes = self._sheet, self._sizes
        self._add_layers(patch, depth)
        self._size_from_lines(sizes.wall_points, sizes.wall_sizes)
        for wall in self._outline.walls:
            if wall.fluid == self._fluid:
                self._add_wall(wall)
        self._size_from_lines(np.zeros((0, 2)), np.zeros(0))
        starts, ends = self._core_edges()
        middles, cells = fill(
            sheet.points, starts, ends, np.isin(ends, self._flanks), self._size_at
        )
        sheet.add_points(middles)
        sheet.add_cells(cells)

    def _add_layers(self, patch: int, depth: float) -> None:
        sheet, fluid, first = self._sheet, self._fluid, 0
        for curve in self._outline.curves:
            points = layer_points(self._outline, curve, fluid, self._sizes.layers[fluid], depth)
            if curve.is_closed:
                grid = sheet.add_points(points[:, :-1])
                grid = labels(np.c_[grid, grid[:, 0]])
            else:
                grid = sheet.add_points(points)
                for end, order in ((0, 1), (-1, -1)):
                    along_wall = follows_wall(self._outline, curve, fluid, end)
                    self._columns[tuple(points[0, end])] = grid[: None if along_wall else 1, end]
                    self._contacts.add(grid[0, end])
                    if not along_wall:
                        self._lines.append(grid[::order, end])
                        self._flanks += grid[1:-1, end].tolist()
            quads = np.stack([grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]], axis=2)
            sheet.add_cells(Faces(labels(np.arange(0, quads.size + 1, 4)), quads.ravel()))
            ranks = first + np.arange(grid.shape[1] - 1)
            sheet.add_boundary(grid[0], patch, ranks[:: 1 - 2 * fluid])
            self._lines.append(grid[-1])
            first = ranks[-1] + 1

    def _add_wall(self, wall: Wall) -> None:
        sheet = self._sheet
        for tip in wall.points[[0, -1]]:
            if tuple(tip) not in self._columns:
                self._columns[tuple(tip)] = sheet.add_points(tip[None])
        first, last = (self._columns[tuple(tip)] for tip in wall.points[[0, -1]])
        s = arc_lengths(wall.points)
        taken = [arc_lengths(sheet.points[column])[-1] for column in (first, last)]
        if wall.type == "cyclic":  # its faces must match those of the other half
            between = wall.points[1:-1]
        elif self._contacts & {first[0], last[0]} or wall.is_straight and wall.type != "patch":
            between = self._divided(wall.points, taken[0], s[-1] - taken[1])
        else:  # keep its shape, and any values that are given face by face
            parts = (np.r_[self._divided(e, 0, arc_lengths(e)[-1]), e[1:]] for e in _edges(wall))
            between = np.concatenate(list(parts))[:-1]
        line = labels(np.r_[first[-1], sheet.add_points(between), last[-1]])
        ranks = wall.faces if wall.type == "cyclic" else None
        sheet.add_boundary(labels(np.r_[first[:-1], line, last[-2::-1]]), wall.patch, ranks)
        self._lines.append(line)

    def _divided(self, line: Floats, start: float, end: float) -> Floats:
        """The points between these two arc lengths of a polyline."""
        places = np.linspace(start, end, 9)
        for _ in range(3):  # each round samples the sizes where the last found them small
            places = divide(places, self._size_at(along(line, places)) / 4, 8)
        return along(line, divide(places, self._size_at(along(line, places)))[1:-1])

    def _core_edges(self) -> tuple[Labels, Labels]:
        starts, ends = (np.concatenate([line[at] for line in self._lines]) for at in np.s_[:-1, 1:])
        return starts, ends

    def _size_from_lines(self, further: Floats, their_sizes: Floats) -> None:
        edges = np.array(self._core_edges())
        starts, ends = self._sheet.points[edges[:, ~np.isin(edges, self._flanks).any(axis=0)]]
        self._sources = (
            np.r_[(starts + ends) / 2, further],
            np.r_[length(ends - starts), their_sizes],
        )

    def _size_at(self, points: Floats) -> Floats:
        """Around faces that are smaller than the usual ones, cells soon grow to the usual size."""
        (sources, own), sizes = self._sources, self._sizes
        most, small = np.full(len(points), sizes.largest), own < sizes.face
        usual = spread_sizes(points, sources, np.maximum(own, sizes.face), sizes.gradation, most)
        return spread_sizes(points, sources[small], own[small], max(_STEEP, sizes.gradation), usual)


def _edges(wall: Wall) -> Floats:
    return np.stack([wall.points[:-1], wall.points[1:]], axis=1)
