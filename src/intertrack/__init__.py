"""Two-phase flow with a sharp, tracked interface.

The names in `__all__` are the Python API, which stays as it is. They are imported on first use.
"""

TYPE_CHECKING = False  # importing `typing` would take longer than all the rest
if TYPE_CHECKING:
    from intertrack._api.case import Case
    from intertrack._api.snapshot import Snapshot
    from intertrack.core.errors import IntertrackError

__version__ = "0.1.0"
__all__ = ["Case", "IntertrackError", "Snapshot"]

_HOMES = {"Case": "_api.case", "Snapshot": "_api.snapshot", "IntertrackError": "core.errors"}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'intertrack' has no attribute '{name}'")
    from importlib import import_module

    return getattr(import_module(f"intertrack.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
