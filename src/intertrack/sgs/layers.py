"""The columns of prismatic cells that stand on the faces of a boundary."""

import numpy as np

from intertrack.core.arrays import Flags, Floats, Labels, labels, spelt_point
from intertrack.core.errors import InputError, Location
from intertrack.core.ranks.communicator import world
from intertrack.core.ranks.distribution import Selection, places_in
from intertrack.core.ranks.overlap import NO_OVERLAP, Overlap
from intertrack.mesh.fv_mesh import FvMesh
from intertrack.mesh.poly_mesh import PolyMesh, faces_of_cells
from intertrack.mesh.surface_part import grown

DEPTH = 3
_NAMED = 8
"""How many unfit faces an error lists."""


class Layers:
    """The first three or more cells behind each face of a boundary, and the faces between them.

    A column of cells is found by entering a cell through one face and leaving by the only face that
    shares no point with it, so the cells must be prisms. Arrays of values have the shape (depth,
    boundary faces), with the layer on the boundary first.

    A column may cross from rank to rank. So every rank holds the values of all columns or, if it is
    told to `keep_own`, of those that reach it and a few rings around them.
    """

    def __init__(
        self,
        mesh: FvMesh,
        faces: Labels,
        location: Location | None = None,
        most: int = DEPTH,
        keep_own: bool = False,
    ) -> None:
        """`faces` are those of the mesh's global boundary.

        Beyond the third, up to `most` layers are taken, while every column has a prism of its own.
        """
        self.mesh, self.size = mesh, len(faces)
        self.numbers = faces + mesh.global_boundary.first_face
        """Of the boundary faces in the undecomposed mesh."""
        self.face_layers = [mesh.global_boundary.faces(faces)]
        """The face on the boundary's side of each layer. A face between ranks is held by both."""
        self.cell_layers: list[Selection] = []
        entered, unfit = np.full(self.size, -1, np.int32), np.zeros(self.size, bool)
        cells, uses = entered.copy(), np.zeros(mesh.n_cells, int)
        entered[self.face_layers[0].rows] = mesh.poly_faces[self.face_layers[0].local]
        cells[self.face_layers[0].rows] = mesh.owner[self.face_layers[0].local]
        self.around: list[tuple[Labels, Labels]] = []
        """For each layer: the place among this rank's cells of each side face, and that face."""
        for layer in range(1, max(most, DEPTH) + 1):
            own = Selection(world, cells)
            opposite = _opposite_faces(mesh.poly, own.local, own.own(entered))
            unfit |= own.gather(opposite < 0)
            if layer == DEPTH and unfit.any():
                raise InputError(_refusal(mesh, faces[unfit]), location)
            np.add.at(uses, own.local, 1)
            if layer > DEPTH and (unfit.any() or world.any(uses.max(initial=0) > 1)):
                break
            self.cell_layers.append(own)
            self.around.append(_side_faces(mesh, own.local, own.own(entered), opposite))
            if layer < max(most, DEPTH):
                self._cross(own, opposite, cells, entered, unfit)
        del self.face_layers[len(self.cell_layers) :]
        self.depth = len(self.cell_layers)
        self.overlap, self._whole = NO_OVERLAP, (self.cell_layers, self.face_layers)
        if keep_own:
            self._keep_own(faces)
        self._cells, self._faces = self.joined_cells(), self.joined_faces()
        self.between = self.joined_faces(slice(1, None))
        """The faces between the cells of each column, layer after layer."""
        nearer = self.between.own(self._cells.places[: self.between.size])
        self.outward: Flags = mesh.owner[self.between.local] == nearer
        """For this rank's of those: whether the cell nearer the boundary owns it."""

    def joined_cells(self, layers: slice = slice(None)) -> Selection:
        """One list of all the cells of these layers, so that one exchange fetches their values."""
        return self._joined(self._whole[0][layers])

    def joined_faces(self, layers: slice = slice(None)) -> Selection:
        return self._joined(self._whole[1][layers])

    def across_ranks(self, columns: np.ndarray) -> np.ndarray:
        """From the number of each cell's column, or a negative one, the same for all slots."""
        if not self.overlap.is_partial:
            return self.mesh.in_slots(columns)
        known = self.mesh.in_slots(
            np.where(columns < 0, columns, self.overlap.kept[columns.clip(0)])
        )
        return np.where(known < 0, known, np.searchsorted(self.overlap.kept, known))

    def _joined(self, layers: list[Selection]) -> Selection:
        whole = Selection(world, np.concatenate([layer.places for layer in layers]))
        return (
            whole.part(self.overlap.repeated(len(layers)).kept)
            if self.overlap.is_partial
            else whole
        )

    def _keep_own(self, faces: Labels) -> None:
        mesh, near = self.mesh, np.zeros(self.size + 1, bool)
        for cells in self.cell_layers:
            columns = np.full(mesh.n_cells, -1)
            columns[cells.local] = cells.rows
            near[mesh.in_slots(columns)] = True
        near[0] |= not near[:-1].any()  # so that no array is empty
        kept = np.flatnonzero(grown(mesh.global_boundary.poly.faces.select(faces), near[:-1], 2))
        self.overlap = Overlap(world, self.face_layers[0].ranks, kept)
        self.cell_layers, self.face_layers = ([s.part(kept) for s in each] for each in self._whole)
        self.numbers, self.size = self.numbers[kept], len(kept)

    def _cross(
        self, own: Selection, opposite: Labels, cells: Labels, entered: Labels, unfit: Flags
    ) -> None:
        """Move `cells`, and the faces by which they were `entered`, on through `opposite`."""
        mesh = self.mesh
        inner = np.r_[: mesh.n_internal, mesh.n_faces - mesh.n_shared : mesh.n_faces]
        wanted = own.gather(np.where(opposite < 0, -1, mesh.origin.faces[opposite]))
        found = places_in(mesh.origin.faces[mesh.poly_faces[inner]], wanted)
        unfit |= world.max(found) < 0
        faces = np.where(found < 0, -1, inner[found] if len(inner) else -1)
        if not unfit.any():
            self.face_layers.append(Selection(world, faces))
        beyond = np.where(mesh.owner[faces] == cells, mesh.far[faces], mesh.owner[faces])
        beyond[(faces < 0) | (beyond >= mesh.n_cells)] = -1
        cells[~unfit], entered[~unfit] = beyond[~unfit], mesh.poly_faces[faces[~unfit]]

    @property
    def cells(self) -> Labels:
        """In a serial run, each layer's cells."""
        return _indices(self.cell_layers)

    @property
    def faces(self) -> Labels:
        """In a serial run, the face on the boundary's side of each of those."""
        return _indices(self.face_layers)

    def on_faces(self, data: Floats) -> Floats:
        """The values of the face on the boundary's side of each layer."""
        return self._faces.pick(data).reshape(self.depth, self.size, *data.shape[1:])

    def in_cells(self, data: Floats) -> Floats:
        """The values of each layer's cells."""
        return self._cells.pick(data).reshape(self.depth, self.size, *data.shape[1:])

    def on_boundary(self, data: Floats) -> Floats:
        """The boundary values, from a row for each slot."""
        return self.face_layers[0].gather(data[self.mesh.far[self.face_layers[0].local]])

    def throughput(self, flux: Floats) -> Floats:
        """Σ |flux| over the side faces of the first, second and third cells."""
        return np.array(
            [
                cells.gather(1.0 * np.bincount(rows, np.abs(flux[faces]), len(cells.local)))
                for cells, (rows, faces) in zip(self.cell_layers[:DEPTH], self.around)
            ]
        )

    @property
    def thickness(self) -> Floats:
        """Each cell's volume over the boundary face's area.

        On a curved boundary this, not the height, turns a cell's mean into a thin layer's content.
        """
        mesh = self.mesh
        return mesh.derived(
            (self, "thickness"),
            lambda: self.in_cells(mesh.V) / self.face_layers[0].pick(mesh.magSf),
        )

    @property
    def spacing(self) -> Floats:
        """The distance over which the plain scheme takes its difference across each of `faces`."""
        mesh = self.mesh
        return mesh.derived((self, "spacing"), lambda: 1 / self.on_faces(mesh.delta_coefficients))


def _indices(layers: list[Selection]) -> Labels:
    if world.size > 1:
        raise InputError(
            "in parallel, an SGS model must use layers.in_cells and layers.on_faces in place of "
            "layers.cells and layers.faces"
        )
    return labels([layer.local for layer in layers])


def _opposite_faces(poly: PolyMesh, cells: Labels, bases: Labels) -> Labels:
    """For each cell, the far end of the prism on its face `base`; −1 if it is no such prism."""
    if not len(cells):
        return labels([])
    sides = faces_of_cells(poly.n_cells, poly.owner, poly.neighbour).select(cells)
    counts, column = sides.sizes, sides.corner_faces().astype(np.int64)
    faces = np.maximum(sides.points, ~sides.points)

    base, around = poly.faces.select(bases), poly.faces.select(faces)
    on_base = np.isin(
        column[around.corner_faces()] * len(poly.points) + around.points,
        base.corner_faces().astype(np.int64) * len(poly.points) + base.points,
    )
    apart = np.bincount(around.corner_faces(), on_base, len(faces)) == 0
    opposite = np.full(len(cells), -1, np.int32)
    opposite[column[apart]] = faces[apart]
    prism = (np.bincount(column, apart, len(cells)) == 1) & (counts == base.sizes + 2)
    return labels(np.where(prism & (poly.faces.sizes[opposite] == base.sizes), opposite, -1))


def _side_faces(mesh: FvMesh, cells: Labels, bases: Labels, tops: Labels) -> tuple[Labels, Labels]:
    """The grid's faces around prisms with these ends, and the place in `cells` of each one's."""
    if not len(cells):
        return labels([]), labels([])
    poly = mesh.poly
    around = faces_of_cells(poly.n_cells, poly.owner, poly.neighbour).select(cells)
    rows, faces = around.corner_faces(), np.maximum(around.points, ~around.points)
    found = places_in(mesh.poly_faces, faces)
    sides = (found >= 0) & (faces != bases[rows]) & (faces != tops[rows])
    return labels(rows[sides]), found[sides]


def _refusal(mesh: FvMesh, faces: Labels) -> str:
    whole, listed = mesh.global_boundary, []
    for face in faces[:_NAMED]:
        patch = next(p for p in whole.poly.patches if face < p.start + p.size)
        place = spelt_point(whole.shapes(patch)[0][face - patch.start])
        listed.append(f"face {face + whole.first_face} of '{patch.name}' at {place}")
    if len(faces) > _NAMED:
        listed.append(f"and {len(faces) - _NAMED} more")
    return (
        f"the SGS model needs {DEPTH} layers of prismatic cells on each face of its patches. "
        "Add layers to the mesh, or use 'type inactive'. These faces have fewer:\n    "
        + "\n    ".join(listed)
    )
