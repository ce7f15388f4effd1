"""Fields as they were written, whichever program and boundary conditions made them."""

from collections.abc import Container
from pathlib import Path

from intertrack.core.errors import InputError
from intertrack.fields import CellField, Domain, FaceField, Field
from intertrack.fields.basic_conditions import FixedValue, ZeroGradient
from intertrack.fields.condition import ConditionFactory, patch_settings
from intertrack.fields.face_files import read_face_values
from intertrack.fields.quantities import Quantity
from intertrack.io import read_header
from intertrack.mesh.grid import CONSTRAINTS
from intertrack.preprocessing.field_files import SHAPES

_CLASSES = {
    f"{kind}{rank}Field": (kind, shape)
    for kind in ("vol", "surface", "area")
    for rank, shape in SHAPES.items()
}
_SELF_CONTAINED = ("slip", "noSlip", "symmetry", "symmetryPlane", "fixedGradient", "mixed")


def stored_kinds(folder: Path, skip: Container[str] = ()) -> dict[str, str]:
    """The kind of each field in a time folder."""
    kinds = {}
    for file in folder.glob("[!.]*"):
        name = file.name.removesuffix(".gz")
        if file.is_file() and name not in skip and not name.endswith((".orig", ".org", "~", "_0")):
            try:
                class_name = read_header(file).word("class", "")
            except InputError:
                continue  # not every file in the folder is OpenFOAM's
            if class_name in _CLASSES:
                kinds[name] = _CLASSES[class_name][0]
    return kinds


def read_stored(domain: Domain, path: str) -> Quantity:
    """A patch has its stored value; without one, that of its condition or else of its cells."""
    file, grid, name = domain.case.dictionary(path), domain.grid, Path(path).name
    kind, shape = _CLASSES[file.header.choice("class", _CLASSES)]
    boundary, dimensions = file.subdict("boundaryField"), file.dimensions()
    if kind == "surface":
        return FaceField(domain, name, dimensions, read_face_values(file, grid, shape=shape))
    entries = {p: patch_settings(boundary, p) for p in grid.patches if p.type not in CONSTRAINTS}
    values = file.field("internalField", grid.n_cells, shape)
    if shape not in ((), (3,)):
        tensor = CellField.from_cells(domain, name, dimensions, values)
        for patch, entry in entries.items():
            if "value" in entry:
                tensor.on(patch)[:] = entry.field("value", patch.size, shape)
        return tensor
    overrides: dict[str, ConditionFactory] = {
        patch.name: FixedValue if "value" in entry else ZeroGradient
        for patch, entry in entries.items()
        if "value" in entry or entry.word("type") not in _SELF_CONTAINED
    }
    return Field(domain, name, dimensions, values, boundary, overrides)
