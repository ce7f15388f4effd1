"""The smooth part of a Newton step, from multigrid cycles."""

import numpy as np
from scipy import sparse

from intertrack.core.arrays import TINY, Floats, dot, tangential
from intertrack.core.ranks.communicator import world
from intertrack.coupling.cell_blocks import CellBlocks, FaceCoefficients
from intertrack.coupling.unknowns import Unknowns
from intertrack.fields import Field
from intertrack.finite_volume import Equation, loops
from intertrack.finite_volume.stencils import scaled
from intertrack.flow import Flow
from intertrack.flow.residuals import Residuals
from intertrack.interface.conditions import interface_conditions, set_rule
from intertrack.linear import DirectSolver, Multigrid


class Projection:
    """An approximation of −J⁻¹ R that splits velocity from pressure.

    It is a projection method applied to the changes of the unknowns, with c₀ the time scheme's
    leading coefficient, in 1/s. `solve` takes these steps:

    1. Take one multigrid cycle on each component of momentum, with the interface slipping as its
       shear stress asks.
    2. Find the interface's normal velocity for unchanged pressures in the cells.
    3. Take one cycle on ∇·(∇p / (ρ c₀)) = ∇·u across both fluids, and subtract ∇p / (ρ c₀) from u.
    4. Add to p what viscosity and convection ask for beside inertia: −μ ∇·u (Cahouet and Chabard),
       and U·∇p / c₀ (Kay, Loghin and Wathen).

    The interface resists a normal velocity of wavenumber k with the pressure σ k² / c₀ + 2 μ k, and
    the fluids' inertia with ρ c₀ / k. The pressure cycle knows only a constant resistance: the one
    at which these are equal, which is within a small factor of their sum where it matters.
    """

    def __init__(self, flow: Flow, unknowns: Unknowns, blocks: CellBlocks) -> None:
        assert flow.interface is not None
        self._flow, self._interface, self._unknowns = flow, flow.interface, unknowns
        self._U, self._p = (self._scratch(field) for field in (flow.U, flow.p))
        self._blocks = blocks

    def _scratch(self, field: Field) -> Field:
        """A field for changes: with the boundary rules of `field`, but no sources."""
        overrides = interface_conditions(self._interface.sides)
        scratch = Field(
            field.domain, field.name, field.dimensions, 0 * field.values, None, overrides
        )
        for condition in scratch.conditions:
            condition.varies = False
        scratch.old = scratch.older = scratch.data
        return scratch

    def update(self, faces: FaceCoefficients) -> None:
        """Build the operators for the present mesh, flow and step."""
        flow = self._flow
        vars(self).pop("_pressure_cycle", None)  # first, to make room
        self._velocity_cycles: list[Multigrid] = []
        self._U.gain[:], self._p.gain[:] = flow.U.gain, flow.p.gain
        self._c0, V = flow.c0, flow.mesh.V
        self._compliance = 1 / (flow.rho.values * self._c0 * V)
        self._viscosity = np.array([s.fluid.mu for s in flow.sides])[flow.phases.of_cells] / V
        capillary, viscous, spread = self._resistances()
        self._resistance = capillary + viscous
        self._prepare_velocity(faces)
        self._prepare_pressure()
        self._prepare_interface(spread)

    def solve(self, b: Floats, residuals: Residuals) -> tuple[Floats, Floats]:
        """The changes in the cells, for the right-hand side `b` of `CellBlocks`; and the rest."""
        flow, blocks, surface = self._flow, self._blocks, self._interface.surface
        sides, n, x = flow.sides, surface.cell_normals, np.zeros_like(b)

        slip = -tangential(residuals.velocity, n)
        for axis, cycle in zip(self._unknowns.axes, self._velocity_cycles):
            force = b[axis].copy()
            for side, friction in zip(sides, self._friction):
                np.add.at(force, side.cells, friction * side.own(slip[:, axis]))
            cycle.apply(force, x[axis])

        # The speeds along n: of each side's cells, and of the interface if their p were to stay
        speeds = [dot(side.selection.gather(x[:3, side.cells].T), n) for side in sides]
        if sides[1:]:
            speeds[1] -= residuals.leak / surface.V
        behind = residuals.kinematic / surface.V
        w = sum(map(np.multiply, self._inertia, speeds)) / sum(self._inertia)
        push = surface.overlap.refresh(residuals.jump - self._stiffness @ (w - behind))
        w += surface.overlap.refresh(self._impedance.solve(push))

        outflow = blocks.divergence(x) - b[3]
        further = -self._viscosity * outflow
        for side, speed in zip(sides, speeds):
            np.add.at(outflow, side.cells, side.own(side.sign * (w - speed) * surface.V))
        self._pressure_cycle.apply(-outflow, x[3])
        inside = [side.of_cells(x[3]) for side in sides]
        w += sum(s.sign * p for s, p in zip(sides, inside)) / (
            sum(self._inertia) + self._resistance
        )
        further += self._compliance * blocks.drive(x, self._compliance)
        pressures = []
        for side, p, inertia, speed in zip(sides, inside, self._inertia, speeds):
            p, cells = p - side.sign * inertia * (w - speed), side.cells
            push = (self._compliance[cells] * side.own(p))[:, None] * flow.mesh.Sf[side.faces]
            np.subtract.at(x[:3].T, cells, push)
            pressures.append(p + side.of_cells(further))
        x[3] += further

        for side, share in zip(sides, self._shares):
            slip += share[:, None] * tangential(side.selection.gather(x[:3, side.cells].T), n)
        velocity = slip + (w - dot(residuals.velocity, n))[:, None] * n
        heights = (w - behind) * ((not self._interface.rigid) / self._c0)
        others = (0 * residual for residual in residuals.models)
        return x, np.concatenate([*velocity.T[self._unknowns.axes], *pressures, heights, *others])

    def _resistances(self) -> tuple[float, float, float]:
        """The interface's pressure per normal velocity: capillary, viscous, and viscous per k².

        The capillary one is half of ρ c₀ / k at the k where that equals σ k² / c₀, within the
        wavenumbers that the surface can hold. The viscous 2 μ k is replaced by μ k_m + μ k² / k_m,
        which a Laplacian can express; k_m is the geometric mean of the extreme wavenumbers. ρ and μ
        are sums over the fluids.
        """
        interface, surface = self._interface, self._interface.surface
        rho, mu = np.sum([side.fluid for side in interface.sides], axis=0)
        sigma = 0.0 if interface.rigid else max(surface.overlap.mean(interface.stiffness()), 0.0)
        longest, shortest = np.pi / surface.extent().max(), 2 / surface.widths()[1]
        crossover = max((rho * self._c0**2 / (sigma + TINY**0.5)) ** (1 / 3), longest)
        capillary = min(rho * self._c0 / crossover, sigma * shortest**2 / (2 * self._c0))
        middle = np.sqrt(longest * shortest)
        # Half of it takes the fewest iterations, by trial on drops and bubbles.
        return capillary / 2, mu * middle, mu / middle

    def _prepare_velocity(self, faces: FaceCoefficients) -> None:
        """Build multigrid for ρ c₀ u + upwind convection − viscous diffusion, in both fluids.

        On the interface, u is the mean of the cells on its sides, weighted by μ over distance.
        """
        flow, mesh, U = self._flow, self._flow.mesh, self._U
        conductances = self._interface.shear_conductances()
        self._shares = [own / np.sum(conductances, axis=0) for own in conductances]
        for side, share in zip(flow.sides, self._shares):
            set_rule(U, side, np.zeros((len(share), 3)), share, 1 - share)
        U.constant[:] = 0
        flux, friction = faces.carried, faces.friction
        near, far = friction + np.maximum(flux, 0), np.minimum(flux, 0) - friction
        diagonal = 1 / self._compliance - np.minimum(loops.sum_faces(mesh, flux), 0)
        system = Equation(U, U.dimensions, diagonal, None, near, far, symmetric=False).system()
        self._friction = [friction[side.faces] for side in flow.sides]
        first, *_ = axes = self._unknowns.axes
        for axis in axes:
            alike = axis != first and world.all(np.array_equal(*system.diagonals[[axis, first]]))
            cycle = self._velocity_cycles[0] if alike else Multigrid(system.matrix(axis))
            self._velocity_cycles.append(cycle)

    def _prepare_pressure(self) -> None:
        """Build multigrid for −∇·(∇p / (ρ c₀)), with the fluids joined across the interface.

        The half cell on each side resists a normal velocity with its inertia, ρ c₀ × its distance
        to the face. These and the interface's own resistance act in series, which gives the face
        pressures from those of the two cells. A region without a fixed pressure gets a larger
        diagonal at its outlets or reference cell, so that the matrix is not singular.
        """
        flow, mesh, p = self._flow, self._flow.mesh, self._p
        sides = flow.sides
        self._inertia = [s.fluid.rho * self._c0 / s.closeness for s in sides]
        for side, inertia in zip(sides, self._inertia):
            share = inertia / (sum(self._inertia) + self._resistance)
            set_rule(p, side, 0 * share, 1 - share, share * (len(sides) - 1))
        mobility = flow.face_flux.open / (flow.rho.values[mesh.owner] * self._c0)
        near = mobility * mesh.magSf * mesh.delta_coefficients
        system = Equation(p, p.dimensions, None, None, near, -near).system()
        for reference in flow.references:
            shares = reference.outlets(flow.phi.data)
            system.diagonals += shares * world.sum(system.diagonals[0] @ shares)
        self._pressure_cycle = Multigrid(system.matrix(0))

    def _prepare_interface(self, spread: float) -> None:
        """Factorise the interface's impedance, which is its jump of pressure per normal velocity.

        That is the half cells' inertia, the resistances, and the stiffness (−σ ∇² + gravity where
        it restores) / c₀.
        """
        interface = self._interface
        bending, sigma = interface.curvature.bending(), interface.stiffness()
        weight = -interface.density_jump * interface.surface.cell_normals @ interface.gravity
        local = np.maximum(weight, 0) + sigma * interface.rim.resistance()
        self._stiffness = scaled(sigma, bending) + sparse.diags_array(local)
        self._stiffness *= (not interface.rigid) / self._c0
        constant = sparse.diags_array(sum(self._inertia) + self._resistance)
        with interface.surface.overlap.failing_together():
            self._impedance = DirectSolver(constant + self._stiffness + spread * bending)
