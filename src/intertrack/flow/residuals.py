"""How far the present fields are from solving the step."""

from dataclasses import dataclass, field

import numpy as np

from intertrack.core.arrays import Floats, dot
from intertrack.core.communicator import world
from intertrack.core.rows import rowwise
from intertrack.core.threads import Split, threaded
from intertrack.finite_volume import Equation, fvm, loops
from intertrack.finite_volume.system import diverged
from intertrack.flow.convergence import Residual
from intertrack.flow.equations import FlowEquations
from intertrack.interface.contamination import Contamination

_NOISE = 20 * np.finfo(float).eps


def _none() -> Floats:
    return np.zeros(0)


@dataclass
class Residuals:
    """Each is zero for the solution. From `velocity` on, rows are faces of the interface."""

    phi: Floats
    """The flux that U and p imply."""
    equation: Equation
    laplacian: Equation
    pressure_flux: Floats
    pressure_force: Floats
    momentum: Floats
    continuity: Floats
    velocity: Floats = field(default_factory=lambda: np.zeros((0, 3)))
    """The interface's velocity, less what the shear stress and the flux ask for."""
    jump: Floats = field(default_factory=_none)
    leak: Floats = field(default_factory=_none)
    """The flux out of one fluid plus that out of the other."""
    kinematic: Floats = field(default_factory=_none)
    """The faces' flux less the fluid's."""
    coverage: Floats = field(default_factory=_none)
    transport: Equation | None = None


class Gauge:
    """Evaluates the residuals, and sums them up."""

    def __init__(self, equations: FlowEquations, surfactant: Contamination | None) -> None:
        self._equations, self._surfactant = equations, surfactant

    def residuals(self) -> Residuals:
        equations, interface = self._equations, self._equations.interface
        U, p, mesh = equations.U, equations.p, equations.mesh
        dilatation = None
        if interface is not None:
            gradient = interface.velocity_gradient()
            dilatation = np.einsum("nii->n", gradient)

        laplacian = fvm.laplacian(equations.face_flux.mobility, p)
        pressure_flux = laplacian.flux().data
        phi = rowwise(np.subtract, equations.unforced_flux(dilatation), pressure_flux)
        continuity = loops.sum_faces(mesh, phi)
        equation, force = equations.momentum(phi), equations.pressure_force().values
        # Until phi is divergence-free, convection would add a false source U div(phi).
        momentum = equation.residual()
        _complete(momentum, force, mesh.V, U.values, continuity)
        momentum[:, mesh.empty_axes] = 0
        result = Residuals(phi, equation, laplacian, pressure_flux, force, momentum, continuity)

        if interface is not None and dilatation is not None:
            surface, (A, *B) = interface.surface, interface.sides
            flux, normals = A.of_faces(phi), surface.cell_normals
            surplus = dot(interface.Us.values, normals) - flux / surface.V
            result.velocity = interface.excess_slip(gradient) + surplus[:, None] * normals
            beyond = B[0].of_slots(p.data) if B else equations.ambient
            result.jump = A.of_slots(p.data) - beyond - interface.pressure_jump(dilatation)
            result.leak = flux + B[0].of_faces(phi) if B else _none()
            result.kinematic = -equations.c0 * interface.shortfall(flux)
        if self._surfactant is not None:
            result.transport = self._surfactant.equation()
            result.coverage = result.transport.residual()
        return result

    def start_step(self) -> None:
        """Estimate the residuals that round-off alone would leave."""
        equations, interface = self._equations, self._equations.interface
        mesh, U, c0 = equations.mesh, equations.U, equations.c0
        conductance = equations.face_flux.mobility.data * mesh.magSf * mesh.delta_coefficients
        level = np.abs(equations.p.data).take(mesh.owner)
        speed = world.max(np.abs(U.data).max())
        rho = equations.rho.data.take(mesh.owner)
        friction = equations.nu.data * mesh.magSf * mesh.delta_coefficients
        once = np.ones(mesh.n_faces)
        once[mesh.n_faces - mesh.n_shared :] = 0.5
        flux = world.sum(once @ (conductance * level + speed * mesh.magSf))
        force = speed * c0 * mesh.V.sum() + once @ (speed * friction + mesh.magSf * level / rho)
        force = world.sum(force)
        self._conductance = self._friction = _none()
        if interface is not None:
            surface, sides = interface.surface, interface.sides
            self._conductance = 1 / np.sum([1 / side.of_faces(conductance) for side in sides], 0)
            self._friction = sides[0].of_faces(friction)
            extent = np.abs(surface.points).max()
            sharpness = surface.spacing().min() ** -2
            weight = abs(interface.density_jump) * np.abs(interface.physics.gravity).sum()
            jump = extent * (interface.sigma.max() * sharpness + weight)
            flux += jump * self._conductance.sum() + c0 * extent * surface.V.sum()
            force += jump * surface.V.sum() / sum(side.fluid.rho for side in interface.sides)
        self._noise = _NOISE * force, _NOISE * flux
        self._driven = np.flatnonzero(equations.face_flux.open & ~mesh.two_sided)
        self._driven_conductance = conductance[self._driven]

    def measure(self, residuals: Residuals) -> dict[str, Residual]:
        """For momentum, continuity, the interface and its coverage."""
        equations, r = self._equations, residuals
        mesh, p = equations.mesh, equations.p
        U = equations.U.values
        mean = world.sum(mesh.V @ U) / world.sum(mesh.V.sum())
        momentum, inertia, force = _momentum_sums(r.momentum, U, r.pressure_force, mesh.V, mean)
        continuity, mismatch, coverage = np.abs(r.continuity).sum(), 0.0, np.abs(r.coverage).sum()
        if world.master:  # every rank has the whole interface
            momentum += self._friction @ np.abs(r.velocity).sum(axis=1)
            mismatch = float(self._conductance @ np.abs(r.jump))
            mismatch += np.abs(r.leak).sum() + np.abs(r.kinematic).sum()
        cells = mesh.owner[self._driven]
        means = equations.phases.means(p.values)[cells]
        flux = self._driven_conductance @ np.abs(p.data[cells] - means)
        flux += np.abs(loops.sum_faces(mesh, r.pressure_flux)).sum()
        sums = world.sum(np.array([momentum, continuity, mismatch, inertia, force, flux]))
        if not np.isfinite(sums).all():
            raise diverged(equations.U, r.momentum)
        momentum, continuity, mismatch, inertia, force, flux = sums.tolist()

        figures = {
            "U": Residual(momentum, 2 * equations.c0 * inertia + force, self._noise[0]),
            "p": Residual(continuity, 2 * flux, self._noise[1]),
        }
        if equations.interface is not None:
            figures["interface"] = Residual(mismatch, 2 * flux, self._noise[1])
        if self._surfactant is not None:
            Cs = self._surfactant.Cs
            terms = 2 * equations.c0 * Cs.grid.V
            spread, size = np.abs([Cs.values - Cs.values.mean(), Cs.values]) @ terms
            figures["Cs"] = Residual(*world.max([coverage, spread, 1e3 * _NOISE * size]))
        return figures


@threaded
def _complete(
    momentum: Split[Floats],
    force: Split[Floats],
    V: Split[Floats],
    U: Split[Floats],
    outflow: Split[Floats],
) -> None:
    for cell in range(len(V)):
        for i in range(3):
            momentum[cell, i] += V[cell] * force[cell, i] - outflow[cell] * U[cell, i]


@threaded
def _momentum_sums(
    residual: Split[Floats], U: Split[Floats], force: Split[Floats], V: Split[Floats], mean: Floats
) -> tuple[float, float, float]:
    """Σ|residual|, Σ V |U − mean| and Σ V |force|."""
    total = inertia = forces = 0.0
    for cell in range(len(V)):
        for i in range(3):
            total += abs(residual[cell, i])
            inertia += V[cell] * abs(U[cell, i] - mean[i])
            forces += V[cell] * abs(force[cell, i])
    return total, inertia, forces
