"""OpenFOAM's file format: dictionaries, fields and mesh lists, in ASCII or binary."""

from intertrack.io.dictionary import Dictionary
from intertrack.io.formatting import WriteOptions, format_dictionary
from intertrack.io.reading import (
    parse_dictionary,
    read_array,
    read_dictionary,
    read_faces,
    read_header,
    read_named_entries,
)
from intertrack.io.source import exists
from intertrack.io.values import FieldValues, String, Word
from intertrack.io.writing import write_array, write_dictionary, write_faces, write_named_entries

__all__ = [
    "Dictionary",
    "FieldValues",
    "String",
    "Word",
    "WriteOptions",
    "exists",
    "format_dictionary",
    "parse_dictionary",
    "read_array",
    "read_dictionary",
    "read_faces",
    "read_header",
    "read_named_entries",
    "write_array",
    "write_dictionary",
    "write_faces",
    "write_named_entries",
]
