"""All unknowns of a step as one vector."""

from functools import cached_property

import numpy as np

from intertrack.core.arrays import Floats, Labels, labels
from intertrack.core.ranks.communicator import world
from intertrack.coupling.skew_boundary import SkewBoundary
from intertrack.finite_volume.stencils import Sparse, picker
from intertrack.flow import Flow, ModelSet
from intertrack.flow.residuals import Residuals


class Unknowns:
    """In order: U and p in the cells; then on the interface U, the p of each side, the heights of
    the control points, and each coupled model's unknown. The attributes are their slices.

    Each equation has the row of the unknown that it mainly determines. A rank has its own
    cells, and the `surface` or its part. `columns` places these among the unknowns of all ranks.
    """

    def __init__(self, flow: Flow, models: ModelSet) -> None:
        self.models = models
        interface, mesh = flow.interface, flow.mesh
        assert interface is not None
        self._flow, self._interface = flow, interface
        self.axes, self.overlap = mesh.axes, interface.surface.overlap
        if mesh.wedge_axis is not None and _swirls(flow, mesh.wedge_axis):
            self.axes = [0, 1, 2]
        n_cells, n_faces = mesh.n_cells, interface.surface.n_cells
        self.size = 0
        self.U = [self._allot(n_cells) for _ in self.axes]
        self.p = self._allot(n_cells)
        self.Us = [self._allot(n_faces) for _ in self.axes]
        self.ps = [self._allot(n_faces) for _ in interface.sides]
        self.heights = self._allot(n_faces)
        self.of_models = [self._allot(n_faces) for _ in models.coupled]
        self.surface = slice(self.p.stop, self.size)
        n_fields, cells = len(self.axes) + 1, mesh.numbering
        self.width = self.size + n_fields * (cells.total - n_cells)
        self._frame = flow.frame if flow.frame is not None and flow.frame.implicit else None
        self.frame = slice(
            self.size, self.size + len(self._frame.directions if self._frame else ())
        )
        """After all those, and outside the Jacobian: the frame's velocity, if it is solved for."""
        self._boundary = SkewBoundary(mesh)

    @cached_property
    def columns(self) -> Labels:
        n_fields, cells = len(self.axes) + 1, self._flow.mesh.numbering
        places = [cells.numbers + k * cells.total for k in range(n_fields)]
        return labels(np.concatenate([*places, np.arange(n_fields * cells.total, self.width)]))

    def _allot(self, size: int) -> slice:
        self.size += size
        return slice(self.size - size, self.size)

    def derivative(self, place: slice, weights: Floats | None = None) -> Sparse:
        """Of the unknowns in `place`, times `weights`, by the unknowns of all ranks."""
        return picker(self.columns[place], self.width, weights)

    def gather(self) -> Floats:
        U, p, sides = self._flow.U, self._flow.p, self._interface.sides
        parts = [
            U.values[:, self.axes].T.ravel(),
            p.values,
            sides[0].of_slots(U.data)[:, self.axes].T.ravel(),
        ]
        parts += [side.of_slots(p.data) for side in sides]
        parts.append(self._interface.control_points.heights)
        parts += [field.values for _, field in self.models.coupled]
        if self._frame is not None:
            parts.append(self._frame.directions @ self._frame.velocity)
        return np.concatenate(parts)

    def scatter(self, x: Floats, slack: float = 0.0) -> None:
        """Set the fields, and move the mesh but for its `slack`.

        Where a model limits its unknown, x follows.
        """
        U, p, interface = self._flow.U, self._flow.p, self._interface
        if self._frame is not None:
            self._frame.set_velocity(x[self.frame] @ self._frame.directions)
        interface.control_points.heights = x[self.heights]
        interface.move(slack)
        for axis, cells, faces in zip(self.axes, self.U, self.Us):
            U.values[:, axis] = x[cells]
            for side in interface.sides:
                U.constant[side.boundary, axis] = side.own(x[faces])
        p.values[:] = x[self.p]
        for side, faces in zip(interface.sides, self.ps):
            p.constant[side.boundary, 0] = side.own(x[faces])
        for (model, field), rows in zip(self.models.coupled, self.of_models):
            model.set_unknown(x[rows])
            x[rows] = field.values
        self.update_dependents()

    def agree_on(self, x: Floats) -> None:
        """Make the ranks' copies of the interface's unknowns the same, in place."""
        if self.overlap.is_partial:
            self.overlap.refresh(x[self.surface].reshape(-1, self._interface.surface.n_cells).T)
        else:
            world.broadcast(x[self.surface.start :])

    def without_noise(self, step: Floats, x: Floats, residuals: Residuals) -> Floats:
        """`step`, less what no equation asks for.

        That is a change of the pressure level where nothing fixes one, and the round-off that would
        soil a model's unknown that is zero and has no source.
        """
        for rows, residual in zip(self.of_models, residuals.models):
            if not self.overlap.world.any(x[rows].any() or residual.any()):
                step[rows] = 0
        for reference in self._flow.references:
            level = reference.level(step[self.p])
            step[self.p] -= level * reference.inside
            for side, rows in zip(self._interface.sides, self.ps):
                step[rows] -= level * side.of_cells(reference.inside)
        return step

    def update_dependents(self) -> None:
        """Evaluate what follows from the unknowns: boundary values, and the models' loads."""
        U, interface = self._flow.U, self._interface
        self._boundary.settle(U)
        self._boundary.settle(self._flow.p)
        self.models.apply()
        if interface.expansion() is not None:  # then the second fluid has a velocity of its own
            A, B = interface.sides
            jump = interface.crossing_velocity(B) - interface.crossing_velocity(A)
            U.constant[B.boundary] = B.own(A.of_slots(U.data) + jump)
            self._boundary.settle(U)

    def stack(self, r: Residuals, cells: bool = True) -> Floats:
        """The residuals in the order of the unknowns, with or without those of the cells."""
        parts = [*(r.momentum[:, axis] for axis in self.axes), r.continuity] if cells else []
        parts += [r.velocity[:, axis] for axis in self.axes]
        return np.concatenate([*parts, r.jump, r.leak, r.kinematic, *r.models])

    def weights(self) -> Floats:
        """Factors that turn changes of the unknowns into comparable velocities."""
        flow, surface = self._flow, self._interface.surface
        size = surface.widths()[1]
        weights = np.zeros(self.frame.stop)
        for cells, faces in zip(self.U, self.Us):
            weights[cells] = weights[faces] = 1.0
        speed, extent = world.max(np.abs(flow.U.data).max()), surface.extent().max()
        weights[self.heights] = rate = flow.c0 + speed / extent
        rho = max(side.fluid.rho for side in flow.sides)
        mu = max(side.fluid.mu for side in flow.sides)
        for rows in (self.p, *self.ps):
            weights[rows] = 0.1 / (rho * rate * size + mu / size)
        for (_, field), rows in zip(self.models.coupled, self.of_models):
            slope = np.abs(self.models.tension_slope(field)[: field.grid.n_cells])
            weights[rows] = slope / size / np.sum(self._interface.shear_conductances(), 0)
        on_faces = weights[self.surface].reshape(-1, surface.n_cells)
        is_counted = world.master or self.overlap.is_partial  # each face only once
        on_faces[:] = self.overlap.counted(on_faces.T).T * is_counted
        return weights


def _swirls(flow: Flow, axis: int) -> bool:
    """Whether a wedge has, or may be given, velocity around its axis."""
    U = flow.U
    given = [c for c in U.conditions if c.patch.type != "wedge"]
    values = np.concatenate([U.values, *(c.constant for c in given)])
    driven = any(c.varies and c.fixes_value for c in given)
    largest = world.max(np.abs(values).max(axis=0))
    return driven or bool(largest[axis] > 1e-9 * largest.max())
