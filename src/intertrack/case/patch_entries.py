"""Which entry of a field's `boundaryField` belongs to a patch."""

from collections.abc import Iterable

from intertrack.core.errors import InputError
from intertrack.io import Dictionary
from intertrack.mesh.grid import CONSTRAINTS, GridPatch
from intertrack.mesh.poly_mesh import Patch


def named_entry(boundary: Dictionary, patch: Patch | GridPatch) -> Dictionary | None:
    """The entry under the patch's name, else one of its groups, else its type unless `patch`."""
    names = (patch.name, *patch.groups, *[patch.type] * (patch.type != "patch"))
    return next((boundary.subdict(name) for name in names if boundary.has_exact(name)), None)


def patch_entry(boundary: Dictionary, patch: Patch | GridPatch) -> Dictionary | None:
    """The named entry, else that of a pattern. A constraint patch needs neither."""
    if (entry := named_entry(boundary, patch)) is not None:
        return entry
    entry = boundary.subdict(patch.name) if patch.name in boundary else None
    if patch.type in CONSTRAINTS and (entry is None or entry.word("type", "") != patch.type):
        entry = boundary.child(patch.name)
        entry.set("type", patch.type)
    return entry


def no_entry(boundary: Dictionary, patch: Patch | GridPatch) -> InputError:
    listed = ", ".join(boundary) or "nothing"
    return boundary.error(
        patch.name, f"boundaryField has no entry for the patch '{patch.name}'; it has {listed}"
    )


def plain_entries(patches: Iterable[Patch | GridPatch]) -> dict[str, dict[str, str]]:
    """A boundaryField with zeroGradient wherever the mesh dictates no condition."""
    return {p.name: {"type": p.type if p.type in CONSTRAINTS else "zeroGradient"} for p in patches}
