"""The rank of each cell, as decomposeParDict asks."""

import math

import numpy as np

from intertrack.case.case import LoadedCase
from intertrack.case.surface_files import matching_patches
from intertrack.core.arrays import Floats, Labels, labels
from intertrack.core.errors import InputError, Location, warn
from intertrack.decomposition import partition
from intertrack.dialects.flow import interface_patches
from intertrack.io import Dictionary, read_array
from intertrack.io.values import describe, is_number
from intertrack.mesh.geometry import face_geometry, geometry
from intertrack.mesh.poly_mesh import PolyMesh
from intertrack.mesh.search import nearest

GEOMETRIC, GRAPH = ("simple", "hierarchical"), ("scotch", "metis", "kahip")
_ORDERS = ("xyz", "xzy", "yxz", "yzx", "zxy", "zyx")
_NO_SETTING = ("nothing", "'()'", "'0'", "'no'", "'false'", "'off'", "'none'")
_UNSUPPORTED = (
    *("preserveFaceZones", "preserveBaffles", "singleProcessorFaceSets"),
    *("weightField", "distributed"),
)


def choose_ranks(
    case: LoadedCase, mesh: PolyMesh, settings: Dictionary, count: int | None = None
) -> tuple[Labels, int]:
    """The rank of each cell, and the number of ranks. `count` overrides numberOfSubdomains."""
    _check_constraints(settings, mesh)
    overridden = count is not None and count != settings.label("numberOfSubdomains", None)
    method = "metis"
    if count is None or "method" in settings:
        method = settings.choice("method", (*GEOMETRIC, *GRAPH, "manual"))
    count = settings.label("numberOfSubdomains") if count is None else count
    place = None if overridden else settings.location("numberOfSubdomains")
    if not 1 <= count <= mesh.n_cells:
        raise InputError(
            f"{mesh.n_cells} cells can go to 1 to {mesh.n_cells} ranks, not {count}", place
        )
    key = f"{method}Coeffs" if f"{method}Coeffs" in settings else "coeffs"
    coeffs = settings.subdict(key) if method not in GRAPH else settings.optional_subdict(key)
    if overridden and not _suits(method, coeffs, count):
        print(f"The settings of method {method} are not for {count} ranks, so they are not used")
        method, coeffs = "metis", Dictionary()

    groups = partition.cyclic_groups(mesh)
    print(f"Decomposing {mesh.n_cells} cells for {count} ranks by method {method}")
    if method in GRAPH:
        print("The graph of the cells is partitioned with METIS, through pymetis")
        chosen = partition.by_graph(groups, _links(case, mesh), count, _shares(coeffs, count))
    elif method in GEOMETRIC:
        chosen = _by_position(mesh, method, coeffs, count)
    else:
        chosen = _from_file(case, mesh, coeffs, count)
    ranks = partition.kept_together(chosen, groups)
    if moved := np.count_nonzero(ranks != chosen):
        print(f"Moved {moved} cells to the rank of the cell beyond their cyclic face")
    if not (sizes := np.bincount(ranks, minlength=count)).all():
        raise InputError(
            f"rank {sizes.argmin()} would have no cells; use fewer ranks or another method", place
        )
    return ranks, count


def _suits(method: str, coeffs: Dictionary, count: int) -> bool:
    if method in GEOMETRIC:
        return math.prod(_divisions(coeffs)) == count
    return method in GRAPH and len(coeffs.items_of("processorWeights", [])) in (0, count)


def _check_constraints(settings: Dictionary, mesh: PolyMesh) -> None:
    """Cyclic pairs always stay together, and that is all that preservePatches asks for."""
    for key in _UNSUPPORTED:
        if key in settings and describe(settings.tokens(key)) not in _NO_SETTING:
            raise settings.error(key, f"'{key}' is not supported")
    if len(settings.optional_subdict("regions")):
        raise settings.error("regions", "'regions' is not supported: a case has one mesh")
    if "globalFaceZones" in settings:
        print("globalFaceZones is not needed: every rank holds the whole interface")
    lists = [(settings, "preservePatches")] * ("preservePatches" in settings)
    constraints = settings.optional_subdict("constraints")
    for entry in map(constraints.subdict, constraints):
        if entry.switch("enabled", True):
            entry.choice("type", ("preservePatches",))
            lists.append((entry, "patches"))
    for entry, key in lists:
        matching_patches(mesh, entry.words(key), entry.location(key))


def _divisions(coeffs: Dictionary) -> list[int]:
    n = coeffs.vector("n")
    if np.any((n < 1) | (n != np.floor(n))):
        raise coeffs.error("n", "'n' must be three whole numbers, each at least 1")
    return [int(each) for each in n]


def _by_position(mesh: PolyMesh, method: str, coeffs: Dictionary, count: int) -> Labels:
    _warn_of_others(coeffs, "n", "delta", "order")
    n, order = _divisions(coeffs), coeffs.choice("order", _ORDERS, "xyz")
    if math.prod(n) != count:
        raise coeffs.error(
            "n", f"'n' makes {math.prod(n)} parts, but numberOfSubdomains is {count}"
        )
    if not abs(delta := coeffs.scalar("delta", 0.001)) < 1:
        raise coeffs.error("delta", "'delta' must be a small angle, such as 0.001")
    centres = partition.tilted(geometry(mesh).C, delta)
    if method == "simple":
        return partition.by_slabs(centres, n)
    return partition.by_nested_slabs(centres, n, ["xyz".index(axis) for axis in order])


def _from_file(case: LoadedCase, mesh: PolyMesh, coeffs: Dictionary, count: int) -> Labels:
    path = case.path / "constant" / coeffs.word("dataFile")
    ranks = read_array(path, "label")
    if len(ranks) != mesh.n_cells or ranks.min() < 0 or ranks.max() >= count:
        message = f"expected a rank from 0 to {count - 1} for each of the {mesh.n_cells} cells"
        raise InputError(message, Location(str(path)))
    return ranks


def _shares(coeffs: Dictionary, count: int) -> Floats | None:
    _warn_of_others(coeffs, key := "processorWeights")
    if not (shares := coeffs.items_of(key, [])):
        return None
    if len(shares) != count or not all(is_number(s) and 0 < s < math.inf for s in shares):
        raise coeffs.error(key, f"'{key}' must be {count} positive numbers")
    return np.array(shares, float)


def _links(case: LoadedCase, mesh: PolyMesh) -> Labels:
    """The pairs of cells that share a face, or face each other across the interface."""
    links = [np.stack([mesh.owner[: len(mesh.neighbour)], mesh.neighbour])]
    patch, shadow = interface_patches(case, mesh)
    if patch and shadow and patch.size and shadow.size:
        ours, theirs = (
            face_geometry(mesh.faces.select(side.faces), mesh.points)[0] for side in (patch, shadow)
        )
        beyond = mesh.owner[shadow.faces][nearest(theirs, ours)[1]]
        links.append(np.stack([mesh.owner[patch.faces], beyond]))
    return labels(np.concatenate(links, axis=1))


def _warn_of_others(coeffs: Dictionary, *known: str) -> None:
    for key in coeffs:
        if key not in known:
            warn(f"'{key}' is not used; this method reads {', '.join(known)}", coeffs.location(key))
