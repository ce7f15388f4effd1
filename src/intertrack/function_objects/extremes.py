"""The least and greatest values of fields."""

import numpy as np

from intertrack.core.arrays import Floats, columns, mag
from intertrack.function_objects.function_object import FUNCTION_OBJECTS, FunctionObject
from intertrack.results.table import component_names


@FUNCTION_OBJECTS.register("fieldMinMax")
class FieldMinMax(FunctionObject):
    """The extremes over cells and boundary faces, by magnitude or component, and where they are."""

    def read(self) -> None:
        self._mode = self.settings.choice("mode", ("magnitude", "component"), "magnitude")
        self._locations = self.settings.switch("location", True)
        self._names = self.fields.selected(self.settings, "vol", "area")

    def write(self) -> None:
        row: dict[str, float] = {}
        for name in self._names:
            field = self.fields[name]
            grid, own = field.grid, slice(field.grid.n_slots - field.grid.n_shared)
            places = np.concatenate([grid.C, grid.Cf[grid.n_internal :]])
            for label, values in self._scalars(name, field.data[own]).items():
                for word, slot, best in (
                    ("min", values.argmin(), min),
                    ("max", values.argmax(), max),
                ):
                    column = f"{word}({label})"
                    row[column], *place = best(grid.world.collect((values[slot], *places[slot])))
                    if self._locations:
                        row.update(zip((f"{column}_at_{axis}" for axis in "xyz"), place))
        self.record("fieldMinMax.dat", row)

    def _scalars(self, name: str, data: Floats) -> dict[str, Floats]:
        if data.ndim > 1 and self._mode == "magnitude":
            return {f"mag({name})": mag(data)}
        return dict(zip(component_names(name, data), columns(data).T))
