"""Cutting a mesh into a piece for each rank."""

from dataclasses import dataclass, replace

import numpy as np

from intertrack.core.arrays import Flags, Labels, labels
from intertrack.mesh.poly_mesh import Faces, Origin, Patch, PolyMesh


@dataclass(frozen=True)
class Piece:
    """One rank's cells, faces and points, by their numbers in the whole mesh."""

    cells: Labels
    faces: Labels
    turned: Flags
    """The faces whose owner here is their neighbour in the whole mesh."""
    points: Labels
    patches: list[Patch]
    """Every patch of the whole mesh, and then the processor patches."""

    @property
    def n_internal(self) -> int:
        return len(self.faces) - sum(patch.size for patch in self.patches)

    @property
    def origin(self) -> Origin:
        return Origin(self.cells, self.faces, self.points)

    def own(self, cells: Labels) -> Labels:
        """Those of some cells of the whole mesh that are here, by their numbers here."""
        return labels(np.flatnonzero(np.isin(self.cells, cells)))

    def mesh(self, whole: PolyMesh) -> PolyMesh:
        cells = local_numbers(self.cells, whole.n_cells)
        points = local_numbers(self.points, len(whole.points))
        faces = _turn(whole.faces.select(self.faces), self.turned)
        owner = whole.owner[self.faces]
        owner[self.turned] = whole.neighbour[self.faces[self.turned]]
        return PolyMesh(
            whole.points[self.points],
            Faces(faces.offsets, points[faces.points]),
            cells[owner],
            cells[whole.neighbour[self.faces[: self.n_internal]]],
            self.patches,
            {name: self.own(zone) for name, zone in whole.cell_zones.items()},
        )


def processor_patch_name(rank: int, other: int) -> str:
    return f"procBoundary{rank}to{other}"


def cut(whole: PolyMesh, ranks: Labels, count: int) -> list[Piece]:
    """The pieces, given the rank of each cell. All keeps the order that it has in the whole."""
    n_internal, n_patches = len(whole.neighbour), len(whole.patches)
    here, there = ranks[whole.owner], ranks[whole.neighbour]
    between = np.flatnonzero(here[:n_internal] != there)
    # A rank's faces come in sections: the internal ones, each patch, then each other rank.
    sizes = [n_internal, *(patch.size for patch in whole.patches)]
    section = np.repeat(np.arange(n_patches + 1), sizes)
    section[between] = n_patches + 1 + there[between]
    section = np.concatenate([section, n_patches + 1 + here[between]])
    faces = labels(np.concatenate([np.arange(len(here)), between]))
    holder = np.concatenate([here, there[between]])
    order = np.lexsort((faces, section, holder))
    bounds = np.cumsum(np.bincount(holder, minlength=count))[:-1]
    pieces = []
    for rank, chosen in enumerate(np.split(order, bounds)):
        used = np.zeros(len(whole.points), bool)
        used[whole.faces.select(faces[chosen]).points] = True
        patches = _patches(whole, rank, np.bincount(section[chosen], minlength=n_patches + 1))
        cells, points = labels(np.flatnonzero(ranks == rank)), labels(np.flatnonzero(used))
        pieces.append(Piece(cells, faces[chosen], chosen >= len(here), points, patches))
    return pieces


def local_numbers(chosen: Labels, size: int) -> Labels:
    """For each of `size` things, its place in `chosen`, or −1."""
    numbers = np.full(size, -1, np.int32)
    numbers[chosen] = np.arange(len(chosen))
    return numbers


def points_in_order(faces: Faces) -> Labels:
    """The points of some faces as they first appear, which is how OpenFOAM orders a patch's."""
    return faces.points[np.sort(np.unique(faces.points, return_index=True)[1])]


def _patches(whole: PolyMesh, rank: int, sizes: np.ndarray) -> list[Patch]:
    starts, sizes = np.cumsum(sizes).tolist(), sizes[1:].tolist()
    patches = [replace(p, start=at, size=n) for p, at, n in zip(whole.patches, starts, sizes)]
    first = len(patches)
    for other, (start, size) in enumerate(zip(starts[first:], sizes[first:])):
        if size:
            name, ranks = (
                processor_patch_name(rank, other),
                {"myProcNo": rank, "neighbProcNo": other},
            )
            patches.append(Patch(name, "processor", start, size, ("processor",), extra=ranks))
    return patches


def _turn(faces: Faces, turned: Flags) -> Faces:
    """Reverse some faces. Each keeps its first point, by which the two sides are matched."""
    face = faces.corner_faces()
    corners = np.flatnonzero(turned[face])
    first, size = faces.offsets[face[corners]], faces.sizes[face[corners]]
    points = faces.points.copy()
    points[corners] = faces.points[first + (first - corners) % size]
    return Faces(faces.offsets, points)
