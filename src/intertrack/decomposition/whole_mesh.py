"""The undecomposed mesh, put together from the ranks' pieces, for work that needs all of it."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from intertrack.core.arrays import Floats, Labels, labels
from intertrack.core.ranks.communicator import ALONE, world
from intertrack.core.ranks.distribution import ReplicatedList, places_in
from intertrack.decomposition.field_pieces import FieldPieces
from intertrack.decomposition.partition import even_ranks
from intertrack.decomposition.pieces import Piece, cut
from intertrack.decomposition.volume_pieces import cell_pieces
from intertrack.io import Dictionary
from intertrack.mesh.fv_mesh import FvMesh
from intertrack.mesh.poly_mesh import Faces, Origin, PolyMesh


class WholeMesh:
    """A whole `mesh`, which every rank holds, beside this rank's `piece`. In serial they are one.

    `cells`, `slots`, `faces` and `points` gather an array of each piece into one of the whole.
    The methods `own_...` go the other way. So that all ranks agree, a flux is `oriented`.
    """

    def __init__(self, mesh: FvMesh, piece: FvMesh, pieces: Sequence[Piece]) -> None:
        self._mesh, self.piece, self._pieces = mesh, piece, pieces
        self._version, origin = piece.version, piece.origin
        self._signs = np.ones(piece.n_faces)
        self._signs[piece.turned] = -1
        faces = places_in(mesh.poly_faces, origin.faces[piece.poly_faces])
        sides = np.where(self._signs > 0, mesh.far[faces], mesh.owner[faces])
        self._cells = ReplicatedList(world, origin.cells, mesh.n_cells)
        self._slots = ReplicatedList(
            world, np.r_[origin.cells, sides[piece.n_internal :]], mesh.n_slots
        )
        self._faces = ReplicatedList(world, faces, mesh.n_faces)
        self._points = ReplicatedList(world, origin.points, len(mesh.points))
        self.cells, self.own_cells = self._cells.gather, self._cells.own
        self.points, self.own_points = self._points.gather, self._points.own
        self.own_slots = self._slots.own

    @classmethod
    def around(cls, piece: FvMesh) -> "WholeMesh":
        """From the piece of each rank."""
        if world.size == 1:
            return cls(piece, piece, [])
        poly, pieces = join(world.collect((piece.poly, piece.origin)))
        return cls(FvMesh(poly, ranks=ALONE), piece, pieces)

    @classmethod
    def shared_out(cls, mesh: FvMesh) -> "WholeMesh":
        """Cut a mesh that every rank has made."""
        if world.size == 1:
            return cls(mesh, mesh, [])
        pieces = cut(mesh.poly, even_ranks(mesh.poly, world.size), world.size)
        own = pieces[world.rank]
        return cls(mesh, FvMesh(own.mesh(mesh.poly), own.origin), pieces)

    @property
    def mesh(self) -> FvMesh:
        """With its points where those of the pieces are now."""
        if self._pieces and self._version != self.piece.version:
            self._mesh.points, self._version = self.points(self.piece.points), self.piece.version
        return self._mesh

    def slots(self, data: Floats) -> Floats:
        """A rank's copies of other ranks' cells may be out of date, and do not count."""
        whole = self._slots.gather(data)
        if self._pieces:
            whole[: self._mesh.n_cells] = self.cells(data[: self.piece.n_cells])
        return whole

    def faces(self, values: np.ndarray, oriented: bool = False) -> np.ndarray:
        return self._faces.gather(values * self._signs if oriented else values)

    def own_flux(self, flux: Floats) -> Floats:
        return self._faces.own(flux) * self._signs

    def file(self, body: Dictionary, class_name: str) -> Dictionary:
        """That of a cell field, from each rank's."""
        return self._files.join(world.collect(body), class_name) if self._pieces else body

    def own_file(self, body: Dictionary, class_name: str) -> Dictionary:
        return self._files.split(body, class_name, world.rank) if self._pieces else body

    @cached_property
    def _files(self) -> FieldPieces:
        return cell_pieces(self._mesh.poly, self._pieces)


def join(parts: Sequence[tuple[PolyMesh, Origin]]) -> tuple[PolyMesh, list[Piece]]:
    """The mesh that these were cut from, and each as a piece of it.

    Of the two cells at a face between ranks, the owner is that with the lower number.
    """
    polys = [poly for poly, _ in parts]
    numbers = np.concatenate([origin.faces for _, origin in parts])
    cells = np.concatenate([origin.cells[poly.owner] for poly, origin in parts])
    order = np.lexsort((cells, numbers))
    is_first = np.diff(numbers[order], prepend=-1) > 0
    chosen, second = labels(order[is_first]), order[~is_first]

    sizes = np.concatenate([poly.faces.sizes for poly in polys])
    corners = np.concatenate([origin.points[poly.faces.points] for poly, origin in parts])
    faces = Faces(labels(np.r_[0, np.cumsum(sizes)]), labels(corners)).select(chosen)
    points = np.zeros((corners.max() + 1, 3))
    neighbour = np.zeros(sum(len(poly.neighbour) for poly in polys) + len(second), np.int32)
    neighbour[numbers[second]] = cells[second]
    for poly, origin in parts:
        points[origin.points] = poly.points
        neighbour[origin.faces[: len(poly.neighbour)]] = origin.cells[poly.neighbour]

    patches, start = [], len(neighbour)
    for patch in (patch for patch in polys[0].patches if patch.type != "processor"):
        size = sum(poly.patch(patch.name).size for poly in polys)
        patches.append(replace(patch, start=start, size=size))
        start += size
    zones = {name: _zone(parts, name) for name in polys[0].cell_zones}
    whole = PolyMesh(points, faces, labels(cells[chosen]), neighbour, patches, zones)
    pieces = [
        Piece(o.cells, o.faces, whole.owner[o.faces] != o.cells[p.owner], o.points, p.patches)
        for p, o in parts
    ]
    return whole, pieces


def _zone(parts: Sequence[tuple[PolyMesh, Origin]], name: str) -> Labels:
    return np.sort(np.concatenate([origin.cells[poly.cell_zones[name]] for poly, origin in parts]))
