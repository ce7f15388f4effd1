"""What PETSc does for matrices that are spread over ranks: coarsening, and the coarsest solve."""

import sys
from functools import cache
from typing import Any

import numpy as np

from intertrack.core.arrays import Floats
from intertrack.core.errors import InputError, IntertrackError, SolutionError
from intertrack.core.ranks.distribution import Numbering
from intertrack.linear.matrix import Matrix
from intertrack.linear.preconditioners import PRECONDITIONERS, Preconditioner

_LARGEST_REDUNDANT = 3000
"""Up to this many unknowns, each rank factorises the whole matrix."""
_SHIFT = 1e-10
"""The relative increase of the diagonal: a pressure equation without a reference is singular."""


@cache
def _petsc() -> Any:
    try:
        import petsc4py
        from mpi4py import MPI  # noqa: F401  (it finds the library that PETSc needs)
    except ImportError:
        raise IntertrackError(
            "PETSc needs intertrack's 'parallel' extra; see docs/parallel.md"
        ) from None
    try:
        petsc4py.init([sys.argv[0], "-no_signal_handler", "-skip_petscrc"])
    except RuntimeError as error:
        raise InputError("PETSc cannot start; check PETSC_OPTIONS") from error
    from petsc4py import PETSc

    return PETSc


def _distributed(a: Any, rows: Numbering, width: Numbering) -> Any:
    """A PETSc matrix from each rank's CSR rows `a`, whose columns are global numbers in `width`."""
    rows.world.barrier()
    PETSc = _petsc()
    a.sort_indices()
    return PETSc.Mat().createAIJ(
        ((rows.count, rows.total), (width.count, width.total)),
        csr=(a.indptr.astype(PETSc.IntType), a.indices.astype(PETSc.IntType), a.data),
        comm=rows.world.mpi or PETSc.COMM_SELF,
    )


def _operator(matrix: Matrix, a: Any) -> Any:
    """A PETSc matrix from `a`, which has the local and ghost columns of `matrix.to_scipy()`."""
    numbering = matrix.numbering
    columns = np.concatenate([numbering.numbers, matrix.sparsity.ghosts])
    rows = type(a)((a.data.copy(), columns[a.indices], a.indptr), (matrix.n, numbering.total))
    return _distributed(rows, numbering, numbering)


def galerkin_product(matrix: Matrix, a: Any, p: Any, coarse: Numbering) -> Matrix:
    """The coarse matrix Pᵀ A P across ranks. `a` and `p` are this rank's rows in CSR form."""
    fine, transfer = _operator(matrix, a), _distributed(p, matrix.numbering, coarse)
    product = fine.ptap(transfer)
    start, column, value = product.getValuesCSR()
    for spent in (product, transfer, fine):
        spent.destroy()
    rows = type(a)((value, column, start), (coarse.count, coarse.total))
    return Matrix.from_scipy(rows, matrix.symmetric, coarse)


@PRECONDITIONERS.register("petsc")
class PetscInverse(Preconditioner):
    """PETSc's LU for a small matrix, else its multigrid. PETSC_OPTIONS may choose another.

    z = M⁻¹ r is one application of a PETSc preconditioner: `redundant`, in which every rank
    factorises the whole matrix, or `gamg`. The diagonal is multiplied by 1 + `_SHIFT`, so that a
    singular matrix can be factorised. `Multigrid` uses this for its coarsest level in parallel.
    """

    name = "petsc"
    cost = 60

    def __init__(self, matrix: Matrix) -> None:
        shifted = matrix.with_diagonal((1 + _SHIFT) * matrix.diagonal)
        operator = _operator(matrix, shifted.to_scipy())
        PETSc = _petsc()
        PETSc.garbage_cleanup(operator.comm)
        operator.setOption(PETSc.Mat.Option.SYMMETRIC, matrix.symmetric)
        self._world, (self._z, self._r) = matrix.world, operator.createVecs()
        self._pc = PETSc.PC().create(operator.comm)
        self._pc.setOperators(operator)
        self._pc.setType("redundant" if matrix.numbering.total <= _LARGEST_REDUNDANT else "gamg")
        try:
            self._pc.setFromOptions()
        except PETSc.Error as error:
            raise InputError(f"PETSC_OPTIONS: {_reason(error)}") from error
        try:
            self._pc.setUp()
        except PETSc.Error as error:
            raise SolutionError(
                f"PETSc cannot precondition the matrix: {_reason(error)}"
            ) from error

    def apply(self, r: Floats, z: Floats) -> None:
        self._r.array[:] = r
        self._world.barrier()
        self._pc.apply(self._r, self._z)
        z[:] = self._z.array_r


def _reason(error: Exception) -> str:
    return str(error).splitlines()[-1].partition("] ")[2]
