"""Velocity, pressure and interface solved as one system."""

from typing import Any

import numpy as np

from intertrack.core.arrays import Floats
from intertrack.core.errors import SMALLER_STEP, SolutionError
from intertrack.core.ranks.communicator import world
from intertrack.coupling.coupling import COUPLINGS, Coupling
from intertrack.coupling.factorisation import Factorisation
from intertrack.coupling.frame_unknowns import FrameUnknowns
from intertrack.coupling.jacobian_age import JacobianAge
from intertrack.coupling.two_stage import TwoStage
from intertrack.coupling.unknowns import Unknowns
from intertrack.finite_volume import fvc
from intertrack.flow import Flow, ModelSet
from intertrack.flow.residuals import Residuals, find_residuals
from intertrack.io import Dictionary
from intertrack.linear import Anderson, Performance
from intertrack.mesh.grid import Grid

_DEPTH, _DEGREE, _SETTLED = 10, 4, 0.05
_VAST = 500_000
"""From so many cells on, fewer earlier iterates and steps are kept, to save memory."""
_SLACK = 5
"""How far the mesh may be behind the interface: in widths of a face, over the tolerance."""
_LARGEST_DIRECT = (200_000, 6_000)
"""Cells in 2D, and in 3D."""


def coupled_solver(settings: Dictionary, mesh: Grid) -> str:
    is_small = mesh.numbering.total <= _LARGEST_DIRECT[len(mesh.axes) == 3]
    return settings.choice("coupledSolver", ("LU", "GAMG"), "LU" if is_small else "GAMG")


@COUPLINGS.register("implicit")
class Implicit(Coupling):
    """Newton's method with a long-lived approximate Jacobian, and Anderson's acceleration.

    With all unknowns in x and their residuals in R(x), an iteration is x ← x − J⁻¹ R(x), corrected
    by Anderson's method from the last ten. R is exact, so what J lacks costs iterations and never
    accuracy. J does hold the response of curvature to the interface's motion, and of tension to the
    models' unknowns. That lifts the limits that capillary and Marangoni waves put on the step.
    """

    def __init__(self, flow: Flow, models: ModelSet) -> None:
        super().__init__(flow, models)
        assert flow.interface is not None
        self._unknowns = Unknowns(flow, models)
        kinds: dict[str, type[Factorisation | TwoStage]] = {
            "LU": Factorisation,
            "GAMG": TwoStage,
        }
        kind = coupled_solver(flow.algorithm.settings, flow.mesh)
        self._newton = kinds[kind](flow, self._unknowns)
        self.loop.patience = self._newton.patience
        depth, degree = (_DEPTH, _DEGREE) if flow.mesh.numbering.total < _VAST else (7, 3)
        self._precision: Any = np.float64 if kind == "LU" else np.float32
        self._anderson = Anderson(depth, self._precision)
        self._frame = None
        if flow.frame is not None and flow.frame.implicit:
            self._frame = FrameUnknowns(flow, flow.frame, self._unknowns)
        self._age = JacobianAge(self.loop)
        self._reach = 0.05 * flow.interface.surface.extent()[flow.mesh.axes].max()
        self.extrapolate(degree, flow.U, flow.p, flow.phi, *(field for _, field in models.coupled))
        self.time.on_restore.append(self._age.discard)
        # A run continued from a written time has no Jacobian, and should take the same path.
        self.time.output.writers.append(lambda *_: self._start_afresh())

    def predict(self) -> None:
        super().predict()
        flow = self.flow
        for model, field in self.models.coupled:
            model.set_unknown(field.values, before=field.old[: len(field.values)])
        for side in flow.sides:
            flow.U.constant[side.boundary] = flow.U.data[side.slots]
            flow.p.constant[side.boundary, 0] = flow.p.data[side.slots]

    def solve(self) -> None:
        flow, unknowns, loop = self.flow, self._unknowns, self.loop
        loop.start()
        self._anderson.resume()
        unknowns.update_dependents()
        x, slack = unknowns.gather(), self._slack()
        fresh, earlier = False, None
        for iteration in range(loop.limit + 1):
            from_rest = iteration == 1 and flow.domain.steps == 1  # noise had no scale yet
            if iteration == 0 or from_rest:
                self.norms.estimate_noise()
            residuals = find_residuals(flow, self.models)
            done = loop.done(self.norms.measure(residuals))
            if (done and self._has_settled(earlier, residuals.phi)) or iteration == loop.limit:
                flow.phi.data = residuals.phi
                break
            earlier = residuals.phi
            if slack and loop.is_stuck("interface"):  # the mesh's lag may be what holds it up
                slack = 0.0
            if not fresh and self._age.is_stale(flow.c0, iteration):
                step, fresh = self._rebuild(residuals), True
            else:
                step = self._newton.solve(residuals)
            step = self._frame.complete(step) if self._frame else step
            step = unknowns.without_noise(step, x, residuals)
            self._keep_volumes(step[unknowns.heights], residuals)
            del residuals  # on a large mesh, two sets of them would set the peak of memory
            following = self._anderson.step(x, step, self._weights)
            unknowns.agree_on(following)
            x = self._within_reach(x, following)
            del step, following
            unknowns.scatter(x, slack)

        self._age.record(iteration, fresh)
        self._log(iteration)

    def finish_step(self) -> None:
        for reference in self.flow.references:
            reference.set_level(self.flow.p)
        super().finish_step()

    def _slack(self) -> float:
        """The flow does not carry what is left behind, so less is, the more faces it passes."""
        interface = self.flow.interface
        assert interface is not None
        surface = interface.surface
        passing = surface.overlap.max(np.abs(interface.Us.values)).max() / surface.widths()[0]
        if self.time.controls.is_steady and passing > self.flow.c0:
            return 0.0
        return _SLACK * self.loop.aims["interface"].absolute / max(passing / self.flow.c0, 1)

    def _keep_volumes(self, heights: Floats, residuals: Residuals) -> None:
        """Shift the `heights` of each bubble or drop uniformly, so that its volume is right.

        An approximate step leaves an error in it, but the residuals give the right change exactly.
        """
        flow, interface = self.flow, self.flow.interface
        assert interface is not None
        surface = interface.surface
        sweeping = residuals.kinematic + interface.sweep_rate(residuals.phi)
        for constraint in () if interface.rigid else flow.volume_constraints:
            faces, error = constraint.faces, constraint.error(sweeping, residuals.phi) / flow.c0
            gain = error + surface.integral(heights[faces], faces)
            heights[faces] -= constraint.spread(gain) / surface.V[faces]

    def _has_settled(self, earlier: Floats | None, phi: Floats) -> bool:
        """Whether the last iteration has left the Courant number of every cell about as it was.

        The residuals are sums over the mesh, in which the cells of a small drop count for nothing.
        """
        if earlier is None:
            return True
        mesh = self.flow.mesh
        change = world.max(fvc.exchange_rates(mesh, phi - earlier).max()) * self.time.delta_t
        return change < _SETTLED * max(self.flow.courant_number(), 1)

    def _within_reach(self, x: Floats, following: Floats) -> Floats:
        """Go only part of the way to an iterate that would move the interface very far."""
        heights = self._unknowns.heights
        distance = self._unknowns.overlap.max(np.abs(following[heights] - x[heights]))
        return (
            x + (following - x) * (self._reach / distance) if distance > self._reach else following
        )

    def _rebuild(self, residuals: Residuals) -> Floats:
        """Renew the Jacobian, and return its first step."""
        self._anderson.reset()
        self._weights = self._unknowns.weights().astype(self._precision, copy=False)
        try:
            self._newton.update(residuals)
            step = self._newton.solve(residuals)
            if self._frame is not None:
                self._frame.update(self._newton.solve, step, isinstance(self._newton, TwoStage))
        except SolutionError as error:
            raise SolutionError(
                f"the step cannot be solved, as {error}",
                SMALLER_STEP,
                "less extreme ratios of density and viscosity",
                "checkMesh",
            ) from error
        self._age.renew(self.flow.c0)
        print("Updated the Jacobian")
        return step

    def _start_afresh(self) -> None:
        """Forget the ordering of the factors too, since it decides how they are rounded."""
        self._newton.factors.forget()
        self._age.discard()

    def _log(self, iterations: int) -> None:
        first, last = self.loop.history[0], self.loop.history[-1]
        unacceptable = self.loop.unacceptable()
        for name in first:
            met = name not in unacceptable
            result = Performance(self._newton.name, first[name], last[name], iterations, met)
            self.flow.domain.log_solve(name, result)
        self.loop.report(iterations)
