"""Sparse LU factorisation by the multifrontal method.

`minimum_fill` and `dissection` order the unknowns, `fronts` groups them into supernodes, `scaling`
equilibrates the matrix, and `factors` does the arithmetic with the kernels of `dense` and `lanes`.
"""

from intertrack.linear.direct.solver import DirectSolver, factorise_nearby

__all__ = ["DirectSolver", "factorise_nearby"]
