"""PIMPLE: momentum, pressure and interface displacement in turn, with explicit surface tension."""

import math

import numpy as np

from intertrack.core.arrays import TINY, Floats, dot
from intertrack.core.threads.rows import add_times, rowwise
from intertrack.coupling.convergence import Residual
from intertrack.coupling.coupling import COUPLINGS, Coupling
from intertrack.fields import FaceField, Field
from intertrack.finite_volume import Equation, fvc, fvm, loops
from intertrack.finite_volume.normal_gradients import update_boundary_offsets
from intertrack.finite_volume.time_schemes import time_scheme
from intertrack.flow import Flow, ModelSet
from intertrack.flow.residuals import find_residuals
from intertrack.interface import Interface
from intertrack.interface.conditions import set_rule


@COUPLINGS.register("segregated")
class Segregated(Coupling):
    """PIMPLE. With one outer corrector and no interface, this is PISO.

    An outer iteration predicts U from the momentum equation with the last p. Each corrector then
    solves ∇·(mobility ∇p) = ∇·(unforced flux), with both fluids in one matrix, and changes U by
    the change of −∇p / ρ over the momentum equation's diagonal. Last, the interface moves to where
    the flux takes it. Since its curvature lags by an iteration, the step must resolve the shortest
    capillary wave.
    """

    def __init__(self, flow: Flow, models: ModelSet) -> None:
        super().__init__(flow, models)
        settings = flow.algorithm.settings
        self._predicts_momentum = settings.switch("momentumPredictor", True)
        self._consistent = settings.switch("consistent", False)
        if time_scheme(flow.U).order > 1:
            # Second order in a single pass needs the flux that convects to be extrapolated.
            self.extrapolate(1, flow.U, flow.phi)
        if flow.interface is not None and not flow.interface.rigid:
            self.time.limits["capillary waves"] = self._capillary_limit

    def solve(self) -> None:
        flow, loop = self.flow, self.loop
        loop.start()
        flow.U.correct_boundary()
        flow.p.correct_boundary()
        self.models.apply()
        for iteration in range(1, loop.limit + 1):
            self._iterate(final=iteration == loop.limit)
            measured = loop.limit > 1 or flow.interface is not None
            if measured and loop.done(self._measure(first=iteration == 1)):
                break
        if measured:
            loop.report(iteration)

    def _iterate(self, final: bool) -> None:
        flow, interface = self.flow, self.flow.interface
        p, V = flow.p, flow.mesh.V
        if interface is not None:
            self._couple_velocity(interface)

        momentum, diagonal, lumped, boost = self._predict_momentum(final)
        before = p.values.copy()
        for correctors_left in reversed(range(flow.algorithm.n_correctors)):
            force, residual = flow.pressure_force().values, momentum.residual()
            add_times(residual, V, force)
            self._change_velocity(-1 / diagonal, residual)
            self._solve_pressure(boost, final=not correctors_left)
            if final:  # U takes up the relaxed p, as in pimpleFoam
                self._relax_pressure("pFinal", before)
            self._change_velocity(
                V / lumped, rowwise(np.subtract, force, flow.pressure_force().values)
            )
        if not final:
            self._relax_pressure("p", before)

        if interface is not None:
            flux = interface.sweep_rate(flow.phi.data)
            interface.control_points.heights += interface.shortfall(flux) / interface.surface.V
            interface.move()
        for model, _ in self.models.coupled:
            model.solve_unknown(model.equation())
        self.models.apply()

    def _relax_pressure(self, name: str, before: Floats) -> None:
        p = self.flow.p
        if (factor := p.domain.solution.relaxation("fields", name)) is not None:
            p.values[:] = before + factor * (p.values - before)
            p.correct_boundary()

    def _predict_momentum(self, final: bool) -> tuple[Equation, Floats, Floats, FaceField | None]:
        """Returns the equation, its diagonal, and SIMPLEC's lumped diagonal and extra mobility."""
        flow, U, V = self.flow, self.flow.U, self.flow.mesh.V
        momentum = flow.momentum(flow.phi.data)
        system = (momentum == -flow.pressure_force()).system()
        system.relax(final)
        if system.added is not None:
            added = system.added[U.components].mean(axis=0)
            momentum += Equation(U, momentum.dimensions, added, added[:, None] * U.values)
        if self._predicts_momentum:
            system.solve(final)
        diagonal = lumped = (
            np.bincount(U.components, minlength=3) @ system.diagonals / len(U.components)
        )
        if self.loop.limit > 1:
            # Central convection adds nothing to it, so above Co = 1 the outer loop would diverge.
            diagonal = lumped = np.maximum(diagonal, flow.face_flux.diagonal)
        boost = None
        if self._consistent:
            lumped = np.maximum(diagonal - system.neighbour_sums(), flow.c0 * V)
            boost = self._extra_mobility(V / lumped)
        return momentum, diagonal, lumped, boost

    def _change_velocity(self, response: Floats, force: Floats) -> None:
        U = self.flow.U
        force[:, U.grid.empty_axes] = 0
        add_times(U.values, response, force)
        U.correct_boundary(update=False)

    def _extra_mobility(self, response: Floats) -> FaceField:
        """SIMPLEC: faces answer a change of p as readily as cells and their neighbours do."""
        flow, mesh, face_flux = self.flow, self.flow.mesh, self.flow.face_flux
        cells = mesh.in_slots(response / flow.rho.values)
        extra = loops.linear(mesh, cells) * face_flux.open - face_flux.mobility.data
        return face_flux.mobility.like(np.maximum(extra, 0))

    def _solve_pressure(self, boost: FaceField | None, final: bool) -> None:
        """Make phi divergence-free. `boost` is a mobility that acts on the change of p alone."""
        flow, interface, p = self.flow, self.flow.interface, self.flow.p
        gradient = None if interface is None else interface.velocity_gradient()
        dilatation = None if gradient is None else np.einsum("nii->n", gradient)
        unforced = flow.phi.like(flow.unforced_flux(dilatation))
        mobility = flow.face_flux.mobility
        if boost is not None:
            mobility += boost
            unforced += fvm.laplacian(boost, p).flux()
        for last in flow.algorithm.non_orthogonal_correctors():
            laplacian = fvm.laplacian(mobility, p)
            if interface is not None and gradient is not None:
                self._couple_pressure(interface, laplacian, unforced.data, gradient)
            system = (laplacian == fvc.div(unforced)).system()
            for reference in flow.references:
                system.set_reference(reference.cell, reference.value)
            if interface is None:
                system.solve(final and last)
            else:
                system.solve_about(flow.phases.means(p.values), final and last)
        flow.phi.data = (unforced - laplacian.flux()).data

    def _couple_velocity(self, interface: Interface) -> None:
        """Balance the shear stress, and take the normal velocity from the flux."""
        U, surface = self.flow.U, interface.surface
        update_boundary_offsets(U)
        slip = interface.excess_slip(interface.velocity_gradient())
        speed = interface.sweep_rate(self.flow.phi.data) / surface.V
        missing = speed - dot(interface.Us.values, surface.cell_normals)
        velocity = interface.Us.values - slip + missing[:, None] * surface.cell_normals
        velocities = [velocity + interface.crossing_velocity(side) for side in interface.sides]
        self._couple_sides(U, interface, velocities, interface.shear_conductances())
        U.correct_boundary()

    def _couple_pressure(
        self, interface: Interface, laplacian: Equation, unforced: Floats, gradient: Floats
    ) -> None:
        """Give the two sides their jump, and one flux."""
        p, sides = self.flow.p, interface.sides
        update_boundary_offsets(p)
        jump = self.flow.pressure_jump(gradient)
        if len(sides) == 1:
            set_rule(p, sides[0], self.flow.ambient + jump)
            return
        assert laplacian.far is not None
        conductances = [side.of_faces(laplacian.far) for side in sides]
        inner = [side.inside(p) for side in sides]
        pressure = sides[0].of_faces(unforced) + sides[1].of_faces(unforced)
        if (expansion := interface.expansion()) is not None:
            pressure += expansion
        pressure += conductances[0] * inner[0] + conductances[1] * (inner[1] + jump)
        pressure /= conductances[0] + conductances[1]
        self._couple_sides(p, interface, [pressure, pressure - jump], conductances)

    @staticmethod
    def _couple_sides(
        field: Field, interface: Interface, values: list[Floats], conductances: list[Floats]
    ) -> None:
        """Let the interface follow the cells on its two sides in proportion to `conductances`."""
        total = np.sum(conductances, axis=0)
        for side, value, own in zip(interface.sides, values, conductances):
            set_rule(field, side, value, own / total, 1 - own / total)

    def _measure(self, first: bool) -> dict[str, Residual]:
        if first:
            self.norms.estimate_noise()
        update_boundary_offsets(self.flow.U)
        return self.norms.measure(find_residuals(self.flow, self.models))

    def _capillary_limit(self) -> float:
        """√((ρ_A + ρ_B) h³ / (2π σ)) for the shortest distance h between interface faces."""
        interface = self.flow.interface
        assert interface is not None
        closest = interface.surface.spacing().min()
        density = sum(side.fluid.rho for side in interface.sides)
        return math.sqrt(density * closest**3 / (2 * math.pi * interface.sigma.max() + TINY))
