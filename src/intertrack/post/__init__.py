"""Function objects, plots and studies."""

from intertrack.post import (  # noqa: F401  (they register themselves)
    extremes,
    field_values,
    forces,
    histories,
    probes,
    residuals,
    sets,
    sherwood,
    vtk_write,
)
from intertrack.post.function_object import FUNCTION_OBJECTS, FunctionObject, start_function_objects
from intertrack.post.table import read_table

__all__ = ["FUNCTION_OBJECTS", "FunctionObject", "read_table", "start_function_objects"]
