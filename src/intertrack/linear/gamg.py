"""The preconditioner behind the name GAMG: multigrid, or a factorisation where that is cheaper."""

from weakref import WeakKeyDictionary

from intertrack.core.arrays import Floats
from intertrack.linear.direct import factorise_nearby
from intertrack.linear.matrix import Matrix
from intertrack.linear.multigrid import Multigrid
from intertrack.linear.preconditioners import PRECONDITIONERS, Preconditioner

_SMALL = 15_000
_SMALL_IN_TWO_DIMENSIONS = 100_000
_HIERARCHIES: WeakKeyDictionary[Matrix, Multigrid] = WeakKeyDictionary()


@PRECONDITIONERS.register("GAMG", "AMG")
class Gamg(Preconditioner):
    """Algebraic multigrid, or sparse LU factors where a serial mesh is small enough for them.

    M⁻¹ is one cycle of `Multigrid`, or an exact solve by `DirectSolver`. Both damp the smooth
    errors that make incomplete factors need ever more iterations as a mesh is refined. Both are
    also costly to build, so they have a `cost` and `KeptPreconditioner` reuses them for later
    matrices.
    """

    def __init__(self, matrix: Matrix) -> None:
        self._inverse = (
            factorise_nearby(matrix.to_scipy())
            if _factorises_cheaply(matrix)
            else _hierarchy(matrix)
        )
        self.cost = 60 if isinstance(self._inverse, Multigrid) else 25

    def apply(self, r: Floats, z: Floats) -> None:
        self._inverse.apply(r, z)

    def update(self, matrix: Matrix) -> Preconditioner:
        if isinstance(self._inverse, Multigrid) or not _factorises_cheaply(matrix):
            return Gamg(matrix)
        self._inverse = factorise_nearby(matrix.to_scipy(), self._inverse)
        return self

    @classmethod
    def name_for(cls, matrix: Matrix) -> str:
        return "LU" if _factorises_cheaply(matrix) else "GAMG"


def _factorises_cheaply(matrix: Matrix) -> bool:
    """Whether the run is serial and the matrix small enough for LU to beat multigrid.

    The limit is higher in 2D, where the factors fill in less. A mean of at most four off-diagonal
    entries per row marks a mesh as 2D.
    """
    flat = matrix.sparsity.couplings <= 4 * matrix.n
    return matrix.world.size == 1 and matrix.n <= (_SMALL_IN_TWO_DIMENSIONS if flat else _SMALL)


def _hierarchy(matrix: Matrix) -> Multigrid:
    """One hierarchy per matrix, shared by the solvers that meet it, such as p's and pFinal's."""
    if matrix not in _HIERARCHIES:
        _HIERARCHIES[matrix] = Multigrid(matrix)
    return _HIERARCHIES[matrix]
