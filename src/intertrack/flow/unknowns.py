"""All unknowns of a step as one vector."""

import numpy as np

from intertrack.core.arrays import Floats, labels
from intertrack.core.communicator import world
from intertrack.flow.equations import FlowEquations
from intertrack.flow.residuals import Residuals
from intertrack.flow.skew_boundary import SkewBoundary
from intertrack.flow.stencils import Sparse, picker
from intertrack.interface.contamination import Contamination


class Unknowns:
    """In order: U and p in the cells; on the interface U, the p of each side, the heights and Cs.

    Each equation has the row of the unknown that it mainly determines. A rank has its own
    cells and the whole `surface`. `columns` places these among the unknowns of all ranks.
    """

    def __init__(self, equations: FlowEquations, surfactant: Contamination | None) -> None:
        self.surfactant = surfactant
        interface, mesh = equations.interface, equations.mesh
        assert interface is not None
        self._equations, self._interface = equations, interface
        self.axes = mesh.axes
        if mesh.wedge_axis is not None and _swirls(equations, mesh.wedge_axis):
            self.axes = [0, 1, 2]
        n_cells, n_faces = mesh.n_cells, interface.surface.n_cells
        self.size = 0
        self.U = [self._allot(n_cells) for _ in self.axes]
        self.p = self._allot(n_cells)
        self.Us = [self._allot(n_faces) for _ in self.axes]
        self.ps = [self._allot(n_faces) for _ in interface.sides]
        self.heights = self._allot(n_faces)
        self.coverage = self._allot(n_faces if surfactant else 0)
        self.surface = slice(self.p.stop, self.size)
        n_fields, cells = len(self.axes) + 1, mesh.numbering
        self.width = self.size + n_fields * (cells.total - n_cells)
        places = [cells.numbers + k * cells.total for k in range(n_fields)]
        self.columns = labels(
            np.concatenate([*places, np.arange(n_fields * cells.total, self.width)])
        )
        self._boundary = SkewBoundary(mesh)

    def _allot(self, size: int) -> slice:
        self.size += size
        return slice(self.size - size, self.size)

    def derivative(self, place: slice, weights: Floats | None = None) -> Sparse:
        """Of the unknowns in `place`, times `weights`, by the unknowns of all ranks."""
        return picker(self.columns[place], self.width, weights)

    def gather(self) -> Floats:
        U, p, sides = self._equations.U, self._equations.p, self._interface.sides
        parts = [
            U.values[:, self.axes].T.ravel(),
            p.values,
            sides[0].of_slots(U.data)[:, self.axes].T.ravel(),
        ]
        parts += [side.of_slots(p.data) for side in sides]
        parts.append(self._interface.control_points.heights)
        return np.concatenate(parts + ([self.surfactant.Cs.values] if self.surfactant else []))

    def scatter(self, x: Floats) -> None:
        """Set the fields, and move the mesh."""
        U, p, interface = self._equations.U, self._equations.p, self._interface
        interface.control_points.heights = x[self.heights]
        interface.move()
        for axis, cells, faces in zip(self.axes, self.U, self.Us):
            U.values[:, axis] = x[cells]
            for side in interface.sides:
                U.constant[side.boundary, axis] = side.own(x[faces])
        p.values[:] = x[self.p]
        for side, faces in zip(interface.sides, self.ps):
            p.constant[side.boundary, 0] = side.own(x[faces])
        self.settle_boundary()
        if self.surfactant is not None and self.surfactant.propose(x[self.coverage]):
            x[self.coverage] = self.surfactant.Cs.values

    def without_level(self, step: Floats) -> Floats:
        """`step`, less any change of the pressure level where nothing fixes that."""
        for enclosure in self._equations.enclosures:
            level = enclosure.level(step[self.p])
            step[self.p] -= level * enclosure.inside
            for side, rows in zip(self._interface.sides, self.ps):
                step[rows] -= level * side.of_cells(enclosure.inside)
        return step

    def settle_boundary(self) -> None:
        self._boundary.settle(self._equations.U)
        self._boundary.settle(self._equations.p)

    def stack(self, r: Residuals, cells: bool = True) -> Floats:
        """The residuals in the order of the unknowns, with or without those of the cells."""
        parts = [*(r.momentum[:, axis] for axis in self.axes), r.continuity] if cells else []
        parts += [r.velocity[:, axis] for axis in self.axes]
        return np.concatenate([*parts, r.jump, r.leak, r.kinematic, r.coverage])

    def weights(self) -> Floats:
        """Factors that turn changes of the unknowns into comparable velocities."""
        equations, size = self._equations, self._interface.surface.spacing().mean()
        weights = np.zeros(self.size)
        for cells, faces in zip(self.U, self.Us):
            weights[cells] = weights[faces] = 1.0
        weights[self.heights] = equations.c0
        rho = max(side.fluid.rho for side in equations.sides)
        mu = max(side.fluid.mu for side in equations.sides)
        for rows in (self.p, *self.ps):
            weights[rows] = 0.1 / (rho * equations.c0 * size + mu / size)
        if self.surfactant is not None:
            slope = np.abs(self.surfactant.tension_slope()[: len(self._interface.sigma)])
            weights[self.coverage] = slope / size / np.sum(self._interface.shear_conductances(), 0)
        weights[self.surface] *= world.master  # it counts once
        return weights


def _swirls(equations: FlowEquations, axis: int) -> bool:
    """Whether a wedge has, or may be given, velocity around its axis."""
    U = equations.U
    given = [c for c in U.conditions if c.patch.type != "wedge"]
    values = np.concatenate([U.values, *(c.constant for c in given)])
    driven = any(c.varies and c.fixes_value for c in given)
    largest = world.max(np.abs(values).max(axis=0))
    return driven or bool(largest[axis] > 1e-9 * largest.max())
