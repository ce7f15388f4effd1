"""An import path of version 0.1."""

from intertrack.study.runs import run_twin, run_variants

__all__ = ["run_twin", "run_variants"]
