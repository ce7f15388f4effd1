"""Sparse matrices and the solvers of A x = b: Krylov, smoothing, multigrid and direct."""

from intertrack.linear import gamg, krylov, smoothers  # noqa: F401  (they register themselves)
from intertrack.linear.anderson import Anderson
from intertrack.linear.direct import DirectSolver
from intertrack.linear.matrix import Matrix, Sparsity
from intertrack.linear.multigrid import Multigrid
from intertrack.linear.preconditioners import PRECONDITIONERS, Preconditioner
from intertrack.linear.residual import Performance, norm_factor
from intertrack.linear.solver import SOLVERS, LinearSolver, System, select_solver

__all__ = [
    "PRECONDITIONERS",
    "SOLVERS",
    "Anderson",
    "DirectSolver",
    "LinearSolver",
    "Matrix",
    "Multigrid",
    "Performance",
    "Preconditioner",
    "Sparsity",
    "System",
    "norm_factor",
    "select_solver",
]
