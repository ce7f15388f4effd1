"""PIMPLE: momentum, pressure and interface displacement in turn, with explicit surface tension."""

import math

import numpy as np

from intertrack.core.arrays import TINY, Floats, dot
from intertrack.core.rows import add_times, rowwise
from intertrack.fields import FaceField, Field
from intertrack.finite_volume import Equation, fvc, fvm, loops
from intertrack.finite_volume.normal_gradients import update_boundary_offsets
from intertrack.finite_volume.time_schemes import time_scheme
from intertrack.flow.convergence import Residual
from intertrack.flow.coupling import COUPLINGS, Coupling
from intertrack.flow.equations import FlowEquations
from intertrack.interface import Interface
from intertrack.interface.conditions import set_rule


@COUPLINGS.register("segregated")
class Segregated(Coupling):
    """With one outer corrector and no interface, this is PISO."""

    def __init__(self, equations: FlowEquations) -> None:
        super().__init__(equations)
        settings = equations.algorithm.settings
        self._predicts_momentum = settings.switch("momentumPredictor", True)
        self._consistent = settings.switch("consistent", False)
        if time_scheme(equations.U).order > 1:
            # Second order in a single pass needs the flux that convects to be extrapolated.
            self.extrapolate(1, equations.U, equations.phi)
        if equations.interface is not None and not equations.interface.rigid:
            self.time.limits["capillary waves"] = self._capillary_limit

    def solve(self) -> None:
        equations, loop = self.equations, self.loop
        loop.start()
        equations.U.correct_boundary()
        equations.p.correct_boundary()
        for iteration in range(1, loop.limit + 1):
            self._iterate(final=iteration == loop.limit)
            measured = loop.limit > 1 or equations.interface is not None
            if measured and loop.done(self._measure(first=iteration == 1)):
                break
        if measured:
            loop.report(iteration, self.time.name, self.time.controls.adjust)

    def _iterate(self, final: bool) -> None:
        equations, interface = self.equations, self.equations.interface
        p, V = equations.p, equations.mesh.V
        if interface is not None:
            self._couple_velocity(interface)

        momentum, diagonal, lumped, boost = self._predict_momentum(final)
        before = p.values.copy()
        for correctors_left in reversed(range(equations.algorithm.n_correctors)):
            force, residual = equations.pressure_force().values, momentum.residual()
            add_times(residual, V, force)
            self._change_velocity(-1 / diagonal, residual)
            self._solve_pressure(boost, final=not correctors_left)
            self._change_velocity(
                V / lumped, rowwise(np.subtract, force, equations.pressure_force().values)
            )
        factor = equations.domain.solution.relaxation("fields", "p")
        if factor is not None and not final:
            p.values[:] = before + factor * (p.values - before)
            p.correct_boundary()

        if interface is not None:
            flux = equations.outflow(equations.phi.data)
            interface.control_points.heights += interface.shortfall(flux) / interface.surface.V
            interface.move()
        if self.surfactant is not None:
            self.surfactant.solve_surface(self.surfactant.equation())

    def _predict_momentum(self, final: bool) -> tuple[Equation, Floats, Floats, FaceField | None]:
        """Returns the equation, its diagonal, and SIMPLEC's lumped diagonal and extra mobility."""
        equations, U, V = self.equations, self.equations.U, self.equations.mesh.V
        momentum = equations.momentum(equations.phi.data)
        system = (momentum == -equations.pressure_force()).system()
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
            diagonal = lumped = np.maximum(diagonal, equations.face_flux.diagonal)
        boost = None
        if self._consistent:
            lumped = np.maximum(diagonal - system.neighbour_sums(), equations.c0 * V)
            boost = self._extra_mobility(V / lumped)
        return momentum, diagonal, lumped, boost

    def _change_velocity(self, response: Floats, force: Floats) -> None:
        U = self.equations.U
        force[:, U.grid.empty_axes] = 0
        add_times(U.values, response, force)
        U.correct_boundary(update=False)

    def _extra_mobility(self, response: Floats) -> FaceField:
        """SIMPLEC: faces answer a change of p as readily as cells and their neighbours do."""
        equations, mesh, face_flux = self.equations, self.equations.mesh, self.equations.face_flux
        cells = mesh.in_slots(response / equations.rho.values)
        extra = loops.linear(mesh, cells) * face_flux.open - face_flux.mobility.data
        return face_flux.mobility.like(np.maximum(extra, 0))

    def _solve_pressure(self, boost: FaceField | None, final: bool) -> None:
        """Make phi divergence-free. `boost` is a mobility that acts on the change of p alone."""
        equations, interface, p = self.equations, self.equations.interface, self.equations.p
        dilatation = None
        if interface is not None:
            dilatation = np.einsum("nii->n", interface.velocity_gradient())
        unforced = equations.phi.like(equations.unforced_flux(dilatation))
        mobility = equations.face_flux.mobility
        if boost is not None:
            mobility += boost
            unforced += fvm.laplacian(boost, p).flux()
        for last in equations.algorithm.non_orthogonal_correctors():
            laplacian = fvm.laplacian(mobility, p)
            if interface is not None and dilatation is not None:
                self._couple_pressure(interface, laplacian, unforced.data, dilatation)
            system = (laplacian == fvc.div(unforced)).system()
            for enclosure in equations.enclosures:
                system.set_reference(enclosure.cell, enclosure.value)
            if interface is None:
                system.solve(final and last)
            else:
                system.solve_about(equations.phases.means(p.values), final and last)
        equations.phi.data = (unforced - laplacian.flux()).data

    def _couple_velocity(self, interface: Interface) -> None:
        """Balance the shear stress, and take the normal velocity from the flux."""
        U, surface = self.equations.U, interface.surface
        update_boundary_offsets(U)
        slip = interface.excess_slip(interface.velocity_gradient())
        speed = self.equations.outflow(self.equations.phi.data) / surface.V
        missing = speed - dot(interface.Us.values, surface.cell_normals)
        velocity = interface.Us.values - slip + missing[:, None] * surface.cell_normals
        self._share(U, interface, [velocity] * 2, interface.shear_conductances())
        U.correct_boundary()

    def _couple_pressure(
        self, interface: Interface, laplacian: Equation, unforced: Floats, dilatation: Floats
    ) -> None:
        """Give the two sides their jump, and one flux."""
        p, sides = self.equations.p, interface.sides
        update_boundary_offsets(p)
        jump = interface.pressure_jump(dilatation)
        if len(sides) == 1:
            set_rule(p, sides[0], self.equations.ambient + jump)
            return
        assert laplacian.far is not None
        conductances = [side.of_faces(laplacian.far) for side in sides]
        inner = [side.inside(p) for side in sides]
        pressure = sides[0].of_faces(unforced) + sides[1].of_faces(unforced)
        pressure += conductances[0] * inner[0] + conductances[1] * (inner[1] + jump)
        pressure /= conductances[0] + conductances[1]
        self._share(p, interface, [pressure, pressure - jump], conductances)

    @staticmethod
    def _share(
        field: Field, interface: Interface, values: list[Floats], conductances: list[Floats]
    ) -> None:
        """Let the interface follow the cells on its two sides in proportion to `conductances`."""
        total = np.sum(conductances, axis=0)
        for side, value, own in zip(interface.sides, values, conductances):
            set_rule(field, side, value, own / total, 1 - own / total)

    def _measure(self, first: bool) -> dict[str, Residual]:
        if first:
            self.gauge.start_step()
        update_boundary_offsets(self.equations.U)
        return self.gauge.measure(self.gauge.residuals())

    def _capillary_limit(self) -> float:
        """√((ρ_A + ρ_B) h³ / (2π σ)) for the shortest distance h between interface faces."""
        interface = self.equations.interface
        assert interface is not None
        closest = interface.surface.spacing().min()
        density = sum(side.fluid.rho for side in interface.sides)
        return math.sqrt(density * closest**3 / (2 * math.pi * interface.sigma.max() + TINY))
