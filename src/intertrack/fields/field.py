"""A cell field that is solved for: it has boundary conditions and earlier time levels."""

from collections.abc import Callable, Hashable, Mapping
from functools import partial
from typing import Any, TypeVar

import numpy as np

from intertrack.core import door
from intertrack.core.arrays import Floats, Labels, columns, labels, width
from intertrack.core.dimensions import Dimensions
from intertrack.core.kernel import kernel
from intertrack.core.problems import gather
from intertrack.core.ranks.distribution import Halo
from intertrack.core.threads.rows import copied
from intertrack.fields.condition import (
    SCALAR,
    BoundaryCondition,
    ConditionFactory,
    condition_factory,
    patch_settings,
)
from intertrack.fields.domain import Domain
from intertrack.fields.quantities import CellField
from intertrack.fields.rules import RuledField
from intertrack.io import Dictionary
from intertrack.mesh.grid import CONSTRAINTS, GridPatch

T = TypeVar("T")
Overrides = Mapping[str, ConditionFactory]


class Field(RuledField):
    """An unknown ψ: cell values, boundary conditions and two earlier time levels.

    `data`, `old` and `older` have a row for each slot (the cells, then the boundary faces), in the
    shape (slots,) or (slots, 3). Each patch's condition writes its linear rule into the arrays of
    `RuledField`, and `correct_boundary` evaluates all the rules to fill the boundary slots.

    Gradients and other derived arrays are cached. After changing `values`, call `correct_boundary`,
    which also empties that cache.
    """

    def __init__(
        self,
        domain: Domain,
        name: str,
        dimensions: Dimensions,
        values: Floats,
        boundary: Dictionary | None = None,
        overrides: Overrides | None = None,
        reference_level: Floats | float = 0.0,
    ) -> None:
        """`boundary` is a boundaryField (default: zeroGradient), except where `overrides` rules."""
        grid = domain.grid
        data = CellField.from_cells(domain, name, dimensions, values + reference_level).data
        super().__init__(domain, name, dimensions, data, reference_level)
        self.skew_boundary = False
        """Whether boundary values and gradients are corrected for non-orthogonal cells."""
        self.components = self._components_in_play()
        self._derived: dict[Hashable, Any] = {}
        self._grid_version = grid.version
        self.conditions = gather(
            partial(self._condition, patch, boundary, overrides or {}) for patch in grid.patches
        )
        self.overridden = [c for c in self.conditions if c.patch.name in (overrides or {})]
        """The conditions whose rules a model sets."""
        coupled, far_cells = [labels([])], [labels([])]
        for condition in self.conditions:
            condition.update()
            if condition.far_cells is not None:
                coupled.append(np.arange(grid.n_boundary, dtype=np.int32)[condition.patch.boundary])
                far_cells.append(condition.far_cells)
        self.coupled = np.concatenate(coupled)
        """The boundary faces whose slots depend on a cell beyond them."""
        self.halo = Halo(grid.numbering, np.concatenate(far_cells))
        """Fetches those cells."""
        self.correct_boundary()
        self.old = self.older = self.data.copy()

    @classmethod
    def read(
        cls,
        domain: Domain,
        name: str,
        shape: tuple[int, ...] = SCALAR,
        dimensions: Dimensions | None = None,
        overrides: Overrides | None = None,
    ) -> "Field":
        """Read the field at the start time; from then on it is stepped, stored and written."""
        file = domain.read(door.plain_name(name, "field"), shape)
        found = file.dimensions()
        if dimensions is not None and found is not dimensions:
            raise file.error("dimensions", f"{name} must have dimensions {dimensions}, not {found}")
        values = file.field("internalField", domain.grid.n_cells, shape)
        level = file.field("referenceLevel", 1, shape)[0] if "referenceLevel" in file else 0.0
        field = cls(domain, name, found, values, file.subdict("boundaryField"), overrides, level)
        return field.keep_history().register()

    def keep_history(self) -> "Field":
        """Keep `old` and `older` as the values of the last two steps, across restarts too."""
        time, rows = self.domain.time, self.domain.rows
        time.state.track(self.name, self, "data", "old", rows=rows("slots"))
        time.state.needs_no_copy(f"{self.name}.old")
        time.state.track(self.name, self, "offset", rows=rows("boundary"))
        for condition in self.overridden:  # their rules come from a model, not from the file
            patch = condition.patch.name
            time.state.track(f"{self.name}.{patch}", condition, "rule", rows=rows("patch", patch))
        time.on_step.append(self._start_step)
        self.changed()
        return self

    def _start_step(self) -> None:
        self.older, self.old = self.old, copied(self.data)
        self.changed()

    def condition(self, patch: GridPatch) -> BoundaryCondition:
        return self.conditions[self.grid.patches.index(patch)]

    def update_conditions(self) -> None:
        """Bring the rules of the conditions that vary up to date."""
        for condition in self.conditions:
            if condition.varies:
                condition.update()

    def correct_boundary(self, update: bool = True) -> None:
        """Evaluate the boundary conditions from the present cell values."""
        if update:
            self.update_conditions()
        data, cells = columns(self.data), self.grid.boundary_cells
        self.beyond = self.halo.fetch(data)
        """The values of the cells beyond the `coupled` faces, at the latest evaluation."""
        own = cells, self.gain, self.constant, self.offset
        _evaluate(data, *own, self.coupled, self.far_gain, self.beyond, width(self.data))
        self.changed()

    def changed(self) -> None:
        """Forget what was derived from the values."""
        self._derived.clear()

    def derived(self, key: Hashable, compute: Callable[[], T]) -> T:
        """`compute()`, remembered until the values change or the grid moves."""
        if self._grid_version != self.grid.version:
            self._grid_version = self.grid.version
            self._derived.clear()
        if key not in self._derived:
            self._derived[key] = compute()
        return self._derived[key]

    def _components_in_play(self) -> list[int]:
        if self.data.ndim == 1:
            return [0]
        return [axis for axis in range(3) if axis not in self.grid.empty_axes]

    def _condition(
        self, patch: GridPatch, boundary: Dictionary | None, overrides: Overrides
    ) -> BoundaryCondition:
        if boundary is None:
            kind = patch.type if patch.type in CONSTRAINTS else "zeroGradient"
            settings = Dictionary.of({"type": kind})
        else:
            settings = patch_settings(boundary, patch)
        if patch.name in overrides:
            return overrides[patch.name](self, patch, settings)
        return condition_factory(settings)(self, patch, settings)

    def _patch_entries(self, patch: GridPatch) -> dict[str, Any]:
        return self.condition(patch).entries()


@kernel
def _evaluate(
    data: Floats,
    cells: Labels,
    gain: Floats,
    constant: Floats,
    offset: Floats,
    coupled: Labels,
    far_gain: Floats,
    beyond: Floats,
    components: tuple[int, ...],
) -> None:
    """Fill the boundary slots: gain · (ψ_cell + offset) + far_gain · ψ_beyond + constant."""
    first_slot = len(data) - len(cells)
    for face in range(len(cells)):
        for i in range(len(components)):
            value = constant[face, i]
            for j in range(len(components)):
                value += gain[face, i, j] * (data[cells[face], j] + offset[face, j])
            data[first_slot + face, i] = value
    for k in range(len(coupled)):
        for i in range(len(components)):
            for j in range(len(components)):
                data[first_slot + coupled[k], i] += far_gain[coupled[k], i, j] * beyond[k, j]
