"""What pointMotionU lets the points of each patch do."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from intertrack.case import Case
from intertrack.case.controls import time_folders
from intertrack.core.arrays import Floats
from intertrack.core.dimensions import VELOCITY
from intertrack.core.errors import warn
from intertrack.fields.condition import patch_settings
from intertrack.io import FieldValues, WriteOptions, write_dictionary
from intertrack.mesh.grid import MIRRORS
from intertrack.mesh.poly_mesh import Patch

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
        self._file = case.dictionary(
            f"{case.time.start_name}/{name}", *(f"{folder}/{name}" for folder in reversed(earlier))
        )
        if self._file.dimensions() is not VELOCITY:
            warn(f"{name} should have dimensions {VELOCITY}", self._file.location("dimensions"))
        boundary = self._file.subdict("boundaryField")
        self._settings = {p.name: patch_settings(boundary, p) for p in case.mesh.patches}

    def motion(self, patch: Patch) -> PatchMotion:
        settings = self._settings[patch.name]
        kind = settings.choice("type", (*_FIXED, *_SLIDING, *_FREE))
        if kind not in _FIXED:
            return PatchMotion(patch, slides=kind in _SLIDING)
        key = "value" if kind == "fixedValue" else "uniformValue"
        value = settings.tokens(key)[-1]
        if np.shape(value) != (3,):
            raise settings.error(key, "the motion of a patch must be one constant vector")
        if kind == "fixedValue":
            value = settings.field(key, 1, (3,))[0]
        return PatchMotion(patch, np.array(value, dtype=float))

    def write(self, folder: Path, options: WriteOptions, velocities: Floats) -> None:
        boundary: dict[str, Any] = dict(self._settings)
        body = {
            "dimensions": VELOCITY,
            "internalField": FieldValues(velocities),
            "boundaryField": boundary,
        }
        write_dictionary(folder / self.name, "pointVectorField", body, options)
