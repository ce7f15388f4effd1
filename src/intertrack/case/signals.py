"""Stopping a run on SIGINT or SIGTERM without losing its last step."""

import signal
import threading
import time
from typing import Any

from intertrack.core.ranks.communicator import world

_ECHO = 1.0
"""Seconds within which a second signal is the same request, passed on by a parent process."""


class StopRequest:
    """Inside `with`, the first signal is only noted. A later one interrupts at once."""

    def __init__(self) -> None:
        self.number: int | None = None
        """The signal that any rank had received when they last agreed."""
        self._noted, self._received = 0, 0.0
        self._earlier: dict[signal.Signals, Any] = {}

    def __enter__(self) -> None:
        if threading.current_thread() is threading.main_thread():
            self._earlier = {
                n: signal.signal(n, self._note) for n in (signal.SIGINT, signal.SIGTERM)
            }

    def __exit__(self, *_: object) -> None:
        for number, handler in self._earlier.items():
            signal.signal(number, handler)

    def agree(self) -> int | None:
        self.number = world.max(self._noted) or None
        return self.number

    def _note(self, number: int, _: object) -> None:
        if not self._noted:
            self._noted, self._received = number, time.monotonic()
        elif time.monotonic() - self._received > _ECHO:
            raise KeyboardInterrupt
