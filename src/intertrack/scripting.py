"""What the scripts of a case need, such as the tutorials' compare.py. Imported on first use."""

from typing import TYPE_CHECKING

from intertrack.core.lazy import lazy_names

if TYPE_CHECKING:
    from intertrack.case import LoadedCase
    from intertrack.case.controls import time_folders
    from intertrack.case.surface_files import read_surface
    from intertrack.core.errors import warn
    from intertrack.plotting.picture import Picture
    from intertrack.plotting.report import Report
    from intertrack.results.oscillation import fit_oscillation
    from intertrack.results.table import Table, read_history, read_table
    from intertrack.study.runs import run_twin

__all__ = [
    "LoadedCase",
    "Picture",
    "Report",
    "Table",
    "fit_oscillation",
    "read_history",
    "read_surface",
    "read_table",
    "run_twin",
    "time_folders",
    "warn",
]
__getattr__ = lazy_names(
    __name__,
    {
        "LoadedCase": "case",
        "time_folders": "case.controls",
        "read_surface": "case.surface_files",
        "warn": "core.errors",
        "Picture": "plotting.picture",
        "Report": "plotting.report",
        "fit_oscillation": "results.oscillation",
        "Table": "results.table",
        "read_history": "results.table",
        "read_table": "results.table",
        "run_twin": "study.runs",
    },
)
