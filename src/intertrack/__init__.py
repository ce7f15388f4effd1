"""Two-phase flow with a sharp, tracked interface.

The names in `__all__` are the Python API, which stays as it is. They are imported on first use.
"""

from intertrack.core.lazy import lazy_names as _lazy_names

TYPE_CHECKING = False  # importing `typing` would take longer than all the rest
if TYPE_CHECKING:
    from intertrack._api.case import Case
    from intertrack._api.snapshot import Snapshot
    from intertrack.core.errors import IntertrackError

__version__ = "0.1.0"
__all__ = ["Case", "IntertrackError", "Snapshot"]

__getattr__ = _lazy_names(
    __name__, {"Case": "_api.case", "Snapshot": "_api.snapshot", "IntertrackError": "core.errors"}
)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
