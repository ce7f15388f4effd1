"""Anderson acceleration of a fixed-point iteration x ← G(x)."""

import numpy as np

from intertrack.core.arrays import Floats
from intertrack.core.communicator import world
from intertrack.core.rows import rowwise
from intertrack.core.team import team
from intertrack.core.threads import cut

_DAMPING = 1e-12
"""Added to the unit diagonal of the normal equations, which dependent histories make singular."""
_CACHED = 8192
"""Rows of the history that stay in the cache between being weighted and being multiplied."""


class Anderson:
    """Extrapolates from the last `depth` steps.

    With f = G(x) − x, the next iterate is G(x) − ΔG γ, where γ minimises ‖weights (f − ΔF γ)‖ and
    the columns of ΔF and ΔG are the changes of f and G from one step to the next.
    """

    def __init__(self, depth: int) -> None:
        if depth < 0:
            raise ValueError("the depth of Anderson acceleration must not be negative")
        self.depth = depth
        self._delta_f: Floats = np.empty((depth, 0))
        self._delta_g: Floats = np.empty((depth, 0))
        self.reset()

    def reset(self) -> None:
        """Forget the history, because G has changed."""
        self._last: tuple[Floats, Floats] | None = None
        self._steps = 0

    def resume(self) -> None:
        """Start on a new fixed point of nearly the same G, with the differences learnt so far."""
        self._last = None

    def step(self, x: Floats, f: Floats, weights: Floats | float = 1.0) -> Floats:
        """The next iterate, as a new array. The weights may change from step to step."""
        g = rowwise(np.add, x, f)
        last, self._last = self._last, (f.copy(), g)
        if last is not None and self.depth:
            if self._delta_f.shape[1:] != x.shape:
                self._delta_f, self._delta_g = np.empty((2, self.depth, *x.shape))
            slot = self._steps % self.depth
            rowwise(np.subtract, f, last[0], out=self._delta_f[slot])
            rowwise(np.subtract, g, last[1], out=self._delta_g[slot])
            self._steps += 1
        if not self._steps:
            return g.copy()
        used = min(self._steps, self.depth)
        delta_f, delta_g = (
            deltas[:used].reshape(used, -1) for deltas in (self._delta_f, self._delta_g)
        )
        gamma = _least_squares(delta_f, f.ravel(), np.broadcast_to(weights, f.shape).ravel())
        if not np.isfinite(gamma).all():
            self.reset()
            return g
        following, pieces = g.flatten(), cut(g.size)

        def extrapolate(k: int) -> None:
            following[pieces[k]] -= gamma @ delta_g[:, pieces[k]]

        team.map(extrapolate, len(pieces))
        return following.reshape(x.shape)


def _least_squares(columns: Floats, f: Floats, weights: Floats) -> Floats:
    """The γ that minimises ‖weights (f − Σ γ_k columns[k])‖, less what is lost in round-off."""
    pieces = cut(len(f))

    def products(k: int) -> Floats:
        total = np.zeros((len(columns) + 1,) * 2)
        for first in range(pieces[k].start, pieces[k].stop, _CACHED):
            rows = slice(first, min(first + _CACHED, pieces[k].stop))
            weighted = np.concatenate([columns[:, rows], f[None, rows]])
            weighted *= weights[rows]
            total += weighted @ weighted.T
        return total

    all_products = world.sum(np.sum(team.map(products, len(pieces)), axis=0))
    gram, projection = all_products[:-1, :-1], all_products[-1, :-1]
    squares = gram.diagonal()
    significant = squares > 1e-20 * all_products[-1, -1]
    scale = significant / np.sqrt(np.where(significant, squares, 1.0))
    normal = gram * scale * scale[:, None] + _DAMPING * np.eye(len(scale))
    return scale * np.linalg.solve(normal, scale * projection)
