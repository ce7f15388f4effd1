"""Stopping a run on SIGINT or SIGTERM without losing its last step."""

import signal
import threading
import time
from typing import Any

_ECHO = 1.0
"""Seconds within which a second signal is the same request, passed on by a parent process."""


class StopRequest:
    """Inside `with`, the first signal only sets `number`. A later one interrupts at once."""

    def __init__(self) -> None:
        self.number: int | None = None
        self._received = 0.0
        self._earlier: dict[signal.Signals, Any] = {}

    def __enter__(self) -> None:
        if threading.current_thread() is threading.main_thread():
            self._earlier = {
                n: signal.signal(n, self._note) for n in (signal.SIGINT, signal.SIGTERM)
            }

    def __exit__(self, *_: object) -> None:
        for number, handler in self._earlier.items():
            signal.signal(number, handler)

    def _note(self, number: int, _: object) -> None:
        if self.number is None:
            self.number, self._received = number, time.monotonic()
        elif time.monotonic() - self._received > _ECHO:
            raise KeyboardInterrupt
