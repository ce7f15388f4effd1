"""A rank's faMesh folder. Only OpenFOAM's tools need it: our solvers hold the whole surface."""

from pathlib import Path

import numpy as np

from intertrack.case.surface_files import rim_entries
from intertrack.core.arrays import Labels, labels
from intertrack.core.errors import InputError, Location
from intertrack.decomposition.pieces import (
    Piece,
    local_numbers,
    points_in_order,
    processor_patch_name,
)
from intertrack.decomposition.surface_pieces import SurfacePieces
from intertrack.io import WriteOptions, exists, read_array, write_array, write_named_entries
from intertrack.mesh.processors import patch_addressing, write_addressing
from intertrack.mesh.surface_topology import SurfaceTopology


def write_surface_piece(
    pieces: SurfacePieces, rank: int, piece: Piece, folder: Path, options: WriteOptions
) -> None:
    surface = pieces.surface
    whole, faces = surface.topology, labels(np.flatnonzero(pieces.ranks == rank))
    face_labels = local_numbers(piece.faces, len(whole.poly.faces))[whole.face_labels[faces]]
    own = SurfaceTopology(piece.mesh(whole.poly), face_labels)
    points = labels(np.searchsorted(whole.mesh_points, piece.points[own.mesh_points]))
    edges = _edges_between(whole, points[own.ends])
    here = local_numbers(edges, len(whole.ends))

    entries = rim_entries(surface)
    for other, shared in pieces.cuts(rank).items():
        entries[processor_patch_name(rank, other)] = {
            "type": "processor",
            "edgeLabels": shared,
            "ngbPolyPatchIndex": -1,
            "myProcNo": rank,
            "neighbProcNo": other,
        }
    listed = [edges[: own.n_internal]]
    for entry in entries.values():
        listed.append(entry["edgeLabels"][here[entry["edgeLabels"]] >= 0])
        entry["edgeLabels"] = here[listed[-1]]
    # Addressing counts the edges patch by patch, and the points as they appear in the faces.
    by_patch = np.concatenate([np.arange(whole.n_internal), *(rim.edges for rim in surface.rim)])
    as_they_appear = local_numbers(points_in_order(whole.faces), len(whole.mesh_points))
    write_array(folder / "faceLabels", "labelList", face_labels, options)
    write_named_entries(folder / "faBoundary", "faBoundaryMesh", entries)
    write_addressing(
        folder,
        options,
        face=faces,
        edge=local_numbers(by_patch, len(whole.ends))[np.concatenate(listed)],
        point=as_they_appear[points[points_in_order(own.faces)]],
        boundary=patch_addressing(len(surface.rim), len(entries)),
    )


def check_surface_piece(pieces: SurfacePieces, rank: int, folder: Path) -> None:
    """A rank's faMesh, if it has one, must have the faces that its cells imply, in their order."""
    path = folder / "faceProcAddressing"
    expected = np.flatnonzero(pieces.ranks == rank)
    if exists(path) and not np.array_equal(read_array(path, "label"), expected):
        raise InputError(
            "these are not the faces that the case's surface has on this rank, in their order; "
            "the surface has changed, or the piece was renumbered",
            Location(str(path)),
        )


def _edges_between(topology: SurfaceTopology, ends: Labels) -> Labels:
    """The edge that joins each pair of points."""
    known, wanted = (
        np.sort(pairs, axis=1).astype(np.int64) @ [len(topology.mesh_points), 1]
        for pairs in (topology.ends, ends)
    )
    order = np.argsort(known)
    return labels(order[np.searchsorted(known, wanted, sorter=order)])
