"""The strictly lower or upper triangle of a block of a matrix, and the sweeps through it."""

from typing import Any, NamedTuple

from numpy import uint64

from intertrack.core.arrays import Floats, Index
from intertrack.core.kernel import inline
from intertrack.core.threads.splitting import Split, threaded
from intertrack.linear.indexing import Indices
from intertrack.linear.intrinsics import distant_product, fused


class Triangle(NamedTuple):
    """The strictly lower or upper triangle T of a block of rows: one band, and the rest in CSR.

        (T x)_i = adjacent[i] x[i − direction] + Σ_k value[k] x[i + offset[k]],

    with k in range(start[i], start[i + 1]). The band next to the diagonal is kept apart because a
    sweep has only just found the unknown that it multiplies. Taking that from a register instead of
    from memory doubles the speed.
    """

    adjacent: Floats
    start: Indices
    offset: Index
    """The column less the row, in 16 bits if all fit: sweeps wait for memory, not arithmetic."""
    value: Floats
    direction: int
    """The way a sweep runs: 1 for L, −1 for U. `adjacent[i]` is in column i − direction."""


@inline
def row_at(step: int, direction: int, n: int) -> Any:
    """The row that a sweep reaches at this step."""
    return uint64(step if direction > 0 else n - 1 - step)


@inline
def solve_row(known: float, adjacent: float, previous: float, inverse: float) -> float:
    """One unknown of a triangular solve: (known − adjacent × previous) × inverse.

    It is arranged so that only the last multiply-add waits for the result of the `previous` row.
    """
    return fused(-adjacent * inverse, previous, known * inverse)


@threaded
def multiply(t: Split[Triangle], x: Split[Floats], y: Split[Floats]) -> None:
    """y = T x."""
    previous = 0.0
    for step in range(len(x)):
        i = row_at(step, t.direction, len(x))
        y[i] = distant_product(t, i, x) + t.adjacent[i] * previous
        previous = x[i]


@threaded
def substitute(
    t: Split[Triangle], inverse: Split[Floats], b: Split[Floats], x: Split[Floats]
) -> None:
    """x = (D + T)⁻¹ b by forward (L) or backward (U) substitution, given the `inverse` of D."""
    previous = 0.0
    for step in range(len(x)):
        i = row_at(step, t.direction, len(x))
        known = b[i] - distant_product(t, i, x)
        x[i] = previous = solve_row(known, t.adjacent[i], previous, inverse[i])


@threaded
def sweep(
    t: Split[Triangle],
    inverse: Split[Floats],
    b: Split[Floats],
    x: Split[Floats],
    lagged: Split[Floats],
) -> None:
    """One Gauss-Seidel sweep, x = (D + T)⁻¹ (b − lagged), given the `inverse` of D.

    `lagged` enters as the other triangle times x and leaves as T x, which is what a sweep in the
    opposite direction needs. So each sweep reads only half of the matrix.
    """
    previous = 0.0
    for step in range(len(x)):
        i = row_at(step, t.direction, len(x))
        distant = distant_product(t, i, x)
        known, lagged[i] = b[i] - lagged[i] - distant, distant + t.adjacent[i] * previous
        x[i] = previous = solve_row(known, t.adjacent[i], previous, inverse[i])
