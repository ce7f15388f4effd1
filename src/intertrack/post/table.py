"""An import path of version 0.1."""

from intertrack.results.table import Table, find_histories, history_of, read_history, read_table

__all__ = ["Table", "find_histories", "history_of", "read_history", "read_table"]
