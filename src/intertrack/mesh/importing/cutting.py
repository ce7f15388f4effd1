"""Cutting a mesh along an inner surface, so that each side has its own faces and points."""

import numpy as np

from intertrack.core.arrays import Flags, Labels, labels
from intertrack.core.errors import InputError, unknown_choice
from intertrack.mesh.importing.connection import Connected
from intertrack.mesh.quads import flipped


def cut_along(
    mesh: Connected,
    surfaces: dict[str, Labels],
    interface: str,
    zones: dict[str, Labels],
    shadow_zone: str | None,
) -> tuple[Connected, dict[str, Labels]]:
    """The cut mesh, and its surfaces with `interface` and `<interface>Shadow` in front.

    The faces of the interface become two boundary patches, in matching order and with opposite
    normals. The shadow patch bounds `shadow_zone`, or else the side with the smaller volume.
    """
    if interface not in surfaces:
        raise unknown_choice("surface", interface, surfaces)
    if f"{interface}Shadow" in surfaces:
        raise InputError(f"there is already a surface called '{interface}Shadow'")
    cut = surfaces[interface]
    if (mesh.neighbour[cut] < 0).any():
        raise InputError(f"the interface '{interface}' must have cells on both sides")
    if shadow_zone is None:
        shadow = _smaller_side(mesh, cut)
    elif shadow_zone in zones:
        shadow = np.isin(np.arange(len(mesh.volumes)), zones[shadow_zone])
    else:
        raise unknown_choice("cell zone", shadow_zone, zones)
    crossing = (mesh.neighbour >= 0) & (shadow[mesh.owner] != shadow[mesh.neighbour])
    if not np.array_equal(np.flatnonzero(crossing), cut):
        what = "two regions" if shadow_zone is None else f"'{shadow_zone}' from the rest"
        raise InputError(f"the interface '{interface}' does not separate {what}")
    twins = labels(len(mesh.quads) + np.arange(len(cut)))
    return _separated(mesh, cut, shadow), {interface: cut, f"{interface}Shadow": twins} | surfaces


def _smaller_side(mesh: Connected, cut: Labels) -> Flags:
    """The cells on the side of the cut that has the smaller volume."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    owner, neighbour, volumes = mesh.owner, mesh.neighbour, mesh.volumes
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


def _separated(mesh: Connected, cut: Labels, shadow: Flags) -> Connected:
    """Make the faces `cut` into boundary faces, and append reversed copies for the shadow side.

    The points of the cut are duplicated too, and every face of a shadow cell uses the duplicates.
    """
    quads, owner, neighbour = mesh.quads.copy(), mesh.owner.copy(), mesh.neighbour.copy()
    wrong = cut[shadow[owner[cut]]]
    quads[wrong] = flipped(quads[wrong])
    owner[wrong], neighbour[wrong] = neighbour[wrong], owner[wrong]
    quads, owner = np.vstack([quads, flipped(quads[cut])]), np.append(owner, neighbour[cut])
    neighbour[cut] = -1
    shared, twins = np.unique(quads[cut]), np.arange(len(mesh.points), dtype=np.int32)
    twins[shared] = len(mesh.points) + np.arange(len(shared))
    quads[shadow[owner]] = twins[quads[shadow[owner]]]
    points = np.vstack([mesh.points, mesh.points[shared]])
    return Connected(points, quads, owner, np.append(neighbour, neighbour[cut]), mesh.volumes)
