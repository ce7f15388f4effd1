"""What pointMotionU lets the points of each patch do."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from intertrack.case import LoadedCase
from intertrack.case.controls import common_times
from intertrack.case.time_functions import constant_value, refuse_code
from intertrack.core.arrays import Floats, mag, unit
from intertrack.core.dimensions import VELOCITY
from intertrack.core.ranks.communicator import world
from intertrack.fields.condition import patch_settings
from intertrack.io import FieldValues, WriteOptions, write_dictionary
from intertrack.io.hints import note
from intertrack.mesh.grid import MIRRORS

_FIXED = ("fixedValue", "uniformFixedValue")
_SLIDING = ("slip", "fixedNormalSlip", *MIRRORS)
_FREE = ("zeroGradient", "calculated", "cyclic")


@dataclass(frozen=True)
class PatchMotion:
    """A patch whose points have a given `velocity`, or slide along it, or else are free."""

    velocity: Floats | None = None
    slides: bool = False


class PointMotionField:
    """The file pointMotionU, or a one-component form of it: how the points of each patch move.

    It is read from the latest time folder, up to the start, that has it. Only its boundary
    conditions are used: a fixed value is one constant velocity for the whole patch, slip and mirror
    types let points slide, and the rest leave them free. The internal field is output only.
    """

    def __init__(self, case: LoadedCase, name: str) -> None:
        start = float(case.time.start_name)
        earlier = [folder for value, folder in common_times(case.path) if value <= start]
        self.name = name
        self._mesh = case.mesh
        self._axis = "xyz".index(name[-1]) if name[-1] in "xyz" else None
        """The one direction of motion, if the field is a scalar."""
        self._file = case.dictionary(
            f"{case.time.start_name}/{name}", *(f"{folder}/{name}" for folder in reversed(earlier))
        )
        if self._file.dimensions() is not VELOCITY:
            note(f"{name} should have dimensions {VELOCITY}", self._file.location("dimensions"))
        boundary = self._file.subdict("boundaryField")
        self._settings = {p.name: patch_settings(boundary, p) for p in case.mesh.patches}
        if case.is_renewed and world.size > 1:  # this rank's file may be for no points of a patch
            for patch in case.mesh.global_boundary.poly.patches:
                entry = self._settings[patch.name]
                has_values = "value" not in entry or entry.tokens("value")[0] == "uniform"
                self._settings[patch.name] = world.first(entry if has_values else None) or entry
        case.fields.add(name, self)

    def motion(self, name: str) -> PatchMotion:
        """What the condition on the patch `name` lets its points do."""
        patch, settings = self._mesh.poly.patch(name), self._settings[name]
        refuse_code(settings.word("type"), settings.location("type"))
        kind = settings.choice("type", (*_FIXED, *_SLIDING, *_FREE))
        if kind == "fixedNormalSlip":
            tilt = mag(np.cross(self._normals(name), unit(settings.vector("n"))))
            if np.any(tilt > 1e-6):
                raise settings.error("n", "an 'n' other than the patch's normal is not supported")
        if kind not in _FIXED:
            # For one component, slip is no constraint.
            return PatchMotion(slides=kind in (_SLIDING if self._axis is None else MIRRORS))
        shape = (3,) if self._axis is None else ()
        if kind == "uniformFixedValue":
            value = constant_value(settings, "uniformValue", shape)
        else:
            values = settings.field("value", len(self._mesh.poly.patch_points(patch)), shape)
            values = np.unique(world.concatenate(np.unique(values, axis=0)), axis=0)
            if len(values) > 1:
                raise settings.error("value", "all the points of a patch must have one velocity")
            value = values.sum(axis=0)
        return PatchMotion(value if self._axis is None else value * np.eye(3)[self._axis])

    def stays_in_place(self, name: str) -> bool:
        """Whether the patch's points move only along it."""
        motion = self.motion(name)
        if motion.velocity is None:
            return motion.slides
        across = np.abs(self._normals(name) @ motion.velocity)
        return world.all(np.all(across <= 1e-9 * mag(motion.velocity)))

    def _normals(self, name: str) -> Floats:
        return self._mesh.normals[self._mesh.patch(name).faces]

    def write(self, folder: Path, options: WriteOptions, velocities: Floats) -> None:
        boundary: dict[str, Any] = dict(self._settings)
        kind = "pointVectorField" if self._axis is None else "pointScalarField"
        velocities = velocities if self._axis is None else velocities[:, self._axis]
        body = {
            "dimensions": VELOCITY,
            "internalField": FieldValues(velocities),
            "boundaryField": boundary,
        }
        write_dictionary(folder / self.name, kind, body, options)
