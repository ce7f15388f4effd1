"""Anderson acceleration of a fixed-point iteration x ← G(x)."""

import numpy as np

from intertrack.core.arrays import Floats
from intertrack.core.communicator import world

_DAMPING = 1e-12
"""Added to the unit diagonal of the normal equations, which dependent histories make singular."""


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
        g = x + f
        last, self._last = self._last, (f.copy(), g)
        if last is not None and self.depth:
            if self._delta_f.shape[1:] != x.shape:
                self._delta_f, self._delta_g = np.empty((2, self.depth, *x.shape))
            slot = self._steps % self.depth
            np.subtract(f, last[0], out=self._delta_f[slot])
            np.subtract(g, last[1], out=self._delta_g[slot])
            self._steps += 1
        if not self._steps:
            return g.copy()
        used = min(self._steps, self.depth)
        columns = (self._delta_f[:used] * weights).reshape(used, -1)
        gamma = _least_squares(columns, (f * weights).ravel())
        if not np.isfinite(gamma).all():
            self.reset()
            return g
        return g - (gamma @ self._delta_g[:used].reshape(used, -1)).reshape(x.shape)


def _least_squares(columns: Floats, f: Floats) -> Floats:
    """The γ that minimises ‖f − Σ γ_k columns[k]‖, leaving out what is lost in round-off."""
    gram, projection = world.sum(columns @ columns.T), world.sum(columns @ f)
    squares = gram.diagonal()
    significant = squares > 1e-20 * world.sum(f @ f)
    scale = significant / np.sqrt(np.where(significant, squares, 1.0))
    normal = gram * scale * scale[:, None] + _DAMPING * np.eye(len(scale))
    return scale * np.linalg.solve(normal, scale * projection)
