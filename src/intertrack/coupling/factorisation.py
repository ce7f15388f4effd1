"""The Newton step for meshes small enough to factorise."""

from intertrack.core.arrays import Floats
from intertrack.core.ranks.communicator import world
from intertrack.core.ranks.distribution import ReplicatedList
from intertrack.coupling.jacobian import Jacobian
from intertrack.coupling.unknowns import Unknowns
from intertrack.flow import Flow
from intertrack.flow.residuals import Residuals
from intertrack.linear import DirectSolver


class Factorisation:
    """The LU factors of the Jacobian. Every rank holds them whole."""

    name = "coupledLU"
    patience = 3

    def __init__(self, flow: Flow, unknowns: Unknowns) -> None:
        self._jacobian, self._unknowns = Jacobian(flow, unknowns), unknowns
        self._replicated = ReplicatedList(world, unknowns.columns, unknowns.width)
        self.factors = DirectSolver()

    def update(self, residuals: Residuals) -> None:
        """Build the operators for the present mesh, flow and step."""
        self.factors.refactor(self._replicated.gather(self._jacobian.assemble(residuals)))

    def solve(self, residuals: Residuals) -> Floats:
        """The change of the unknowns that would about cancel `residuals`."""
        stacked = self._replicated.gather(self._unknowns.stack(residuals))
        return -self._replicated.own(self.factors.solve(stacked))
