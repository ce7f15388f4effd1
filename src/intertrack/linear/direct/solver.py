"""The direct solver: analysis once, then factorisations and solves."""

from typing import Any

import numpy as np

from intertrack.core.arrays import Floats
from intertrack.core.errors import SolutionError
from intertrack.linear.direct.factors import Factors
from intertrack.linear.direct.fronts import Fronts
from intertrack.linear.direct.scaling import Scaling, equilibrate

_LARGEST_GROWTH = 1e7
_SINGULAR = "the matrix is singular"


class DirectSolver:
    """The LU factors of a square scipy sparse matrix, made for refactorising it many times.

    The pattern of A + Aᵀ is ordered and analysed into `Fronts` once, and again only if a later
    matrix has entries that do not fit. Each matrix is equilibrated and then factorised by the
    multifrontal method of `Factors`. It runs on one rank.

    That method seeks pivots only within dense diagonal blocks. If a pivot is at round-off level or
    the factors grow too large, SuperLU factorises the matrix instead. A singular matrix raises
    `SolutionError`.
    """

    def __init__(self, a: Any = None) -> None:
        self._pattern: Any = None
        self._analysed: Any = None
        self._usable: Factors | _PivotedFactors | None = None
        self.analyses = 0
        if a is not None:
            self.refactor(a)

    def forget(self) -> None:
        """Treat the next matrix as a new solver would, down to the rounding."""
        self._pattern = None

    @property
    def factor_entries(self) -> int:
        """How many numbers the factors hold. A solve reads each of them once."""
        return len(self._factors.values)

    def refactor(self, a: Any) -> None:
        """Factorise another matrix. It is analysed only if it does not fit the present fronts."""
        self._usable = None
        a = a.tocsr()
        n = a.shape[0]
        if a.shape != (n, n) or n == 0:
            raise ValueError(f"a matrix of shape {a.shape} cannot be factorised")
        if self._pattern is None or self._pattern.shape != a.shape:
            diagonal = np.abs(a.diagonal())
            self._column_scale = np.where(diagonal > 0, diagonal, 1.0) ** -0.5
            self._pattern = None
            self._analyse(a)
        scaling = equilibrate(a, self._column_scale)
        outcome = self._factors.compute(a, scaling)
        if not outcome.fits:
            self._analyse(a)
            outcome = self._factors.compute(a, scaling)

        round_off = 4 * n * float(np.finfo(np.float64).eps)
        if not (outcome.smallest_pivot > round_off and outcome.growth < _LARGEST_GROWTH):
            self._usable = _PivotedFactors(a, scaling, round_off)
        elif outcome.smallest_final_pivot > round_off:
            self._usable = self._factors
        else:
            raise SolutionError(_SINGULAR)
        self._column_scale = scaling.column

    def solve(self, b: Floats) -> Floats:
        """A⁻¹ b."""
        x = np.empty(len(b))
        self.apply(np.ascontiguousarray(b, np.float64), x)
        return x

    def apply(self, b: Floats, x: Floats) -> None:
        """Set x = A⁻¹ b."""
        if self._usable is None:
            raise SolutionError("the latest factorisation failed")
        if not b.shape == x.shape == self._column_scale.shape:
            raise ValueError(f"a vector has shape {b.shape}, not {self._column_scale.shape}")
        self._usable.apply(b, x)

    def _analyse(self, a: Any) -> None:
        """Find the fronts for the pattern of A + Aᵀ + I, joined to the last one if similar."""
        from scipy import sparse

        n = a.shape[0]
        pattern = sparse.csr_array((np.ones(len(a.indices), bool), a.indices, a.indptr), a.shape)
        pattern = pattern + pattern.T + sparse.eye_array(n, dtype=bool, format="csr")
        pattern.sort_indices()
        # Entries that come and go, as upwind ones do, should not cause an analysis each time.
        if self._pattern is not None and (both := pattern + self._pattern).nnz < 1.5 * pattern.nnz:
            pattern = both
        self._pattern, last = pattern, self._analysed
        if last is None or last.shape != pattern.shape or (last != pattern).nnz:
            self._factors, self._analysed = Factors(Fronts(pattern)), pattern
            self.analyses += 1


class _PivotedFactors:
    """The fallback: SuperLU's factors of R A C, with pivots from anywhere in a column."""

    def __init__(self, a: Any, scaling: Scaling, round_off: float) -> None:
        from scipy.sparse import diags_array
        from scipy.sparse.linalg import splu

        self._scaling = scaling
        try:
            self._lu = splu((diags_array(scaling.row) @ a @ diags_array(scaling.column)).tocsc())
        except RuntimeError as error:
            raise SolutionError(_SINGULAR) from error
        if not np.abs(self._lu.U.diagonal()).min() > round_off:
            raise SolutionError(_SINGULAR)

    def apply(self, b: Floats, x: Floats) -> None:
        x[:] = self._scaling.column * self._lu.solve(self._scaling.row * b)


def factorise_nearby(a: Any, solver: DirectSolver | None = None) -> DirectSolver:
    """Factors to precondition with: those of A, or of A + 1e-8 D if A is singular.

    A pressure equation without a reference level is singular, yet Krylov methods solve it.
    """

    def factorise(matrix: Any) -> DirectSolver:
        if solver is None:
            return DirectSolver(matrix)
        solver.refactor(matrix)
        return solver

    try:
        return factorise(a)
    except SolutionError:
        shifted = a.copy()
        shifted.setdiag((1.0 + 1e-8) * a.diagonal())
        return factorise(shifted)
