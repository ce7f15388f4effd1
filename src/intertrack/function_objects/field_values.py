"""Sums, means and integrals of fields over cells or over patches."""

import numpy as np

from intertrack.case.surface_files import matching_patches
from intertrack.core.arrays import Floats, Labels, columns, dot, labels
from intertrack.core.errors import unknown_choice, warn
from intertrack.core.ranks.communicator import world
from intertrack.function_objects.function_object import FUNCTION_OBJECTS, FunctionObject, supported
from intertrack.io import Dictionary
from intertrack.mesh.fv_mesh import FvMesh
from intertrack.mesh.surface_mesh import SurfaceMesh
from intertrack.results.table import component_names

_COMMON = ("sum", "sumMag", "average", "min", "max", "CoV", "weightedSum", "weightedAverage")
_IN_VOLUMES = (*_COMMON, "volAverage", "volIntegrate", "weightedVolAverage", "weightedVolIntegrate")
_ON_PATCHES = (
    *_COMMON,
    *("areaAverage", "areaIntegrate", "areaNormalAverage", "areaNormalIntegrate"),
    *("weightedAreaAverage", "weightedAreaIntegrate"),
    *("absWeightedSum", "absWeightedAverage", "absWeightedAreaAverage", "absWeightedAreaIntegrate"),
)
_LACKING = ("none", "sumDirection", "sumDirectionBalance", "uniformity", "minMag", "maxMag")


def faces_of_patches(mesh: FvMesh, settings: Dictionary, key: str) -> Labels:
    """The grid's faces on the patches that `key` names: one, a list, groups or patterns."""
    patches = matching_patches(mesh.poly, settings.words(key), settings.location(key))
    spans = [mesh.patch(patch.name).faces for patch in patches]
    if not world.sum(sum(span.stop - span.start for span in spans)):
        raise settings.error(key, f"'{key}' selects no faces, other than those of empty patches")
    return labels(np.concatenate([np.arange(span.start, span.stop) for span in spans]))


def reduce(operation: str, values: Floats, sizes: Floats, weights: Floats) -> Floats:
    """`values` has a row for each cell or face and a column for each component."""
    if operation == "min":
        return world.min(values.min(axis=0, initial=np.inf))
    if operation == "max":
        return world.max(values.max(axis=0, initial=-np.inf))
    words = operation.lower()
    if "vol" in words or "area" in words or operation == "CoV":
        weights = weights * sizes
    total = world.sum(weights @ (np.abs(values) if operation == "sumMag" else values))
    if "average" not in words and operation != "CoV":
        return total
    whole = world.sum(weights.sum())
    mean = total / whole if whole else total
    if operation != "CoV":
        return mean
    spread = np.sqrt(world.sum(weights @ (values - mean) ** 2) / whole)
    return np.divide(spread, mean, np.zeros_like(mean), where=mean != 0)


class FieldValue(FunctionObject):
    """Subclasses choose the cells or faces, and give values and sizes for them."""

    file: str

    def read_operation(self, operation: str, *kinds: str) -> None:
        settings, self._operation = self.settings, operation
        self._names = self.fields.selected(settings, *kinds)
        self._scale = settings.scalar("scaleFactor", 1.0)
        self._then = settings.choice("postOperation", ("none", "mag", "sqrt"), "none")
        self._weight = None
        if "weighted" in operation.lower():
            self._weight = settings.choice("weightField", self.fields.names(*kinds))
            if self.values(self._weight).ndim > 1:
                raise settings.error("weightField", "weightField must be a scalar field")
        elif settings.word("weightField", "none") != "none":
            message = f"weightField has no effect on '{operation}'; choose a weighted operation"
            warn(message, settings.location("weightField"))

    def values(self, name: str) -> Floats:
        raise NotImplementedError

    def sizes(self) -> Floats:
        raise NotImplementedError

    def operand(self, name: str) -> Floats:
        return self.values(name)

    def write(self) -> None:
        operation, sizes, row = self._operation, self.sizes(), {}
        weights = self.values(self._weight) if self._weight else np.ones(len(sizes))
        if operation.startswith("abs"):
            weights = np.abs(weights)
        for name in self._names:
            values = self.operand(name)
            result = self._scale * reduce(operation, columns(values), sizes, weights)
            if self._then != "none":
                result = np.abs(result) ** (0.5 if self._then == "sqrt" else 1)
            row.update(dict(zip(component_names(f"{operation}({name})", values), result)))
        self.record(self.file, row)


@FUNCTION_OBJECTS.register("volFieldValue")
class VolFieldValue(FieldValue):
    """One `operation` on fields over all cells, or over the cellZone `name`."""

    file = "volFieldValue.dat"

    def read(self) -> None:
        settings, zones = self.settings, self.case.mesh.poly.cell_zones
        self._cells: Labels | slice = slice(self.case.mesh.n_cells)
        region = settings.spelling("select", "regionType")
        default = "cellZone" if "cellZone" in settings else "all"
        if supported(settings, region, ("all", "cellZone"), ("cellSet",), default) == "cellZone":
            key = "cellZone" if "cellZone" in settings else "name"
            if settings.word(key) not in zones:
                raise unknown_choice("cellZone", settings.word(key), zones, settings.location(key))
            self._cells = zones[settings.word(key)]
        self.read_operation(supported(settings, "operation", _IN_VOLUMES, _LACKING), "vol")

    def values(self, name: str) -> Floats:
        return self.fields[name].data[self._cells]

    def sizes(self) -> Floats:
        return self.case.mesh.V[self._cells]


@FUNCTION_OBJECTS.register("surfaceFieldValue")
class SurfaceFieldValue(FieldValue):
    """One `operation` on fields over the patch `name`. On the interface, area fields work too."""

    file = "surfaceFieldValue.dat"

    def read(self) -> None:
        settings = self.settings
        region = settings.spelling("select", "regionType")
        lacking = ("faceZone", "sampledSurface", "functionObjectSurface", "surface")
        supported(settings, region, ("patch", "patches"), lacking, "patch")
        key = next((key for key in ("patch", "patches", "names") if key in settings), "name")
        self._faces = faces_of_patches(self.case.mesh, settings, key)
        operation = supported(settings, "operation", _ON_PATCHES, _LACKING)
        self.read_operation(operation, "vol", "surface", "area")
        for name in self._names:
            if self.values(name).shape[1:] != (3,) and "Normal" in operation:
                raise settings.error("fields", f"{operation} needs vector fields, unlike {name}")

    def values(self, name: str) -> Floats:
        mesh, field, faces = self.case.mesh, self.fields[name], self._faces
        if isinstance(field.grid, SurfaceMesh):
            on_surface = np.full(mesh.n_faces, -1)
            on_surface[field.grid.volume_faces.local] = field.grid.volume_faces.rows
            if (on_surface[faces] < 0).any():
                raise self.settings.error("fields", f"the area field {name} is not on this patch")
            return field.data[on_surface[faces]]
        if self.fields.kinds[name] == "surface":
            return field.data[faces]
        values = field.data[mesh.far[faces]]
        # The slots of a cyclic patch hold the cells beyond it, not the faces.
        own_share = mesh.weights[faces] * mesh.two_sided[faces]
        return values + (own_share * (field.data[mesh.owner[faces]] - values).T).T

    def operand(self, name: str) -> Floats:
        if "Normal" in self._operation:
            return dot(self.values(name), self.case.mesh.normals[self._faces])
        return self.values(name)

    def sizes(self) -> Floats:
        return self.case.mesh.magSf[self._faces]
