"""An approximate derivative of the residuals by the unknowns.

It only steers the iteration: what it leaves out, such as explicit corrections and most effects of
the moving mesh, slows convergence but does not change the solution.
"""

import numpy as np
from scipy import sparse

from intertrack.core.arrays import Floats, Labels
from intertrack.core.ranks.communicator import world
from intertrack.coupling.interface_jacobian import InterfaceJacobian
from intertrack.coupling.unknowns import Unknowns
from intertrack.fields import Field
from intertrack.finite_volume import fvc, fvm
from intertrack.finite_volume.stencils import Sparse, Stencils, picker, scaled, slots_of
from intertrack.flow import Flow
from intertrack.flow.residuals import Residuals
from intertrack.interface.sides import Side


class Jacobian:
    """∂(residuals)/∂(unknowns) as a sparse matrix, with both in the order of `Unknowns`.

    It is built by the chain rule, term for term as `find_residuals` evaluates them. So in its
    methods, a name such as `U[i]` or `flux` is a matrix: that quantity's derivative, with a column
    for each unknown.
    """

    def __init__(self, flow: Flow, unknowns: Unknowns) -> None:
        assert flow.interface is not None
        self._flow, self._interface, self._unknowns = flow, flow.interface, unknowns
        self._bulk = Stencils(flow.mesh)

    def assemble(self, residuals: Residuals) -> Sparse:
        flow, unknowns, axes = self._flow, self._unknowns, self._unknowns.axes
        width, mesh = unknowns.width, flow.mesh

        def slots(field: Field, axis: int, places: dict[int, slice]) -> Sparse:
            return slots_of(
                field, axis, {i: unknowns.columns[at] for i, at in places.items()}, width
            )

        lifts = [_onto(side.slots, mesh.n_slots, side) for side in flow.sides]
        p = slots(flow.p, 0, {0: unknowns.p})
        for lift, place in zip(lifts, unknowns.ps):
            p = p + lift @ unknowns.derivative(place)
        U = {i: slots(flow.U, i, dict(zip(axes, unknowns.U))) for i in flow.U.components}
        for i, place in zip(axes, unknowns.Us):
            U[i] = U[i] + sum(lifts) @ unknowns.derivative(place)
        gradients = {i: self._bulk.gradient(flow.p, i) for i in axes}
        p = self._with_offsets(flow.p, {0: p}, gradients)[0]
        grad_p = {i: gradients[i] @ p for i in axes}
        surface = InterfaceJacobian(flow, unknowns, unknowns.columns[unknowns.surface], width)

        flux = self._flux(U, p, grad_p, surface.dilatation)
        self.low_rank = self._net_forces(U, p, grad_p, surface)
        inside = [{i: side.of_cells(U[i]) for i in axes} for side in flow.sides]
        rows = [
            *self._momentum(residuals, U, grad_p),
            self._continuity(residuals, flux),
            *surface.rows(residuals, inside, [side.of_faces(flux) for side in flow.sides]),
        ]
        return sparse.vstack(rows, format="csr")

    def _net_forces(
        self, U: dict[int, Sparse], p: Sparse, grad_p: dict[int, Sparse], own: InterfaceJacobian
    ) -> tuple[Floats, Floats]:
        """A and B, with which J + A B has the pressures a·n that balance each free body.

        They are those of `capillary_pressure` and `NetForces`. That part is dense, but of low rank:
        A has a column, and B a row, for each way in which a body can travel.
        """
        flow, interface, unknowns = self._flow, self._interface, self._unknowns
        surface, n = interface.surface, interface.surface.cell_normals
        A, B = [np.zeros((unknowns.width, 0))], [np.zeros((0, unknowns.width))]
        for body in interface.rim.bodies:
            areas = surface.V * np.isin(range(surface.n_cells), body.faces)
            normals = (areas > 0)[:, None] * n @ body.directions.T
            weights = normals.T * areas
            force = weights @ own.capillary
            for constraint in (each for each, free in flow.net_forces.bodies if free is body):
                side, mu = constraint.side, constraint.side.fluid.mu
                force -= side.sign * weights @ (2 * mu * own.dilatation + side.of_slots(p))
                for i in grad_p:
                    stretch = scaled(
                        side.closeness * n[:, i], side.of_slots(U[i]) - side.of_cells(U[i])
                    )
                    along = body.directions[:, i, None] * areas - weights * n[:, i]
                    force -= mu * (weights @ stretch - side.sign * along @ own.turning[i])
                    pushed = world.sum((flow.mesh.V * constraint.cells) @ grad_p[i])
                    force += np.outer(body.directions[:, i], pushed)
            A.append(np.zeros((unknowns.width, len(force))))
            A[-1][unknowns.columns[unknowns.ps[0]]] = normals
            B.append(np.linalg.solve(weights @ normals, force))
        return np.hstack(A), np.vstack(B)

    def _with_offsets(
        self, field: Field, slots: dict[int, Sparse], gradients: dict[int, Sparse]
    ) -> dict[int, Sparse]:
        """Add to boundary values what their cells' gradients contribute where these are skew."""
        mesh = self._flow.mesh
        if not field.skew_boundary or mesh.orthogonal:
            return slots
        arms = mesh.boundary_offsets
        along = sum(
            picker(mesh.boundary_cells, mesh.n_cells, arms[:, i]) @ gradients[i] for i in gradients
        )
        lift = picker(slice(mesh.n_cells, mesh.n_slots), mesh.n_slots).T.tocsr()
        offsets = {j: along @ slots[j] for j in slots}
        return {
            i: slots[i] + lift @ sum(scaled(field.gain[:, i, j], offsets[j]) for j in slots)
            for i in slots
        }

    def _flux(
        self,
        U: dict[int, Sparse],
        p: Sparse,
        grad_p: dict[int, Sparse],
        dilatation: Sparse,
    ) -> Sparse:
        flow, mesh, bulk = self._flow, self._flow.mesh, self._bulk
        face_flux = flow.face_flux
        conductance = fvm.laplacian(face_flux.mobility, flow.p).far
        assert conductance is not None
        weights = mesh.weights.copy()
        weights[face_flux.interface_faces] = 1
        arms = conductance[:, None] * mesh.delta
        flux = bulk.faces(conductance, -conductance) @ p
        for i in U:
            flux = flux + bulk.faces(weights * mesh.Sf[:, i], (1 - weights) * mesh.Sf[:, i]) @ U[i]
        for i in grad_p:
            interpolation = bulk.faces(mesh.weights * arms[:, i], mesh.far_weights * arms[:, i])
            flux = flux + interpolation @ bulk.extend(grad_p[i])
        reach = face_flux.relaxation * mesh.magSf / mesh.delta_coefficients
        for side in flow.sides:
            flux = flux - _onto(side.faces, mesh.n_faces, side, reach[side.faces]) @ dilatation
        return flux

    def _momentum(
        self, residuals: Residuals, U: dict[int, Sparse], grad_p: dict[int, Sparse]
    ) -> list[Sparse]:
        flow, mesh, equation = self._flow, self._flow.mesh, self._flow.momentum(residuals.phi)
        transport = self._bulk.operator(equation)
        transport = transport - picker(slice(0, mesh.n_cells), mesh.n_slots, residuals.continuity)
        # (δU·∇)U
        shear = fvc.grad(flow.U).values * mesh.V[:, None, None]
        rows = []
        for i in grad_p:
            row = transport @ U[i] + scaled(mesh.V / flow.rho.values, grad_p[i])
            for j, cells in zip(grad_p, self._unknowns.U):
                row = row + self._unknowns.derivative(cells, shear[:, j, i])
            rows.append(row)
        return rows

    def _continuity(self, residuals: Residuals, flux: Sparse) -> Sparse:
        row, unknowns = self._bulk.divergence @ flux, self._unknowns
        for reference in self._flow.references:
            # A weak leak where the outflow is balanced gives the pressure a level.
            shares = reference.outlets(residuals.phi)
            strength = world.sum(shares @ row.diagonal(unknowns.columns[unknowns.p.start]))
            row = row + unknowns.derivative(unknowns.p, 0.1 * strength * shares)
        return row


def _onto(rows: Labels, size: int, side: Side, weights: Floats | None = None) -> Sparse:
    """The matrix that puts this rank's part of a surface's values into `rows` of `size`."""
    values = np.ones(len(rows)) if weights is None else weights
    return sparse.csr_array((values, (rows, side.selection.rows)), (size, side.selection.size))
