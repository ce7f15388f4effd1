"""The discrete flow problem, which every coupling solves."""

import numpy as np

from intertrack.case import Case
from intertrack.case.physics import Physics
from intertrack.core.arrays import Floats, Labels, labels
from intertrack.core.communicator import world
from intertrack.core.dimensions import DIFFUSIVITY, VELOCITY, VOLUME_FLUX, Dimensioned
from intertrack.fields import CellField, Domain, FaceField, Field
from intertrack.fields.basic_conditions import FixedValue
from intertrack.fields.field import SCALAR, VECTOR
from intertrack.finite_volume import Equation, fvc, fvm
from intertrack.finite_volume.normal_gradients import Corrected, SkewCorrected
from intertrack.finite_volume.terms import laplacian_scheme
from intertrack.finite_volume.time_schemes import time_scheme
from intertrack.flow.enclosure import find_enclosures
from intertrack.flow.face_flux import FaceFlux
from intertrack.interface import Interface
from intertrack.interface.conditions import InterfaceCondition, interface_conditions
from intertrack.interface.contamination import Contamination
from intertrack.mesh.grid import MIRRORS


class FlowEquations:
    """U, p and the absolute flux phi of one or two fluids. p is less its hydrostatic part."""

    def __init__(self, case: Case, physics: Physics, interface: Interface | None) -> None:
        self.interface = interface
        self.sides = interface.sides if interface else []
        self.domain = domain = Domain.of(case)
        self.mesh = mesh = case.mesh
        self.algorithm = domain.solution.algorithm("PIMPLE", "PISO")
        names = [mesh.patch_of(side.faces[0]).name for side in self.sides]
        overrides = interface_conditions(self.sides, names)
        self.U = Field.read(domain, "U", VECTOR, VELOCITY, overrides)
        self.p = Field.read(domain, "p", SCALAR, physics.pressure, overrides)

        second = np.isin(mesh.regions, mesh.regions[self.sides[1].cells] if self.sides[1:] else [])
        self.phase = second.astype(int)
        """The number of each cell's fluid."""
        self._second = 1.0 * second
        counts = np.maximum(world.sum(np.bincount(self.phase, minlength=2)), 1)
        first = ~second / counts[0]
        self._averaging = np.stack([first, second / counts[1] - first])
        rho, mu = np.array(physics.fluids)[self.phase].T
        self.rho = CellField.from_cells(domain, "rho", physics.pressure / VELOCITY**2, rho)
        case.objects["rho"] = self.rho
        self.nu = FaceField(domain, "nu", DIFFUSIVITY, (mu / rho)[mesh.owner])
        self.frame_velocity = self.acceleration = np.zeros(3)
        """Of the frame of reference."""
        outer = np.zeros(mesh.n_faces)
        for patch in mesh.patches:
            outer[patch.faces] = mesh.magSf[patch.faces] * (patch.type not in MIRRORS)
        exposure = world.sum(np.bincount(self.phase[mesh.owner], outer))
        self.enclosed = self.phase == int(exposure[-1] < 0.999 * exposure[0])
        """The cells of the bubble or drop: the fluid with less boundary, or else the first."""
        if physics.still_air:
            self._expose_to_still_air(physics.gravity)
        self.ambient = np.zeros(0)
        """The pressure above a free surface."""
        if interface is not None:
            interface.attach(self.U)
            condition = self.p.condition(mesh.patch(names[0]))
            assert isinstance(condition, InterfaceCondition)
            self.ambient = condition.ambient[self.sides[0].faces - condition.patch.faces.start]

        self.face_flux = FaceFlux(self.U, self.p, rho[mesh.owner], self.nu.data, self.sides)
        self.enclosures = find_enclosures(
            self.U, self.face_flux.open, self.sides, self.algorithm.settings
        )
        self._select_normal_gradients()
        self.sealed = self._sealed_regions()
        self.phi = fvc.flux(self.U).register()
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

    def centroid(self) -> Floats:
        """Of the enclosed fluid."""
        V = self.mesh.V * self.enclosed
        return world.sum(V @ self.mesh.C) / world.sum(V.sum())

    def frame_part(self, field: Field | FaceField) -> Floats | float:
        """What the frame's velocity takes away from a field."""
        if not self.frame_velocity.any():
            return 0.0
        if field is self.phi:
            return self.mesh.Sf @ self.frame_velocity
        return self.frame_velocity if field is self.U else 0.0

    def relative(self, phi: Floats) -> FaceField:
        """`phi` as the moving faces see it."""
        flux = FaceField(self.domain, "phi", VOLUME_FLUX, phi)
        return flux - fvc.mesh_flux(self.U) if self.mesh.moving else flux

    def momentum(self, phi: Floats) -> Equation:
        """Momentum per unit mass, without the pressure."""
        U = self.U
        equation = fvm.ddt(U) + fvm.div(self.relative(phi), U) - fvm.laplacian(self.nu, U)
        if self.acceleration.any():
            equation += Equation(
                U, equation.dimensions, source=-np.outer(self.mesh.V, self.acceleration)
            )
        return equation

    def pressure_force(self) -> CellField:
        """∇p / ρ."""
        return fvc.grad(self.p) / self.rho

    def phase_means(self, values: Floats) -> Floats:
        """In each cell, the mean of `values` over the cells of its fluid."""
        sums = world.sum(np.array([values.sum(), values @ self._second]))
        return sums @ self._averaging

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
            flux, areas = self.phi.data[self.sides[0].faces], self.interface.surface.V
            for faces in self.sealed:
                # The net flux out of a sealed region is what the solver's tolerance has left.
                flux[faces] -= flux[faces].sum() * areas[faces] / areas[faces].sum()
            self.interface.finish_step(flux)

    def _sealed_regions(self) -> list[Labels]:
        """For each region that only the interface and impermeable walls bound, its interface."""
        mesh = self.mesh
        leaky = [
            mesh.regions[c.patch.cells]
            for c in self.U.conditions
            if not (c.impermeable or c.patch.type == "cyclic" or isinstance(c, InterfaceCondition))
        ]
        regions = [mesh.regions[side.cells] for side in self.sides]
        return [
            labels(np.flatnonzero(of_face == region))
            for of_face in regions
            for region in np.setdiff1d(of_face, np.concatenate([labels([]), *leaky]))
        ]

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
        """Start a bubble or drop at its Laplace pressure, to spare the first step a jolt."""
        p, (A, *B) = self.p, self.sides
        if not (interface.rim.bodies and self.sealed):
            return
        beyond = p.data[B[0].slots] if B else self.ambient
        missing = beyond + interface.pressure_jump(0 * beyond) - p.data[A.slots]
        side = A if self.enclosed[A.cells[0]] else B[0]
        rise = side.sign * np.average(missing, weights=interface.surface.V)
        p.values[self.enclosed] += rise
        p.constant[side.boundary] += rise
        p.correct_boundary()

    def _expose_to_still_air(self, gravity: Floats) -> None:
        for condition in self.p.conditions:
            if isinstance(condition, FixedValue):
                patch = condition.patch
                condition.value = -self.rho.on(patch) * (self.mesh.Cf[patch.faces] @ gravity)
                condition.update()
        self.p.correct_boundary()
