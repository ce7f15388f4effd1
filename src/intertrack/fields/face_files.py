"""Reading the file of a field on faces."""

from collections.abc import Collection

import numpy as np

from intertrack.core.arrays import Floats
from intertrack.fields.condition import patch_settings
from intertrack.io import Dictionary
from intertrack.mesh.grid import Grid, GridPatch


def read_face_values(
    file: Dictionary, grid: Grid, required: Collection[GridPatch] = (), shape: tuple[int, ...] = ()
) -> Floats:
    """A row for each face. A patch without a `value` has zeros, unless it is `required`."""
    data, boundary = np.zeros((grid.n_faces, *shape)), file.subdict("boundaryField")
    data[: grid.n_internal] = file.field("internalField", grid.n_internal, shape)
    for patch in (patch for patch in grid.patches if patch.size):
        entry = boundary.optional_subdict(patch.name) or patch_settings(boundary, patch)
        if "value" in entry or patch in required:
            data[patch.faces] = entry.field("value", patch.size, shape)
    return data
