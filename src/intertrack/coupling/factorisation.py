"""The Newton step for meshes small enough to factorise."""

import numpy as np

from intertrack.core.arrays import Floats
from intertrack.core.ranks.communicator import world
from intertrack.core.ranks.distribution import ReplicatedList
from intertrack.coupling.jacobian import Jacobian
from intertrack.coupling.unknowns import Unknowns
from intertrack.flow import Flow
from intertrack.flow.residuals import Residuals
from intertrack.linear import DirectSolver


class Factorisation:
    """The Newton step −J⁻¹ R, from sparse LU factors of the whole approximate Jacobian.

    `update` is costly and `solve` is cheap, so one set of factors serves many iterations and time
    steps. In parallel every rank gathers the whole matrix and repeats the same solve. Fill-in
    limits the method to small meshes; `TwoStage` has the same methods for large ones.

    A dense part A B of low rank is added by Woodbury's formula,

        (J + A B)⁻¹ = (I − Z (I + B Z)⁻¹ B) J⁻¹,   with Z = J⁻¹ A.
    """

    name = "coupledLU"
    patience = 3

    def __init__(self, flow: Flow, unknowns: Unknowns) -> None:
        self._jacobian, self._unknowns = Jacobian(flow, unknowns), unknowns
        self._replicated = ReplicatedList(world, unknowns.columns, unknowns.width)
        self.factors = DirectSolver()

    def update(self, residuals: Residuals) -> None:
        """Build the operators for the present mesh, flow and step."""
        self.factors.refactor(self._replicated.gather(self._jacobian.assemble(residuals)))
        A, B = self._jacobian.low_rank
        for column in A.T:
            column[:] = self.factors.solve(column)
        self._low_rank = A, np.linalg.solve(np.eye(len(B)) + B @ A, B)

    def solve(self, residuals: Residuals) -> Floats:
        """The change of the unknowns that would about cancel `residuals`."""
        step = -self.factors.solve(self._replicated.gather(self._unknowns.stack(residuals)))
        left, right = self._low_rank
        return self._replicated.own(step - left @ (right @ step))
