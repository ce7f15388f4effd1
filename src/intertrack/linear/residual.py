"""The normalised residual that tolerances refer to, and the record of one solve."""

from typing import NamedTuple

import numpy as np
from numpy import uint64

from intertrack.core.arrays import Floats
from intertrack.core.communicator import world
from intertrack.core.kernel import kernel
from intertrack.linear.matrix import Matrix
from intertrack.linear.rows import Indices

_FLOOR = 1e-20


class Performance(NamedTuple):
    """What ran, and the normalised residuals before and after. They are NaN if it diverged."""

    solver: str
    initial: float
    final: float
    iterations: int
    converged: bool

    def line(self, field_name: str) -> str:
        """The line for the log."""
        return (
            f"{self.solver}:  Solving for {field_name}, Initial residual = {self.initial:g}, "
            f"Final residual = {self.final:g}, No Iterations {self.iterations}"
        )


def norm_factor(matrix: Matrix, b: Floats, x: Floats) -> float:
    """Σ |A x − A x̄| + |b − A x̄| + 1e-20, where x̄ is uniform at the mean of x.

    Σ |b − A x| divided by this depends on neither the scale nor the level of x.
    """
    matrix.require_vectors(b, x)
    b, x = np.ascontiguousarray(b, np.float64), np.ascontiguousarray(x, np.float64)
    return find_residual(matrix, b, x, np.empty(matrix.n))[1]


def find_residual(matrix: Matrix, b: Floats, x: Floats, r: Floats) -> tuple[float, float]:
    """Set r = b − A x, and return Σ |r| and the norm factor."""
    mean = world.sum(float(x.sum())) / max(world.sum(matrix.n), 1)
    size, scale = _residual(*matrix.lower, matrix.diagonal, *matrix.upper, b, x, mean, r)
    return world.sum(size), world.sum(scale) + _FLOOR


@kernel
def _residual(
    l_start: Indices,
    l_column: Indices,
    l_value: Floats,
    diagonal: Floats,
    u_start: Indices,
    u_column: Indices,
    u_value: Floats,
    b: Floats,
    x: Floats,
    mean: float,
    r: Floats,
) -> tuple[float, float]:
    size = scale = 0.0
    for i in range(len(x)):
        product, row_sum = diagonal[i] * x[i], diagonal[i]
        for k in range(uint64(l_start[i]), uint64(l_start[i + 1])):
            product += l_value[k] * x[l_column[k]]
            row_sum += l_value[k]
        for k in range(uint64(u_start[i]), uint64(u_start[i + 1])):
            product += u_value[k] * x[u_column[k]]
            row_sum += u_value[k]
        r[i] = b[i] - product
        size += abs(b[i] - product)
        scale += abs(product - row_sum * mean) + abs(b[i] - row_sum * mean)
    return size, scale
