"""The Courant number and the continuity error of each step."""

import numpy as np

from intertrack.core.arrays import TINY, Floats
from intertrack.core.errors import SMALLER_STEP, SolutionError
from intertrack.core.ranks.communicator import world
from intertrack.fields import Field
from intertrack.finite_volume import fvc, loops
from intertrack.finite_volume.fv_matrix import diverged

_RUNAWAY_COURANT = 1e6
_LEAP = 10
"""A step that exceeds maxCo by this factor is taken again."""


class Monitor:
    """Logs both as OpenFOAM does.

    A cell's Courant number is Δt Σ |relative flux| / 2V. The continuity error is Δt Σ phi of each
    cell over the whole volume, summed over the cells with its sign (global) and without (local).
    """

    def __init__(self, U: Field) -> None:
        self._U, self._mesh, self._time = U, U.grid, U.domain.time
        self._cumulative_error = 0.0

    def fastest(self, relative_flux: Floats) -> float:
        """The largest Courant number for a step of one second."""
        return world.max(float(fvc.exchange_rates(self._mesh, relative_flux).max()))

    def longest_step(self, relative_flux: Floats) -> float:
        """The step at which the largest Courant number is maxCo."""
        return self._time.controls.max_courant / (self.fastest(relative_flux) + TINY)

    def report(self, phi: Floats, relative_flux: Floats) -> None:
        mesh, step = self._mesh, self._time.delta_t
        volume = world.sum(mesh.V.sum())
        courant = step * fvc.exchange_rates(mesh, relative_flux)
        largest = world.max(courant.max())
        controls = self._time.controls
        if not largest < (np.inf if controls.is_steady else _RUNAWAY_COURANT):
            raise diverged(self._U, courant)
        is_chosen = controls.adjust and self._time.index > 1  # the first step is the user's
        if is_chosen and largest > _LEAP * max(controls.max_courant, 2):
            place = mesh.describe_worst(courant)
            raise SolutionError(
                f"the Courant number leapt to {largest:.3g} at {place}", SMALLER_STEP
            )
        print(f"Courant Number mean: {world.sum(courant @ mesh.V) / volume:.6g} max: {largest:.6g}")
        errors = step / volume * loops.sum_faces(mesh, phi)
        local, net = world.sum(np.abs(errors).sum()), world.sum(errors.sum())
        self._cumulative_error += net
        print(
            f"time step continuity errors : sum local = {local:.6g}, global = {net:.6g}, "
            f"cumulative = {self._cumulative_error:.6g}"
        )
