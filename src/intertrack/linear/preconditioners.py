"""Preconditioners: cheap approximations M of a matrix, applied as z = M⁻¹ r."""

from abc import ABC, abstractmethod

import numpy as np
from numpy import uint64

from intertrack.core.arrays import Floats
from intertrack.core.kernel import kernel
from intertrack.core.registry import Registry
from intertrack.linear.matrix import Matrix
from intertrack.linear.rows import Indices, row_product


class Preconditioner(ABC):
    """Built from a matrix. The log puts its `name` before the solver's."""

    name: str
    cost = 0
    """Roughly how many iterations take as long as building it. If positive, it is kept for
    later matrices until the extra iterations that this causes add up to as many."""

    @abstractmethod
    def __init__(self, matrix: Matrix) -> None: ...

    @abstractmethod
    def apply(self, r: Floats, z: Floats) -> None:
        """Set z = M⁻¹ r."""

    def update(self, matrix: Matrix) -> "Preconditioner":
        """The preconditioner of another matrix. It may take over parts of this one."""
        return type(self)(matrix)

    @classmethod
    def name_for(cls, matrix: Matrix) -> str:
        """The name in the log, where that depends on the matrix."""
        return cls.name


PRECONDITIONERS: Registry[type[Preconditioner]] = Registry("preconditioner")


@PRECONDITIONERS.register("none")
class Identity(Preconditioner):
    """M = I."""

    name = "none"

    def __init__(self, matrix: Matrix) -> None:
        """There is nothing to prepare."""

    def apply(self, r: Floats, z: Floats) -> None:
        z[:] = r


@PRECONDITIONERS.register("diagonal")
class Jacobi(Preconditioner):
    """M = D."""

    name = "diagonal"

    def __init__(self, matrix: Matrix) -> None:
        self._inverse = 1.0 / matrix.diagonal

    def apply(self, r: Floats, z: Floats) -> None:
        np.multiply(r, self._inverse, out=z)


@PRECONDITIONERS.register("DIC", "FDIC", "DILU", "Cholesky", "ILU0")
class IncompleteFactors(Preconditioner):
    """M = (E + L) E⁻¹ (E + U), with e_i = a_ii − Σ_{j<i} a_ij a_ji / e_j so that diag M = D."""

    def __init__(self, matrix: Matrix) -> None:
        self._matrix = matrix
        self._inverse = np.empty(matrix.n)
        _factorise(*matrix.lower, matrix.diagonal, *matrix.upper, matrix.symmetric, self._inverse)

    def apply(self, r: Floats, z: Floats) -> None:
        _substitute(*self._matrix.lower, self._inverse, *self._matrix.upper, r, z)

    @classmethod
    def name_for(cls, matrix: Matrix) -> str:
        return "DIC" if matrix.symmetric else "DILU"


@kernel
def _factorise(
    l_start: Indices,
    l_column: Indices,
    l_value: Floats,
    diagonal: Floats,
    u_start: Indices,
    u_column: Indices,
    u_value: Floats,
    symmetric: bool,
    inverse: Floats,
) -> None:
    for i in range(len(diagonal)):
        pivot = diagonal[i]
        for k in range(uint64(l_start[i]), uint64(l_start[i + 1])):
            j = l_column[k]
            mirrored = l_value[k] if symmetric else 0.0
            if not symmetric:
                for m in range(uint64(u_start[j]), uint64(u_start[j + uint64(1)])):
                    if u_column[m] == i:
                        mirrored = u_value[m]
                        break
            pivot -= l_value[k] * mirrored * inverse[j]
        # The last pivot of a singular chain of cells vanishes.
        inverse[i] = 1.0 / (pivot if abs(pivot) > 1e-14 * abs(diagonal[i]) else diagonal[i])


@kernel
def _substitute(
    l_start: Indices,
    l_column: Indices,
    l_value: Floats,
    inverse: Floats,
    u_start: Indices,
    u_column: Indices,
    u_value: Floats,
    r: Floats,
    z: Floats,
) -> None:
    n = len(r)
    for i in range(uint64(n)):
        z[i] = (r[i] - row_product(l_start, l_column, l_value, i, z)) * inverse[i]
    for step in range(n):
        j = uint64(n - 1 - step)
        z[j] -= row_product(u_start, u_column, u_value, j, z) * inverse[j]
