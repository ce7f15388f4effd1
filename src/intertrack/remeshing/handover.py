"""What a run takes along to a new mesh: its fields as files, and its state as for a restart."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from intertrack.case.state import Snapshot
from intertrack.core.arrays import Floats, Labels, labels, mag, sum_by
from intertrack.fields import Field
from intertrack.flow import Flow, Model
from intertrack.interface.wetting import Wetting
from intertrack.io import Dictionary, FieldValues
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

    def __init__(self, flow: Flow, transfer: Transfer, was_cut: bool) -> None:
        assert flow.interface is not None
        self._flow, self._interface, self._transfer = flow, flow.interface, transfer
        old, new, slab = transfer.old, transfer.new, transfer.old.slab
        self.mesh, self._was_cut = new.mesh, was_cut
        patch = self.mesh.poly.patch(self._interface.settings.patch.name)
        faces = labels(np.arange(patch.start, patch.start + patch.size))
        self.surface = EdgeTransfer(old, self._interface.surface.topology.face_labels, new, faces)

        moves = transfer.points(slab.in_plane(flow.mesh.points - flow.mesh.old_points))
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
        regions, parents = self.mesh.regions, flow.mesh.regions[transfer.sources]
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
            patches = {patch.name: self._entries(field, patch) for patch in field.grid.patches}
            values = FieldValues(self._values(field, 0))
            body = {
                "dimensions": field.dimensions,
                "internalField": values,
                "boundaryField": patches,
            }
            files[field.domain.file(field.name)] = Dictionary.of(body)
        return files

    def state(self) -> Snapshot:
        """A value may be a function of its new owner, if only that knows its shape."""
        mesh, old = self.mesh, self._flow.mesh
        given: Snapshot = {
            "mesh.points": mesh.points,
            "mesh.swept": swept_volumes(mesh.poly.faces, self._before, mesh.points)[
                mesh.poly_faces
            ],
            "remeshing.old_points": self._before,
            "interface.volumes": self._amounts(self._interface.volumes),
            "controlPoints.excess": 0 * self._sizes["area"][0],
            "controlPoints.heights": self.surface(self._interface.control_points.heights),
        }
        for kind, (_, before) in self._sizes.items():
            given[f"{kind}.old_V"] = before
            if self._was_cut:  # the parts have no past of their own
                given[f"{kind}.steps"] = 0
        state = {}
        for key, (owner, attribute) in self._flow.time.state.tracked.items():
            value = getattr(owner, attribute)
            if key in given:
                state[key] = given[key]
            elif key.startswith("pointHistory."):
                state[key] = self._nearest_point(value)
            elif key.startswith("probes."):
                state[key] = np.where(value < 0, value, nearest(mesh.C, old.C[value])[1])
            elif not key.startswith(_AFRESH) and attribute != "rule":
                state[key] = self._carried(key, owner, attribute, value)
        return state

    def conserve(self, field: Field, values: Floats, level: int) -> Floats:
        """With the integrals of the old `field`: now for a `level` of 0, and a step ago for 1."""
        kind, grid = field.domain.kind, field.grid
        level *= not self._was_cut
        old = ((grid.V, field.data), (field.domain.old_V, field.old))[level]
        totals = sum_by(grid.regions, old[0] * old[1][: grid.n_cells], grid.n_cells)
        return conserving(values, self._sizes[kind][level], self._groups[kind], totals)

    def _values(self, field: Field, level: int) -> Floats:
        data = (field.data, field.old)[level]
        on_surface = field.domain.kind == "area"
        values = (
            self.surface(data[: field.grid.n_cells]) if on_surface else self._transfer.cells(data)
        )
        return (
            values
            if data.ndim > 1 or field is self._flow.p
            else self.conserve(field, values, level)
        )

    def _entries(self, field: Field, patch: GridPatch) -> dict[str, Any]:
        if patch.type in CONSTRAINTS:
            return {"type": patch.type}
        entries = field.condition(patch).entries()
        for key, entry in entries.items() if field.domain.kind == "vol" else ():
            tokens = entry.tokens() if isinstance(entry, FieldValues) else entry
            if isinstance(tokens, tuple) and tokens[:1] == ("nonuniform",) and patch.size:
                along = self._transfer.along(patch.name)
                entries[key] = FieldValues(along(np.array(tokens[-1], float)))
        return entries

    def _carried(self, key: str, owner: object, attribute: str, value: Any) -> Any:
        if isinstance(owner, Field) and attribute == "old":
            values = self._values(owner, 1)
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
        if len(value) == surface.n_cells:
            return self.surface(value)
        if len(value) == surface.n_slots:
            return lambda new: new.interface.surface.in_slots(
                self.surface(value[: surface.n_cells])
            )
        if len(value) == mesh.n_cells:
            return self._transfer.cells(mesh.in_slots(value))
        if len(value) == mesh.n_slots:
            return self._transfer.slots(value)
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
        regions = [self._flow.mesh.regions[bubble.cells][0] for bubble in old.bubbles]
        parents = [regions.index(self._groups["vol"][bubble.cells][0]) for bubble in new.bubbles]
        volumes = np.array([self.mesh.V @ bubble.cells for bubble in new.bubbles])
        shares = volumes / np.bincount(parents, volumes)[parents]
        rows = getattr(old, attribute)[parents]
        return rows if attribute == "_first_heads" else (shares * rows.T).T

    def _nearest_point(self, point: int) -> int:
        """One on the interface stays on it."""
        old, poly = self._flow.mesh, self.mesh.poly
        candidates = labels(np.arange(len(poly.points)))
        for side in self._interface.sides:
            if point in side.points:
                candidates = poly.patch_points(poly.patch(side.patch.name))
        return int(candidates[nearest(poly.points[candidates], old.points[[point]])[1][0]])
