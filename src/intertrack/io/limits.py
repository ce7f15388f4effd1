"""Bounds on what a file may ask of the reader. docs/file-formats.md lists them."""

NESTING = 32
"""Brackets within brackets, in a file or in an expression."""

INCLUDE_DEPTH = 16
"""Files that include files."""

INCLUDES = 1000
"""Includes carried out for one dictionary."""

EXPANDED_VALUES = 1_000_000
"""Values that macros and `N{value}` may add to one dictionary."""

EXPRESSION_LENGTH = 100_000
"""Characters in an expression or a name, once its macros are replaced."""

LIST_LENGTH = 200_000_000
"""Items in one list."""

FILE_BYTES = 2**31
"""Size of a file, once unpacked."""
