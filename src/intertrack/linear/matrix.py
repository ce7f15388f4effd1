"""A square sparse matrix A = L + D + U, and the pattern that many such matrices share."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy import uint64

from intertrack.core.arrays import Floats, Labels, labels
from intertrack.core.kernel import kernel
from intertrack.linear.indexing import Indices, group_by, indices
from intertrack.linear.intrinsics import distant_product
from intertrack.linear.triangle import Triangle, multiply, sweep


def contiguous(values: Floats) -> Floats:
    """`values` as kernels take them: the same array, unless it is strided or of another type."""
    return np.ascontiguousarray(values, np.float64)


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

        # A *half* is one row of one triangle: the rows of L come first, then those of U.
        order = group_by(columns, n)[1]
        order = order[(rows != columns)[order]]
        half = (rows + np.int32(n) * (columns > rows))[order]
        by_half = group_by(half, 2 * n)[1]
        order, half = order[by_half], half[by_half]
        column = columns[order]
        first = np.ones(len(order), bool)
        first[1:] = (column[1:] != column[:-1]) | (half[1:] != half[:-1])
        adjacent = np.abs(rows[order] - column) == 1
        distant = first & ~adjacent
        self._column = indices(column[distant])
        self._start = np.zeros(2 * n + 1, np.uint32)
        self._start[1:] = np.cumsum(np.bincount(half[distant], minlength=2 * n))

        # The values of a matrix are the adjacent coefficient of each half, then the distant ones.
        slot = np.where(adjacent, half, 2 * n - 1 + np.cumsum(distant, dtype=np.int32))
        self._source = np.full(2 * n + len(self._column), self._count, np.uint32)
        self._source[slot[first]] = order[first]
        self._repeat_source, self._repeat_slot = order[~first], slot[~first]
        self.couplings = int(first.sum())

    def matrix(self, diagonal: Floats, coefficients: Floats, symmetric: bool) -> "Matrix":
        """The matrix with these `coefficients`, given in the order of the rows and columns."""
        if coefficients.shape != (self._count,):
            raise ValueError(f"{self._count} coefficients are needed, not {coefficients.shape}")
        coefficients = contiguous(coefficients)
        values = np.empty(len(self._source))
        _gather(coefficients, self._source, values)
        if len(self._repeat_slot):
            np.add.at(values, self._repeat_slot, coefficients[self._repeat_source])
        if len(self._on_diagonal):
            added = coefficients[self._on_diagonal]
            diagonal = diagonal + np.bincount(self._diagonal_rows, added, self.n)
        return Matrix(self, diagonal, values, symmetric)

    def triangles(self, values: Floats) -> tuple[Triangle, Triangle]:
        """L and U, as views of a matrix's `off_diagonal`."""
        n = self.n
        return (
            Triangle(values[:n], self._start[: n + 1], self._column, values[2 * n :], 1),
            Triangle(values[n : 2 * n], self._start[n:], self._column, values[2 * n :], -1),
        )


class Matrix:
    """A = L + D + U. Solvers remember a matrix by identity, so never change one in place."""

    def __init__(
        self, sparsity: Sparsity, diagonal: Floats, off_diagonal: Floats, symmetric: bool
    ) -> None:
        self.n = sparsity.n
        self.require_vectors(diagonal)
        self.sparsity = sparsity
        self.diagonal: Floats = contiguous(diagonal)
        self.off_diagonal = off_diagonal
        self.lower, self.upper = sparsity.triangles(off_diagonal)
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

        bands = [self.lower.adjacent[1:], self.diagonal, self.upper.adjacent[:-1]]
        total = sparse.diags_array(bands, offsets=[-1, 0, 1], shape=(self.n,) * 2, format="csr")
        for t in (self.lower, self.upper):
            used = slice(t.start[0], t.start[-1])
            arrays = t.value[used], labels(t.column[used]), labels(t.start - t.start[0])
            total = total + sparse.csr_array(arrays, shape=total.shape)
        return total

    def with_diagonal(self, diagonal: Floats) -> "Matrix":
        """L + `diagonal` + U, sharing the triangles. This replaces the whole of D."""
        matrix = Matrix(self.sparsity, diagonal, self.off_diagonal, self.symmetric)
        matrix.coupling_sums = self.coupling_sums
        return matrix

    @cached_property
    def coupling_sums(self) -> Floats:
        """The sum of each row of L + U."""
        ones, sums = np.ones(self.n), np.empty(self.n)
        _product(self.lower, np.zeros(self.n), self.upper, ones, sums, ones)
        return sums

    def require_vectors(self, *vectors: Floats) -> None:
        """Raise unless each vector has a value per row: kernels check no bounds."""
        for vector in vectors:
            if vector.shape != (self.n,):
                raise ValueError(f"a vector has shape {vector.shape}, not ({self.n},)")

    def __matmul__(self, x: Floats) -> Floats:
        self.require_vectors(x)
        x = contiguous(x)
        y = np.empty(self.n)
        self.multiply(x, y, x)
        return y

    def multiply(self, x: Floats, y: Floats, w: Floats) -> float:
        """Set y = A x, and return this process's share of w · y."""
        return _product(self.lower, self.diagonal, self.upper, x, y, w)

    def smooth(self, b: Floats, x: Floats, sweeps: int) -> None:
        """Improve x in place by symmetric Gauss-Seidel sweeps."""
        self.require_vectors(b, x)
        given, b, x = x, contiguous(b), contiguous(x)
        inverse, lagged = 1.0 / self.diagonal, np.empty(self.n)
        multiply(self.upper, x, lagged)
        for _ in range(sweeps):
            sweep(self.lower, inverse, b, x, lagged)
            sweep(self.upper, inverse, b, x, lagged)
        if x is not given:
            given[:] = x


@kernel
def _product(
    lower: Triangle, diagonal: Floats, upper: Triangle, x: Floats, y: Floats, w: Floats
) -> float:
    projection = previous = 0.0
    for row in range(len(x)):
        i = uint64(row)
        total = distant_product(lower, i, x) + distant_product(upper, i, x)
        total += lower.adjacent[i] * previous + diagonal[i] * x[i]
        if row + 1 < len(x):
            total += upper.adjacent[i] * x[uint64(row + 1)]
        y[i], previous = total, x[i]
        projection += w[i] * total
    return projection


@kernel
def _gather(coefficients: Floats, source: Indices, values: Floats) -> None:
    for k in range(len(source)):
        values[k] = coefficients[source[k]] if source[k] < len(coefficients) else 0.0
