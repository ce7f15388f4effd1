"""Turns the elements that meshio reads into a PolyMesh, and cuts it along an interface."""

import contextlib
import io
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from intertrack.core.arrays import Flags, Floats, Labels, dot, labels
from intertrack.core.errors import InputError, Location, unknown_choice, warn
from intertrack.mesh.files import new_patch, spelt_point
from intertrack.mesh.poly_mesh import Faces, PolyMesh

PATCH_TYPES = ("patch", "wall", "empty", "wedge", "symmetry", "symmetryPlane")

# Faces are rows of four points here. A triangle repeats its last point.
_CELL_FACES = {
    "tetra": [(0, 2, 1, 1), (0, 1, 3, 3), (1, 2, 3, 3), (2, 0, 3, 3)],
    "pyramid": [(0, 3, 2, 1), (0, 1, 4, 4), (1, 2, 4, 4), (2, 3, 4, 4), (3, 0, 4, 4)],
    "wedge": [(0, 2, 1, 1), (3, 4, 5, 5), (0, 1, 4, 3), (1, 2, 5, 4), (2, 0, 3, 5)],
    "hexahedron": [
        *((0, 4, 7, 3), (1, 2, 6, 5), (0, 1, 5, 4)),
        *((3, 7, 6, 2), (0, 3, 2, 1), (4, 5, 6, 7)),
    ],
}
_SURFACE_ELEMENTS = {"triangle": [0, 1, 2, 2], "quad": [0, 1, 2, 3]}
_TAGS = ("gmsh:physical", "medit:ref", "su2:tag", "nastran:ref", "cell_tags", "CellEntityIds")


@dataclass
class Elements:
    """Blocks of cells by shape, named surfaces as rows of four points, and named sets of cells."""

    points: Floats
    cells: list[tuple[str, Labels]]
    surfaces: dict[str, Labels]
    zones: dict[str, Labels]


def read_elements(path: Path, file_format: str | None = None) -> Elements:
    """The contents of any file that meshio reads."""
    source, location = _read(path, file_format), Location(str(path))
    cells: list[tuple[str, Labels]] = []
    surfaces: dict[str, list[Labels]] = {}
    zones: dict[str, list[Labels]] = {}
    for number, block in enumerate(source.cells):
        shape = block.type.rstrip("0123456789")
        if shape in ("vertex", "line") or not len(block):
            continue
        if shape not in _CELL_FACES and shape not in _SURFACE_ELEMENTS:
            raise unknown_choice("element", shape, [*_CELL_FACES, *_SURFACE_ELEMENTS], location)
        if block.data.min() < 0 or block.data.max() >= len(source.points):
            raise InputError(f"a {shape} element has a node that does not exist", location)
        groups = _groups(source, number).items()
        if shape in _SURFACE_ELEMENTS:
            for name, members in groups:
                surfaces.setdefault(name, []).append(
                    block.data[members][:, _SURFACE_ELEMENTS[shape]]
                )
        else:
            for name, members in groups:
                zones.setdefault(name, []).append(members + sum(len(nodes) for _, nodes in cells))
            cells.append((shape, labels(block.data[:, : np.max(_CELL_FACES[shape]) + 1])))
    if any(block.type[-1].isdigit() for block in source.cells):
        warn("only the corners of higher-order elements are kept", location)
    if not cells:
        raise InputError(
            "there are no volume elements. Extrude a 2D mesh by one layer; in Gmsh, put the "
            "volumes in a Physical Volume",
            location,
        )
    points = np.array(source.points, dtype=float)
    if points.shape[1:] != (3,) or not np.isfinite(points).all():
        raise InputError("the nodes must have three finite coordinates", location)
    return _without_copies(Elements(points, cells, _joined(surfaces), _joined(zones)))


def _read(path: Path, file_format: str | None) -> Any:
    import meshio

    with path.open("rb") as stream:
        if file_format is None and stream.read(64).lstrip().startswith(b"$"):
            file_format = "gmsh"  # meshio would try Fluent's .msh first
    printed = io.StringIO()
    try:
        with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(printed):
            return meshio.read(path, file_format)
    except MemoryError:
        raise
    except (Exception, SystemExit) as error:  # its parsers fail in any number of ways
        reason = printed.getvalue() if isinstance(error, SystemExit) else repr(error)
        message = f"meshio cannot read this file: {' '.join(reason.split())}"
        if "Incompatible cell data 'gmsh:physical'" in reason:
            message += ". Save it from Gmsh without Mesh.SaveAll"
        raise InputError(message, Location(str(path))) from error


def _groups(source: Any, number: int) -> dict[str, Labels]:
    """The named members of one block of elements. A tag with no name becomes patch7 or zone7."""
    dimension = source.cells[number].dim
    groups = {
        name: labels(sets[number])
        for name, sets in source.cell_sets.items()
        if not name.startswith("gmsh:") and sets[number] is not None and len(sets[number])
    }
    key = next((key for key in _TAGS if key in source.cell_data), None)
    if key is not None and not groups:
        tags = source.cell_data[key][number].ravel()
        physical = source.field_data.items() if key == "gmsh:physical" else ()
        names = {value[0]: name for name, value in physical if value[1] == dimension}
        for tag in np.unique(tags[tags != 0]):
            name = names.get(tag, f"{'zone' if dimension == 3 else 'patch'}{abs(int(tag))}")
            groups[name] = labels(np.flatnonzero(tags == tag))
    return {_as_word(name): members for name, members in groups.items()}


def _as_word(name: str) -> str:
    word = "".join(c if c.isalnum() or c in "_-." else "_" for c in name)
    return word if word[:1].isalpha() else f"_{word}"


def _joined(groups: dict[str, list[Labels]]) -> dict[str, Labels]:
    return {name: labels(np.concatenate(parts)) for name, parts in groups.items()}


def _identities(rows: Labels) -> Labels:
    """For each row, the first row with the same set of points."""
    keys = np.sort(rows, axis=1)
    keys[:, 1:][keys[:, 1:] == keys[:, :-1]] = -1
    keys.sort(axis=1)
    order = np.lexsort(keys.T)
    starts = np.diff(keys[order], axis=0, prepend=-2).any(axis=1)
    first = np.empty(len(rows), np.int32)
    first[order] = order[starts][np.cumsum(starts) - 1]
    return first


def _without_copies(elements: Elements) -> Elements:
    """Gmsh's format 2 lists an element once for each group that it is in."""
    padded = [np.pad(n, ((0, 0), (0, 8 - n.shape[1])), "edge") for _, n in elements.cells]
    first = _identities(np.concatenate(padded))
    kept = first == np.arange(len(first))
    masks = np.split(kept, np.cumsum([len(nodes) for nodes in padded])[:-1])
    cells = [(shape, nodes[mask]) for (shape, nodes), mask in zip(elements.cells, masks)]
    numbers = labels(np.cumsum(kept) - 1)[first]
    zones = {name: np.unique(numbers[members]) for name, members in elements.zones.items()}
    return replace(elements, cells=cells, zones=zones)


def poly_mesh(
    elements: Elements,
    types: Mapping[str, str] | None = None,
    interface: str | None = None,
    shadow_zone: str | None = None,
) -> PolyMesh:
    """A mesh with a patch for each named surface, of the type given in `types`.

    The inner surface `interface` is cut into two patches with points of their own and faces in
    the same order. `<interface>Shadow` bounds `shadow_zone`, or else the smaller volume.
    """
    quads, owner, neighbour, volumes = _connect(elements)
    surfaces = _locate(elements, quads)
    points = elements.points
    if interface is not None:
        if interface not in surfaces:
            raise unknown_choice("surface", interface, surfaces)
        if f"{interface}Shadow" in surfaces:
            raise InputError(f"there is already a surface called '{interface}Shadow'")
        cut = surfaces[interface]
        if (neighbour[cut] < 0).any():
            raise InputError(f"the interface '{interface}' must have cells on both sides")
        if shadow_zone is None:
            shadow = _smaller_side(owner, neighbour, cut, volumes)
        elif shadow_zone in elements.zones:
            shadow = np.isin(np.arange(len(volumes)), elements.zones[shadow_zone])
        else:
            raise unknown_choice("cell zone", shadow_zone, elements.zones)
        crossing = np.flatnonzero((neighbour >= 0) & (shadow[owner] != shadow[neighbour]))
        if not np.array_equal(crossing, cut):
            what = "two regions" if shadow_zone is None else f"'{shadow_zone}' from the rest"
            raise InputError(f"the interface '{interface}' does not separate {what}")
        twins = labels(len(quads) + np.arange(len(cut)))
        surfaces = {interface: cut, f"{interface}Shadow": twins} | surfaces
        points, quads, owner, neighbour = _cut(points, quads, owner, neighbour, cut, shadow)

    inner = labels(np.flatnonzero(neighbour >= 0))
    order = [inner[np.lexsort((neighbour[inner], owner[inner]))]]
    members = _patch_faces(surfaces, neighbour < 0)
    for name, kind in (types or {}).items():
        if name not in members:
            raise unknown_choice("patch", name, members)
        if kind not in PATCH_TYPES:
            raise unknown_choice("patch type", kind, PATCH_TYPES)
    patches = []
    for name, faces in members.items():
        patch = new_patch(name, (types or {}).get(name, "patch"))
        patches.append(replace(patch, start=sum(map(len, order)), size=len(faces)))
        order.append(faces)
    final = np.concatenate(order)
    quads, corners = quads[final], _corners(quads[final])
    used, renumbered = np.unique(quads[corners], return_inverse=True)
    polygons = Faces(labels(np.append(0, np.cumsum(corners.sum(axis=1)))), labels(renumbered))
    zones = dict(elements.zones)
    return PolyMesh(points[used], polygons, owner[final], neighbour[order[0]], patches, zones)


def _corners(quads: Labels) -> Flags:
    return quads != np.roll(quads, -1, axis=1)


def _reversed(quads: Labels) -> Labels:
    return quads[..., [0, 3, 2, 1]]


def _connect(elements: Elements) -> tuple[Labels, Labels, Labels, Floats]:
    """Each face once with its owner and neighbour (−1 outside), and the volume of each cell."""
    parts, owners, sizes, start = [], [], [], 0
    for shape, nodes in elements.cells:
        faces = nodes[:, _CELL_FACES[shape]]
        volumes = np.zeros(len(nodes))
        for face in faces.swapaxes(0, 1):
            a, b, c, d = elements.points[face.T] - elements.points[nodes[:, 0]]
            volumes += dot(np.cross(c - a, d - b), a + b + c + d) / 24
        if not volumes.all():
            place = elements.points[nodes[volumes == 0][0]].mean(axis=0)
            raise InputError(f"the {shape} element at {spelt_point(place)} has no volume")
        # Formats disagree on the handedness of some shapes.
        faces[volumes < 0] = _reversed(faces[volumes < 0])
        parts.append(faces.reshape(-1, 4))
        owners.append(np.repeat(start + np.arange(len(nodes)), faces.shape[1]))
        sizes.append(np.abs(volumes))
        start += len(nodes)
    quads, cells = np.concatenate(parts), labels(np.concatenate(owners))
    has_area = _corners(quads).sum(axis=1) > 2
    quads, cells = quads[has_area], cells[has_area]
    first = _identities(quads)
    if (counts := np.bincount(first)).max() > 2:
        place = elements.points[quads[counts.argmax()]].mean(axis=0)
        raise InputError(f"{counts.max()} elements share the face at {spelt_point(place)}")
    own = first == np.arange(len(first))
    neighbour = np.full(len(first), -1, np.int32)
    neighbour[first[~own]] = cells[~own]
    return quads[own], cells[own], neighbour[own], np.concatenate(sizes)


def _locate(elements: Elements, quads: Labels) -> dict[str, Labels]:
    """The numbers of the faces in each named surface."""
    first = _identities(np.concatenate([quads, *elements.surfaces.values()]))
    surfaces, start = {}, len(quads)
    for name, rows in elements.surfaces.items():
        faces = first[start : start + len(rows)]
        if faces.max() >= len(quads):
            place = spelt_point(elements.points[rows[faces.argmax()]].mean(axis=0))
            raise InputError(f"the element of '{name}' at {place} is not a face of any cell")
        surfaces[name] = np.unique(faces)
        start += len(rows)
    return surfaces


def _smaller_side(owner: Labels, neighbour: Labels, cut: Labels, volumes: Floats) -> Flags:
    """The cells on the side of the cut that has the smaller volume."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    # Two copies of the mesh, crossed over at the cut: cells on one side stay connected, even
    # those of separate drops, and the other side connects to their copies instead.
    n, inner = len(volumes), np.flatnonzero(neighbour >= 0)
    a, b = owner[inner], neighbour[inner] + n * np.isin(inner, cut)
    links = (np.append(a, a + n), np.append(b, (b + n) % (2 * n)))
    graph = coo_array((np.ones(2 * len(a), bool), links), (2 * n, 2 * n))
    regions = connected_components(graph, directed=False)[1]
    first, second = (regions[:n] == regions[cells[cut[0]]] for cells in (owner, neighbour))
    sizes = volumes[first].sum(), volumes[second].sum()
    if not (first & second).any() and min(sizes) > 0.99 * max(sizes):
        raise InputError("both sides of the interface have the same volume; give -shadowZone")
    return first if sizes[0] < sizes[1] else second


def _cut(
    points: Floats, quads: Labels, owner: Labels, neighbour: Labels, cut: Labels, shadow: Flags
) -> tuple[Floats, Labels, Labels, Labels]:
    """Make the faces `cut` into boundary faces, and append their twins on the shadow side."""
    quads, owner, neighbour = quads.copy(), owner.copy(), neighbour.copy()
    wrong = cut[shadow[owner[cut]]]
    quads[wrong] = _reversed(quads[wrong])
    owner[wrong], neighbour[wrong] = neighbour[wrong], owner[wrong]
    quads, owner = np.vstack([quads, _reversed(quads[cut])]), np.append(owner, neighbour[cut])
    neighbour[cut] = -1
    shared, twins = np.unique(quads[cut]), np.arange(len(points), dtype=np.int32)
    twins[shared] = len(points) + np.arange(len(shared))
    quads[shadow[owner]] = twins[quads[shadow[owner]]]
    return np.vstack([points, points[shared]]), quads, owner, np.append(neighbour, neighbour[cut])


def _patch_faces(surfaces: dict[str, Labels], outer: Flags) -> dict[str, Labels]:
    """The boundary faces of each surface, and the rest as `defaultFaces`."""
    claims, patches = np.full(len(outer), -1), {}
    for number, (name, faces) in enumerate(surfaces.items()):
        if inside := np.count_nonzero(~outer[faces]):
            warn(f"{inside} faces of '{name}' stay internal; -interface would split them")
        faces = faces[outer[faces]]
        if (other := claims[faces].max(initial=-1)) >= 0:
            warn(f"faces of '{name}' are also in '{list(surfaces)[other]}', which keeps them")
            faces = faces[claims[faces] < 0]
        claims[faces] = number
        if len(faces):
            patches[name] = faces
    if len(rest := labels(np.flatnonzero(outer & (claims < 0)))):
        warn(f"{len(rest)} boundary faces are in no named surface; they go to 'defaultFaces'")
        patches["defaultFaces"] = np.append(patches.get("defaultFaces", rest[:0]), rest)
    return patches
