"""The fields of a case by name: the solver's own during a run, or else those of a stored time."""

import contextlib
import io
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from pathlib import Path

from intertrack.case import Case
from intertrack.case.physics import DYNAMIC_MESH_FILE, EXTEND_FILE
from intertrack.case.surface_files import SurfaceLayout, read_surface
from intertrack.core.errors import InputError, Location, unknown_choice, warn
from intertrack.fields import CellField, Domain, FaceField
from intertrack.fields.quantities import Quantity
from intertrack.io import Dictionary, patterns
from intertrack.post.interface_fields import interface_fields
from intertrack.post.stored_fields import read_stored, stored_kinds


class Quantities:
    """A field's kind is `vol` (cells), `surface` (faces of cells) or `area` (a surface's faces)."""

    def __init__(self, case: Case, stored: bool = False) -> None:
        self.case, self.stored = case, stored
        self.kinds: dict[str, str] = {}
        self._getters: dict[str, Callable[[], Quantity]] = {}
        self._read: dict[str, Quantity] = {}
        self._add_files()
        for name, item in case.objects.items():
            if isinstance(item, CellField):
                self._add(name, item.domain.kind, partial(case.objects.__getitem__, name))
            elif isinstance(item, FaceField) and item.domain.kind == "vol":
                self._add(name, "surface", partial(case.objects.__getitem__, name))
        if "interface" in case.objects:
            for name, getter in interface_fields(case, stored).items():
                self._add(name, "area", getter)

    @classmethod
    def of(cls, case: Case) -> "Quantities":
        if "quantities" not in case.objects:
            case.objects["quantities"] = cls(case)
        return case.objects["quantities"]

    @classmethod
    def at(cls, path: Path, time: str) -> "Quantities":
        """A stored time. A tracked interface is rebuilt as for a restart, for its σ and shape."""
        case = Case(path, start=time)
        dynamic = case.optional_dictionary(DYNAMIC_MESH_FILE)
        if case.find(EXTEND_FILE) or dynamic.word("dynamicFvMesh", "") == "interfaceTrackingFvMesh":
            from intertrack.flow import Flow

            mesh = case.mesh
            try:
                with contextlib.redirect_stdout(io.StringIO()):
                    Flow(case)
            except InputError as error:
                warn(f"only the field files of time {time} are used, because {error}")
                case = Case(path, start=time)
                case.mesh = mesh
        case.objects["quantities"] = cls(case, stored=True)
        return case.objects["quantities"]

    def __getitem__(self, name: str) -> Quantity:
        return self.get(name)

    def get(self, name: str, location: Location | None = None) -> Quantity:
        if name not in self.kinds:
            raise unknown_choice("field", name, self.kinds, location)
        return self._getters[name]()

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
                warn(f"skipping an {unknown_choice('field', word, available)}", location)
            found += matches
        return list(dict.fromkeys(found))

    def selected(self, settings: Dictionary, *kinds: str, default: str | None = None) -> list[str]:
        """The fields that a function object's `fields` selects."""
        wanted = settings.words("fields", [default]) if default else settings.words("fields")
        return self.matching(wanted, kinds, settings.location("fields"))

    @cached_property
    def surface_domain(self) -> Domain:
        domains = (q.domain for q in self.case.objects.values() if isinstance(q, Quantity))
        live = next((domain for domain in domains if domain.kind == "area"), None)
        return live or Domain(self.case, read_surface(self.case))

    def _add(self, name: str, kind: str, getter: Callable[[], Quantity]) -> None:
        self.kinds[name], self._getters[name] = kind, getter

    def _add_files(self) -> None:
        case, time = self.case, self.case.time.start_name
        if not self.stored:
            # A given flow is the one field that holds throughout a run without being an object.
            if "phi" in case.objects and "U" not in case.objects and case.find(f"{time}/U"):
                self._add("U", "vol", partial(self._file, f"{time}/U", "vol"))
            return
        for folder in {time, f"{time}/{SurfaceLayout.of(case).folder}".rstrip("/")}:
            for name, kind in stored_kinds(case.path / folder, skip=case.objects).items():
                self._add(name, kind, partial(self._file, f"{folder}/{name}", kind))

    def _file(self, file: str, kind: str) -> Quantity:
        if file not in self._read:
            domain = self.surface_domain if kind == "area" else Domain.of(self.case)
            self._read[file] = read_stored(domain, file)
        return self._read[file]
