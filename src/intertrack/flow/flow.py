"""The fields of the flow, and the terms of its equations."""

from collections.abc import Callable

import numpy as np

from intertrack.case import LoadedCase
from intertrack.case.state import Rows
from intertrack.core.arrays import Floats, dot, labels, spelt_point, trace
from intertrack.core.dimensions import DIFFUSIVITY, VELOCITY, VOLUME_FLUX, Dimensioned
from intertrack.core.threads.rows import times
from intertrack.dialects.flow import Physics, read_physics
from intertrack.fields import CellField, Domain, FaceField, Field
from intertrack.fields.condition import SCALAR, VECTOR
from intertrack.fields.flow_conditions import FixedFluxPressure
from intertrack.finite_volume import Equation, fvc, fvm
from intertrack.finite_volume.normal_gradients import Corrected, SkewCorrectedNormal
from intertrack.finite_volume.terms import laplacian_scheme
from intertrack.finite_volume.time_schemes import time_scheme
from intertrack.flow import start
from intertrack.flow.face_flux import FaceFlux
from intertrack.flow.frame import FRAME_FILE, MovingFrame
from intertrack.flow.monitor import Monitor
from intertrack.flow.net_force import NetForces
from intertrack.flow.phases import Phases
from intertrack.flow.pressure_reference import find_references
from intertrack.flow.velocity_error import VelocityError
from intertrack.flow.volume_constraint import find_constraints
from intertrack.interface import Interface
from intertrack.interface.conditions import interface_conditions
from intertrack.motion import LaplacianMotion


class Flow:
    """Incompressible flow of one or two fluids on a moving mesh, with or without an interface:

        d/dt ∫ U dV + ∮ U (U − U_mesh)·dS − ∮ ν ∇U·dS = ∫ (b − a − ∇p / ρ) dV,    ∮ U·dS = 0.

    p is less its hydrostatic part, so gravity acts only through the interface's jump. `a` is the
    acceleration of the frame and `b` the body force: the models', and gravity along a periodic
    interface. `phi` is the absolute volume flux of each face, in m³/s out of its owner.
    A `Coupling` solves the equations.
    """

    def __init__(self, case: LoadedCase, may_part: Callable[[Physics], bool] | None = None) -> None:
        """`may_part` tells whether all that will work on the interface can do with a part of it."""
        self.case, self.time = case, case.time
        self.physics = physics = read_physics(case)
        self.interface = interface = None
        if physics.interface:
            in_parts = may_part is not None and may_part(physics)
            self.interface = interface = Interface(case, physics, in_parts)
        self.sides = interface.sides if interface else []
        self._motion = None
        if physics.motion is not None and interface is None:
            case.let_mesh_move()
            self._motion = LaplacianMotion(case, physics.motion, labels([]), [])
            self.time.output.writers.append(self._motion.write)
        self.domain = domain = Domain.of(case)
        self.mesh = mesh = case.mesh
        self.algorithm = domain.solution.algorithm("PIMPLE", "PISO")

        overrides = interface_conditions(self.sides)
        self.U = Field.read(domain, "U", VECTOR, VELOCITY, overrides)
        self.p = Field.read(domain, "p", SCALAR, physics.pressure, overrides)
        self.phases = Phases(mesh, interface)
        rho, mu = np.array(physics.fluids)[self.phases.of_cells].T
        self.rho = CellField.from_cells(domain, "rho", physics.pressure / VELOCITY**2, rho)
        case.fields.add("rho", self.rho)
        self.nu = FaceField(domain, "nu", DIFFUSIVITY, (mu / rho)[mesh.owner])
        self.body_force: Floats | None = None
        """b in each cell, in m/s²."""
        if physics.still_air and interface is not None:
            start.expose_to_still_air(self.p, self.rho, interface.gravity)
        self.ambient = np.zeros(0)
        """The pressure above a free surface."""
        if interface is not None:
            interface.attach(self.U)
            self.ambient = start.ambient_pressure(self.p, self.sides)

        self.face_flux = FaceFlux(self.U, self.p, self.rho.values, self.nu.data, self.sides)
        driven = self.face_flux.open
        self.references = find_references(self.U, driven, self.sides, self.algorithm.settings)
        self.volume_constraints = find_constraints(mesh, interface, self.phases, driven)
        self.net_forces = NetForces(self.volume_constraints, self.U, self.p)
        self._select_normal_gradients()
        self.phi = start.first_flux(self.U).register()
        self.face_flux.start_from(self.phi.data)
        self.relative_flux = self.phi.data.copy()
        """phi less the mesh's own flux, at the end of the last step."""
        self.time.state.track("phi", self.phi, "data", rows=Rows("flux"))
        self.time.state.track("faceFlux", self.face_flux, "q", "_old_q", rows=Rows("flux"))
        self.time.state.track("flow", self, "relative_flux", rows=Rows("flux"))
        self.time.state.needs_no_copy("faceFlux.q", "faceFlux._old_q", "flow.relative_flux")

        self.frame = None
        if case.find(FRAME_FILE):
            self.frame = MovingFrame(case, self.U, self.p, self.phases, interface)
        if interface is not None and interface.driving_gravity.any():
            drive = spelt_point(interface.driving_gravity)
            print(f"The interface is periodic along gravity, so {drive} of it is a body force")
            self.set_body_force(np.zeros((mesh.n_cells, 3)))
        self._monitor = Monitor(self.U)
        self.time.limits["maxCo"] = lambda: self._monitor.longest_step(self.relative_flux)
        self._error = VelocityError(self.U, self.rho, self.frame)

    # The terms

    @property
    def c0(self) -> float:
        """The coefficient of the new time level in d/dt, in 1/s."""
        return time_scheme(self.U).coefficients(self.domain)[0]

    def relative(self, phi: Floats) -> FaceField:
        """`phi` as the moving faces see it: the flux that convects."""
        flux = FaceField(self.domain, "phi", VOLUME_FLUX, phi)
        return flux - fvc.mesh_flux(self.U) if self.mesh.moving else flux

    def convecting_flux(self) -> FaceField:
        """The present phi relative to the mesh, as a copy, for a model to convect with."""
        return self.relative(self.phi.data.copy())

    def courant_number(self) -> float:
        """The largest that this step would have with the last one's flux."""
        return self._monitor.fastest(self.relative_flux) * self.time.delta_t

    def momentum(self, phi: Floats) -> Equation:
        """Momentum per unit mass, convected by `phi`, without the pressure."""
        return self.local_terms() + self.convection(phi) - self.friction()

    def convection(self, phi: Floats) -> Equation:
        return fvm.div(self.relative(phi), self.U)

    def friction(self) -> Equation:
        return fvm.laplacian(self.nu, self.U)

    def local_terms(self) -> Equation:
        """Inertia, less the body force and the frame's."""
        U, V = self.U, self.mesh.V
        equation = fvm.ddt(U)
        if self.frame is not None and self.frame.acceleration.any():
            uniform = np.broadcast_to(self.frame.acceleration, U.values.shape)
            equation += Equation(U, equation.dimensions, source=times(V, uniform, -1.0))
        if self.body_force is not None:
            equation += Equation(U, equation.dimensions, source=times(V, self.body_force))
        return equation

    def pressure_force(self) -> CellField:
        """∇p / ρ."""
        return self.p.derived("force", lambda: fvc.grad(self.p) / self.rho)

    def unforced_flux(self, dilatation: Floats | None) -> Floats:
        """phi without its term −mobility |Sf| ∂p/∂n. `dilatation` is the interface's ∇ₛ·U."""
        dilatations, expansion = None, None
        if self.interface is not None and dilatation is not None:
            dilatations = self.interface.dilatations(dilatation)
            expansion = self.interface.expansion()
        phi = self.face_flux.unforced(dilatations)
        for reference in self.references:
            reference.balance(phi, expansion)
        return phi

    def pressure_jump(self, gradient: Floats) -> Floats:
        """p_A − p_B, from the interface's ∇ₛU."""
        assert self.interface is not None
        dilatation = trace(gradient)
        jump = self.interface.pressure_jump(dilatation)
        self.net_forces.add_to(jump, gradient, dilatation)
        return jump

    def set_body_force(self, body_force: Floats) -> None:
        """Where the flux is given, fixedFluxPressure carries it: ∂p/∂n = ρ b·n."""
        if self.interface is not None:
            body_force = body_force + self.interface.driving_gravity
        self.body_force = body_force
        for condition in self.p.conditions:
            if isinstance(condition, FixedFluxPressure):
                normal = dot(body_force[condition.patch.cells], condition.normals)
                condition.mix(0.0, 0.0, self.rho.on(condition.patch) * normal)
        self.p.correct_boundary(update=False)

    # The parts of a step

    def start_step(self) -> None:
        """Fix what stays the same throughout the step: the face flux's rates, and the frame."""
        self._error.start_step()
        self.face_flux.start_step(self.relative_flux)
        if self.frame is not None:
            self.frame.start_step()

    def move_mesh(self) -> None:
        """Move the walls, and the interface to where the present guess of phi takes it."""
        if self.interface is not None:
            self.interface.start_step(self.interface.sweep_rate(self.phi.data))
        elif self._motion is not None:
            self._motion.move(np.zeros((0, 3)))

    def check_mesh(self) -> None:
        """Raise if the motion has turned a cell inside out."""
        if self.mesh.moving:
            self.mesh.check_cells()

    def finish_step(self) -> None:
        """Keep what the next step starts from, and log the Courant number and continuity error."""
        phi = self.phi.data
        self.face_flux.start_from(phi)
        self.relative_flux = self.relative(phi).data
        if self.interface is not None:
            flux = self.interface.sweep_rate(phi)
            for constraint in self.volume_constraints:
                flux[constraint.faces] -= constraint.spread(constraint.error(flux, phi))
            self.interface.finish_step(flux)
        if self.frame is not None:
            self.frame.finish_step()
        self._error.finish_step()
        self._monitor.report(phi, self.relative_flux)

    # Setting up

    def take_flux(self, phi: Floats) -> None:
        """Go on from this phi, as if the last two steps had ended with it."""
        self.phi.data = phi
        self.U.correct_boundary()
        self.face_flux.start_from(phi, steady=True)
        self.relative_flux = self.relative(phi).data

    def match_pressure_jump(self) -> None:
        """Before the first step, once σ is known: give p the level that the interface asks for."""
        if self.interface is not None and not self.time.index:
            start.raise_to_outlets(self.p, self.face_flux)
            start.raise_by_jump(self.p, self.interface, self.ambient, self.volume_constraints)

    def _select_normal_gradients(self) -> None:
        viscous = laplacian_scheme(self.nu, self.U)
        pressure = laplacian_scheme(Dimensioned("rAU", DIFFUSIVITY, 0.0), self.p)
        if isinstance(pressure.normal_gradient, SkewCorrectedNormal):
            # Rhie-Chow takes ∂p/∂n from the interpolated gradient. Unless both stand on the line of
            # centres, their difference does not damp, and tetrahedra blow up.
            print(
                "Using 'corrected' for p, the consistent form of 'skewCorrected' in the face flux"
            )
            pressure.normal_gradient = Corrected()
        for field, scheme in ((self.U, viscous), (self.p, pressure)):
            field.skew_boundary = isinstance(
                scheme.normal_gradient, Corrected | SkewCorrectedNormal
            )
