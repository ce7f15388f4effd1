"""Which cells a setting means when it names a fluid."""

from collections.abc import Mapping

import numpy as np

from intertrack.core.arrays import Flags
from intertrack.core.errors import Location, unknown_choice
from intertrack.core.ranks.communicator import world
from intertrack.mesh.fv_mesh import FvMesh


class Fluids:
    """A fluid goes by the name of its phase, or by that of any patch that bounds it."""

    def __init__(self, mesh: FvMesh, phases: Mapping[str, Flags]) -> None:
        self._mesh, self._phases = mesh, phases

    def cells(self, name: str, location: Location) -> Flags:
        if name in self._phases:
            return self._phases[name]
        mesh = self._mesh
        patches = [patch.name for patch in mesh.patches if patch.type != "processor"]
        if name not in patches:
            raise unknown_choice("phase or patch", name, [*self._phases, *patches], location)
        regions = world.concatenate(np.unique(mesh.regions[mesh.patch(name).cells]))
        return np.isin(mesh.regions, regions)
