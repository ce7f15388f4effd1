"""An approximate Newton step for meshes too large to factorise, from multigrid cycles."""

import numpy as np
from scipy import sparse

from intertrack.core.allocator import release_freed_memory
from intertrack.core.arrays import TINY, Floats, dot, tangential
from intertrack.core.ranks.communicator import world
from intertrack.core.threads.rows import add_times, copied, times
from intertrack.coupling.jacobian import Jacobian
from intertrack.coupling.unknowns import Unknowns
from intertrack.fields import Field
from intertrack.finite_volume import Equation, loops
from intertrack.finite_volume.gradients import extents, gradient_scheme
from intertrack.finite_volume.stencils import Sparse, picker, scaled
from intertrack.flow import Flow
from intertrack.flow.residuals import Residuals
from intertrack.interface.conditions import interface_conditions, set_rule
from intertrack.linear import DirectSolver, Matrix, Multigrid

_THIN, _VERY_THIN = 0.1, 0.03
"""Ratios of a cell's thickness to its width, below which `Projection` takes further measures."""
_HELD = 1e4
"""A diagonal this many times as large keeps a cell's value as it is."""


class Projection:
    """An approximation of −J⁻¹ R that splits velocity from pressure, at a cost linear in cells.

    It is a projection method applied to the changes of the unknowns, with c₀ the time scheme's
    leading coefficient, in 1/s. `solve` takes these steps:

    1. Solve the interface's rows of J alone, for its tangential velocity.
    2. Take one multigrid cycle on each component of momentum, driven by its residual and that slip.
    3. Find the interface's normal velocity for unchanged pressures in the cells.
    4. Take one cycle on ∇·(∇p / (ρ c₀)) = ∇·u across both fluids. Subtract ∇p / (ρ c₀) from the
       velocity, and μ ∇·u from the pressure.
    5. Solve the interface's rows again with the cells' changes.

    The interface resists a normal velocity of wavenumber k with the pressure σ k² / c₀ + 2 μ k, and
    the fluids' inertia with ρ c₀ / k. The pressure cycle knows only a constant resistance: the one
    at which these are equal, which is within a small factor of their sum where it matters.

    A cell of thickness t turns an error δu of the splitting into a stress μ δu / t. So where the
    cells at the interface are thin, three things keep the iterations from growing with 1 / t:

    - The ∇·u in step 4's μ ∇·u is that of step 2's velocity, with its own value on the interface.
      The flux of step 3 would leave a spike of pressure in the first cells.
    - After step 4, momentum is solved again in the thinnest cells (`_smooth`).
    - Step 5 lets the interface yield to a pressure as the fluids beyond them do (`_yielding`).
    """

    name = "coupledGAMG"
    patience = 10
    """Anderson's method may need this many of these steps before the residual falls again."""

    def __init__(self, flow: Flow, unknowns: Unknowns) -> None:
        assert flow.interface is not None
        self._flow, self._interface, self._unknowns = flow, flow.interface, unknowns
        self._jacobian = Jacobian(flow, unknowns, interface_only=True)
        self._U, self._p = (self._scratch(field) for field in (flow.U, flow.p))
        self.factors = DirectSolver()

    def _scratch(self, field: Field) -> Field:
        """A field for changes: with the boundary rules of `field`, but no sources."""
        overrides = interface_conditions(self._interface.sides)
        scratch = Field(
            field.domain, field.name, field.dimensions, 0 * field.values, None, overrides
        )
        for condition in scratch.conditions:
            condition.varies = False
        return scratch

    def update(self, residuals: Residuals) -> None:
        """Build the operators for the present mesh, flow and step."""
        flow = self._flow
        self._U.gain[:], self._p.gain[:] = flow.U.gain, flow.p.gain
        self._c0 = flow.c0
        ratios = np.divide(*extents(flow.mesh))
        self._very_thin = ratios < _VERY_THIN
        self._thin_faces = np.min([side.of_cells(ratios) for side in flow.sides], axis=0) < _THIN
        capillary, viscous, spread = self._resistances()
        self._prepare_velocity(residuals)
        self._prepare_pressure(capillary + viscous)
        self._prepare_interface(residuals, capillary, viscous, spread)
        release_freed_memory()

    def solve(self, residuals: Residuals) -> Floats:
        """The change of the unknowns that would about cancel `residuals`."""
        flow, unknowns, mesh = self._flow, self._unknowns, self._flow.mesh
        sides, surface, U, p = flow.sides, self._interface.surface, self._U, self._p
        step = np.zeros(unknowns.size)
        target = -unknowns.stack(residuals, cells=False)

        # Momentum, with the interface slipping as its shear and Marangoni stresses ask
        step[unknowns.surface] = self.factors.solve(target)
        slip = np.zeros((surface.n_cells, 3))
        slip[:, unknowns.axes] = np.stack([step[rows] for rows in unknowns.Us], axis=1)
        slip = tangential(slip, surface.cell_normals)
        force = times(flow.rho.values, residuals.momentum, -1.0)
        for side, friction in zip(sides, self._friction):
            np.add.at(force, side.cells, friction[:, None] * side.own(slip))
        for axis, cycle in zip(unknowns.axes, self._velocity_cycles):
            U.values[:, axis] = cycle.cycle(np.ascontiguousarray(force[:, axis]))
        U.correct_boundary()

        # The interface's flux, if the pressure in the cells were to stay as it is
        flux = copied(residuals.phi)
        add_times(flux, flow.face_flux.open, loops.linear_flux(mesh, U.data))
        for side in sides:
            flux[side.faces] = residuals.phi[side.faces] + dot(
                U.data[side.cells], mesh.Sf[side.faces]
            )
        crossing = [self._interface.crossing_speed(side) for side in sides]
        speeds = [s.sign * s.of_faces(flux) / surface.V - w for s, w in zip(sides, crossing)]
        mean = sum(inertia * speed for inertia, speed in zip(self._inertia, speeds)) / sum(
            self._inertia
        )
        behind = (
            mean - (self._interface.sweep_rate(residuals.phi) + residuals.kinematic) / surface.V
        )
        mean += self._impedance.solve(residuals.jump - self._stiffness @ behind)
        for side, speed in zip(sides, crossing):
            flux[side.faces] = side.own(side.sign * (mean + speed) * surface.V)

        # Projection, with the viscous part of the pressure added afterwards (Cahouet and Chabard)
        outflow = loops.sum_faces(mesh, flux)
        p.values[:] = self._pressure_cycle.cycle(-outflow)
        for side, inertia, speed in zip(sides, self._inertia, speeds):
            p.constant[side.boundary, 0] = side.own(side.sign * inertia * (speed - mean))
        p.correct_boundary()
        for side in sides:
            faces = side.faces
            own = residuals.phi[faces] + dot(U.data[side.slots], mesh.Sf[faces])
            np.add.at(outflow, side.cells, side.own(self._thin_faces) * (own - flux[faces]))
        gradient = gradient_scheme(p).compute(p)[: mesh.n_cells]
        add_times(U.values, 1 / flow.rho.values, gradient, -1 / self._c0)
        for axis, rows in zip(unknowns.axes, unknowns.U):
            step[rows] = U.values[:, axis]
        viscous = -self._viscosity * outflow / mesh.V
        step[unknowns.p] = p.values + viscous
        if self._smoothers:
            self._smooth(step, force, viscous)

        from_cells = world.sum(self._by_cells @ step[: unknowns.surface.start])
        step[unknowns.surface] = self.factors.solve(target - from_cells)
        return step

    def _smooth(self, step: Floats, force: Floats, viscous: Floats) -> None:
        """Let the velocity of `step` satisfy momentum in the very thin cells, with the rest held.

        −∇p / (ρ c₀) differs between the fluids, so the projection makes them slip past each other.
        One cycle on A δu = force − V ∇(p + viscous) − A u takes that out, where A is the operator
        of step 2, `force` its source in N, and `viscous` the pressure −μ ∇·u.
        """
        mesh, p, unknowns = self._flow.mesh, self._p, self._unknowns
        pressure = p.data + mesh.in_slots(viscous)
        gradient = loops.sum_differences(mesh, *gradient_scheme(p).vectors(mesh), pressure)
        for axis, rows, (matrix, cycle) in zip(unknowns.axes, unknowns.U, self._smoothers):
            left = force[:, axis] - mesh.V * gradient[: mesh.n_cells, axis] - matrix @ step[rows]
            step[rows] += cycle.cycle(self._very_thin * left)

    def _resistances(self) -> tuple[float, float, float]:
        """The interface's pressure per normal velocity: capillary, viscous, and viscous per k².

        The capillary one is a third of ρ c₀ / k at the k where that equals σ k² / c₀, within the
        wavenumbers that the surface can hold. The viscous 2 μ k is replaced by μ k_m + μ k² / k_m,
        which a Laplacian can express; k_m is the geometric mean of the extreme wavenumbers. ρ and μ
        are sums over the fluids.
        """
        interface, surface = self._interface, self._interface.surface
        rho, mu = np.sum([side.fluid for side in interface.sides], axis=0)
        sigma = 0.0 if interface.rigid else max(interface.stiffness().mean(), 0.0)
        longest, shortest = (
            np.pi / np.ptp(surface.points, axis=0).max(),
            2 / surface.spacing().mean(),
        )
        crossover = max((rho * self._c0**2 / (sigma + TINY**0.5)) ** (1 / 3), longest)
        capillary = min(rho * self._c0 / crossover, sigma * shortest**2 / (2 * self._c0))
        middle = np.sqrt(longest * shortest)
        # A third of it takes the fewest iterations, by trial on drops and bubbles.
        return capillary / 3, mu * middle, mu / middle

    def _prepare_velocity(self, residuals: Residuals) -> None:
        """Build multigrid for ρ c₀ u + upwind convection − viscous diffusion, in both fluids.

        On the interface, u is the mean of the cells on its sides, weighted by μ over distance.
        """
        flow, mesh, U = self._flow, self._flow.mesh, self._U
        conductances = self._interface.shear_conductances()
        for side, own in zip(flow.sides, conductances):
            share = own / np.sum(conductances, axis=0)
            set_rule(U, side, np.zeros((len(own), 3)), share, 1 - share)
        U.constant[:] = 0
        # Multigrid needs upwind convection, and forces rather than accelerations at the interface.
        rho = flow.rho.values
        flux = rho[mesh.owner] * flow.relative(residuals.phi).data
        friction = rho[mesh.owner] * flow.nu.data * mesh.magSf * mesh.delta_coefficients
        near, far = friction + np.maximum(flux, 0), np.minimum(flux, 0) - friction
        diagonal = self._c0 * rho * mesh.V - np.minimum(loops.sum_faces(mesh, flux), 0)
        system = Equation(U, U.dimensions, diagonal, None, near, far, symmetric=False).system()
        self._friction = [friction[side.faces] for side in flow.sides]
        self._velocity_cycles: list[Multigrid] = []
        self._smoothers: list[tuple[Matrix, Multigrid]] = []
        first, *_ = axes = self._unknowns.axes
        for axis in axes:
            alike = axis != first and world.all(np.array_equal(*system.diagonals[[axis, first]]))
            if alike:
                self._velocity_cycles.append(self._velocity_cycles[0])
                self._smoothers += self._smoothers[:1]
                continue
            matrix = system.matrix(axis)
            self._velocity_cycles.append(Multigrid(matrix))
            if world.any(self._very_thin.any()):
                held = matrix.with_diagonal(matrix.diagonal * np.where(self._very_thin, 1, _HELD))
                self._smoothers.append((matrix, Multigrid(held)))
        self._viscosity = np.array([side.fluid.mu for side in flow.sides])[flow.phases.of_cells]

    def _prepare_pressure(self, resistance: float) -> None:
        """Build multigrid for −∇·(∇p / (ρ c₀)), with the fluids joined across the interface.

        The half cell on each side resists a normal velocity with its inertia, ρ c₀ × its distance
        to the face. These and the interface's own `resistance` act in series, which gives the face
        pressures from those of the two cells. A region without a fixed pressure gets a larger
        diagonal at its outlets or reference cell, so that the matrix is not singular.
        """
        flow, mesh, p = self._flow, self._flow.mesh, self._p
        sides = flow.sides
        self._inertia = [s.fluid.rho * self._c0 / s.closeness for s in sides]
        for side, inertia in zip(sides, self._inertia):
            share = inertia / (sum(self._inertia) + resistance)
            set_rule(p, side, 0 * share, 1 - share, share * (len(sides) - 1))
        mobility = flow.face_flux.open / (flow.rho.values[mesh.owner] * self._c0)
        near = mobility * mesh.magSf * mesh.delta_coefficients
        system = Equation(p, p.dimensions, None, None, near, -near).system()
        for reference in flow.references:
            shares = reference.outlets(flow.phi.data)
            system.diagonals += shares * world.sum(system.diagonals[0] @ shares)
        self._pressure_cycle = Multigrid(system.matrix(0))

    def _prepare_interface(
        self, residuals: Residuals, capillary: float, viscous: float, spread: float
    ) -> None:
        """Factorise the interface's impedance, for step 3, and its rows of J, for steps 1 and 5.

        The impedance is the pressure jump per normal velocity: the half cells' inertia, the
        resistances, and the stiffness (−σ ∇² + gravity where it restores) / c₀.
        """
        interface, unknowns = self._interface, self._unknowns
        bending = interface.curvature.bending()
        weight = -interface.density_jump * interface.surface.cell_normals @ interface.gravity
        self._stiffness = scaled(interface.stiffness(), bending) + sparse.diags_array(
            np.maximum(weight, 0)
        )
        self._stiffness += sparse.diags_array(interface.stiffness() * interface.rim.resistance())
        self._stiffness *= (not interface.rigid) / self._c0
        constant = sparse.diags_array(sum(self._inertia) + capillary + viscous)
        self._impedance = DirectSolver(constant + self._stiffness + spread * bending)

        # The interface must expect the resistance that the pressure cycle has assumed.
        rows = self._jacobian.assemble(residuals)
        jump, kinematic = (
            picker(np.arange(at.start, at.stop) - unknowns.surface.start, rows.shape[0]).T
            for at in (unknowns.ps[0], unknowns.heights)
        )
        assumed = capillary * self._c0 + interface.stiffness() * interface.curvature.squares()
        rows -= jump @ unknowns.derivative(unknowns.heights, assumed)
        if self._thin_faces.any() and viscous > 0 and not interface.rigid:
            rows -= kinematic @ self._yielding(capillary + viscous)
        self._by_cells = rows[:, unknowns.columns[: unknowns.surface.start]]
        self.factors.refactor(rows[:, unknowns.columns[unknowns.surface]])

    def _yielding(self, resistance: float) -> Sparse:
        """The derivative of a further flux through the interface, out of A, next to thin cells.

        With the cells held, the face flux answers the cells' jump of pressure, less the faces',
        against Z = Σ distance / mobility over the sides. In a thin cell that is about μ / t, so the
        interface would follow the cells' velocity however its tension resists. In truth the cells
        move with it. The further flux, S (3 / resistance − 1 / Z) × that difference of the jumps,
        caps Z at a third of the interface's `resistance`, which takes the fewest iterations.
        """
        flow, unknowns = self._flow, self._unknowns
        mobility, cells = flow.face_flux.mobility.data, unknowns.derivative(unknowns.p)
        halves = sum(1 / (side.of_faces(mobility) * side.closeness) for side in flow.sides)
        further = self._thin_faces * np.maximum(3 / resistance - 1 / halves, 0)
        push: Sparse = sum(
            side.sign * (side.of_cells(cells) - unknowns.derivative(faces))
            for side, faces in zip(flow.sides, unknowns.ps)
        )
        return scaled(further * self._interface.surface.V, push.tocsr())
