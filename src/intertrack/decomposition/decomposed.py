"""A case in pieces: writing each rank's folder, and putting their times together again."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from intertrack import io
from intertrack.case import surface_files
from intertrack.case.case import UNDEFORMED, LoadedCase
from intertrack.case.controls import time_folders
from intertrack.case.state import STATE_FILE
from intertrack.core import door
from intertrack.core.arrays import Floats, Labels
from intertrack.core.errors import InputError, Location, warn
from intertrack.decomposition import volume_pieces
from intertrack.decomposition.field_pieces import FieldPieces
from intertrack.decomposition.partition import even_ranks
from intertrack.decomposition.piece_files import cell_sets, read_pieces, write_piece
from intertrack.decomposition.pieces import Piece, cut
from intertrack.decomposition.processors import require_processors, rewriting
from intertrack.decomposition.state_pieces import join_state, split_state
from intertrack.decomposition.surface_piece_files import check_surface_piece, write_surface_piece
from intertrack.decomposition.surface_pieces import SurfacePieces
from intertrack.decomposition.time_contents import AREA_FOLDER, file_names, stored_fields
from intertrack.decomposition.whole_mesh import join
from intertrack.dialects.flow import interface_patches
from intertrack.mesh.files import read_mesh, write_mesh_files, write_options
from intertrack.mesh.fv_mesh import FvMesh
from intertrack.mesh.poly_mesh import PolyMesh
from intertrack.mesh.processors import read_origin

MESH, POINTS, FIRST_POINTS = "constant/polyMesh", "polyMesh/points", f"polyMesh/{UNDEFORMED}"


class DecomposedCase:
    """The whole mesh, and for each rank its piece and its folder."""

    def __init__(
        self, case: LoadedCase, mesh: PolyMesh, pieces: Sequence[Piece], folders: Sequence[Path]
    ) -> None:
        self.case, self.mesh, self.pieces, self.folders = case, mesh, pieces, folders
        self.options = replace(write_options(case.path), lossless=True)
        self._surface = surface_files.SurfaceLayout.of(case).path("constant", "faMesh")
        self._kinds: dict[str, FieldPieces] = {}

    @classmethod
    def read(cls, case: LoadedCase) -> "DecomposedCase":
        folders, mesh = require_processors(case.path), read_mesh(case.path / MESH)
        return cls(case, mesh, read_pieces([folder / MESH for folder in folders], mesh), folders)

    @cached_property
    def ranks(self) -> Labels:
        """The rank of each cell."""
        ranks = np.empty(self.mesh.n_cells, np.int32)
        for rank, piece in enumerate(self.pieces):
            ranks[piece.cells] = rank
        return ranks

    @cached_property
    def surface(self) -> SurfacePieces:
        self.case.mesh = FvMesh(self.mesh)
        surface = surface_files.read_surface(self.case, interface_patches(self.case, self.mesh)[0])
        ranks = self.ranks[self.mesh.owner[surface.topology.face_labels]]
        return SurfacePieces(surface, ranks, len(self.pieces))

    def write_meshes(self) -> None:
        sets = cell_sets(self.case.path / MESH)
        for piece, folder in zip(self.pieces, self.folders):
            write_piece(piece, self.mesh, folder / MESH, self.options)
            for name, cells in sets.items():
                io.write_array(folder / MESH / "sets" / name, "cellSet", piece.own(cells))
        if others := [n for n in ("faceZones", "pointZones") if self.case.find(f"{MESH}/{n}")]:
            print(f"Left out, since no solver reads them: {', '.join(others)}")

    def write_surfaces(self) -> None:
        """If the case has a surface, write each rank's faMesh, and the whole that they refer to."""
        patch = interface_patches(self.case, self.mesh)[0]
        if surface_files.has_surface(self.case) or patch is not None and patch.size:
            surface_files.store_surface(self.case, self.surface.surface, self.options)
            for rank, (piece, folder) in enumerate(zip(self.pieces, self.folders)):
                write_surface_piece(self.surface, rank, piece, folder / self._surface, self.options)

    def split_time(self, time: str) -> list[str]:
        """Write each rank's part of a time. Returns the names of its fields."""
        if not _is_remeshed(source := self.case.path / time):
            return self._split(source)
        mesh, count = read_mesh(source / "polyMesh"), len(self.pieces)
        return _RemeshedTime(self, mesh, cut(mesh, even_ranks(mesh, count), count))._split(source)

    def join_time(self, time: str, draft: Path, names: list[str]) -> list[str]:
        """Write the fields `names` of a time, and its points, in `draft`. Returns those found."""
        sources = [folder / time for folder in self.folders]
        if not _is_remeshed(sources[0]):
            return self._join(sources, draft, names)
        polys = {folder: read_mesh(folder) for folder in (s / "polyMesh" for s in sources)}
        whole = join([(poly, read_origin(folder, poly)) for folder, poly in polys.items()])
        return _RemeshedTime(self, *whole)._join(sources, draft, names)

    def _split(self, source: Path) -> list[str]:
        done = []
        with ExitStack() as stack:
            drafts = [stack.enter_context(rewriting(rank / source.name)) for rank in self.folders]
            for name, class_name, body in stored_fields(source, file_names(source), self.case.path):
                for rank, draft in enumerate(drafts):
                    part = self._pieces_of(class_name).split(body, class_name, rank)
                    io.write_dictionary(draft / name, class_name, part, self.options)
                done.append(name)
            self._split_mesh(source, drafts)
            for draft in drafts:
                _copy_uniform(source, draft)
            split_state(self.mesh, self.pieces, source, drafts)
            _check_folders(source)
        return done

    def _join(self, sources: list[Path], draft: Path, names: list[str]) -> list[str]:
        done = []
        for name, class_name, first in stored_fields(sources[0], names, self.case.path):
            bodies = [first, *(io.read_dictionary(s / name, self.case.path) for s in sources[1:])]
            pieces = self._pieces_of(class_name)
            if class_name.startswith(("area", "edge")) and not self.case.is_renewed:
                for rank, folder in enumerate(self.folders):
                    check_surface_piece(self.surface, rank, folder / self._surface)
            io.write_dictionary(
                draft / name, class_name, pieces.join(bodies, class_name), self.options
            )
            done.append(name)
        _check_folders(sources[0])
        self._join_mesh(sources, draft)
        _copy_uniform(sources[0], draft)
        if names == file_names(sources[0]):
            join_state(self.mesh, self.pieces, sources, draft)
        return done

    def _split_mesh(self, source: Path, drafts: list[Path]) -> None:
        """The latest points stored up to that time, if the mesh has moved."""
        times = time_folders(self.case.path)
        earlier = [self.case.path / name for value, name in times if value <= float(source.name)]
        for folder in earlier:
            _refuse_new_mesh(folder)
        if found := self.case.find(*(f"{folder.name}/{POINTS}" for folder in reversed(earlier))):
            self._split_points(self.case.path / found, [draft / POINTS for draft in drafts])

    def _join_mesh(self, sources: list[Path], draft: Path) -> None:
        if any(io.exists(source / POINTS) for source in sources):
            self._join_points([source / POINTS for source in sources], draft / POINTS)

    def _split_points(self, source: Path, targets: list[Path]) -> None:
        points = _read_points(source, len(self.mesh.points))
        for piece, target in zip(self.pieces, targets):
            io.write_array(target, "vectorField", points[piece.points], self.options)

    def _join_points(self, sources: list[Path], target: Path) -> None:
        points = self.mesh.points.copy()
        for piece, source in zip(self.pieces, sources):
            points[piece.points] = _read_points(source, len(piece.points))
        io.write_array(target, "vectorField", points, self.options)

    def _pieces_of(self, class_name: str) -> FieldPieces:
        if class_name.startswith(("area", "edge")):
            return self.surface.pieces_of(class_name)
        kind = next(kind for kind in volume_pieces.KINDS if class_name.startswith(kind))
        if kind not in self._kinds:
            self._kinds[kind] = volume_pieces.KINDS[kind](self.mesh, self.pieces)
        return self._kinds[kind]


class _RemeshedTime(DecomposedCase):
    """A time that has a mesh of its own. That is cut as the solver that made it would cut it."""

    def __init__(self, first: DecomposedCase, mesh: PolyMesh, pieces: Sequence[Piece]) -> None:
        super().__init__(LoadedCase(first.case.path), mesh, pieces, first.folders)
        self.case.take_mesh(FvMesh(mesh))

    def _split_mesh(self, source: Path, drafts: list[Path]) -> None:
        for piece, draft in zip(self.pieces, drafts):
            write_piece(piece, self.mesh, draft / "polyMesh", self.options)
        self._split_points(source / FIRST_POINTS, [draft / FIRST_POINTS for draft in drafts])

    def _join_mesh(self, sources: list[Path], draft: Path) -> None:
        write_mesh_files(self.mesh, draft / "polyMesh", self.options)
        self._join_points([source / FIRST_POINTS for source in sources], draft / FIRST_POINTS)


def _read_points(path: Path, size: int) -> Floats:
    points = io.read_array(path, "vector")
    if len(points) != size:
        raise InputError(f"{len(points)} points for a mesh of {size}", Location(str(path)))
    return points


def _is_remeshed(time: Path) -> bool:
    return io.exists(time / FIRST_POINTS) and io.exists(time / "polyMesh" / "faces")


def _refuse_new_mesh(time: Path) -> None:
    if io.exists(time / "polyMesh" / "faces") and not _is_remeshed(time):
        message = "a mesh whose topology changes in time is supported only if our solver made it"
        raise InputError(message, Location(str(time / "polyMesh" / "faces")))


def _check_folders(time: Path) -> None:
    _refuse_new_mesh(time)
    for folder in filter(Path.is_dir, sorted(time.glob("[!.]*"))):
        if folder.name not in ("uniform", "polyMesh", "include", AREA_FOLDER):
            warn("this folder is left out", Location(str(folder)))


def _copy_uniform(source: Path, target: Path) -> None:
    for file in filter(Path.is_file, (source / "uniform").rglob("*")):
        if file != source / STATE_FILE:
            door.copy(file, target / file.relative_to(source))
