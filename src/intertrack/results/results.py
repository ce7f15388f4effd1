"""What there is to look at: a solver's own objects during a run, or those of a stored time."""

import re
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING

from intertrack.case import LoadedCase
from intertrack.case.surface_files import SurfaceLayout, read_surface
from intertrack.core.errors import Location, unknown_choice, warn
from intertrack.dialects.flow import interface_patches
from intertrack.fields import CellField, Domain
from intertrack.fields.quantities import Quantity
from intertrack.io import Dictionary, patterns
from intertrack.io.hints import note
from intertrack.results.interface_fields import interface_fields
from intertrack.results.stored_fields import read_stored, stored_kinds
from intertrack.results.table import RunTables, Table, TableOpener
from intertrack.sgs import SubGridScaleModel

if TYPE_CHECKING:  # solvers without a flow should not pay for importing one
    from intertrack.flow import Flow, ModelSet


class Results:
    """The fields by name, and the objects that a solver has to show.

    A field's kind is `vol` (cells), `surface` (faces of cells) or `area` (a surface's faces).
    """

    def __init__(
        self,
        case: LoadedCase,
        flow: "Flow | None" = None,
        models: "ModelSet | None" = None,
        sgs: Sequence[SubGridScaleModel] = (),
        stored: bool = False,
        history: Callable[[], dict[str, float]] = dict,
    ) -> None:
        """With `stored`, the field files of the case's start time are among the results."""
        self.case, self.flow, self.models, self.stored = case, flow, models, stored
        self.interface = flow.interface if flow else None
        self.frame = flow.frame if flow else None
        sgs = [*sgs, *(own for model in (models.models if models else ()) for own in model.sgs)]
        self.sgs = {model.field.name: model for model in sgs}
        """The layer model of each field that has one."""
        self.history = models.history if models else history
        """Gives the columns that the models report."""
        self.open_table: TableOpener = Table if stored else RunTables(case.path)
        self.kinds: dict[str, str] = {}
        self._getters: dict[str, Callable[[], Quantity]] = {}
        self._read: dict[str, Quantity] = {}
        self._add_files()
        for name, field in case.fields.of_kind(Quantity).items():
            if isinstance(field, CellField):
                self._add(name, field.domain.kind, partial(_itself, field))
            elif field.domain.kind == "vol":
                self._add(name, "surface", partial(_itself, field))
        if flow is not None:
            for name, getter in interface_fields(flow, self.sgs.get("C"), stored).items():
                self._add(name, "area", getter)

    def add(self, field: CellField) -> None:
        """Offer a field that a function object has made."""
        self._add(field.name, field.domain.kind, partial(_itself, field))

    def __getitem__(self, name: str) -> Quantity:
        return self.get(name)

    def get(self, name: str, location: Location | None = None) -> Quantity:
        if name not in self.kinds:
            raise unknown_choice("field", name, self.kinds, location)
        field = self._getters[name]()
        if isinstance(field, CellField) and field.grid.overlap.is_partial:
            values = field.grid.overlap.whole(field.values)
            return CellField.from_cells(field.domain.entire(), name, field.dimensions, values)
        return field

    def names(self, *kinds: str) -> list[str]:
        return sorted(name for name, kind in self.kinds.items() if kind in kinds)

    def matching(
        self, wanted: Sequence[str], kinds: Sequence[str], location: Location | None = None
    ) -> list[str]:
        """The fields that these names or patterns select. One that selects none is a warning."""
        available, found = self.names(*kinds), []
        for word in wanted:
            matches = [name for name in available if name == word or patterns.matches(word, name)]
            if not matches and word != ".*":
                if re.search(r"[|*]", word) and len(wanted) > 1 and location is not None:
                    note(f'no field matches "{word}"', location)  # cases list these just in case
                else:
                    warn(f"skipping an {unknown_choice('field', word, available)}", location)
            found += matches
        return list(dict.fromkeys(found))

    def selected(self, settings: Dictionary, *kinds: str, default: str | None = None) -> list[str]:
        """The fields that a function object's `fields` selects."""
        wanted = settings.words("fields", [default]) if default else settings.words("fields")
        return self.matching(wanted, kinds, settings.location("fields"))

    @property
    def surface_domain(self) -> Domain:
        """Of the whole surface."""
        return self._surface_domain.entire()

    @cached_property
    def _surface_domain(self) -> Domain:
        case = self.case
        domains = (field.domain for field in case.fields.of_kind(Quantity).values())
        live = next((domain for domain in domains if domain.kind == "area"), None)
        return live or Domain(case, read_surface(case, interface_patches(case, case.mesh.poly)[0]))

    def _add(self, name: str, kind: str, getter: Callable[[], Quantity]) -> None:
        self.kinds[name], self._getters[name] = kind, getter

    def _add_files(self) -> None:
        case, time = self.case, self.case.time.start_name
        if not self.stored:
            # A given flow is the one field that holds throughout a run without being an object.
            if "phi" in case.fields and "U" not in case.fields and case.find(f"{time}/U"):
                self._add("U", "vol", partial(self._file, f"{time}/U", "vol"))
            return
        for folder in {time, f"{time}/{SurfaceLayout.of(case).folder}".rstrip("/")}:
            for name, kind in stored_kinds(case.path / folder, skip=case.fields).items():
                self._add(name, kind, partial(self._file, f"{folder}/{name}", kind))

    def _file(self, file: str, kind: str) -> Quantity:
        if file not in self._read:
            domain = self.surface_domain if kind == "area" else Domain.of(self.case)
            self._read[file] = read_stored(domain, file)
        return self._read[file]


def _itself(field: Quantity) -> Quantity:
    return field
