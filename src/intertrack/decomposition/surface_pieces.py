"""Area and edge fields of a surface whose faces are shared among ranks."""

from collections.abc import Sequence

import numpy as np

from intertrack.core.arrays import Labels, labels
from intertrack.decomposition.field_pieces import FieldPieces, ListAddressing, RankAddressing
from intertrack.decomposition.pieces import processor_patch_name
from intertrack.io import Dictionary
from intertrack.mesh.poly_mesh import Patch
from intertrack.mesh.surface_mesh import SurfaceMesh


class SurfacePieces:
    """Splits the files of area and edge fields among ranks, and joins them again.

    A rank has its faces and edges in the order of the whole surface. It may have none.
    """

    def __init__(self, surface: SurfaceMesh, ranks: Labels, count: int) -> None:
        """`ranks[i]` is the rank, of `count`, that holds face i of the whole surface."""
        self.surface, self.ranks = surface, ranks
        topology = surface.topology
        self._owner, self._neighbour = topology.owner[: topology.n_internal], topology.neighbour
        patches = [Patch(p.name, p.type, 0, p.size, p.groups) for p in surface.patches]
        faces, edges = zip(*map(self._addressing, range(count)))
        self.areas = FieldPieces("cells", len(ranks), patches, faces)
        self.edges = FieldPieces("faces", topology.n_internal, patches, edges)

    def split(self, body: Dictionary, class_name: str, rank: int) -> Dictionary:
        """From the body of a field file for the whole surface, that of one rank's file."""
        return self.pieces_of(class_name).split(body, class_name, rank)

    def join(self, bodies: Sequence[Dictionary], class_name: str) -> Dictionary:
        """From the files of all ranks, in their order, the body for the whole surface."""
        return self.pieces_of(class_name).join(bodies, class_name)

    def cuts(self, rank: int) -> dict[int, Labels]:
        """The edges that `rank` shares with each other rank."""
        here, there = self.ranks[self._owner], self.ranks[self._neighbour]
        edges = np.flatnonzero((here == rank) != (there == rank))
        others = here[edges] + there[edges] - rank
        return {int(other): labels(edges[others == other]) for other in np.unique(others)}

    def pieces_of(self, class_name: str) -> FieldPieces:
        return self.edges if class_name.startswith("edge") else self.areas

    def _addressing(self, rank: int) -> tuple[RankAddressing, RankAddressing]:
        """The addressing of one rank's area fields, and that of its edge fields."""
        held, owner, neighbour = self.ranks == rank, self._owner, self._neighbour
        patches = {
            patch.name: [ListAddressing(patch.name, labels(np.flatnonzero(held[patch.cells])))]
            for patch in self.surface.patches
        }
        beyond, shared = [], []
        for other, edges in self.cuts(rank).items():
            name, turned = processor_patch_name(rank, other), held[neighbour[edges]]
            beyond.append(ListAddressing(name, np.where(turned, owner[edges], neighbour[edges])))
            shared.append(ListAddressing(name, edges, turned))
        faces, inner = np.flatnonzero(held), np.flatnonzero(held[owner] & held[neighbour])
        return (
            RankAddressing(ListAddressing("", labels(faces)), patches, beyond),
            RankAddressing(ListAddressing("", labels(inner)), patches, shared),
        )
