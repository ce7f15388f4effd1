"""Volume fluxes from cell values: Rhie-Chow interpolation that does not depend on the time step."""

import numpy as np

from intertrack.core.arrays import Flags, Floats, Labels
from intertrack.core.dimensions import DIFFUSIVITY
from intertrack.core.threads.rows import add_times, dots, rowwise, times
from intertrack.core.threads.splitting import Split, threaded
from intertrack.fields import FaceField, Field
from intertrack.finite_volume import fvc, loops
from intertrack.finite_volume.interpolation import interpolation_scheme
from intertrack.finite_volume.time_schemes import time_scheme
from intertrack.interface.sides import Side


class FaceFlux:
    """phi = Sf·U_f + q, where U_f is linear and q has a momentum equation of its own:

        dq/dt + a (q − q_rest) = (Sf·(∇p)_f − |Sf| ∂p/∂n) / ρ.

    The right-hand side is the difference between the interpolated pressure gradient and the
    compact one. It vanishes for a smooth p and damps a chequerboard, which the cells cannot feel.
    Integrating q in time, like any other variable, makes the steady solution independent of Δt.

    `a`, in 1/s, is the rate at which viscosity and convection damp a single cell. `q_rest` is what
    the interpolation scheme adds to linear. On the interface U_f is the cell's value, and q_rest
    carries it to the face. With c₀ from the time scheme, phi changes by −mobility |Sf| ∂p/∂n, where
    mobility = 1 / (ρ (c₀ + a)) is OpenFOAM's rAU. Fluxes are in m³/s, out of the owner.
    """

    def __init__(self, U: Field, p: Field, rho: Floats, nu: Floats, sides: list[Side]) -> None:
        """`rho` is given in the cells, and `nu` on the faces."""
        self._U, self._p, self._rho, self._nu = U, p, rho, nu
        self._grid = grid = U.grid
        self.interface_faces = np.concatenate([np.zeros(0, int), *(side.faces for side in sides)])
        self._interface_cells = grid.owner[self.interface_faces].astype(int)
        self._sides = sides
        self.open = grid.two_sided.copy()
        """The faces whose flux the pressure drives."""
        self.open[self.interface_faces] = True
        for condition in p.conditions:
            self.open[condition.patch.faces] |= condition.fixes_value
        # Outlets whose p is fixed only at times, and walls whose U partly follows the cells
        self._switching = [c for c in p.conditions if c.fixes_value and c.varies]
        plain = [patch for patch in grid.patches if patch.type not in ("wedge", "empty")]
        self._yielding = [
            condition
            for condition in map(U.condition, plain)
            if not (condition.fixes_value or condition.far_cells is not None)
            and all(condition.patch is not side.patch for side in sides)
        ]
        self._mean_of_components = np.isin(range(3), U.components) / len(U.components)
        self.q = self._old_q = np.zeros(grid.n_faces)
        """q / |Sf|, at the end of the last step and of the one before."""

    def start_from(self, phi: Floats, steady: bool = False) -> None:
        """Set q to what `phi` has beyond the linear flux of U; if `steady`, the earlier q too."""
        self.q = self._linear_flux()
        _departure(phi, self.open, self._grid.magSf, self.q)
        if steady:
            self._old_q = self.q

    def start_step(self, relative_flux: Floats) -> None:
        """Fix the coefficients of this step, from the flux and mesh at the end of the last."""
        grid, U = self._grid, self._U
        exchange = times(times(self._nu, grid.magSf), grid.delta_coefficients)
        # A boundary value that follows its cell does not damp it. If faces answered p less readily
        # than their cells do, PISO would diverge at an outlet.
        for condition in self._yielding:
            if condition.varies:
                condition.update()
            follows = condition.gain.diagonal(0, 1, 2) @ self._mean_of_components
            exchange[condition.patch.faces] *= 1 - follows
        add_times(exchange, rowwise(np.sign, relative_flux), relative_flux, 0.5)
        for patch in grid.patches:
            if patch.type == "wedge":
                exchange[patch.faces] = 0  # or the solution would depend on the wedge's angle
        rate = loops.sum_faces(grid, exchange, 1.0) / grid.V
        damping = loops.linear(grid, grid.in_slots(rate))
        c0, c1, c2 = time_scheme(U).coefficients(U.domain)
        self.diagonal = (c0 + rate) * grid.V
        """The diagonal of a momentum equation whose cells would answer p as the faces do."""
        self.relaxation, self._memory, mobility = (np.empty(grid.n_faces) for _ in range(3))
        """`relaxation` is the share of q_rest that reaches the flux."""
        history, results = (
            (c0, c1, c2, self.q, self._old_q),
            (self.relaxation, self._memory, mobility),
        )
        _respond(self.open, damping, grid.owner, self._rho, *history, *results)
        self._old_q = self.q
        self.mobility = FaceField(U.domain, "rAU", DIFFUSIVITY / self._p.dimensions, mobility)

    def unforced(self, dilatations: list[Floats] | None) -> Floats:
        """The flux without its term −mobility |Sf| ∂p/∂n. `dilatations` are each side's ∇ₛ·U."""
        grid, U = self._grid, self._U
        phi = self._linear_flux()
        add_times(phi, self._memory, grid.magSf)
        force = loops.linear_flux(grid, fvc.grad(self._p).data)
        for condition in self._switching:
            # Where p is not fixed at present, U alone decides the flux.
            force[condition.patch.faces] *= 1 - condition.gain[:, 0, 0]
        add_times(phi, self.mobility.data, force)
        extra = interpolation_scheme(U).beyond_linear(U)
        if extra is not None:
            add_times(phi, self.relaxation, dots(extra, grid.Sf))
        if dilatations is not None:
            faces = self.interface_faces
            # By continuity, the normal velocity changes along the normal at the rate −∇ₛ·U.
            rise = np.concatenate([side.own(d) for side, d in zip(self._sides, dilatations)])
            rise /= grid.delta_coefficients[faces]
            aside = dots(U.offset.take(faces - grid.n_internal, 0), grid.Sf.take(faces, 0))
            phi[faces] += self.relaxation[faces] * (aside - rise * grid.magSf[faces])
        return phi

    def _linear_flux(self) -> Floats:
        grid, faces = self._grid, self.interface_faces
        phi = loops.linear_flux(grid, self._U.data)
        phi[faces] = dots(self._U.data.take(self._interface_cells, 0), grid.Sf.take(faces, 0))
        return phi


@threaded
def _departure(
    phi: Split[Floats], open: Split[Flags], areas: Split[Floats], q: Split[Floats]
) -> None:
    """Turn q from the linear flux into what phi has beyond that, per area."""
    for face in range(len(q)):
        q[face] = (phi[face] - q[face]) * open[face] / areas[face]


@threaded
def _respond(
    open: Split[Flags],
    damping: Split[Floats],
    owner: Split[Labels],
    rho: Floats,
    c0: float,
    c1: float,
    c2: float,
    q: Split[Floats],
    old_q: Split[Floats],
    relaxation: Split[Floats],
    memory: Split[Floats],
    mobility: Split[Floats],
) -> None:
    for face in range(len(q)):
        response = open[face] / (c0 + damping[face])
        relaxation[face] = response * damping[face]
        memory[face] = -response * (c1 * q[face] + c2 * old_q[face])
        mobility[face] = response / rho[owner[face]]
