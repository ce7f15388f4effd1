"""Function objects, plots and studies."""

from intertrack.post import histories, sherwood  # noqa: F401  (they register themselves)
from intertrack.post.function_object import FUNCTION_OBJECTS, FunctionObject, start_function_objects
from intertrack.post.table import read_table

__all__ = ["FUNCTION_OBJECTS", "FunctionObject", "read_table", "start_function_objects"]
