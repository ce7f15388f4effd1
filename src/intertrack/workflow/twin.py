"""Making the case on a wedge that a case in 3D starts from."""

from pathlib import Path

from intertrack.case import LoadedCase
from intertrack.case.twin import TWIN, twin_of
from intertrack.core import door
from intertrack.core.door.places import contents
from intertrack.io import Dictionary
from intertrack.io.editing import with_each_replaced
from intertrack.io.formatting import format_dictionary
from intertrack.io.source import read_text
from intertrack.workflow import initial_fields

_PARAMETERS, _CONTROLS = "system/parameters", "system/controlDict"


def update_twin(case: LoadedCase) -> Path | None:
    """Bring its inputs up to date with the case's. None if the case asks for no such twin."""
    if (twin := twin_of(case)) is None:
        return None
    settings = case.dictionary(_CONTROLS).subdict("revolve")
    if "source" in settings:
        return None
    if not case.find(_PARAMETERS):
        raise settings.error("parameters", f"there is no {_PARAMETERS} to put these in")
    fields = initial_fields.original_folder(case.path) or case.path / "0"
    folders = case.path / "system", case.path / "constant", fields
    files = (file for folder in folders for file in contents(folder) if file.is_file())
    inputs = {
        file.relative_to(case.path).as_posix(): file.read_bytes()
        for file in files
        if not {"polyMesh", "faMesh"} & {*file.relative_to(case.path).parts}
    }
    inputs[_CONTROLS] += b"\n#remove revolve\n"
    inputs[_PARAMETERS] = _with_parameters(case, settings.subdict("parameters")).encode()
    door.make_folder(twin / "system")  # which makes it a case, with a ledger of its own
    for name, content in inputs.items():
        if not ((twin / name).is_file() and (twin / name).read_bytes() == content):
            door.write(twin / name, content)
    stale = (
        f for folder in ("system", "constant") for f in (twin / folder).glob("*") if f.is_file()
    )
    door.remove(*(f for f in stale if f.relative_to(twin).as_posix() not in inputs))
    print(f"Solving the axisymmetric start in {case.path / TWIN}")
    return twin


def _with_parameters(case: LoadedCase, parameters: Dictionary) -> str:
    """In place, so that entries computed from them follow. New ones go at the end."""
    text = read_text(case.path / _PARAMETERS)
    for key, content, _ in parameters.entries():
        value = format_dictionary({key: content}).strip().removeprefix(key).strip(" ;")
        text = with_each_replaced(text, key, value) or f"{text}\n{key} {value};\n"
    return text
