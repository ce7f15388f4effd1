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
        self.factors = DirectSolver()

    def update(self, residuals: Residuals) -> None:
        """Build the operators for the present mesh, flow and step."""
        self.factors.refactor(self._share.gather(self._jacobian.assemble(residuals)))

    def solve(self, residuals: Residuals) -> Floats:
        """The change of the unknowns that would about cancel `residuals`."""
        stacked = self._share.gather(self._unknowns.stack(residuals))
        return -self._share.own(self.factors.solve(stacked))
