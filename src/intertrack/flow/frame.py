"""A frame of reference that follows a bubble or drop, so that the mesh need not."""

from pathlib import Path

import numpy as np

from intertrack.case import LoadedCase
from intertrack.case.stepping.predictor import Predictor
from intertrack.core.arrays import Floats
from intertrack.core.ranks.communicator import world
from intertrack.fields import Field
from intertrack.finite_volume.time_schemes import time_scheme
from intertrack.flow.phases import Phases
from intertrack.interface import Interface
from intertrack.io import WriteOptions, write_dictionary

FRAME_FILE = "constant/mrfProperties"


class MovingFrame:
    """With `control lagged`, the frame's velocity changes after each step by

        [lambdaFf (centroid − first centroid) + lambdaF0 (centroid − previous centroid)] / Δt.

    That needs steps in which the bubble's speed hardly changes. With `control implicit` the
    coupling solves for the velocity that keeps the centroid in place, at any step.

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
        keys = ("lambdaFf", "lambdaF0")
        lagged = any(key in settings for key in keys) and not case.time.controls.is_steady
        usual = "lagged" if lagged else "implicit"
        self.implicit = settings.choice("control", ("implicit", "lagged"), usual) == "implicit"
        self._gains = [settings.scalar(key, *[0.0] * self.implicit) for key in keys]
        for key, gain in zip(keys, self._gains):
            if not 0 <= gain <= 1:
                raise settings.error(key, f"'{key}' must be from 0 to 1")
        for condition in (*U.conditions, *p.conditions):
            if not condition.suits_moving_frame:
                raise condition.settings.error(
                    "type",
                    f"'{condition.settings.word('type')}' is not supported in a moving frame. Give "
                    "a wall at rest as fixedValue (0 0 0), and the far field as inletOutlet",
                )
        self.directions = _free_directions(interface.rim.bodies[0].directions, U)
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
        self._history = Predictor(case.time, "frame", self.velocity, 4) if self.implicit else None
        self._apply()
        case.time.on_restore.append(self._apply)
        case.time.output.writers.append(self._write)

    def start_step(self) -> None:
        self._old = self.velocity, self.position, self.change, self.shift
        self.volume = self._phases.volume()
        self.set_velocity(self.velocity + self.coming)

    def start_from(self, velocity: Floats) -> None:
        """Before the first step: with this velocity, and the centroid where it is now."""
        self.velocity, self.origin = velocity, self._phases.centroid()
        self.previous = self.origin
        if self._history is not None:
            self._history.differences[0] = velocity
            self._history.times[:] = self._U.domain.time.value
        self._apply()

    def lag(self) -> None:
        """For a coupling that cannot solve for the velocity."""
        self.implicit, self._history = False, None
        self._gains = self._gains if any(self._gains) else [0.1, 0.5]
        print("The frame lags, with lambdaFf {:g} and lambdaF0 {:g}".format(*self._gains))

    def predict(self, degree: int) -> None:
        """Extrapolate the velocity by the polynomial that the flow's fields have."""
        if self._history is not None:
            self.set_velocity(self._history.predict(min(degree, self._history.count - 1)))

    def set_velocity(self, velocity: Floats) -> None:
        """At the end of this step."""
        c0, _, c2 = time_scheme(self._U).coefficients(self._U.domain)
        old_velocity, old_position, old_change, old_shift = self._old
        self.velocity, self.change = velocity, velocity - old_velocity
        self.acceleration = c0 * self.change - c2 * old_change
        self.shift = (velocity + c2 * old_shift) / c0
        self.position = old_position + self.shift
        self._apply()

    def finish_step(self) -> None:
        centroid = self._phases.centroid()
        drift = np.dot(self._gains, [centroid - self.origin, centroid - self.previous])
        self.coming = self.directions.T @ self.directions @ drift / self._U.domain.time.delta_t
        self.previous = centroid
        if self._history is not None:
            self._history.record(self.velocity)
            self.coming = np.zeros(3)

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
