"""How stiff each cell is. The mesh deforms most where the diffusivity is least.

A diffusivity is a function of the mesh and of the words that follow its name.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from intertrack.case.surface_files import matching_patches
from intertrack.core.arrays import Floats
from intertrack.core.errors import InputError, Location
from intertrack.core.ranks.communicator import world
from intertrack.core.registry import Registry
from intertrack.mesh.fv_mesh import FvMesh
from intertrack.mesh.search import nearest

Words = tuple[Any, ...]
DIFFUSIVITIES: Registry[Callable[[FvMesh, Words, Location], Floats]] = Registry(
    "motion diffusivity"
)


def cell_diffusivity(mesh: FvMesh, words: Words, location: Location) -> Floats:
    """The diffusivity that `words` select, in each cell."""
    name = str(words[0]) if words else ""
    return DIFFUSIVITIES.lookup(name, location)(mesh, words[1:], location)


@DIFFUSIVITIES.register("uniform")
def uniform(mesh: FvMesh, words: Words, location: Location) -> Floats:
    """The same everywhere."""
    return np.ones(mesh.n_cells)


@DIFFUSIVITIES.register("inverseVolume")
def inverse_volume(mesh: FvMesh, words: Words, location: Location) -> Floats:
    """Small cells are stiff."""
    return world.max(mesh.V.max()) / mesh.V


@DIFFUSIVITIES.register("inverseDistance", "inverseFaceDistance", "inversePointDistance")
def inverse_distance(mesh: FvMesh, words: Words, location: Location) -> Floats:
    """One over the distance to the listed patches."""
    if not words or not isinstance(words[0], list) or not words[0]:
        raise InputError(
            "expected a list of patches, as in inverseDistance (freeSurface)", location
        )
    patches = matching_patches(
        mesh.global_boundary.poly, [str(name) for name in words[0]], location
    )
    centres = np.concatenate([mesh.global_boundary.shapes(patch)[0] for patch in patches])
    if not len(centres):
        raise InputError("these patches have no faces to measure a distance from", location)
    return 1 / nearest(centres, mesh.C)[0]


@DIFFUSIVITIES.register("quadratic")
def quadratic(mesh: FvMesh, words: Words, location: Location) -> Floats:
    """The square of another diffusivity."""
    return cell_diffusivity(mesh, words, location) ** 2
