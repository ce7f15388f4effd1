"""The normalised residual that tolerances refer to, and the record of one solve."""

from typing import NamedTuple

import numpy as np

from intertrack.core.arrays import Floats
from intertrack.core.threads.splitting import Split, threaded
from intertrack.linear.matrix import Matrix, contiguous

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
    """Σ (|A x − A x̄| + |b − A x̄|) + 1e-20, where x̄ is uniform at the mean of x.

    The normalised residual is Σ |b − A x| divided by this. It is dimensionless, at most 1 for this
    x, and depends on neither the scale nor the level of x.
    """
    matrix.require_vectors(b, x)
    b, x = contiguous(b), contiguous(x)
    return find_residual(matrix, b, x, np.empty(matrix.n))[1]


def find_residual(matrix: Matrix, b: Floats, x: Floats, r: Floats) -> tuple[float, float]:
    """Set r = b − A x, and return Σ |r| and the norm factor."""
    mean = matrix.world.sum(_total(x)) / max(matrix.numbering.total, 1)
    matrix.multiply(x, r, x)
    sums = _subtract_from(b, r, matrix.diagonal, matrix.coupling_sums, mean)
    size, scale = matrix.world.sum(sums)
    return float(size), float(scale) + _FLOOR


@threaded
def _total(x: Split[Floats]) -> float:
    total = 0.0
    for i in range(len(x)):
        total += x[i]
    return total


@threaded
def _subtract_from(
    b: Split[Floats],
    r: Split[Floats],
    diagonal: Split[Floats],
    coupling_sums: Split[Floats],
    mean: float,
) -> tuple[float, float]:
    """Turn r from A x into b − A x, summing its size and the norm factor on the way."""
    size = scale = 0.0
    for i in range(len(b)):
        uniform = (diagonal[i] + coupling_sums[i]) * mean
        scale += abs(r[i] - uniform) + abs(b[i] - uniform)
        r[i] = b[i] - r[i]
        size += abs(r[i])
    return size, scale
