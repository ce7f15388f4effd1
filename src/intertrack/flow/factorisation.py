"""The Newton step for meshes small enough to factorise."""

from intertrack.core.arrays import Floats
from intertrack.core.communicator import world
from intertrack.core.distribution import Share
from intertrack.flow.equations import FlowEquations
from intertrack.flow.jacobian import Jacobian
from intertrack.flow.residuals import Residuals
from intertrack.flow.unknowns import Unknowns
from intertrack.linear import DirectSolver


class Factorisation:
    """The LU factors of the Jacobian. Every rank holds them whole."""

    name = "coupledLU"
    patience = 3

    def __init__(self, equations: FlowEquations, unknowns: Unknowns) -> None:
        self._jacobian, self._unknowns = Jacobian(equations, unknowns), unknowns
        self._share = Share(world, unknowns.columns, unknowns.width)
        self._factors: DirectSolver | None = None

    def forget(self) -> None:
        """Drop the factors, and with them their ordering."""
        self._factors = None

    def update(self, residuals: Residuals) -> None:
        """Build the operators for the present mesh, flow and step."""
        matrix = self._share.gather(self._jacobian.assemble(residuals))
        if self._factors is None:
            self._factors = DirectSolver(matrix)
        else:
            self._factors.refactor(matrix)

    def solve(self, residuals: Residuals) -> Floats:
        """The change of the unknowns that would about cancel `residuals`."""
        assert self._factors is not None
        stacked = self._share.gather(self._unknowns.stack(residuals))
        return -self._share.own(self._factors.solve(stacked))
