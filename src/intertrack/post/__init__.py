"""Import paths of version 0.1, which keep working. New scripts use `intertrack.scripting`."""

from intertrack.function_objects import FUNCTION_OBJECTS, FunctionObject
from intertrack.results.table import read_table

__all__ = ["FUNCTION_OBJECTS", "FunctionObject", "read_table"]
