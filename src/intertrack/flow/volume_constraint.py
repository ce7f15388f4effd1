"""The volume of each bubble or drop, which is known more exactly than the solver finds it."""

from dataclasses import dataclass

import numpy as np

from intertrack.core.arrays import Flags, Floats, Labels, labels
from intertrack.core.ranks.communicator import world
from intertrack.flow.phases import Phases
from intertrack.interface import Interface
from intertrack.interface.sides import Side
from intertrack.mesh.fv_mesh import FvMesh


@dataclass(frozen=True)
class VolumeConstraint:
    """A connected body of the enclosed fluid that has no outlet, so that ∮ U·dS = 0 around it.

    The pressure solver meets this only to its tolerance, and the error would add up over a run.
    Taking it off the interface's motion keeps the volume to round-off.
    """

    interface: Interface
    side: Side
    """The body's side of the interface."""
    cells: Flags
    faces: Labels
    """Its faces on the surface mesh."""
    walls: Labels
    """Its other boundary faces, on this rank's volume mesh. Their fluxes are prescribed."""

    def error(self, sweep_rate: Floats, phi: Floats) -> float:
        """By how much, in m³/s along n, the faces' `sweep_rate` exceeds what the body allows."""
        interface = self.interface
        flux = sweep_rate + interface.crossing_speed(self.side) * interface.surface.V
        return interface.surface.overlap.sum(flux[self.faces]) + self.side.sign * world.sum(
            phi[self.walls].sum()
        )

    def spread(self, total: float) -> Floats:
        """`total`, shared among the body's faces by their areas."""
        areas = self.interface.surface.V[self.faces]
        return total * areas / self.interface.surface.overlap.sum(areas)


def find_constraints(
    mesh: FvMesh, interface: Interface | None, phases: Phases, driven: Flags
) -> list[VolumeConstraint]:
    """`driven` marks the faces whose flux the pressure drives."""
    if interface is None:
        return []
    side = interface.sides[phases.inner]
    walls = ~mesh.two_sided
    walls[side.faces] = False
    of_face = mesh.regions[mesh.owner]
    return [
        VolumeConstraint(
            interface,
            side,
            mesh.regions == region,
            labels(np.flatnonzero(side.regions == region)),
            labels(np.flatnonzero(walls & phases.outer & (of_face == region))),
        )
        for region in np.setdiff1d(side.regions, world.concatenate(of_face[walls & driven]))
    ]
