"""Which cells belong to which fluid, and which fluid is the bubble or drop."""

import numpy as np

from intertrack.core.arrays import Flags, Floats, Index
from intertrack.core.ranks.communicator import world
from intertrack.interface import Interface
from intertrack.interface.void import Void
from intertrack.mesh.fv_mesh import FvMesh
from intertrack.mesh.grid import MIRRORS


class Phases:
    """`of_cells` is 0 in the first fluid and 1 in the second. Each is a region of the mesh."""

    def __init__(self, mesh: FvMesh, interface: Interface | None) -> None:
        self._mesh = mesh
        sides = interface.sides if interface else []
        second = np.isin(mesh.regions, sides[1].regions if sides[1:] else [])
        self.of_cells = second.astype(int)
        self._second = 1.0 * second
        self._counts = np.maximum(world.sum(np.bincount(self.of_cells, minlength=2)), 1)
        self.outer = _outer_faces(mesh)
        self.inner = self._inner_fluid(interface) if interface and sides[1:] else 0
        """The number of the enclosed fluid."""
        self.enclosed: Flags = self.of_cells == self.inner
        self.void = Void.within(interface) if interface and not sides[1:] else None
        """Bubbles in one fluid have no cells. Then they are what is measured and followed."""

    def means(self, values: Floats, cells: Index | slice = slice(None)) -> Floats:
        """For each of these cells, the mean of `values` over the cells of its fluid."""
        whole, second = world.sum(np.array([values.sum(), values @ self._second]))
        return (np.array([whole - second, second]) / self._counts)[self.of_cells[cells]]

    def volume(self) -> float:
        """Of the enclosed fluid, or the void, as far as the mesh goes."""
        return (
            self.void.measure()[0] if self.void else world.sum(float(self._mesh.V @ self.enclosed))
        )

    def centroid(self) -> Floats:
        """Of that."""
        if self.void:
            return self.void.measure()[1]
        V = self._mesh.V * self.enclosed
        return world.sum(V @ self._mesh.C) / world.sum(V.sum())

    def _inner_fluid(self, interface: Interface) -> int:
        """The one with less boundary; or else the one that is clearly convex; or else the first.

        Where a contact line moves, the boundary is taken as it was at first.
        """
        surface = interface.surface
        is_closed = sum(len(body.faces) for body in interface.rim.bodies) == surface.n_cells
        mesh = self._mesh if is_closed else interface.case.first_mesh()
        second = world.concatenate(mesh.regions[mesh.patch(interface.sides[1].patch.name).cells])
        fluids = np.isin(mesh.regions, second)[mesh.owner]
        exposure = world.sum(np.bincount(fluids, mesh.magSf * _outer_faces(mesh), 2))
        if not np.isclose(exposure[0], exposure[1], rtol=1e-3, atol=0):
            return int(np.argmin(exposure))
        mean = surface.integral(interface.kappa) / surface.overlap.sum(surface.V)
        return int(mean * surface.extent()[mesh.axes].max() < -0.5)


def _outer_faces(mesh: FvMesh) -> Flags:
    """The boundary faces that are not mirrors."""
    outer = np.zeros(mesh.n_faces, bool)
    for patch in mesh.patches:
        outer[patch.faces] = patch.type not in (*MIRRORS, "processor")
    return outer
