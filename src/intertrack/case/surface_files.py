"""The finite-area files of a case, in any of the three layouts that OpenFOAM has used."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from intertrack.case.case import LoadedCase
from intertrack.core.arrays import Labels, labels
from intertrack.core.errors import InputError, Location, unknown_choice
from intertrack.io import (
    Dictionary,
    Word,
    WriteOptions,
    exists,
    patterns,
    read_array,
    read_header,
    read_named_entries,
    write_array,
    write_named_entries,
)
from intertrack.mesh.grid import CONSTRAINTS
from intertrack.mesh.poly_mesh import Patch, PolyMesh
from intertrack.mesh.surface_mesh import SurfaceMesh
from intertrack.mesh.surface_topology import RimRule

DEFINITIONS = (
    "system/finite-area/faMeshDefinition",
    "system/faMeshDefinition",
    "constant/faMesh/faMeshDefinition",
)
_DERIVED = "made by decomposePar for OpenFOAM's tools; intertrack does not read it"


@dataclass(frozen=True)
class SurfaceLayout:
    """The sub-folder of `system`, `constant` and each time that holds finite-area files."""

    folder: str

    @classmethod
    def of(cls, case: LoadedCase) -> "SurfaceLayout":
        return cls("finite-area" if (case.path / "system" / "finite-area").is_dir() else "")

    def path(self, parent: str, name: str) -> str:
        return "/".join(part for part in (parent, self.folder, name) if part)


def matching_patches(poly: PolyMesh, names: list[str], location: Location) -> list[Patch]:
    """The patches that have one of these names or groups, or that match one as a pattern."""
    found: list[Patch] = []
    for name in names:
        pattern, own = Word.at(name, location), (p for p in poly.patches if p.type != "processor")
        matches = [
            p for p in own if name in (p.name, *p.groups) or patterns.matches(pattern, p.name)
        ]
        found += [patch for patch in matches or [poly.patch(name, location)] if patch not in found]
    return found


def has_surface(case: LoadedCase) -> bool:
    """Whether the case defines a surface or came with one."""
    stored = case.path / SurfaceLayout.of(case).path("constant", "faMesh")
    return bool(case.find(*DEFINITIONS)) or exists(stored / "faceLabels") and not is_derived(stored)


def is_derived(folder: Path) -> bool:
    """Whether a faMesh folder only repeats the tracked patch, as it was when it was written."""
    path = folder / "faceLabels"
    return exists(path) and read_header(path).word("note", "") == _DERIVED


def read_surface(case: LoadedCase, patch: Patch | None = None) -> SurfaceMesh:
    """The case's surface mesh: as defined, as stored, or else made of `patch`."""
    stored, whole = SurfaceLayout.of(case).path("constant", "faMesh"), case.mesh.global_boundary
    if case.find(*DEFINITIONS) or (patch is None and not has_surface(case)):
        return define_surface(case, case.dictionary(*DEFINITIONS))
    if patch is None or has_surface(case) and not case.is_remeshed:
        face_labels = read_array(case.path / stored / "faceLabels", "label")
        poly, face_labels = whole.poly, face_labels - whole.first_face
        if np.any((face_labels < len(poly.neighbour)) | (face_labels >= len(poly.faces))):
            raise InputError("faceLabels does not fit the mesh", Location(str(case.path / stored)))
        entries = read_named_entries(case.path / stored / "faBoundary")
        rules = [_stored_rule(name, entries.subdict(name)) for name in entries]
        return SurfaceMesh(case.mesh, face_labels, rules)
    return SurfaceMesh(case.mesh, _faces_of([whole.poly.patch(patch.name)]))


def define_surface(case: LoadedCase, definition: Dictionary) -> SurfaceMesh:
    """The surface mesh that a faMeshDefinition describes."""
    key, poly = "polyMeshPatches", case.mesh.global_boundary.poly
    patches = matching_patches(poly, definition.words(key), definition.location(key))
    if not sum(patch.size for patch in patches):
        raise definition.error(key, "these patches have no faces")
    boundary = definition.optional_subdict("boundary")
    rules = []
    for name in boundary:
        entry = boundary.subdict(name)
        neighbour = entry.word("neighbourPolyPatch")
        owner = entry.word("ownerPolyPatch") if "ownerPolyPatch" in entry else None
        rules.append(RimRule(name, _rim_type(entry), neighbour, owner, location=entry.location()))
    if "emptyPatch" in definition:
        empty = [patch.name for patch in poly.patches if patch.type == "empty"]
        rules += [RimRule(definition.word("emptyPatch"), "empty", name) for name in empty[:1]]
    if "defaultPatch" in definition:
        entry = definition.subdict("defaultPatch")
        rules.append(RimRule(entry.word("name", "undefined"), _rim_type(entry)))
    return SurfaceMesh(case.mesh, _faces_of(patches), rules)


def write_surface(
    case: LoadedCase, surface: SurfaceMesh, options: WriteOptions, note: str | None = None
) -> None:
    """Write faceLabels and faBoundary."""
    folder = case.path / SurfaceLayout.of(case).path("constant", "faMesh")
    write_array(folder / "faceLabels", "labelList", surface.topology.face_labels, options, note)
    write_named_entries(folder / "faBoundary", "faBoundaryMesh", rim_entries(surface))


def store_surface(case: LoadedCase, surface: SurfaceMesh, options: WriteOptions) -> None:
    """Bring constant/faMesh up to date, unless it is what the surface was read from."""
    if case.find(*DEFINITIONS):
        write_surface(case, surface, options)
    elif not has_surface(case):
        write_surface(case, surface, options, _DERIVED)


def rim_entries(surface: SurfaceMesh) -> dict[str, dict[str, Any]]:
    """The entries of faBoundary."""
    topology, entries = surface.topology, {}
    for rim in surface.rim:
        beyond = topology.patches_beyond(rim)
        entries[rim.name] = {
            "type": rim.type,
            "edgeLabels": rim.edges,
            "ngbPolyPatchIndex": beyond[0] if len(beyond) == 1 else -1,
        }
    return entries


def _faces_of(patches: list[Patch]) -> Labels:
    return labels(np.sort(np.concatenate([np.arange(p.start, p.start + p.size) for p in patches])))


def _rim_type(entry: Dictionary) -> str:
    kind, known = entry.word("type", "patch"), ("patch", "wall", *CONSTRAINTS)
    if kind not in known:
        raise unknown_choice("edge patch type", kind, known, entry.location("type"))
    return kind


def _stored_rule(name: str, entry: Dictionary) -> RimRule:
    edges = labels(entry.tokens("edgeLabels")[-1])
    return RimRule(name, _rim_type(entry), edges=edges, location=entry.location())
