"""What pointMotionU lets the points of each patch do."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from intertrack.case import Case
from intertrack.case.controls import time_folders
from intertrack.case.time_functions import constant_value, refuse_code
from intertrack.core.arrays import Floats, mag, unit
from intertrack.core.dimensions import VELOCITY
from intertrack.core.errors import warn
from intertrack.fields.condition import patch_settings
from intertrack.io import FieldValues, WriteOptions, write_dictionary
from intertrack.mesh.grid import MIRRORS
from intertrack.mesh.poly_mesh import Patch

MOTION_FILE = "motion file"
"""The name of the MotionFile among the case's objects."""
_FIXED = ("fixedValue", "uniformFixedValue")
_SLIDING = ("slip", "fixedNormalSlip", *MIRRORS)
_FREE = ("zeroGradient", "calculated", "cyclic")


@dataclass(frozen=True)
class PatchMotion:
    """A patch whose points have a given `velocity`, or slide along it, or else are free."""

    patch: Patch
    velocity: Floats | None = None
    slides: bool = False


class MotionFile:
    """The point field of mesh velocities, from the latest time folder that has it."""

    def __init__(self, case: Case, name: str) -> None:
        start = float(case.time.start_name)
        earlier = [folder for value, folder in time_folders(case.path) if value <= start]
        self.name = name
        self._mesh = case.mesh
        self._axis = "xyz".index(name[-1]) if name[-1] in "xyz" else None
        """The one direction of motion, if the field is a scalar."""
        self._file = case.dictionary(
            f"{case.time.start_name}/{name}", *(f"{folder}/{name}" for folder in reversed(earlier))
        )
        if self._file.dimensions() is not VELOCITY:
            warn(f"{name} should have dimensions {VELOCITY}", self._file.location("dimensions"))
        boundary = self._file.subdict("boundaryField")
        self._settings = {p.name: patch_settings(boundary, p) for p in case.mesh.patches}
        case.objects[MOTION_FILE] = self

    def motion(self, patch: Patch) -> PatchMotion:
        settings = self._settings[patch.name]
        refuse_code(settings.word("type"), settings.location("type"))
        kind = settings.choice("type", (*_FIXED, *_SLIDING, *_FREE))
        if kind == "fixedNormalSlip":
            tilt = mag(np.cross(self._normals(patch), unit(settings.vector("n"))))
            if np.any(tilt > 1e-6):
                raise settings.error("n", "an 'n' other than the patch's normal is not supported")
        if kind not in _FIXED:
            # For one component, slip is no constraint.
            return PatchMotion(patch, slides=kind in (_SLIDING if self._axis is None else MIRRORS))
        shape = (3,) if self._axis is None else ()
        if kind == "uniformFixedValue":
            value = constant_value(settings, "uniformValue", shape)
        else:
            size = max(len(self._mesh.poly.patch_points(patch)), 1)
            values = settings.field("value", size, shape)
            if np.ptp(values, axis=0).any():
                raise settings.error("value", "all the points of a patch must have one velocity")
            value = values[0]
        return PatchMotion(patch, value if self._axis is None else value * np.eye(3)[self._axis])

    def stays_in_place(self, patch: Patch) -> bool:
        """Whether the patch's points move only along it."""
        motion = self.motion(patch)
        if motion.velocity is None:
            return motion.slides
        across = np.abs(self._normals(patch) @ motion.velocity)
        return bool(np.all(across <= 1e-9 * mag(motion.velocity)))

    def _normals(self, patch: Patch) -> Floats:
        return self._mesh.normals[self._mesh.patch(patch.name).faces]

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
