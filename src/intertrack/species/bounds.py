"""Keeping a concentration within the range that its sources allow."""

from collections.abc import Sequence

import numpy as np

from intertrack.core.arrays import TINY, Floats, Labels
from intertrack.core.errors import warn
from intertrack.core.ranks.communicator import world
from intertrack.fields import Field
from intertrack.fields.henry import HenryJump
from intertrack.finite_volume.fv_matrix import ScalarProblem
from intertrack.linear import Matrix

_LITTLE, _MUCH = 1e-5, 2e-3
"""Shares of what lies above the lower bound: what may be moved far, and what draws a warning."""
_REACH = 30
"""The most cells across which an excess is passed on."""


class Bounds:
    """The exact solution stays between the extremes of its initial and boundary values.

    No linear scheme of second order does, in space or time, and limiters do only at small Courant
    numbers. So what lies beyond the bounds is passed from cell to cell, to those nearby that have
    room for it. The little that is left then goes to the whole fluid, in proportion to
    w = (c − low) (high − c). That conserves the species, and changes nothing where c is at a bound,
    as in the far field. The second way alone would let a wake's undershoots drain the layer.

    Across a jump, concentrations are compared over their ratio in equilibrium.
    """

    def __init__(self, field: Field, jumps: Sequence[HenryJump]) -> None:
        self._field, mesh = field, field.grid
        self._scales = np.ones(world.max(int(mesh.regions.max())) + 1)
        """For each region, its concentration in equilibrium with 1 in the others."""
        for jump in (jump for jump in jumps if jump.patch.name < jump.other):
            self._scales[world.concatenate(np.unique(mesh.regions[jump.patch.cells]))] = jump.ratio
        values = field.values / self._scales[mesh.regions]
        self.low, self.high = world.min(float(values.min())), world.max(float(values.max()))
        self._warned = False
        field.domain.time.state.track(f"bounds({field.name})", self, "low", "high")

    def allow(self, value: float) -> None:
        self.low, self.high = min(self.low, value), max(self.high, value)

    def enforce(self, problem: ScalarProblem) -> bool:
        """Mend `problem.x` in place. Returns whether anything was out of bounds."""
        self._allow_boundary_values()
        regions = self._field.grid.regions[problem.cells]
        scales, counted = self._scales[regions], problem.volumes > 0
        values = problem.x / scales
        inside = np.where(counted, np.clip(values, self.low, self.high), values)
        if not world.any((inside != values).any()):
            return False
        before, content = values, world.sum(float(problem.volumes @ np.abs(inside - self._base)))
        if world.sum(float(problem.volumes @ np.abs(values - inside))) > _LITTLE * content:
            values = self._pass_on(problem, values, regions, _LITTLE * content)
            inside = np.where(counted, np.clip(values, self.low, self.high), values)
        below, above = (
            np.ones_like(values) if np.isinf(bound) else np.abs(inside - bound) * counted
            for bound in (self.low, self.high)
        )
        parts = before - inside, below * above, np.abs(values - inside)
        sums = [np.bincount(regions, problem.volumes * a, len(self._scales)) for a in parts]
        removed, room, moved = world.sum(np.array(sums))
        reach = self.high - self.low if np.isfinite(self.high - self.low) else 1.0
        # Without room, as in a uniform field, conservation comes first.
        possible = np.abs(removed) * reach <= room
        factors = np.divide(removed, room, np.zeros_like(room), where=possible & (room > 0))
        mended = scales * (inside + factors[regions] * below * above)
        np.copyto(problem.x, mended, where=possible[regions])
        self._judge(moved.sum(), content)
        return True

    @property
    def _base(self) -> float:
        return self.low if np.isfinite(self.low) else 0.0

    def _pass_on(
        self, problem: ScalarProblem, values: Floats, regions: Labels, little: float
    ) -> Floats:
        """Each row shares its excess among its neighbours by their room, and any rest by volume."""
        matrix, volumes, values = problem.matrix, problem.volumes, values.copy()
        links = (matrix.off_diagonal != 0).astype(float)
        around = Matrix(matrix.sparsity, np.ones(matrix.n), links, symmetric=False)
        for region in range(len(self._scales)):
            own = volumes * (regions == region)
            for sign, bound in ((-1, self.low), (1, self.high)):
                for _ in range(_REACH if np.isfinite(bound) else 0):
                    beyond = sign * (values - bound) * (own > 0)
                    excess = np.maximum(beyond, 0)
                    if world.sum(float(own @ excess)) <= little:
                        break
                    room = np.maximum(-beyond, 0)
                    nearby = around @ (own * room)
                    taken = np.minimum(own * excess, nearby)
                    rest = (own * excess - taken) / (around @ own + TINY)
                    gain = room * (around @ (taken / (nearby + TINY))) + around @ rest
                    values += sign * (gain * (own > 0) - excess)
        return values

    def _allow_boundary_values(self) -> None:
        """A rule c_b = g c + constant pulls towards constant / (1 − g), which may be infinite."""
        field = self._field
        gain, constant = field.gain[:, 0, 0], field.constant[:, 0]
        pulls = ((gain < 1) | (constant != 0)) & (field.far_gain[:, 0, 0] == 0)
        with np.errstate(divide="ignore"):
            targets = constant[pulls] / (1 - gain[pulls])
        targets /= self._scales[field.grid.regions[field.grid.boundary_cells[pulls]]]
        self.low = world.min(float(targets.min(initial=self.low)))
        self.high = world.max(float(targets.max(initial=self.high)))

    def _judge(self, moved: float, content: float) -> None:
        time = self._field.domain.time
        counts = time.step_control.holds_mesh or not time.controls.is_steady
        if moved > _MUCH * content > 0 and counts and not self._warned:
            self._warned, name = True, self._field.name
            warn(
                f"at time {time.name}, {moved / content:.1%} of {name} was out "
                f"of bounds, and has been moved. Take smaller steps, or use linearUpwind with a "
                f"cellLimited gradient for div(phi,{name})"
            )
