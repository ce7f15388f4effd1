"""Parts of the domain where no boundary sets the pressure: their level, and their mass balance."""

import numpy as np

from intertrack.core.arrays import Flags, Floats, Labels, labels, sum_by
from intertrack.core.errors import InputError
from intertrack.core.ranks.communicator import world
from intertrack.fields import Field
from intertrack.interface.sides import Side
from intertrack.io import Dictionary
from intertrack.mesh.fv_mesh import FvMesh
from intertrack.mesh.search import components, nearest_of_all_ranks


class PressureReference:
    """Cells that are joined by faces or by the interface, with p fixed nowhere around them.

    There the pressure equation is singular. It has a solution only if as much flows out as in,
    which `balance` sees to, and then any constant can be added: `set_level` picks the one that
    gives pRefValue in pRefCell.
    """

    def __init__(
        self, U: Field, inside: Flags, walls: Labels, sides: list[Side], settings: Dictionary
    ) -> None:
        mesh = self._mesh = U.domain.case.mesh
        self.inside, self._slots = inside, mesh.in_slots(inside)
        self._walls = walls
        self._interface_faces = sides[0].of_cells(inside) if sides else np.zeros(0, bool)
        adjustable = np.zeros(mesh.n_faces, bool)
        for condition in U.conditions:
            adjustable[condition.patch.faces] = not (condition.fixes_value or condition.impermeable)
        self._outlets = walls[adjustable[walls]]
        self._open = world.any(len(self._outlets))
        self.value = settings.scalar("pRefValue", 0.0)
        self.cell = labels(np.flatnonzero(mesh.origin.cells == _reference(mesh, inside, settings)))
        """The reference cell on the rank that has it; empty on the others."""

    def balance(self, phi: Floats, expansion: Floats | None) -> None:
        """Scale the outflow, where U is not prescribed, to match the inflow and the `expansion`."""
        surplus, through = world.sum([phi[self._walls].sum(), np.abs(phi[self._walls]).sum()])
        if expansion is not None:
            surplus -= (created := expansion[self._interface_faces].sum())
            if not self._open and abs(surplus) > 1e-6 * np.abs(expansion).sum():
                raise InputError(
                    f"what crosses the interface adds {created:.3g} m³/s of volume to a "
                    "closed domain; fix p on an outlet"
                )
        if self._open:
            left = phi[self._outlets] - surplus * self._shares(phi)
            # Where nothing is left, the sign of round-off must not switch an inletOutlet.
            phi[self._outlets] = left * (np.abs(left) > 1e-14 * abs(surplus))
        elif abs(surplus) > 1e-6 * through and abs(surplus) > 1e-6 * world.sum(np.abs(phi).sum()):
            raise InputError(
                f"the prescribed velocities give a net outflow of {surplus:.3g} m³/s from a closed "
                "domain; balance them, or fix p on an outlet"
            )

    def outlets(self, phi: Floats) -> Floats:
        """For each cell, its share of any surplus: the outlets', or else the reference cell's."""
        mesh = self._mesh
        if self._open:
            return sum_by(mesh.owner[self._outlets], self._shares(phi), mesh.n_cells)
        return sum_by(self.cell, np.ones(len(self.cell)), mesh.n_cells)

    def _shares(self, phi: Floats) -> Floats:
        weights = np.maximum(phi[self._outlets], 0) + 1e-30 * self._mesh.magSf[self._outlets]
        return weights / world.sum(weights.sum())

    def level(self, p: Floats) -> float:
        """The value in the reference cell."""
        return world.sum(float(p[self.cell].sum()))

    def set_level(self, p: Field) -> None:
        """Shift p so that the reference cell has the reference value."""
        p.data[self._slots] += self.value - self.level(p.data)


def _reference(mesh: FvMesh, inside: Flags, settings: Dictionary) -> int:
    """The cell that the settings name if it is inside, else the first, in the undecomposed mesh."""
    cell, numbers, total = settings.label("pRefCell", 0), mesh.origin.cells, mesh.numbering.total
    if not 0 <= cell < total:
        raise settings.error("pRefCell", f"pRefCell must be from 0 to {total - 1}")
    if "pRefPoint" in settings and "pRefCell" not in settings:
        cell = nearest_of_all_ranks(mesh.C, numbers, settings.vector("pRefPoint"))
    if world.any(inside[numbers == cell].any()):
        return cell
    return world.min(int(numbers[inside].min(initial=total)))


def find_references(
    U: Field, driven: Flags, sides: list[Side], settings: Dictionary
) -> list[PressureReference]:
    """`driven` marks the faces whose flux the pressure drives."""
    grid = U.grid
    group, outer = grid.regions, ~grid.two_sided
    if len(sides) == 2:
        count = world.max(int(group.max())) + 1
        group = components(count, *(side.regions for side in sides))[group]
        outer[np.concatenate([side.faces for side in sides])] = False
    vented = world.concatenate(np.unique(group[grid.owner[outer & driven]]))
    return [
        PressureReference(
            U, group == i, labels(np.flatnonzero(outer & (group[grid.owner] == i))), sides, settings
        )
        for i in np.setdiff1d(np.arange(world.max(int(group.max())) + 1), vented)
    ]
