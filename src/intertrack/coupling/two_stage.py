"""The Newton step for meshes too large to factorise."""

import numpy as np
from scipy import sparse

from intertrack.core.allocator import release_freed_memory
from intertrack.core.arrays import Floats, labels
from intertrack.core.threads.rows import times
from intertrack.coupling.cell_blocks import CellBlocks, FaceCoefficients
from intertrack.coupling.interface_jacobian import InterfaceJacobian
from intertrack.coupling.projection import Projection
from intertrack.coupling.unknowns import Unknowns
from intertrack.finite_volume.stencils import Sparse, picker, scaled
from intertrack.flow import Flow
from intertrack.flow.residuals import Residuals
from intertrack.linear import DirectSolver
from intertrack.linear.incomplete import IncompleteLU

_LARGEST_DIRECT = 5000
"""Faces. On more, incomplete factors will do, unless a force like viscosity reaches far."""


class TwoStage:
    """An approximation of −J⁻¹ R at a cost linear in the cells. Each stage mends the other.

    A `Projection` finds the smooth part of the step. Splitting U from p fails from cell to cell,
    above all in thin cells and at the interface. So an incomplete LU of the coupled system then
    solves for what is left: the cells c by `CellBlocks`, and after them the interface s,

        (J_ss − J_sc E⁻¹ J_cs) δs = r_s − J_sc (E + L)⁻¹ r_c.

    With that term the interface yields to a stress as the columns of cells on it do.
    """

    name = "coupledGAMG"
    patience = 6
    """Anderson's method may need this many of these steps before the residual falls again."""

    def __init__(self, flow: Flow, unknowns: Unknowns) -> None:
        self._flow, self._unknowns = flow, unknowns
        self._blocks = CellBlocks(flow)
        self._projection = Projection(flow, unknowns, self._blocks)
        self.factors: DirectSolver | IncompleteLU = DirectSolver()
        n, size = len(flow.sides[0].regions), unknowns.size - unknowns.surface.start

        if n > _LARGEST_DIRECT and not unknowns.models.has_surface_force:
            self.factors = IncompleteLU(size // n)

    def update(self, residuals: Residuals) -> None:
        """Build the operators for the present mesh, flow and step."""
        faces = FaceCoefficients.of(self._flow, residuals.phi)
        self._blocks.update(faces)
        self._projection.update(faces)
        self._couple_interface(residuals, faces)
        release_freed_memory()

    def solve(self, residuals: Residuals) -> Floats:
        """The change of the unknowns that would about cancel `residuals`."""
        flow, unknowns, blocks = self._flow, self._unknowns, self._blocks
        b = np.empty((4, flow.mesh.n_cells))
        b[:3], b[3] = times(flow.rho.values, residuals.momentum, -1.0).T, -residuals.continuity
        x, s = self._projection.solve(b, residuals)
        self._add_to_first(b.T, -(self._to_cells @ s))
        y = blocks.descend(b, x)
        left = unknowns.stack(residuals, cells=False) + self._by_itself @ s
        left += self._by_cells @ self._in_first(x.T, y)
        change = self._refreshed(-self.factors.solve(self._refreshed(left)))
        self._add_to_first(y, -(self._yielding @ change))
        blocks.ascend(y, x)
        s += change
        return np.concatenate([*(x[i] for i in (*unknowns.axes, 3)), s])

    def _refreshed(self, s: Floats) -> Floats:
        """Each rank solves on its part and the overlap, and keeps its own: Schwarz's method."""
        self._unknowns.overlap.refresh(s.reshape(-1, len(self._flow.sides[0].regions)).T)
        return s

    def _in_first(self, x: Floats, y: Floats) -> Floats:
        """From four numbers for each cell, x + y in each side's first cells, as one vector."""
        parts = (side.selection.gather(x[side.cells] + y[side.cells]) for side in self._flow.sides)
        return np.concatenate([part.ravel() for part in parts])

    def _add_to_first(self, values: Floats, added: Floats) -> None:
        for side, own in zip(self._flow.sides, added.reshape(len(self._flow.sides), -1, 4)):
            np.add.at(values, side.cells, side.own(own))

    def _couple_interface(self, residuals: Residuals, faces: FaceCoefficients) -> None:
        """The columns are the interface's unknowns, and then those of `_in_first`."""
        flow, unknowns, mesh = self._flow, self._unknowns, self._flow.mesh
        size, n = (
            unknowns.size - unknowns.surface.start,
            unknowns.heights.stop - unknowns.heights.start,
        )
        width = size + 4 * n * len(flow.sides)
        jacobian = InterfaceJacobian(flow, unknowns, labels(np.arange(size)), width)
        inside, outflow, to_cells, inverses = [], [], [], []
        for number, (side, place) in enumerate(zip(flow.sides, unknowns.ps)):
            *U, p = (picker(size + 4 * (number * n + np.arange(n)) + i, width) for i in range(4))
            Sf, ps = side.of_faces(mesh.Sf), jacobian.derivative(place)
            conductance = side.of_faces(faces.conductance)
            reach = side.of_faces(flow.face_flux.relaxation) * side.of_faces(mesh.magSf)
            driven = scaled(-conductance, ps) - scaled(reach / side.closeness, jacobian.dilatation)
            inside.append(dict(enumerate(U)))
            outflow.append(driven + scaled(conductance, p) + sum(map(scaled, Sf.T, U)))
            drag = np.minimum(side.of_faces(faces.carried), 0) - side.of_faces(faces.friction)
            forces = [scaled(Sf[:, i], ps) for i in range(3)]
            for i, own in zip(unknowns.axes, unknowns.Us):
                forces[i] = forces[i] + jacobian.derivative(own, drag)
            to_cells.append(_interleaved([*forces, driven])[:, :size])
            inverses.append(side.selection.gather(self._blocks.inverses(side.cells)))
        rows = sparse.vstack(jacobian.rows(residuals, inside, outflow), format="csr")
        self._by_itself, self._by_cells = rows[:, :size], rows[:, size:]
        self._to_cells = sparse.vstack(to_cells, format="csr")
        self._yielding = _block_diagonal(np.concatenate(inverses)) @ self._to_cells
        # Without the cells' help, the lowest modes of a drop would have a negative stiffness.
        interface = flow.interface
        assert interface is not None
        softening = jacobian.derivative(
            unknowns.heights, interface.stiffness() * interface.curvature.squares()
        )
        jump = picker(np.arange(n) + unknowns.ps[0].start - unknowns.surface.start, size).T
        schur = self._by_itself - self._by_cells @ self._yielding - jump @ softening[:, :size]
        with unknowns.overlap.failing_together():
            self.factors.refactor(schur)


def _interleaved(matrices: list[Sparse]) -> Sparse:
    """The first row of each, then the second of each, and so on."""
    rows = np.arange(len(matrices) * matrices[0].shape[0]).reshape(len(matrices), -1)
    return sparse.vstack(matrices, format="csr")[rows.T.ravel()]


def _block_diagonal(blocks: Floats) -> Sparse:
    n = len(blocks)
    return sparse.bsr_array((blocks, np.arange(n), np.arange(n + 1)), (4 * n, 4 * n)).tocsr()
