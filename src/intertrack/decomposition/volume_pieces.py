"""How the values on the cells, faces and points of a mesh are shared among its pieces."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from intertrack.core.arrays import Labels
from intertrack.decomposition.field_pieces import FieldPieces, ListAddressing, RankAddressing
from intertrack.decomposition.piece_files import origin_of
from intertrack.decomposition.pieces import Piece, local_numbers, points_in_order
from intertrack.mesh.poly_mesh import Patch, PolyMesh


def cell_pieces(whole: PolyMesh, pieces: Sequence[Piece]) -> FieldPieces:
    def addressing(piece: Piece) -> RankAddressing:
        cuts = [
            ListAddressing(
                name, np.where(np.asarray(turned), whole.owner[faces], whole.neighbour[faces])
            )
            for name, faces, turned in _cuts(piece)
        ]
        return RankAddressing(
            ListAddressing("", piece.cells), _on_patches(whole, piece, _face_rows), cuts
        )

    return FieldPieces("cells", whole.n_cells, _face_patches(whole), list(map(addressing, pieces)))


def face_pieces(whole: PolyMesh, pieces: Sequence[Piece]) -> FieldPieces:
    def addressing(piece: Piece) -> RankAddressing:
        inside = ListAddressing(
            "", piece.faces[: piece.n_internal], piece.turned[: piece.n_internal]
        )
        return RankAddressing(inside, _on_patches(whole, piece, _face_rows), _cuts(piece))

    by_rank = list(map(addressing, pieces))
    return FieldPieces("faces", len(whole.neighbour), _face_patches(whole), by_rank)


def point_pieces(whole: PolyMesh, pieces: Sequence[Piece]) -> FieldPieces:
    points = {p.name: points_in_order(whole.faces.select(p.faces)) for p in whole.patches}

    def rows(patch: Patch, faces: Labels) -> Labels:
        numbers = local_numbers(points[patch.name], len(whole.points))
        return numbers[points_in_order(whole.faces.select(faces))]

    by_rank = [
        RankAddressing(
            ListAddressing("", piece.points), _on_patches(whole, piece, rows), _cuts(piece)
        )
        for piece in pieces
    ]
    patches = [replace(patch, size=len(points[patch.name])) for patch in whole.patches]
    return FieldPieces("points", len(whole.points), patches, by_rank)


def _face_patches(whole: PolyMesh) -> list[Patch]:
    return [replace(p, size=0) if p.type == "empty" else p for p in whole.patches]


def _face_rows(patch: Patch, faces: Labels) -> Labels:
    return faces[:0] if patch.type == "empty" else faces - patch.start


def _on_patches(
    whole: PolyMesh, piece: Piece, rows: Callable[[Patch, Labels], Labels]
) -> dict[str, list[ListAddressing]]:
    """For each patch of the whole, the addressing of the rank's patches that come from it."""
    parts: dict[str, list[ListAddressing]] = {patch.name: [] for patch in whole.patches}
    for patch in piece.patches:
        if patch.type != "processor":
            origin = whole.patch(origin_of(patch))
            parts[origin.name].append(
                ListAddressing(patch.name, rows(origin, piece.faces[patch.faces]))
            )
    return parts


def _cuts(piece: Piece) -> list[ListAddressing]:
    """The faces of each processor patch, by their numbers in the whole mesh."""
    shared = (patch for patch in piece.patches if patch.type == "processor")
    return [
        ListAddressing(patch.name, piece.faces[patch.faces], piece.turned[patch.faces])
        for patch in shared
    ]


KINDS = {"vol": cell_pieces, "surface": face_pieces, "point": point_pieces}
"""By the first word of a field's class."""
