"""An import path of version 0.1."""

from intertrack.plotting.report import RESULTS, Report, Result, describe, read_results

__all__ = ["RESULTS", "Report", "Result", "describe", "read_results"]
