"""Scaled norms of the residuals, for judging convergence."""

from functools import reduce
from typing import Any

import numpy as np

from intertrack.core.arrays import Floats, Index, Labels
from intertrack.core.ranks.communicator import world
from intertrack.core.ranks.overlap import NO_OVERLAP
from intertrack.core.threads.splitting import Split, threaded
from intertrack.coupling.convergence import Residual
from intertrack.finite_volume.fv_matrix import diverged
from intertrack.flow import Flow
from intertrack.flow.residuals import Residuals

_NOISE = 20 * np.finfo(float).eps


class ResidualNorms:
    """Sums |residual| over the mesh, and the size of the terms that it is to be compared with.

    | Name      | Σ |residual| of                    | Size of the terms                       |
    | U         | momentum; the interface's velocity | 2 c₀ Σ V |U − mean U| + Σ V |∇p / ρ|    |
    | p         | continuity                         | 2 Σ |the flux that the pressure drives| |
    | interface | jump, leak and kinematic condition | the same                                |
    | a model's | its equation                       | 2 c₀ Σ S |ψ − mean ψ|                   |

    The interface's velocity counts as the friction that it causes, and its jump as the flux that
    it drives. Means are taken off, p's in each fluid, or a large level would flatter a residual.
    """

    def __init__(self, flow: Flow) -> None:
        self._flow, mesh = flow, flow.mesh
        self._driven = np.flatnonzero(flow.face_flux.open & ~mesh.two_sided)

    def estimate_noise(self) -> None:
        """Estimate the residuals that round-off alone would leave: 20 ε Σ |the largest terms|.

        These are the fluxes and forces of the levels of p and U, and those of the error in σκ that
        rounded coordinates cause, which grows as 1/h².
        """
        flow, interface = self._flow, self._flow.interface
        mesh, U, c0 = flow.mesh, flow.U, flow.c0
        speed, mobility = world.max(np.abs(U.data).max()), flow.face_flux.mobility.data
        faces = mesh.owner, mesh.magSf, mesh.delta_coefficients, mobility, flow.nu.data
        cells = flow.p.data, flow.rho.data, speed
        shared: Any = [array[mesh.n_faces - mesh.n_shared :] for array in faces]
        shared += cells
        flux, force = np.subtract(_levels(*faces, *cells), np.divide(_levels(*shared), 2))
        flux, force = world.sum(np.array([flux, force + speed * c0 * mesh.V.sum()]))

        def conductances(diffusivity: Floats, at: Index) -> Floats:
            return diffusivity[at] * mesh.magSf[at] * mesh.delta_coefficients[at]

        self._conductance = self._friction = np.zeros(0)
        if interface is not None:
            surface, sides = interface.surface, interface.sides
            halves = [1 / s.selection.gather(conductances(mobility, s.faces)) for s in sides]
            self._conductance = 1 / reduce(np.add, halves)
            self._friction = sides[0].selection.gather(conductances(flow.nu.data, sides[0].faces))
            extent = surface.point_overlap.max(np.abs(surface.points)).max()
            sharpness, overlap = surface.widths()[0] ** -2, surface.overlap
            weight = abs(interface.density_jump) * np.abs(interface.gravity).sum()
            jump = extent * (overlap.max(interface.sigma) * sharpness + weight)
            conductance, area = overlap.sum(np.transpose([self._conductance, surface.V]))
            flux += jump * conductance + c0 * extent * area
            force += jump * area / sum(side.fluid.rho for side in interface.sides)
        self._noise = _NOISE * force, _NOISE * flux
        self._driven_conductance = conductances(mobility, self._driven)

    def measure(self, residuals: Residuals) -> dict[str, Residual]:
        """For momentum, continuity, the interface and the models' unknowns."""
        flow, r = self._flow, residuals
        mesh, p = flow.mesh, flow.p
        U = flow.U.values
        mean = world.sum(mesh.V @ U) / world.sum(mesh.V.sum())
        momentum, inertia, force = _momentum_sums(r.momentum, U, r.pressure_force, mesh.V, mean)
        continuity, mismatch = np.abs(r.continuity).sum(), 0.0
        overlap = flow.interface.surface.overlap if flow.interface else NO_OVERLAP
        if world.master or overlap.is_partial:  # each face counts once
            own = overlap.own
            momentum += self._friction[own] @ np.abs(r.velocity[own]).sum(axis=1)
            mismatch = float(self._conductance[own] @ np.abs(r.jump[own]))
            mismatch += sum(np.abs(each[own]).sum() for each in (r.leak, r.kinematic) if len(each))
        cells = mesh.owner.take(self._driven)
        means = flow.phases.means(p.values, cells)
        flux = self._driven_conductance @ np.abs(p.data[cells] - means)
        flux += np.abs(r.pressure_outflow).sum()
        sums = world.sum(np.array([momentum, continuity, mismatch, inertia, force, flux]))
        if not np.isfinite(sums).all():
            raise diverged(flow.U, r.momentum)
        momentum, continuity, mismatch, inertia, force, flux = sums.tolist()

        figures = {
            "U": Residual(momentum, 2 * flow.c0 * inertia + force, self._noise[0]),
            "p": Residual(continuity, 2 * flux, self._noise[1]),
        }
        if flow.interface is not None:
            figures["interface"] = Residual(mismatch, 2 * flux, self._noise[1])
        for equation, residual in zip(r.model_equations, r.models):
            field, values = equation.field, equation.field.values
            sizes = np.abs([values - overlap.mean(values), values]) * (2 * flow.c0 * field.grid.V)
            sums = overlap.sum(np.transpose([np.abs(residual), *sizes])) * [1, 1, 1e3 * _NOISE]
            figures[field.name] = Residual(*(sums if overlap.is_partial else world.max(sums)))
        return figures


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


@threaded
def _levels(
    owner: Split[Labels],
    areas: Split[Floats],
    closeness: Split[Floats],
    mobility: Split[Floats],
    nu: Split[Floats],
    p: Floats,
    rho: Floats,
    speed: float,
) -> tuple[float, float]:
    """The sums of the fluxes and of the forces that |p| and the largest speed give."""
    flux = force = 0.0
    for face in range(len(owner)):
        level = abs(p[owner[face]])
        flux += areas[face] * (mobility[face] * closeness[face] * level + speed)
        force += areas[face] * (nu[face] * closeness[face] * speed + level / rho[owner[face]])
    return flux, force
