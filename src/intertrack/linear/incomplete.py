"""Incomplete LU factors of any sparse matrix, with no fill."""

from typing import Any

import numpy as np
from numpy import uint64

from intertrack.core.arrays import Floats
from intertrack.core.errors import SolutionError
from intertrack.core.kernel import kernel
from intertrack.linear.indexing import Indices, compressed_rows


class IncompleteLU:
    """Gauss' elimination of a system with `count` unknowns at each node, node after node.

    The matrix has the first unknown of all nodes, then the second, and so on. The factors keep a
    full block for each pair of nodes that it links, and drop all other fill.

    It stands in for a `DirectSolver` where the inverse decays within a few neighbours.
    """

    def __init__(self, count: int) -> None:
        self._count = count

    def refactor(self, a: Any) -> None:
        self._order = np.arange(a.shape[0]).reshape(self._count, -1).T.ravel()
        a = a.tocsr()[self._order][:, self._order].tobsr((self._count,) * 2).tocsr()
        a.sort_indices()
        self._rows = compressed_rows(a)
        self._diagonal = np.zeros(a.shape[0], np.uint32)
        if not (a.diagonal().all() and _eliminate(*self._rows, self._diagonal)):
            raise SolutionError("the matrix is singular")

    def forget(self) -> None:
        """Nothing is kept from one matrix to the next."""

    def solve(self, b: Floats) -> Floats:
        """About A⁻¹ b."""
        ordered, x = b[self._order], np.empty(len(b))
        _substitute(*self._rows, self._diagonal, ordered)
        x[self._order] = ordered
        return x


@kernel
def _eliminate(start: Indices, column: Indices, value: Floats, diagonal: Indices) -> bool:
    """In place. L has a unit diagonal, and U's is stored as its inverse."""
    row, is_held = np.zeros(len(diagonal)), np.zeros(len(diagonal))
    for i in range(len(diagonal)):
        first, last = uint64(start[i]), uint64(start[i + 1])
        for k in range(first, last):
            row[column[k]], is_held[column[k]] = value[k], 1.0
        for k in range(first, last):
            j = column[k]
            if j == i:
                diagonal[i] = k
                break
            factor = row[j] = row[j] * value[diagonal[j]]
            for m in range(uint64(diagonal[j] + 1), uint64(start[j + 1])):
                row[column[m]] -= is_held[column[m]] * factor * value[m]
        if not abs(row[i]) > 0:
            return False
        row[i] = 1 / row[i]
        for k in range(first, last):
            value[k], is_held[column[k]] = row[column[k]], 0.0
    return True


@kernel
def _substitute(
    start: Indices, column: Indices, value: Floats, diagonal: Indices, x: Floats
) -> None:
    for i in range(len(x)):
        total = x[i]
        for k in range(uint64(start[i]), uint64(diagonal[i])):
            total -= value[k] * x[column[k]]
        x[i] = total
    for i in range(len(x) - 1, -1, -1):
        total = x[i]
        for k in range(uint64(diagonal[i] + 1), uint64(start[i + 1])):
            total -= value[k] * x[column[k]]
        x[i] = total * value[diagonal[i]]
