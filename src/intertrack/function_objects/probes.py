"""Fields at fixed points, through time."""

import numpy as np

from intertrack.case.state import Rows
from intertrack.core.arrays import Floats
from intertrack.function_objects.function_object import FUNCTION_OBJECTS, FunctionObject
from intertrack.function_objects.sampling import Sampler, interpolation_scheme, name_points_outside
from intertrack.io import Dictionary
from intertrack.mesh.locating import Locator
from intertrack.results.table import component_names, vector_text


def point_list(settings: Dictionary, key: str) -> Floats:
    """The entry `key` as an array of shape (n, 3)."""
    try:
        points = np.array(settings.items_of(key), dtype=float)
    except (TypeError, ValueError):
        points = np.zeros(0)
    if points.shape[1:] != (3,):
        raise settings.error(key, f"'{key}' must be a list of points, such as ((0 0 0) (1 0 0))")
    return points


@FUNCTION_OBJECTS.register("probes")
class Probes(FunctionObject):
    """A table for each field, with its values at `probeLocations`; NaN outside the mesh."""

    def read(self) -> None:
        settings, mesh = self.settings, self.case.mesh
        self._points = point_list(settings, "probeLocations")
        self._scheme = interpolation_scheme(settings, "cell")
        self._fixed = settings.switch("fixedLocations", True)
        self._locator = Locator(mesh)
        self.cells = self._locator.cells(self._points)
        if not self._fixed:  # the probes then move with their cells
            self._scheme = "cell"
            self.time.state.track(f"probes.{self.name}", self, "cells", rows=Rows("cell numbers"))
        place = settings.location("probeLocations")
        name_points_outside(mesh, self._points, self.cells, "the probe", place)
        self._sample, self._version = (
            Sampler(mesh, self._points, self.cells, self._scheme),
            mesh.version,
        )
        notes = [f"Probe {i} {vector_text(point)}" for i, point in enumerate(self._points)]
        self._files = {}
        for name in self.fields.selected(settings, "vol"):
            data = self.fields[name].data
            probes = (component_names(f"{name}_{i}", data) for i in range(len(self._points)))
            columns = ["Time", *(column for probe in probes for column in probe)]
            self._files[name] = self.table(self.folder / name, columns, notes)

    def write(self) -> None:
        mesh = self.case.mesh
        if self._fixed and self._version != mesh.version:
            self.cells, self._version = self._locator.cells(self._points), mesh.version
            self._sample = Sampler(mesh, self._points, self.cells, self._scheme)
        for name, table in self._files.items():
            table.add((self.time.value, *self._sample(self.fields[name].data).ravel()))
