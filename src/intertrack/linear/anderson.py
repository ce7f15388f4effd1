"""Anderson acceleration of a fixed-point iteration x ← G(x)."""

import numpy as np

from intertrack.core.arrays import Floats, Labels, labels
from intertrack.core.kernel import kernel
from intertrack.core.ranks.communicator import world
from intertrack.core.threads.pool import pool
from intertrack.core.threads.rows import copied, rowwise
from intertrack.core.threads.splitting import cut

_DAMPING = 1e-12
"""Added to the unit diagonal of the normal equations, which dependent histories make singular."""
_CACHED = 2048
"""Rows of the history that stay in the cache between being weighted and being multiplied."""


class Anderson:
    """Speeds up x ← G(x) by combining the last `depth` steps, with no need for a Jacobian.

    With the residual f = G(x) − x, the next iterate is G(x) − ΔG γ, where γ minimises ‖weights
    (f − ΔF γ)‖₂ and the columns of ΔF and ΔG are the changes of f and G from one step to the next.
    With no history, or a depth of 0, it is the plain G(x).

    γ comes from the normal equations, whose few inner products are all that the ranks exchange. The
    history is a ring buffer, so a step renews only the products with f and the newest column.
    """

    def __init__(self, depth: int, precision: type = np.float64) -> None:
        """The history only steers, so single `precision` will do where memory is short."""
        if depth < 0:
            raise ValueError("the depth of Anderson acceleration must not be negative")
        self.depth, self._precision = depth, precision
        self._products = np.zeros((depth + 1, depth + 1))
        self._weights: Floats | float | None = None
        self.reset()

    def reset(self) -> None:
        """Forget the history, because G has changed."""
        self._delta_f: Floats = np.empty((self.depth + 1, 0))
        """Row 0 is the latest f; the other rows are the columns of ΔF."""
        self._delta_g: Floats = np.empty((self.depth, 0))
        self._last_g: Floats | None = None
        self._steps = 0

    def resume(self) -> None:
        """Start on a new fixed point of nearly the same G, with the differences learnt so far."""
        self._last_g = None

    def step(self, x: Floats, f: Floats, weights: Floats | float = 1.0) -> Floats:
        """The next iterate from x and f = G(x) − x, as a new array of the shape of x.

        A change of `weights` is noticed by identity, so never alter that array in place.
        """
        f, g, changed = f.ravel(), rowwise(np.add, x, f).ravel(), [0]
        if self._delta_f.shape[1] != len(f):
            self._delta_f, self._delta_g = (
                np.empty((n, len(f)), self._precision) for n in (self.depth + 1, self.depth)
            )
            self._weights = None
        if self._last_g is not None and self.depth:
            slot = self._steps % self.depth
            rowwise(np.subtract, f, self._delta_f[0], out=self._delta_f[slot + 1])
            rowwise(np.subtract, g, self._last_g, out=self._delta_g[slot])
            self._steps += 1
            changed.append(slot + 1)
        rowwise(np.positive, f, out=self._delta_f[0])
        self._last_g, following = g, copied(g)
        if used := min(self._steps, self.depth):
            self._multiply(used + 1, changed, weights, x.shape)
            gamma, pieces = _least_squares(self._products[: used + 1, : used + 1]), cut(len(g))

            def extrapolate(k: int) -> None:
                following[pieces[k]] -= (
                    gamma.astype(self._precision) @ self._delta_g[:used, pieces[k]]
                )

            if np.isfinite(gamma).all():
                pool.map(extrapolate, len(pieces))
            else:
                self.reset()
        return following.reshape(x.shape)

    def _multiply(
        self, count: int, changed: list[int], weights: Floats | float, shape: tuple[int, ...]
    ) -> None:
        """Renew the rows and columns `changed` of the weighted Gram matrix of [f, ΔF]."""
        if weights is not self._weights:
            self._weights, changed = weights, list(range(count))
            self._squares = np.broadcast_to(np.square(weights), shape).flatten()
        history, pieces, rows = self._delta_f[:count], cut(len(self._squares)), labels(changed)

        def products(k: int) -> Floats:
            return _products(history, self._squares, rows, pieces[k].start, pieces[k].stop)

        found = world.sum(np.add.reduce(pool.map(products, len(pieces))))
        self._products[changed, :count], self._products[:count, changed] = found, found.T


@kernel
def _products(history: Floats, squares: Floats, changed: Labels, first: int, last: int) -> Floats:
    """Σ squares × history[i] × history[j] from `first` to `last`, for each i in `changed`."""
    found, weighted = np.zeros((len(changed), len(history))), np.empty(_CACHED)
    for start in range(first, last, _CACHED):
        end = min(start + _CACHED, last)
        for i in range(len(changed)):
            for k in range(end - start):
                weighted[k] = history[changed[i], start + k] * squares[start + k]
            for j in range(len(history)):
                other, total = history[j, start:end], 0.0
                for k in range(len(other)):
                    total += weighted[k] * other[k]
                found[i, j] += total
    return found


def _least_squares(products: Floats) -> Floats:
    """Solve the normal equations ΔFᵀ ΔF γ = ΔFᵀ f, given the Gram matrix of [f, ΔF].

    The columns are scaled to unit length. One no longer than 1e-10 ‖f‖ is round-off and gets γ = 0.
    """
    gram, squares = products[1:, 1:], products.diagonal()[1:]
    significant = squares > 1e-20 * products[0, 0]
    scale = significant / np.sqrt(np.where(significant, squares, 1.0))
    normal = gram * scale * scale[:, None] + _DAMPING * np.eye(len(scale))
    return scale * np.linalg.solve(normal, scale * products[0, 1:])
