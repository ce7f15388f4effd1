"""An approximate derivative of the residuals by the unknowns.

It only steers the iteration: what it leaves out, such as explicit corrections and most effects of
the moving mesh, slows convergence but does not change the solution.
"""

import numpy as np
from scipy import sparse

from intertrack.core.arrays import Floats, Labels
from intertrack.core.ranks.communicator import world
from intertrack.coupling.unknowns import Unknowns
from intertrack.fields import Field
from intertrack.finite_area import fac
from intertrack.finite_volume import fvc
from intertrack.finite_volume.stencils import Sparse, Stencils, picker, scaled, slots_of
from intertrack.flow import Derivatives, Flow
from intertrack.flow.residuals import Residuals
from intertrack.interface.sides import Side


class Jacobian:
    """∂(residuals)/∂(unknowns) as a sparse matrix, with both in the order of `Unknowns`.

    It is built by the chain rule, term for term as `find_residuals` evaluates them. So in its
    methods, a name such as `U[i]` or `flux` is a matrix: that quantity's derivative, with a column
    for each unknown.
    """

    def __init__(self, flow: Flow, unknowns: Unknowns, interface_only: bool = False) -> None:
        """With `interface_only`, the rows of the cells are left out."""
        assert flow.interface is not None
        self._flow, self._interface, self._unknowns = flow, flow.interface, unknowns
        self._interface_only, mesh = interface_only, flow.mesh
        wanted = np.full(mesh.n_slots, not interface_only)
        wanted[mesh.owner[flow.face_flux.interface_faces]] = True
        self._bulk = Stencils(mesh, wanted[mesh.owner] | wanted[mesh.far])
        self._surface = Stencils(self._interface.surface)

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
        # On a wedge, the component around the axis has no unknowns but does reach the sides.
        surface_field, spanned = self._interface.Us, flow.U.components
        U = {i: slots(flow.U, i, dict(zip(axes, unknowns.U))) for i in spanned}
        Us = {i: slots(surface_field, i, dict(zip(axes, unknowns.Us))) for i in spanned}
        for i, place in zip(axes, unknowns.Us):
            U[i] = U[i] + sum(lifts) @ unknowns.derivative(place)
        gradients = {i: self._bulk.gradient(flow.p, i) for i in axes}
        p = self._with_offsets(flow.p, {0: p}, gradients)[0]
        grad_p = {i: gradients[i] @ p for i in axes}
        along = {i: self._surface.gradient(surface_field, i) for i in spanned}
        dilatation = sum(along[i] @ Us[i] for i in spanned)

        flux = self._flux(residuals, U, p, grad_p, dilatation)
        n = self._interface.surface.cell_normals
        turning = {i: sum(scaled(n[:, j], along[i] @ Us[j]) for j in axes) for i in axes}
        bulk = []
        if not self._interface_only:
            self.low_rank = self._net_forces(U, p, grad_p, turning, dilatation)
            bulk = [*self._momentum(residuals, U, grad_p), self._continuity(residuals, flux)]
        outflow = [side.of_faces(flux) for side in flow.sides]
        tension, force, model_rows = self._models(residuals, Us)
        rows = [
            *bulk,
            *self._surface_velocity(U, Us, along, turning, outflow[0], tension, force),
            self._jump(dilatation, tension, force),
            *(outflow[0] + other for other in outflow[1:]),
            self._kinematic(outflow[0]),
            *model_rows,
        ]
        return sparse.vstack(rows, format="csr")

    def _net_forces(
        self,
        U: dict[int, Sparse],
        p: Sparse,
        grad_p: dict[int, Sparse],
        turning: dict[int, Sparse],
        dilatation: Sparse,
    ) -> tuple[Floats, Floats]:
        """A and B, with which J + A B has the pressures a·n that balance each free body.

        They are those of `capillary_pressure` and `NetForces`. That part is dense, but of low rank:
        A has a column, and B a row, for each way in which a body can travel.
        """
        flow, interface, unknowns = self._flow, self._interface, self._unknowns
        surface, n = interface.surface, interface.surface.cell_normals
        capillary = scaled(interface.stiffness(), interface.curvature.response())
        capillary = capillary @ unknowns.derivative(unknowns.heights)
        A, B = [np.zeros((unknowns.width, 0))], [np.zeros((0, unknowns.width))]
        for body in interface.rim.bodies:
            areas = surface.V * np.isin(range(surface.n_cells), body.faces)
            normals = (areas > 0)[:, None] * n @ body.directions.T
            weights = normals.T * areas
            force = weights @ capillary
            for constraint in (own for own, free in flow.net_forces.bodies if free is body):
                side, mu = constraint.side, constraint.side.fluid.mu
                force -= side.sign * weights @ (2 * mu * dilatation + side.of_slots(p))
                for i in grad_p:
                    stretch = scaled(
                        side.closeness * n[:, i], side.of_slots(U[i]) - side.of_cells(U[i])
                    )
                    along = body.directions[:, i, None] * areas - weights * n[:, i]
                    force -= mu * (weights @ stretch - side.sign * along @ turning[i])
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
        residuals: Residuals,
        U: dict[int, Sparse],
        p: Sparse,
        grad_p: dict[int, Sparse],
        dilatation: Sparse,
    ) -> Sparse:
        flow, mesh, bulk = self._flow, self._flow.mesh, self._bulk
        face_flux, conductance = flow.face_flux, residuals.laplacian.far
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
        flow, mesh, equation = self._flow, self._flow.mesh, residuals.equation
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

    def _surface_velocity(
        self,
        U: dict[int, Sparse],
        Us: dict[int, Sparse],
        along: dict[int, Sparse],
        turning: dict[int, Sparse],
        outflow: Sparse,
        tension: Sparse,
        force: dict[int, Sparse],
    ) -> list[Sparse]:
        interface, surface = self._interface, self._interface.surface
        n, conductances = surface.cell_normals, interface.shear_conductances()
        total = np.sum(conductances, axis=0)
        axes = self._unknowns.axes
        own = {i: Us[i][: surface.n_cells] for i in axes}
        slip = {}
        for i in axes:
            stress = interface.viscosity_jump * turning[i] - along[i] @ tension
            stress = stress - force[i] if i in force else stress
            slip[i] = own[i] + scaled(1 / total, stress)
            for side, conductance in zip(interface.sides, conductances):
                slip[i] = slip[i] - scaled(conductance / total, side.of_cells(U[i]))
        normal = sum(scaled(n[:, j], own[j] - slip[j]) for j in axes) - scaled(
            1 / surface.V, outflow
        )
        return [slip[i] + scaled(n[:, i], normal) for i in axes]

    def _jump(self, dilatation: Sparse, tension: Sparse, force: dict[int, Sparse]) -> Sparse:
        interface, unknowns = self._interface, self._unknowns
        heights = unknowns.derivative(unknowns.heights)
        weight: Floats = interface.density_jump * interface.surface.cell_normals @ interface.gravity
        row = 2 * interface.viscosity_jump * dilatation + scaled(weight, heights)
        for side, rows in zip(interface.sides, unknowns.ps):
            row = row + side.sign * unknowns.derivative(rows)
        for i in force:
            row = row + scaled(interface.surface.cell_normals[:, i], force[i])
        row = row - scaled(interface.kappa, tension[: len(interface.kappa)])
        return row - scaled(interface.stiffness(), interface.curvature.response() @ heights)

    def _kinematic(self, outflow: Sparse) -> Sparse:
        """S (c₀ h + ∇ₛ·(h Us)) − δphi. A face that tilts catches some of the flow along it."""
        unknowns, interface = self._unknowns, self._interface
        surface, stencils = interface.surface, self._surface
        sweep = unknowns.derivative(unknowns.heights, self._flow.c0 * surface.V)
        if interface.rigid:
            return sweep
        flux = fac.flux(interface.Us).data * surface.two_sided
        tilt = stencils.divergence @ stencils.faces(
            flux * surface.weights, flux * surface.far_weights
        )
        return sweep + tilt @ stencils.extend(unknowns.derivative(unknowns.heights)) - outflow

    def _models(
        self, residuals: Residuals, Us: dict[int, Sparse]
    ) -> tuple[Sparse, dict[int, Sparse], list[Sparse]]:
        """σ in the slots, the components of the surface force, and the models' own equations."""
        unknowns, models = self._unknowns, self._unknowns.models
        tension = sparse.csr_array((self._interface.surface.n_slots, unknowns.width))
        common = Derivatives(Us, unknowns.derivative(unknowns.heights), None, self._surface)
        derivatives, rows = dict.fromkeys(models.models, common), []
        for (model, field), place, equation in zip(
            models.coupled, unknowns.of_models, residuals.model_equations
        ):
            own = slots_of(field, 0, {0: unknowns.columns[place]}, unknowns.width)
            derivatives[model] = common._replace(unknown=own)
            tension = tension + scaled(models.tension_slope(field), own)
            rows.append(model.equation_block(equation, derivatives[model]))
        force: dict[int, Sparse] = {}
        for model, d in derivatives.items():
            for i, block in model.surface_force_block(d).items():
                block = sparse.csr_array(block) / self._flow.physics.density_scale
                force[i] = force[i] + block if i in force else block
        return tension, force, rows


def _onto(rows: Labels, size: int, side: Side, weights: Floats | None = None) -> Sparse:
    """The matrix that puts this rank's part of a surface's values into `rows` of `size`."""
    values = np.ones(len(rows)) if weights is None else weights
    return sparse.csr_array((values, (rows, side.selection.rows)), (size, side.selection.size))
