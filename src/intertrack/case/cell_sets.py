"""The cells of a zone or of a stored set, as a setting names them."""

import numpy as np

from intertrack.case.case import LoadedCase
from intertrack.core.arrays import Labels, labels
from intertrack.core.errors import unknown_choice
from intertrack.io import Dictionary, String, patterns, read_array
from intertrack.mesh.fv_mesh import FvMesh


def zone_cells(mesh: FvMesh, settings: Dictionary, key: str) -> Labels:
    """Those of the cellZones that `key` names or matches. `all` is the whole mesh."""
    zones, found = mesh.poly.cell_zones, [labels([])]
    for word in settings.words(key):
        quoted = isinstance(word, String)
        names = [name for name in zones if name == word or quoted and patterns.matches(word, name)]
        if not names and word != "all":
            raise unknown_choice("cellZone", word, zones, settings.location(key))
        found += [zones[name] for name in names] or [labels(np.arange(mesh.n_cells))]
    return np.unique(np.concatenate(found))


def set_cells(case: LoadedCase, settings: Dictionary, key: str) -> Labels:
    """Those of the cellSet that `key` names. A new mesh inherits them as a zone."""
    zones, zone = case.mesh.poly.cell_zones, f"cellSet.{settings.word(key)}"
    if case.is_remeshed:
        if zone not in zones:
            raise settings.error(key, "this cellSet is of the first mesh, which has been replaced")
        return zones[zone]
    name = f"constant/polyMesh/sets/{settings.word(key)}"
    if "/" in settings.word(key) or not case.find(name):
        raise settings.error(key, f"the case has no {name}")
    cells = read_array(case.file(name), "label")
    if np.any((cells < 0) | (cells >= case.mesh.n_cells)):
        raise settings.error(key, f"{name} has cells outside the mesh; it is of another one")
    zones[zone] = np.unique(cells)
    return zones[zone]
