"""The discrete flow problem, which every coupling solves."""

import numpy as np

from intertrack.case import Case
from intertrack.case.physics import Physics
from intertrack.case.state import STATE_FILE
from intertrack.core.arrays import Floats
from intertrack.core.communicator import world
from intertrack.core.dimensions import DIFFUSIVITY, VELOCITY, VOLUME_FLUX, Dimensioned
from intertrack.core.rows import times
from intertrack.fields import CellField, Domain, FaceField, Field
from intertrack.fields.basic_conditions import FixedValue
from intertrack.fields.condition import SCALAR, VECTOR
from intertrack.finite_volume import Equation, fvc, fvm
from intertrack.finite_volume.frozen_flow import read_flux
from intertrack.finite_volume.normal_gradients import Corrected, SkewCorrected
from intertrack.finite_volume.terms import laplacian_scheme
from intertrack.finite_volume.time_schemes import time_scheme
from intertrack.flow.enclosure import find_enclosures
from intertrack.flow.face_flux import FaceFlux
from intertrack.flow.phases import Phases
from intertrack.interface import Interface
from intertrack.interface.conditions import InterfaceCondition, interface_conditions
from intertrack.interface.contamination import Contamination


class FlowEquations:
    """U, p and the absolute flux phi of one or two fluids. p is less its hydrostatic part."""

    def __init__(self, case: Case, physics: Physics, interface: Interface | None) -> None:
        self.interface = interface
        self.sides = interface.sides if interface else []
        self.domain = domain = Domain.of(case)
        self.mesh = mesh = case.mesh
        self.algorithm = domain.solution.algorithm("PIMPLE", "PISO")
        overrides = interface_conditions(self.sides)
        self.U = Field.read(domain, "U", VECTOR, VELOCITY, overrides)
        self.p = Field.read(domain, "p", SCALAR, physics.pressure, overrides)

        self.phases = Phases(mesh, interface)
        rho, mu = np.array(physics.fluids)[self.phases.of_cells].T
        self.rho = CellField.from_cells(domain, "rho", physics.pressure / VELOCITY**2, rho)
        case.objects["rho"] = self.rho
        self.nu = FaceField(domain, "nu", DIFFUSIVITY, (mu / rho)[mesh.owner])
        self.frame_velocity = self.acceleration = np.zeros(3)
        """Of the frame of reference."""
        if physics.still_air:
            self._expose_to_still_air(physics.gravity)
        self.ambient = np.zeros(0)
        """The pressure above a free surface."""
        if interface is not None:
            interface.attach(self.U)
            side = self.sides[0]
            condition = self.p.condition(side.patch)
            assert isinstance(condition, InterfaceCondition)
            self.ambient = side.share.gather(condition.ambient[side.faces - side.patch.faces.start])
            if self.sides[1:] and self.ambient.any():
                raise condition.settings.error("pa", "with two fluids, 'pa' must be zero or absent")

        self.face_flux = FaceFlux(self.U, self.p, rho[mesh.owner], self.nu.data, self.sides)
        self.enclosures = find_enclosures(
            self.U, self.face_flux.open, self.sides, self.algorithm.settings
        )
        self._select_normal_gradients()
        self.pockets = self.phases.pockets(self.face_flux.open)
        self.phi = self._first_flux(case).register()
        self.face_flux.start_from(self.phi.data)
        self.relative_flux = self.phi.data.copy()
        """phi less the mesh's own flux, at the end of the last step."""
        self.surfactant = None
        if interface is not None and interface.settings.contaminated:
            self.surfactant = Contamination(interface, self.phi, self.algorithm)
        if interface is not None and not case.time.index:
            self._pressurise(interface)
        state = case.time.state
        state.track("phi", self.phi, "data")
        state.track("faceFlux", self.face_flux, "q", "_old_q")
        state.track("flow", self, "relative_flux")

    @property
    def c0(self) -> float:
        """The coefficient of the new time level in d/dt."""
        return time_scheme(self.U).coefficients(self.domain)[0]

    def frame_part(self, field: Field | FaceField) -> Floats | float:
        """What the frame's velocity takes away from a field."""
        if not self.frame_velocity.any():
            return 0.0
        if field is self.phi:
            return self.mesh.Sf @ self.frame_velocity
        return self.frame_velocity if field is self.U else 0.0

    def outflow(self, phi: Floats) -> Floats:
        """The flux out of the first fluid, for each face of the interface."""
        return self.sides[0].of_faces(phi)

    def relative(self, phi: Floats) -> FaceField:
        """`phi` as the moving faces see it."""
        flux = FaceField(self.domain, "phi", VOLUME_FLUX, phi)
        return flux - fvc.mesh_flux(self.U) if self.mesh.moving else flux

    def momentum(self, phi: Floats) -> Equation:
        """Momentum per unit mass, without the pressure."""
        U = self.U
        equation = fvm.ddt(U) + fvm.div(self.relative(phi), U) - fvm.laplacian(self.nu, U)
        if self.acceleration.any():
            uniform = np.broadcast_to(self.acceleration, U.values.shape)
            equation += Equation(U, equation.dimensions, source=times(self.mesh.V, uniform, -1.0))
        return equation

    def pressure_force(self) -> CellField:
        """∇p / ρ."""
        return self.p.derived("force", lambda: fvc.grad(self.p) / self.rho)

    def unforced_flux(self, dilatation: Floats | None) -> Floats:
        """phi without its term −mobility |Sf| ∂p/∂n."""
        phi = self.face_flux.unforced(dilatation)
        for enclosure in self.enclosures:
            enclosure.balance(phi)
        return phi

    def finish_step(self) -> None:
        self.face_flux.start_from(self.phi.data)
        self.relative_flux = self.relative(self.phi.data).data
        if self.interface is not None:
            phi, areas = self.phi.data, self.interface.surface.V
            flux, sign = self.outflow(phi), self.sides[self.phases.inner].sign
            for _, faces, walls in self.pockets:
                # The net flux out of a pocket is what the solver's tolerance has left.
                error = flux[faces].sum() + sign * world.sum(phi[walls].sum())
                flux[faces] -= error * areas[faces] / areas[faces].sum()
            self.interface.finish_step(flux)

    def _first_flux(self, case: Case) -> FaceField:
        """A reconstructed or decomposed time has no restart state, but it has its flux.

        With a state, U may have been edited; with meshPhi, OpenFOAM has made phi relative.
        """
        time = case.time.start_name
        written = case.find(f"{time}/uniform/time") and case.find(f"{time}/phi")
        if world.all(written and not case.find(f"{time}/{STATE_FILE}", f"{time}/meshPhi")):
            return read_flux(self.domain, case.dictionary(f"{time}/phi"))
        return fvc.flux(self.U)

    def _select_normal_gradients(self) -> None:
        viscous = laplacian_scheme(self.nu, self.U)
        pressure = laplacian_scheme(Dimensioned("rAU", DIFFUSIVITY, 0.0), self.p)
        if isinstance(pressure.normal_gradient, SkewCorrected):
            # Rhie-Chow takes ∂p/∂n from the interpolated gradient. Unless both stand on the line of
            # centres, their difference does not damp, and tetrahedra blow up.
            print(
                "Using 'corrected' for p, the consistent form of 'skewCorrected' in the face flux"
            )
            pressure.normal_gradient = Corrected()
        for field, scheme in ((self.U, viscous), (self.p, pressure)):
            field.skew_boundary = isinstance(scheme.normal_gradient, Corrected | SkewCorrected)

    def _pressurise(self, interface: Interface) -> None:
        """Start p at the levels of the outlets and of the jump, to spare the first step a jolt."""
        p, (A, *B) = self.p, self.sides
        outlets = self.face_flux.open & ~self.mesh.two_sided
        outlets[self.face_flux.interface_faces] = False
        if count := world.sum(int(outlets.sum())):
            steps = p.data[self.mesh.far[outlets]] - p.data[self.mesh.owner[outlets]]
            rise = world.sum(steps.sum()) / count
            p.values[:] += rise
            p.constant[self.face_flux.interface_faces - self.mesh.n_internal] += rise
            p.correct_boundary()
        beyond = B[0].of_slots(p.data) if B else self.ambient
        missing = beyond + interface.pressure_jump(0 * beyond) - A.of_slots(p.data)
        side = self.sides[self.phases.inner]
        for cells, faces, _ in self.pockets:
            rise = side.sign * np.average(missing[faces], weights=interface.surface.V[faces])
            p.values[cells] += rise
            p.constant[side.boundary[cells[side.cells]]] += rise
        p.correct_boundary()

    def _expose_to_still_air(self, gravity: Floats) -> None:
        for condition in self.p.conditions:
            if isinstance(condition, FixedValue):
                patch = condition.patch
                condition.value = -self.rho.on(patch) * (self.mesh.Cf[patch.faces] @ gravity)
                condition.update()
        self.p.correct_boundary()
