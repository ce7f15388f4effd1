"""What a run takes along to a new mesh: its fields as files, and its state as for a restart."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from intertrack.case.state import Snapshot
from intertrack.core.arrays import Floats, Labels, labels, mag, sum_by
from intertrack.core.ranks.communicator import world
from intertrack.core.ranks.distribution import places_in
from intertrack.decomposition.whole_mesh import WholeMesh
from intertrack.fields import Field
from intertrack.flow import Flow, Model
from intertrack.interface.wetting import Wetting
from intertrack.io import Dictionary, FieldValues
from intertrack.io.values import is_word
from intertrack.mesh.geometry import face_geometry, geometry, swept_volumes
from intertrack.mesh.grid import CONSTRAINTS, GridPatch
from intertrack.mesh.search import nearest
from intertrack.physics.gas import Gas
from intertrack.remeshing.transfer import EdgeTransfer, Transfer, conserving
from intertrack.sgs.error_function import ErrorFunction
from intertrack.surfactant.bulk import BulkSurfactant

_AFRESH = (
    *("predictor.", "edgeSweep.", "redistribution.", "faceFlux.", "phi.", "flow."),
    *("controlPoints.",),
)
"""The state that the new objects start with by themselves, or that is set once they exist."""


class Handover:
    """The new mesh is given a past: a step ago, its points were where the old mesh's motion puts
    them. So the time scheme goes on at its order, with the earlier level of every field.

    A scalar keeps its integral over each body of fluid, or each sheet of the interface, at both
    levels. Arrays that a model keeps are interpolated if they have a row for each cell or face.
    """

    def __init__(self, flow: Flow, whole: WholeMesh, transfer: Transfer, was_cut: bool) -> None:
        """`whole` is the old mesh. Every rank works on whole arrays, and then keeps its part."""
        assert flow.interface is not None
        self._flow, self._interface, self._transfer = flow, flow.interface, transfer
        old, new, slab = transfer.old, transfer.new, transfer.old.slab
        self.section, self.mesh, self._was_cut = new, new.mesh, was_cut
        self.old, self.new = whole, WholeMesh.shared_out(new.mesh)
        patch = self.mesh.poly.patch(self._interface.settings.patch.name)
        faces = labels(np.arange(patch.start, patch.start + patch.size))
        before = self._interface.surface.topology.face_labels + flow.mesh.global_boundary.first_face
        self.surface = EdgeTransfer(old, before, new, faces)

        moves = whole.points(flow.mesh.points - flow.mesh.old_points)
        moves = transfer.points(slab.in_plane(moves))
        drawn = new.points[: len(moves)]
        moves[slab.on_axis(drawn), 0] = 0
        self._before = slab.points_of(drawn, drawn - moves * (not was_cut))
        levels = [replace(self.mesh.poly, points=x) for x in (self.mesh.points, self._before)]
        self._sizes = {
            "vol": [geometry(poly).V for poly in levels],
            "area": [
                mag(face_geometry(poly.faces.select(faces), poly.points)[1]) for poly in levels
            ],
        }
        """Now, and a step ago."""
        regions, parents = self.mesh.regions, old.mesh.regions[transfer.sources]
        usual = [np.bincount(parents[regions == i]).argmax() for i in range(regions.max() + 1)]
        self._groups = {
            "vol": labels(usual)[regions],
            "area": self._interface.surface.regions[self.surface.sources],
        }
        """The old region that each new cell or face descends from."""

    def files(self) -> dict[str, Dictionary]:
        """The fields, under the names that they have at the start time."""
        files = {}
        for field in self._flow.case.fields.of_kind(Field).values():
            patches = {patch.name: _entries(field, patch) for patch in field.grid.patches}
            body = {"dimensions": field.dimensions, "internalField": FieldValues(field.values)}
            file = Dictionary.of(body | {"boundaryField": patches})
            class_name = "volVectorField" if field.data.ndim > 1 else "volScalarField"
            if is_volume := field.domain.kind == "vol":
                file = self.old.file(file, class_name)
                self._carry_boundary(file.subdict("boundaryField"))
            file.set("internalField", FieldValues(self._values(field, 0)))
            files[field.domain.file(field.name)] = (
                self.new.own_file(file, class_name) if is_volume else file
            )
        return files

    def state(self) -> Snapshot:
        """A value may be a function of its new owner, if only that knows its shape."""
        mesh, before = self.new.piece, self.new.own_points(self._before)
        given: Snapshot = {
            "mesh.points": mesh.points,
            "mesh.swept": swept_volumes(mesh.poly.faces, before, mesh.points)[mesh.poly_faces],
            "remeshing.old_points": before,
            "vol.old_V": self.new.own_cells(self._sizes["vol"][1]),
            "area.old_V": self._sizes["area"][1],
            "interface.volumes": self._amounts(self._interface.volumes),
            "controlPoints.excess": 0 * self._sizes["area"][0],
            "controlPoints.heights": self.surface(self._interface.control_points.heights),
        }
        if self._was_cut:  # the parts have no past of their own
            given |= {"vol.steps": 0, "area.steps": 0}
        state = {}
        for key, (owner, attribute) in self._flow.time.state.tracked.items():
            value = getattr(owner, attribute)
            if key in given:
                state[key] = given[key]
            elif key.startswith("pointHistory."):
                state[key] = self._nearest_point(value)
            elif key.startswith("probes."):
                state[key] = self._nearest_cells(value)
            elif not key.startswith(_AFRESH) and attribute != "rule":
                state[key] = self._carried(key, owner, attribute, value)
        return state

    def conserve(self, field: Field, values: Floats, level: int) -> Floats:
        """With the integrals of the old `field`: now for a `level` of 0, and a step ago for 1."""
        kind, grid = field.domain.kind, field.grid
        level *= not self._was_cut
        old = ((grid.V, field.data), (field.domain.old_V, field.old))[level]
        amounts = old[0] * old[1][: grid.n_cells]
        if kind == "vol":
            grid, amounts = self.old.mesh, self.old.cells(amounts)
        totals = sum_by(grid.regions, amounts, grid.n_cells)
        return conserving(values, self._sizes[kind][level], self._groups[kind], totals)

    def with_cells(self, data: Floats, values: Floats) -> Floats:
        """This rank's slots: the boundary's from its `data`, and the `values` of all new cells."""
        return self.new.own_slots(np.r_[values, self.new.slots(data)[len(values) :]])

    def _values(self, field: Field, level: int) -> Floats:
        data = (field.data, field.old)[level]
        if field.domain.kind == "area":
            values = self.surface(data[: field.grid.n_cells])
        else:
            values = self._transfer.cells(self.old.slots(data))
        is_amount = data.ndim == 1 and field is not self._flow.p
        return self.conserve(field, values, level) if is_amount else values

    def _carry_boundary(self, boundary: Dictionary) -> None:
        """Replace each list that has a value for every old face of its patch."""
        for patch in (patch for patch in self.old.mesh.patches if patch.size):
            entry = boundary.subdict(patch.name)
            for key, content, _ in list(entry.entries()):
                if isinstance(content, tuple) and content and is_word(content[0], "nonuniform"):
                    along = self._transfer.along(patch.name)
                    entry.set(key, FieldValues(along(np.array(content[-1], float))))

    def _carried(self, key: str, owner: object, attribute: str, value: Any) -> Any:
        if isinstance(owner, Field) and attribute == "old":
            values = self._values(owner, 1)
            if owner.domain.kind == "vol":
                return lambda new: self.with_cells(new.data, values)
            return lambda new: np.r_[values, new.data[len(values) :]]
        if isinstance(owner, Field) or key.startswith("resolvedLayer("):
            return lambda new: getattr(new, attribute)
        if isinstance(owner, ErrorFunction):
            return lambda new: self.of_columns(owner.layers.numbers, new.layers.numbers)(value)
        if isinstance(owner, Wetting):
            return lambda new: value[nearest(owner.middles(), new.middles())[1]]
        if isinstance(owner, Gas) and self._was_cut:
            return lambda new: self._shared_gas(owner, new, attribute)
        if isinstance(owner, Model | BulkSurfactant) and np.ndim(value):
            return self._by_shape(value, attribute)
        return value

    def of_columns(self, old_faces: Labels, new_faces: Labels) -> Callable[[Floats], Floats]:
        """For values on faces of one side of the interface, or of both."""
        old, new, parts = self._transfer.old, self._transfer.new, []
        for side in self._interface.sides:
            patches = (section.mesh.poly.patch(side.patch.name) for section in (old, new))
            before, after = (
                np.flatnonzero((faces >= patch.start) & (faces < patch.start + patch.size))
                for faces, patch in zip((old_faces, new_faces), patches)
            )
            if len(before):
                parts.append(
                    (before, after, EdgeTransfer(old, old_faces[before], new, new_faces[after]))
                )

        def carry(values: Floats) -> Floats:
            result = np.zeros((len(new_faces), *values.shape[1:]))
            for before, after, along in parts:
                result[after] = along(values[before])
            return result

        return carry

    def _by_shape(self, value: Floats, attribute: str) -> Any:
        mesh, surface = self._flow.mesh, self._interface.surface
        if world.all(len(value) == surface.n_cells):
            return self.surface(value)
        if world.all(len(value) == surface.n_slots):
            return lambda new: new.interface.surface.in_slots(
                self.surface(value[: surface.n_cells])
            )
        if world.all(len(value) == mesh.n_cells):
            return self.new.own_cells(self._transfer.cells(self.old.slots(mesh.in_slots(value))))
        if world.all(len(value) == mesh.n_slots):
            return self.new.own_slots(self._transfer.slots(self.old.slots(value)))
        return lambda new: (
            value if np.shape(getattr(new, attribute)) == value.shape else getattr(new, attribute)
        )

    def _amounts(self, amounts: Floats) -> Floats:
        """Of something that each face of the interface has in proportion to its area."""
        surface, areas = self._interface.surface, self._sizes["area"][0]
        totals = sum_by(surface.regions, amounts, surface.n_cells)
        return areas * conserving(
            self.surface(amounts / surface.V), areas, self._groups["area"], totals
        )

    def _shared_gas(self, old: Gas, new: Gas, attribute: str) -> Floats:
        """The parts of a bubble share its gas by their volumes."""
        regions = [self.old.mesh.regions[self.old.cells(bubble.cells)][0] for bubble in old.bubbles]
        bodies = [self.new.cells(bubble.cells) for bubble in new.bubbles]
        parents = [regions.index(self._groups["vol"][cells][0]) for cells in bodies]
        volumes = np.array([self.mesh.V @ cells for cells in bodies])
        shares = volumes / np.bincount(parents, volumes)[parents]
        rows = getattr(old, attribute)[parents]
        return rows if attribute == "_first_heads" else (shares * rows.T).T

    def _nearest_cells(self, cells: Labels) -> Labels:
        """By their numbers on this rank, where −1 stands for one that is not here."""
        numbers = world.max(np.where(cells < 0, -1, self._flow.mesh.origin.cells[cells]))
        found = nearest(self.mesh.C, self.old.mesh.C[numbers])[1]
        return places_in(self.new.piece.origin.cells, np.where(numbers < 0, -1, found))

    def _nearest_point(self, point: int) -> int:
        """One on the interface stays on it."""
        old, poly = self.old.mesh, self.mesh.poly
        candidates = labels(np.arange(len(poly.points)))
        for side in self._interface.sides:
            if point in self._flow.mesh.global_boundary.original_points(side.points):
                candidates = poly.patch_points(poly.patch(side.patch.name))
        return int(candidates[nearest(poly.points[candidates], old.points[[point]])[1][0]])


def _entries(field: Field, patch: GridPatch) -> dict[str, Any]:
    return {"type": patch.type} if patch.type in CONSTRAINTS else field.condition(patch).entries()
