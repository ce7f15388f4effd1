"""A square sparse matrix, and the pattern that many such matrices share."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy import uint64

from intertrack.core.arrays import Floats, Labels, labels
from intertrack.core.ranks.communicator import ALONE
from intertrack.core.ranks.distribution import Numbering
from intertrack.core.threads.rows import rowwise
from intertrack.core.threads.splitting import Split, threaded
from intertrack.linear.intrinsics import distant_product
from intertrack.linear.pattern import Pattern
from intertrack.linear.triangle import Triangle, multiply, sweep


def contiguous(values: Floats) -> Floats:
    """`values` as kernels take them: the same array, unless it is strided or of another type."""
    return np.ascontiguousarray(values, np.float64)


class Sparsity(Pattern):
    """Where the off-diagonal coefficients of an n × n matrix are, analysed once.

    Entries come in any order. Duplicates are summed, and an entry with row == column adds to
    the diagonal. A symmetric matrix lists both of its triangles. If n is a `Numbering`, each
    rank gives its own rows, counted from 0, with columns in that numbering.
    """

    def __init__(self, n: int | Numbering, rows: Labels, columns: Labels) -> None:
        numbering = n if isinstance(n, Numbering) else Numbering(ALONE, n)
        rows, columns = labels(rows), labels(columns)
        if rows.shape != columns.shape:
            raise ValueError(f"{len(rows)} rows do not pair with {len(columns)} columns")
        for numbers, size in ((rows, numbering.count), (columns, numbering.total)):
            if len(rows) and not 0 <= numbers.min() <= numbers.max() < size:
                raise ValueError(f"an entry lies outside the {size} × {size} matrix")
        super().__init__(numbering, rows, columns)
        self._count = len(rows)

    def matrix(self, diagonal: Floats, coefficients: Floats, symmetric: bool) -> "Matrix":
        """The matrix with these `coefficients`, given in the order of the rows and columns."""
        if coefficients.shape != (self._count,):
            raise ValueError(f"{self._count} coefficients are needed, not {coefficients.shape}")
        return Matrix(self, *self.arrange(diagonal, contiguous(coefficients)), symmetric)


class Matrix:
    """A square sparse matrix, or this rank's rows of it, split as A = L + D + U + S.

    The rows are cut into consecutive blocks that threads can sweep at the same time. D is the
    diagonal, of shape (n,). L and U are the strictly lower and upper triangles within each block. S
    holds the off-diagonal blocks: the couplings to other blocks and to other ranks. A small serial
    matrix is one block and has S = 0. `Pattern` gives the layout of `off_diagonal`.

    Solvers remember a matrix by identity, so never change one in place.
    """

    def __init__(
        self, sparsity: Sparsity, diagonal: Floats, off_diagonal: Floats, symmetric: bool
    ) -> None:
        self.n, self.numbering = sparsity.n, sparsity.numbering
        self.world = self.numbering.world
        self.require_vectors(diagonal)
        self.sparsity = sparsity
        self.diagonal: Floats = contiguous(diagonal)
        self.off_diagonal = off_diagonal
        self.lower, self.upper, self.off_block = sparsity.parts(off_diagonal)
        self.symmetric = symmetric

    @classmethod
    def from_scipy(cls, a: Any, symmetric: bool, numbering: Numbering | None = None) -> "Matrix":
        """The same matrix as the scipy sparse matrix `a`."""
        a = a.tocoo()
        n = a.shape[0]
        sparsity = Sparsity(n if numbering is None else numbering, a.row, a.col)
        matrix = sparsity.matrix(np.zeros(n), a.data, symmetric)
        sparsity.forget_entries()
        return matrix

    def to_scipy(self) -> Any:
        """The same rows in CSR form. Columns from n on stand for `sparsity.ghosts`."""
        from scipy import sparse

        n, values = self.n, self.off_diagonal
        total = self.off_block.to_scipy(n)
        if n:
            bands = [values[1:n], self.diagonal, values[n : 2 * n - 1]]
            near = sparse.diags_array(bands, offsets=[-1, 0, 1], shape=(n, n), format="csr")
            total += sparse.csr_array((near.data, near.indices, near.indptr), total.shape)
        for direction in (1, -1):
            blocks = self.sparsity.triangles(values, direction)
            start = np.concatenate([blocks[0].start[:1], *(t.start[1:] for t in blocks)])
            used = slice(start[0], start[-1])
            start = labels(start - start[0])
            columns = (
                np.repeat(np.arange(n, dtype=np.int32), np.diff(start)) + blocks[0].offset[used]
            )
            arrays = blocks[0].value[used], columns, start
            total += sparse.csr_array(arrays, total.shape)
        return total

    def with_diagonal(self, diagonal: Floats) -> "Matrix":
        """The same couplings with another D."""
        matrix = Matrix(self.sparsity, diagonal, self.off_diagonal, self.symmetric)
        matrix.coupling_sums = self.coupling_sums
        return matrix

    def rounded(self) -> "Matrix":
        """A copy with its off-diagonal entries in single precision, so that sweeps read less.

        The rounding errors go into D, so each row keeps its sum. That sum is what acts on a nearly
        constant vector, and such smooth modes are the ones that multigrid must get right.
        """
        values: Any = self.off_diagonal.astype(np.float32)
        single = Matrix(self.sparsity, self.diagonal, values, self.symmetric)
        single.diagonal = self.diagonal + (self.coupling_sums - single.coupling_sums)
        return single

    @cached_property
    def coupling_sums(self) -> Floats:
        """The sum of the off-diagonal entries of each row, those of S included."""
        ones, sums = np.ones(self.n), np.empty(self.n)
        _product(self.lower, np.zeros(self.n), self.upper, ones, sums, ones)
        self.off_block.add(ones, sums)
        return sums

    @cached_property
    def inverse_diagonal(self) -> Floats:
        return rowwise(np.reciprocal, self.diagonal)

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
        """Set y = A x, and return this rank's part of w · y, which the same pass gives."""
        within = _product(self.lower, self.diagonal, self.upper, x, y, w)
        return within + self.off_block.add(x, y, w=w)

    def smooth(self, b: Floats, x: Floats, sweeps: int) -> None:
        """Improve x in place by symmetric Gauss-Seidel: `sweeps` times forward and then back.

        S x is taken from before each sweep, so between blocks and ranks the method is Jacobi's.
        """
        self.require_vectors(b, x)
        given, b, x = x, contiguous(b), contiguous(x)
        lagged = np.empty(self.n)
        multiply(self.upper, x, lagged)
        for triangle in (self.lower, self.upper) * sweeps:
            self.off_block.add(x, lagged)
            sweep(triangle, self.inverse_diagonal, b, x, lagged)
        if x is not given:
            given[:] = x


@threaded
def _product(
    lower: Split[Triangle],
    diagonal: Split[Floats],
    upper: Split[Triangle],
    x: Split[Floats],
    y: Split[Floats],
    w: Split[Floats],
) -> float:
    """Set y = (L + D + U) x within a block, and return w · y."""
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
