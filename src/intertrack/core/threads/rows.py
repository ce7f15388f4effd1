"""Arithmetic on arrays with a row for each cell or face, on several threads if they are long."""

from typing import Any

import numpy as np

from intertrack.core.arrays import Flags, Floats, columns, width
from intertrack.core.threads.pool import pool
from intertrack.core.threads.splitting import LEAST_ROWS, Split, cut, threaded


def rowwise(ufunc: np.ufunc, *operands: Any, out: Floats | None = None) -> Floats:
    """A numpy function of real arrays with the same rows, or of numbers and single rows."""
    n = len(operands[0])
    if n < 2 * LEAST_ROWS:
        return ufunc(*operands) if out is None else ufunc(*operands, out)
    result = np.empty(np.broadcast_shapes(*map(np.shape, operands))) if out is None else out
    rows, arrays = cut(n), [np.broadcast_to(operand, result.shape) for operand in operands]
    pool.map(lambda k: ufunc(*(a[rows[k]] for a in arrays), out=result[rows[k]]), len(rows))
    return result


def copied(values: Floats) -> Floats:
    return rowwise(np.positive, values)


def times(factors: Floats, values: Floats, scale: float = 1.0) -> Floats:
    """Each row of scalars or vectors times its factor, and times `scale`."""
    if values.ndim == 1 and len(values) < 2 * LEAST_ROWS and scale == 1:
        return factors * values
    result = np.empty(values.shape)
    _multiply(factors, columns(values), scale, False, columns(result), width(values))
    return result


def add_times(total: Floats, factors: Floats | Flags, values: Floats, scale: float = 1.0) -> None:
    """total += times(factors, values, scale)."""
    _multiply(factors, columns(values), scale, True, columns(total), width(values))


@threaded
def _multiply(
    factors: Split[Floats | Flags],
    values: Split[Floats],
    scale: float,
    adding: bool,
    result: Split[Floats],
    components: tuple[int, ...],
) -> None:
    for i in range(len(factors)):
        for j in range(len(components)):
            product = scale * factors[i] * values[i, j]
            result[i, j] = result[i, j] + product if adding else product


def dots(a: Floats, b: Floats) -> Floats:
    """a · b for each row."""
    result = np.empty(len(a))
    _dots(a, b, result)
    return result


@threaded
def _dots(a: Split[Floats], b: Split[Floats], result: Split[Floats]) -> None:
    for i in range(len(a)):
        result[i] = a[i, 0] * b[i, 0] + a[i, 1] * b[i, 1] + a[i, 2] * b[i, 2]
