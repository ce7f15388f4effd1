"""Preconditioners: cheap approximations M of a matrix, applied as z = M⁻¹ r."""

from abc import ABC, abstractmethod

import numpy as np
from numpy import uint64

from intertrack.core.arrays import Floats
from intertrack.core.registry import Registry
from intertrack.core.threads.splitting import Split, threaded
from intertrack.linear.intrinsics import distant_product, fused
from intertrack.linear.matrix import Matrix
from intertrack.linear.triangle import Triangle, substitute


class Preconditioner(ABC):
    """An approximation M of a matrix A, for which M z = r is cheap to solve.

    A Krylov method needs the fewer iterations the closer M⁻¹ A is to the identity. A subclass
    builds M from the matrix and writes `apply`. The log puts its `name` before the solver's.
    """

    name: str
    cost = 0
    """Roughly how many iterations take as long as building it. If positive, it is kept for
    later matrices until the extra iterations that this causes add up to as many."""

    @abstractmethod
    def __init__(self, matrix: Matrix) -> None: ...

    @abstractmethod
    def apply(self, r: Floats, z: Floats) -> None:
        """Set z = M⁻¹ r."""

    def apply_and_multiply(self, a: Matrix, r: Floats, z: Floats, y: Floats, w: Floats) -> float:
        """Set z = M⁻¹ r and y = A z, and return this rank's part of w · y."""
        self.apply(r, z)
        return a.multiply(z, y, w)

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
    """No preconditioning: M = I."""

    name = "none"

    def __init__(self, matrix: Matrix) -> None:
        """There is nothing to prepare."""

    def apply(self, r: Floats, z: Floats) -> None:
        z[:] = r


@PRECONDITIONERS.register("diagonal")
class Jacobi(Preconditioner):
    """Jacobi preconditioning: M is the diagonal of the matrix."""

    name = "diagonal"

    def __init__(self, matrix: Matrix) -> None:
        self._inverse = matrix.inverse_diagonal

    def apply(self, r: Floats, z: Floats) -> None:
        np.multiply(r, self._inverse, out=z)


@PRECONDITIONERS.register("DIC", "FDIC", "DILU", "Cholesky", "ILU0")
class IncompleteFactors(Preconditioner):
    """Diagonal incomplete Cholesky (DIC) or, for an asymmetric matrix, incomplete LU (DILU).

        M = (E + L) E⁻¹ (E + U),    e_i = a_ii − Σ_{j<i} a_ij a_ji / e_j,

    which gives M the same diagonal as A. The triangles L and U are those of A, so only the diagonal
    matrix E is computed and stored, and M⁻¹ r is one forward and one backward substitution. The
    couplings S between blocks of rows and between ranks are left out, so each block is factorised
    on its own.
    """

    def __init__(self, matrix: Matrix) -> None:
        self._matrix = matrix
        self._inverse = np.empty(matrix.n)
        _factorise(matrix.lower, matrix.diagonal, matrix.upper, matrix.symmetric, self._inverse)

    def apply(self, r: Floats, z: Floats) -> None:
        substitute(self._matrix.lower, self._inverse, r, z)
        _substitute_back(self._matrix.upper, self._inverse, z, z)

    def apply_and_multiply(self, a: Matrix, r: Floats, z: Floats, y: Floats, w: Floats) -> float:
        """For the matrix that was factorised, U z follows from the substitutions at no cost."""
        if a is not self._matrix:
            return super().apply_and_multiply(a, r, z, y, w)
        substitute(a.lower, self._inverse, r, y)
        _substitute_back(a.upper, self._inverse, y, z)
        within = _finish_product(a.lower, a.diagonal, self._inverse, z, y, w)
        return within + a.off_block.add(z, y, w=w)

    @classmethod
    def name_for(cls, matrix: Matrix) -> str:
        return "DIC" if matrix.symmetric else "DILU"


@threaded
def _factorise(
    lower: Split[Triangle],
    diagonal: Split[Floats],
    upper: Split[Triangle],
    symmetric: bool,
    inverse: Split[Floats],
) -> None:
    """Set `inverse` = 1 / e, with e_i = a_ii − Σ_{j<i} a_ij a_ji / e_j within the block."""
    carried = 0.0
    for i in range(len(diagonal)):
        pivot = diagonal[i] - lower.adjacent[i] * carried
        for k in range(uint64(lower.start[i]), uint64(lower.start[i + 1])):
            j = uint64(i + lower.offset[k])
            mirrored = lower.value[k] if symmetric else 0.0
            if not symmetric:
                for m in range(uint64(upper.start[j]), uint64(upper.start[j + uint64(1)])):
                    if upper.offset[m] == -lower.offset[k]:
                        mirrored = upper.value[m]
                        break
            pivot -= lower.value[k] * mirrored * inverse[j]
        # The last pivot of a singular chain of cells vanishes.
        inverse[i] = 1.0 / (pivot if abs(pivot) > 1e-14 * abs(diagonal[i]) else diagonal[i])
        carried = upper.adjacent[i] * inverse[i]


@threaded
def _substitute_back(
    upper: Split[Triangle], inverse: Split[Floats], y: Split[Floats], z: Split[Floats]
) -> None:
    """z = (E + U)⁻¹ E y."""
    previous = 0.0
    for row in range(len(z) - 1, -1, -1):
        i = uint64(row)
        known = y[i] - distant_product(upper, i, z) * inverse[i]
        z[i] = previous = fused(-upper.adjacent[i] * inverse[i], previous, known)


@threaded
def _finish_product(
    lower: Split[Triangle],
    diagonal: Split[Floats],
    inverse: Split[Floats],
    z: Split[Floats],
    y: Split[Floats],
    w: Split[Floats],
) -> float:
    """y ← (L + D + U) z, where U z = E (y − z) after `_substitute_back`. Returns w · y."""
    projection = previous = 0.0
    for i in range(uint64(len(z))):
        total = distant_product(lower, i, z) + lower.adjacent[i] * previous
        previous = z[i]
        y[i] = total = total + diagonal[i] * previous + (y[i] - previous) / inverse[i]
        projection += w[i] * total
    return projection
