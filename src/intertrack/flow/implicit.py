"""Velocity, pressure and interface solved as one system."""

import math

import numpy as np

from intertrack.core.arrays import TINY, Floats
from intertrack.core.communicator import world
from intertrack.core.errors import SMALLER_STEP, SolutionError
from intertrack.flow.coupling import COUPLINGS, Coupling
from intertrack.flow.equations import FlowEquations
from intertrack.flow.factorisation import Factorisation
from intertrack.flow.projection import Projection
from intertrack.flow.residuals import Residuals
from intertrack.flow.unknowns import Unknowns
from intertrack.linear import Anderson, Performance

_DEGREE = 4
_LARGEST_DIRECT = (200_000, 6_000)
"""Cells in 2D, and in 3D."""
_REBUILD_COST = 10
"""Roughly how many iterations take as long as building and factorising a Jacobian."""


@COUPLINGS.register("implicit")
class Implicit(Coupling):
    """Newton's method with a long-lived approximate Jacobian, and Anderson's acceleration."""

    def __init__(self, equations: FlowEquations) -> None:
        super().__init__(equations)
        self._unknowns = Unknowns(equations, self.surfactant)
        small = equations.mesh.numbering.total <= _LARGEST_DIRECT[len(equations.mesh.axes) == 3]
        kinds: dict[str, type[Factorisation | Projection]] = {
            "LU": Factorisation,
            "GAMG": Projection,
        }
        kind = equations.algorithm.settings.choice(
            "coupledSolver", kinds, "LU" if small else "GAMG"
        )
        self._newton = kinds[kind](equations, self._unknowns)
        self.loop.patience = self._newton.patience
        self._anderson = Anderson(10)
        assert equations.interface is not None
        self._reach = (
            0.05 * np.ptp(equations.interface.surface.points[:, equations.mesh.axes], axis=0).max()
        )
        self.extrapolate(_DEGREE, equations.U, equations.p, equations.phi)
        if self.surfactant is not None:
            self.extrapolate(_DEGREE, self.surfactant.Cs)
        self._built_for = math.nan
        self._wasted = 0.0
        self._fresh_rate = 0.0
        self.time.on_restore.append(self._discard_jacobian)
        # A run continued from a written time has no Jacobian, and should take the same path.
        self.time.output.writers.append(lambda *_: self._start_afresh())

    def predict(self) -> None:
        super().predict()
        if self.surfactant is not None:
            Cs = self.surfactant.Cs
            self.surfactant.propose(Cs.values, safe=Cs.old[: len(Cs.values)])
        equations = self.equations
        for side in equations.sides:
            equations.U.constant[side.boundary] = equations.U.data[side.slots]
            equations.p.constant[side.boundary, 0] = equations.p.data[side.slots]

    def solve(self) -> None:
        equations, unknowns, loop = self.equations, self._unknowns, self.loop
        loop.start()
        self._anderson.resume()
        unknowns.settle_boundary()
        x, weights = unknowns.gather(), unknowns.weights()
        fresh = False
        for iteration in range(loop.limit + 1):
            from_rest = iteration == 1 and equations.domain.steps == 1  # noise had no scale yet
            if iteration == 0 or from_rest:
                self.gauge.start_step()
            residuals = self.gauge.residuals()
            if loop.done(self.gauge.measure(residuals)) or iteration == loop.limit:
                equations.phi.data = residuals.phi
                break
            if not fresh and self._jacobian_is_stale(iteration):
                self._anderson.reset()
                self._rebuild(residuals)
                fresh = True
            step = unknowns.without_level(self._newton.solve(residuals))
            if not (x[unknowns.coverage].any() or residuals.coverage.any()):
                step[unknowns.coverage] = 0  # a clean surface must not gain round-off
            del residuals  # on a large mesh, two sets of them would set the peak of memory
            following = self._anderson.step(x, step, weights)
            world.broadcast(following[unknowns.surface])  # round-off must not part the copies
            x = self._within_reach(x, following)
            unknowns.scatter(x)

        self._judge_jacobian(iteration, fresh)
        self._log(iteration)

    def finish_step(self) -> None:
        for enclosure in self.equations.enclosures:
            enclosure.set_level(self.equations.p)
        super().finish_step()

    def _within_reach(self, x: Floats, following: Floats) -> Floats:
        """Go only part of the way to an iterate that would move the interface very far."""
        heights = self._unknowns.heights
        distance = np.abs(following[heights] - x[heights]).max()
        return (
            x + (following - x) * (self._reach / distance) if distance > self._reach else following
        )

    def _rebuild(self, residuals: Residuals) -> None:
        try:
            self._newton.update(residuals)
        except SolutionError as error:
            raise SolutionError(
                f"the step cannot be solved, as {error}",
                SMALLER_STEP,
                "less extreme ratios of density and viscosity",
                "checkMesh",
            ) from error
        self._built_for, self._wasted = self.equations.c0, 0.0
        print("Updated the Jacobian")

    def _start_afresh(self) -> None:
        """Forget the ordering of the factors too, since it decides how they are rounded."""
        self._newton.factors.forget()
        self._discard_jacobian()

    def _discard_jacobian(self) -> None:
        self._built_for = math.nan

    def _jacobian_is_stale(self, iteration: int) -> bool:
        if not 0.8 < self.equations.c0 / self._built_for < 1.25 or self._wasted > _REBUILD_COST:
            return True
        if iteration < 3:
            return False
        decades = math.log10((self.loop.error(-3) + TINY) / (self.loop.error() + TINY))
        return decades / 2 < min(0.3 * self._fresh_rate, 0.3)

    def _judge_jacobian(self, iterations: int, fresh: bool) -> None:
        """Count the iterations that a new Jacobian would have saved."""
        if iterations:
            decades = math.log10((self.loop.error(0) + TINY) / (self.loop.error() + TINY))
            if fresh:
                self._fresh_rate = decades / iterations
            elif self._fresh_rate > 0:
                self._wasted += max(iterations - decades / self._fresh_rate, 0.0)

    def _log(self, iterations: int) -> None:
        first, last = self.loop.history[0], self.loop.history[-1]
        for name in first:
            met = name not in self.loop.unacceptable()
            result = Performance(self._newton.name, first[name], last[name], iterations, met)
            self.equations.domain.log_solve(name, result)
        self.loop.report(iterations, self.time.name, self.time.controls.adjust)
