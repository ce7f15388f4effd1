"""A frame of reference that follows a bubble or drop, so that the mesh need not."""

from pathlib import Path

import numpy as np

from intertrack.case import LoadedCase
from intertrack.core.arrays import Floats
from intertrack.core.ranks.communicator import world
from intertrack.fields import Field
from intertrack.finite_volume.time_schemes import time_scheme
from intertrack.flow.phases import Phases
from intertrack.interface import Interface
from intertrack.io import WriteOptions, write_dictionary

FRAME_FILE = "constant/mrfProperties"


class MovingFrame:
    """After each step the frame's velocity changes by

        [lambdaFf (centroid − first centroid) + lambdaF0 (centroid − previous centroid)] / Δt.

    U is relative to the frame; the values in its boundary conditions are the laboratory's. The
    frame's acceleration and position use U's time scheme, so the change of frame adds no error.
    """

    def __init__(
        self, case: LoadedCase, U: Field, p: Field, phases: Phases, interface: Interface | None
    ) -> None:
        settings = case.dictionary(FRAME_FILE)
        if interface is None or not interface.rim.bodies or interface.rigid:
            raise settings.error(None, "a moving frame needs a closed interface that is not rigid")
        self._U, self._phases = U, phases
        self._gains = settings.scalar("lambdaFf"), settings.scalar("lambdaF0")
        for key, gain in zip(("lambdaFf", "lambdaF0"), self._gains):
            if not 0 <= gain <= 1:
                raise settings.error(key, f"'{key}' must be from 0 to 1")
        for condition in (*U.conditions, *p.conditions):
            if not condition.suits_moving_frame:
                raise condition.settings.error(
                    "type",
                    f"'{condition.settings.word('type')}' is not supported in a moving frame. Give "
                    "a wall at rest as fixedValue (0 0 0), and the far field as inletOutlet",
                )
        self._directions = _free_directions(interface.rim.bodies[0].directions, U)
        self._given = [c for c in U.conditions if not c.impermeable]
        self.origin = self.previous = phases.centroid()
        self.velocity = self.position = self.change = self.shift = self.coming = np.zeros(3)
        """`change` and `shift` are those of velocity and position in the last step.

        `coming` is the change of velocity that the next step will make."""
        self.acceleration = np.zeros(3)
        attributes = "origin", "previous", "velocity", "position", "change", "shift", "coming"
        restored = case.time.state.track("frame", self, *attributes)
        if not restored and case.find(f"{case.time.start_name}/uniform/frame"):
            stored = case.dictionary(f"{case.time.start_name}/uniform/frame")
            self.velocity, self.position = stored.vector("velocity"), stored.vector("position")
            self.shift = self.velocity * case.time.delta_t
            self.origin = stored.vector("origin", self.origin)
            self.coming = stored.vector("nextChange", self.coming)
        self._apply()
        case.time.on_restore.append(self._apply)
        case.time.output.writers.append(self._write)

    def start_step(self) -> None:
        c0, _, c2 = time_scheme(self._U).coefficients(self._U.domain)
        self.acceleration = c0 * self.coming - c2 * self.change
        self.change, self.velocity = self.coming, self.velocity + self.coming
        self.shift = (self.velocity + c2 * self.shift) / c0
        self.position = self.position + self.shift
        self._apply()

    def finish_step(self) -> None:
        centroid = self._phases.centroid()
        drift = np.dot(self._gains, [centroid - self.origin, centroid - self.previous])
        self.coming = self._directions.T @ self._directions @ drift / self._U.domain.time.delta_t
        self.previous = centroid

    def move_centroid(self, shift: Floats) -> None:
        """Ignore a `shift` of the centroid that is no motion, as that to a new mesh."""
        self.origin, self.previous = self.origin + shift, self.previous + shift

    def _apply(self) -> None:
        for condition in self._given:
            condition.frame_velocity = self.velocity
            condition.update()

    def _write(self, folder: Path, options: WriteOptions) -> None:
        body = {"position": self.position.tolist(), "velocity": self.velocity.tolist()}
        body |= {"origin": self.origin.tolist(), "nextChange": self.coming.tolist()}
        write_dictionary(folder / "uniform" / "frame", "dictionary", body)


def _free_directions(directions: Floats, U: Field) -> Floats:
    """A slip wall travels with the frame, so the frame can only move along it."""
    for condition in U.conditions:
        if condition.impermeable and (size := world.sum(condition.patch.size)):
            across = condition.normals @ directions.T
            blocked, axes = np.linalg.eigh(world.sum(across.T @ across) / size)
            directions = axes.T[blocked < 1e-10] @ directions
            if not len(directions):
                raise condition.settings.error(
                    "type",
                    f"a moving frame cannot travel through the {condition.settings.word('type')} "
                    f"patch '{condition.patch.name}'. Make it inletOutlet, or fixedValue (0 0 0)",
                )
    return directions
