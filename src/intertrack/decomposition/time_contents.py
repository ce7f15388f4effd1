"""Finding the fields in a time folder, with or without a FoamFile header."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from intertrack.decomposition.field_pieces import FIELD_CLASS, SHAPES, value_shape
from intertrack.io import Dictionary, read_dictionary, read_header
from intertrack.io.source import load

AREA_FOLDER = "finite-area"
_KINDS = {"Cs": "area", "Us": "area", "contactAngle": "area", "phis": "edge"}
_KINDS |= {"phi": "surface", "meshPhi": "surface"}
_COPIES = (".orig", ".org", ".bak", ".old", ".template", "~")


class StoredField(NamedTuple):
    name: str
    """The path within the time folder."""
    class_name: str
    body: Dictionary


def file_names(folder: Path) -> list[str]:
    """The files of a time folder that may be fields."""
    files = (f for pattern in ("[!.]*", f"{AREA_FOLDER}/[!.]*") for f in folder.glob(pattern))
    names = {f.relative_to(folder).as_posix().removesuffix(".gz") for f in files if f.is_file()}
    return sorted(name for name in names if not name.endswith(_COPIES))


def stored_fields(folder: Path, names: list[str], case: Path) -> Iterator[StoredField]:
    """Those of the files `names` that are fields, and not notes or parts for #include."""
    for name in names:
        text = load(folder / name)
        if "boundaryField" not in text and "FoamFile" not in text:
            continue
        class_name = read_header(folder / name).word("class", "")
        if FIELD_CLASS.fullmatch(class_name):
            yield StoredField(name, class_name, read_dictionary(folder / name, case))
        elif "boundaryField" in text and "internalField" in text:
            body = read_dictionary(folder / name, case)
            if "internalField" in body:
                yield StoredField(name, _likely_class(name, body), body)


def _likely_class(name: str, body: Dictionary) -> str:
    folder, _, name = name.rpartition("/")
    kind = _KINDS.get(name, "area" if folder else "point" if name.startswith("point") else "vol")
    shape = value_shape(body, "internalField")
    return f"{kind}{next((rank for rank in SHAPES if SHAPES[rank] == shape), 'Vector')}Field"
