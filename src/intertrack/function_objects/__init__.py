"""The function objects of controlDict's `functions`, which watch a run and write tables."""

from intertrack.function_objects import (  # noqa: F401  (they register themselves)
    extremes,
    field_values,
    forces,
    histories,
    probes,
    residuals,
    scalar_transport,
    sets,
    sherwood,
    vtk_write,
)
from intertrack.function_objects.function_object import FUNCTION_OBJECTS, FunctionObject
from intertrack.function_objects.selection import Watcher, start_function_objects

__all__ = ["FUNCTION_OBJECTS", "FunctionObject", "Watcher", "start_function_objects"]
