"""One time step of the flow, with or without an interface."""

import numpy as np

from intertrack.case import Case
from intertrack.case.physics import read_physics
from intertrack.core.arrays import TINY, labels
from intertrack.core.communicator import world
from intertrack.core.errors import warn
from intertrack.finite_volume import fvc, loops
from intertrack.finite_volume.system import diverged
from intertrack.flow import implicit, segregated  # noqa: F401  (they register themselves)
from intertrack.flow.coupling import COUPLINGS, Coupling
from intertrack.flow.equations import FlowEquations
from intertrack.flow.frame import FRAME_FILE, MovingFrame
from intertrack.interface import Interface
from intertrack.motion import LaplacianMotion

_RUNAWAY_COURANT = 1e6
_MOST_PASSES = 4
"""Of the flow and the bulk surfactant in turn. One is enough unless sorption is very fast."""


class Flow:
    """Reads a case's fluids, fields and interface, and advances them."""

    def __init__(self, case: Case) -> None:
        self.time = case.time
        self.physics = physics = read_physics(case)
        self.interface = Interface(case, physics) if physics.interface else None
        self._motion = None
        if physics.motion is not None and self.interface is None:
            case.let_mesh_move()
            self._motion = LaplacianMotion(case, physics.motion, labels([]), [])
            self.time.output.writers.append(self._motion.write)
        self.equations = FlowEquations(case, physics, self.interface)
        self._frame = MovingFrame(case, self.equations) if case.find(FRAME_FILE) else None
        self.coupling = self._select_coupling()
        self.time.limits["maxCo"] = self._courant_limit
        self._cumulative_error = 0.0
        case.objects["flow"] = self

    def advance(self) -> None:
        """Solve the time step that has begun."""
        equations = self.equations
        equations.face_flux.start_step(equations.relative_flux)
        if self._frame is not None:
            self._frame.start_step()
        self.coupling.predict()
        if self.interface is not None:
            self.interface.start_step(equations.outflow(equations.phi.data))
        elif self._motion is not None:
            self._motion.move(np.zeros((0, 3)))
        with np.errstate(all="ignore"):  # a blow-up is reported with its place, not by numpy
            self._solve()
        self.coupling.finish_step()
        equations.finish_step()
        if self._frame is not None:
            self._frame.finish_step()
        self._report()

    def _solve(self) -> None:
        equations, surfactant = self.equations, self.equations.surfactant
        if surfactant is not None and surfactant.bulk is not None:
            surfactant.bulk.predict()
            if surfactant.sorbs_quickly:
                # Sorption is too fast to extrapolate, so let it go ahead of the flow.
                surfactant.settle(equations.relative(equations.phi.data).data)
        for attempt in range(_MOST_PASSES):
            if surfactant is not None:
                surfactant.sorbs_quickly = attempt > 0
                surfactant.hold_sorption()
            self.coupling.solve()
            if equations.mesh.moving:
                equations.mesh.check_cells()
            if surfactant is None or surfactant.settle(equations.relative(equations.phi.data).data):
                return
        warn(f"at time {self.time.name}, flow and sorption have not settled. Take smaller steps")

    def _select_coupling(self) -> Coupling:
        if self.interface is None:
            return segregated.Segregated(self.equations)
        key = "interfaceCoupling"
        places = (
            self.equations.algorithm.settings,
            self.equations.domain.solution.settings,
            self.interface.settings.options,
        )
        settings = next((place for place in places if key in place), places[0])
        name = settings.word(key, "implicit")
        print(f"Selecting interface coupling {name}")
        return COUPLINGS.lookup(name, settings.location(key))(self.equations)

    def _exchange_rates(self) -> np.ndarray:
        return fvc.exchange_rates(self.equations.mesh, self.equations.relative_flux)

    def _courant_limit(self) -> float:
        return self.time.controls.max_courant / (world.max(self._exchange_rates().max()) + TINY)

    def _report(self) -> None:
        mesh, step = self.equations.mesh, self.time.delta_t
        volume = world.sum(mesh.V.sum())
        courant = step * self._exchange_rates()
        largest = world.max(courant.max())
        if not largest < _RUNAWAY_COURANT:
            raise diverged(self.equations.U, courant)
        print(f"Courant Number mean: {world.sum(courant @ mesh.V) / volume:.6g} max: {largest:.6g}")
        errors = step / volume * loops.sum_faces(mesh, self.equations.phi.data)
        local, net = world.sum(np.abs(errors).sum()), world.sum(errors.sum())
        self._cumulative_error += net
        print(
            f"time step continuity errors : sum local = {local:.6g}, global = {net:.6g}, "
            f"cumulative = {self._cumulative_error:.6g}"
        )
