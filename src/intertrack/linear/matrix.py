"""A square sparse matrix A = L + D + U, and the pattern that many such matrices share."""

from typing import Any

import numpy as np
from numpy import uint64

from intertrack.core.arrays import Floats, Labels, labels
from intertrack.core.kernel import kernel
from intertrack.linear.rows import Indices, Rows, group_by, indices, row_product


class Sparsity:
    """Where the off-diagonal coefficients of an n × n matrix are, analysed once.

    Entries come in any order. Duplicates are summed, and an entry with row == column adds to
    the diagonal. A symmetric matrix lists both of its triangles.
    """

    def __init__(self, n: int, rows: Labels, columns: Labels) -> None:
        rows, columns = labels(rows), labels(columns)
        if rows.shape != columns.shape:
            raise ValueError(f"{len(rows)} rows do not pair with {len(columns)} columns")
        if len(rows) and not all(a.min() >= 0 and a.max() < n for a in (rows, columns)):
            raise ValueError(f"an entry lies outside the {n} × {n} matrix")
        self.n = n
        self._count = len(rows)
        self._on_diagonal = np.flatnonzero(rows == columns)
        self._diagonal_rows = rows[self._on_diagonal]

        # The rows of L, then those of U. Each ends at the entry nearest to the diagonal, whose
        # unknown is the last that a sweep delivers.
        order = group_by(n - 1 - np.abs(rows - columns), n)[1]
        order = order[: len(order) - len(self._on_diagonal)]
        half_row = (rows + np.int32(n) * (columns > rows))[order]
        by_row = group_by(half_row, 2 * n)[1]
        order, half_row = order[by_row], half_row[by_row]
        column = columns[order]

        first = np.ones(len(order), bool)
        first[1:] = (column[1:] != column[:-1]) | (half_row[1:] != half_row[:-1])
        repeats = np.flatnonzero(~first)
        self._source = indices(order[first])
        self._repeat_source = order[repeats]
        self._repeat_slot = repeats - np.arange(1, len(repeats) + 1)
        self._column = indices(column[first])
        self._start = np.zeros(2 * n + 1, np.uint32)
        self._start[1:] = np.cumsum(np.bincount(half_row[first], minlength=2 * n))

    def matrix(self, diagonal: Floats, coefficients: Floats, symmetric: bool) -> "Matrix":
        """The matrix with these `coefficients`, given in the order of the rows and columns."""
        n = self.n
        if coefficients.shape != (self._count,):
            raise ValueError(f"{self._count} coefficients are needed, not {coefficients.shape}")
        coefficients = np.ascontiguousarray(coefficients, np.float64)
        value = np.empty(len(self._source))
        _gather(coefficients, self._source, value)
        if len(self._repeat_slot):
            np.add.at(value, self._repeat_slot, coefficients[self._repeat_source])
        if len(self._on_diagonal):
            diagonal = diagonal + np.bincount(
                self._diagonal_rows, coefficients[self._on_diagonal], n
            )
        lower = Rows(self._start[: n + 1], self._column, value)
        upper = Rows(self._start[n:], self._column, value)
        return Matrix(lower, diagonal, upper, symmetric)


class Matrix:
    """A = L + D + U. Solvers remember a matrix by identity, so never change one in place."""

    def __init__(self, lower: Rows, diagonal: Floats, upper: Rows, symmetric: bool) -> None:
        self.n = len(lower.start) - 1
        if diagonal.shape != (self.n,):
            raise ValueError(f"the diagonal has shape {diagonal.shape}, not ({self.n},)")
        self.lower = lower
        self.diagonal: Floats = np.ascontiguousarray(diagonal, np.float64)
        self.upper = upper
        self.symmetric = symmetric

    @classmethod
    def from_scipy(cls, a: Any, symmetric: bool) -> "Matrix":
        """The same matrix as the scipy sparse matrix `a`."""
        a = a.tocoo()
        n = a.shape[0]
        return Sparsity(n, a.row, a.col).matrix(np.zeros(n), a.data, symmetric)

    def to_scipy(self) -> Any:
        """The same matrix in scipy's compressed rows."""
        from scipy import sparse

        total = sparse.diags_array(self.diagonal, format="csr")
        for start, column, value in (self.lower, self.upper):
            used = slice(start[0], start[-1])
            arrays = value[used], labels(column[used]), labels(start - start[0])
            total = total + sparse.csr_array(arrays, shape=total.shape)
        total.sort_indices()
        return total

    def with_diagonal(self, diagonal: Floats) -> "Matrix":
        """L + `diagonal` + U, sharing the triangles. This replaces the whole of D."""
        return Matrix(self.lower, diagonal, self.upper, self.symmetric)

    def require_vectors(self, *vectors: Floats) -> None:
        """Raise unless each vector has a value per row: kernels check no bounds."""
        for vector in vectors:
            if vector.shape != (self.n,):
                raise ValueError(f"a vector has shape {vector.shape}, not ({self.n},)")

    def __matmul__(self, x: Floats) -> Floats:
        self.require_vectors(x)
        x = np.ascontiguousarray(x, np.float64)
        y = np.empty(self.n)
        self.multiply(x, y, x)
        return y

    def multiply(self, x: Floats, y: Floats, w: Floats) -> float:
        """Set y = A x, and return this process's share of w · y."""
        return _product(*self.lower, self.diagonal, *self.upper, x, y, w)

    def smooth(self, b: Floats, x: Floats, sweeps: int) -> None:
        """Improve x in place by symmetric Gauss-Seidel sweeps."""
        self.require_vectors(b, x)
        inverse, lagged = 1.0 / self.diagonal, np.empty(self.n)
        self.upper.multiply(x, lagged)
        for _ in range(sweeps):
            sweep(*self.lower, inverse, b, x, lagged, False)
            sweep(*self.upper, inverse, b, x, lagged, True)


@kernel
def sweep(
    start: Indices,
    column: Indices,
    value: Floats,
    inverse: Floats,
    b: Floats,
    x: Floats,
    lagged: Floats,
    backward: bool,
) -> None:
    """One Gauss-Seidel sweep x = (D + T)⁻¹ (b − lagged), forward for T = L, backward for T = U.

    `lagged` enters as the other triangle times x and leaves as T x, which is what a sweep in the
    opposite direction needs. So each sweep reads only half of the matrix.
    """
    n = len(x)
    for step in range(n):
        i = uint64(n - 1 - step if backward else step)
        total = row_product(start, column, value, i, x)
        x[i] = (b[i] - lagged[i] - total) * inverse[i]
        lagged[i] = total


@kernel
def _product(
    l_start: Indices,
    l_column: Indices,
    l_value: Floats,
    diagonal: Floats,
    u_start: Indices,
    u_column: Indices,
    u_value: Floats,
    x: Floats,
    y: Floats,
    w: Floats,
) -> float:
    projection = 0.0
    for i in range(uint64(len(x))):
        lower = row_product(l_start, l_column, l_value, i, x)
        upper = row_product(u_start, u_column, u_value, i, x)
        y[i] = lower + diagonal[i] * x[i] + upper
        projection += w[i] * y[i]
    return projection


@kernel
def _gather(coefficients: Floats, source: Indices, value: Floats) -> None:
    for k in range(len(source)):
        value[k] = coefficients[source[k]]
