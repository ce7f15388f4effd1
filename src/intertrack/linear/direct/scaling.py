"""Equilibration, which makes the entries of a matrix comparable whatever their units."""

from typing import Any, NamedTuple

import numpy as np
from numpy import uint64

from intertrack.core.arrays import Floats
from intertrack.core.errors import SolutionError
from intertrack.core.kernel import kernel
from intertrack.linear.indexing import Indices, compressed_rows

_MOST_PASSES = 30


class Scaling(NamedTuple):
    """Diagonal R and C such that each row and each column of |R A C| sums to about one.

    Pivots can then be compared with each other and with round-off, whatever the units of the
    equations and unknowns. A x = b is solved as x = C (R A C)⁻¹ R b.
    """

    row: Floats
    column: Floats


def equilibrate(a: Any, column: Floats) -> Scaling:
    """Normalise rows and columns in turn (Sinkhorn and Knopp), starting from C = `column`.

    A rough balance is enough, so it stops once the column sums are between 0.7 and 1.4. The C of a
    similar matrix makes a good start.
    """
    row = np.empty_like(column)
    for _ in range(_MOST_PASSES):
        sums = np.zeros_like(column)
        _normalise_rows(*compressed_rows(a), column, row, sums)
        if not np.isfinite(sums).all():
            raise SolutionError("the matrix is singular or not finite")
        if not (sums.all() and np.isfinite(row).all()):
            raise SolutionError("the matrix is singular: it has an empty row or column")
        change, column = sums * column, 1.0 / sums
        if change.min() > 0.7 and change.max() < 1.4:
            break
    return Scaling(row, column)


@kernel
def _normalise_rows(
    start: Indices, column: Indices, value: Floats, scale: Floats, row: Floats, sums: Floats
) -> None:
    """Set `row` so that the rows of |R A C| sum to one, and add up the columns of |R A|."""
    for i in range(len(row)):
        total = 0.0
        for k in range(uint64(start[i]), uint64(start[i + 1])):
            total += abs(value[k]) * scale[column[k]]
        row[i] = 1.0 / total
        for k in range(uint64(start[i]), uint64(start[i + 1])):
            sums[column[k]] += abs(value[k]) * row[i]
