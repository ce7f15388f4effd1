"""Parts of the domain where no boundary sets the pressure: their level, and their mass balance."""

import numpy as np

from intertrack.core.arrays import Flags, Floats, Labels, labels, sum_by
from intertrack.core.communicator import world
from intertrack.core.errors import InputError
from intertrack.fields import Field
from intertrack.interface.sides import Side
from intertrack.io import Dictionary
from intertrack.mesh.search import components, nearest


class Enclosure:
    """Cells that are joined by faces or by the interface, with p fixed nowhere around them."""

    def __init__(self, U: Field, inside: Flags, walls: Labels, settings: Dictionary) -> None:
        grid = self._grid = U.grid
        self.inside = inside
        self._walls = walls
        adjustable = np.zeros(grid.n_faces, bool)
        for condition in U.conditions:
            adjustable[condition.patch.faces] = not (condition.fixes_value or condition.impermeable)
        self._outlets = walls[adjustable[walls]]
        self.value = settings.scalar("pRefValue", 0.0)
        cell = settings.label("pRefCell", 0)
        if not 0 <= cell < grid.n_cells:
            raise settings.error("pRefCell", f"pRefCell must be from 0 to {grid.n_cells - 1}")
        if "pRefPoint" in settings and "pRefCell" not in settings:
            cell = int(nearest(grid.C, settings.vector("pRefPoint")[None])[1][0])
        self.cell = cell if inside[cell] else int(np.argmax(inside))

    def balance(self, phi: Floats) -> None:
        """Scale the outflow, where U is not prescribed, to match the inflow."""
        surplus = world.sum(phi[self._walls].sum())
        if len(self._outlets):
            phi[self._outlets] -= surplus * self._shares(phi)
        elif abs(surplus) > 1e-6 * world.sum(np.abs(phi).sum()):
            raise InputError(
                f"the prescribed velocities give a net outflow of {surplus:.3g} m³/s from a closed "
                "domain; balance them, or fix p on an outlet"
            )

    def outlets(self, phi: Floats) -> Floats:
        """For each cell, its share of any surplus: the outlets', or else the reference cell's."""
        grid = self._grid
        if len(self._outlets):
            return sum_by(grid.owner[self._outlets], self._shares(phi), grid.n_cells)
        return 1.0 * (np.arange(grid.n_cells) == self.cell)

    def _shares(self, phi: Floats) -> Floats:
        weights = np.maximum(phi[self._outlets], 0) + 1e-30 * self._grid.magSf[self._outlets]
        return weights / world.sum(weights.sum())

    def set_level(self, p: Field) -> None:
        """Shift p so that the reference cell has the reference value."""
        p.data[self.inside[self._grid.slot_cells]] += self.value - p.data[self.cell]


def find_enclosures(
    U: Field, driven: Flags, sides: list[Side], settings: Dictionary
) -> list[Enclosure]:
    """`driven` marks the faces whose flux the pressure drives."""
    grid = U.grid
    group, outer = grid.regions, ~grid.two_sided
    if len(sides) == 2:
        group = components(int(group.max()) + 1, *(group[side.cells] for side in sides))[group]
        outer[np.concatenate([side.faces for side in sides])] = False
    return [
        Enclosure(U, group == i, labels(np.flatnonzero(outer & (group[grid.owner] == i))), settings)
        for i in np.setdiff1d(group, group[grid.owner[outer & driven]])
    ]
