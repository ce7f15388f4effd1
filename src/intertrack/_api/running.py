"""Running the commands in this process, with a callback among the solver's observers."""

import contextlib
import sys
from collections.abc import Callable
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any

from intertrack._api.snapshot import Snapshot
from intertrack.case import Case
from intertrack.post.function_object import WATCHER
from intertrack.post.quantities import Quantities

Callback = Callable[[Snapshot], object]


class _Watcher:
    def __init__(self, callback: Callback) -> None:
        self._callback, self._terminal, self.stopped = callback, sys.stdout, False

    def attach(self, case: Case) -> "_Watcher":
        self._case, self._first = case, case.time.index
        return self

    def execute(self) -> None:
        time = self._case.time
        if time.index == self._first:
            return
        with contextlib.redirect_stdout(self._terminal):
            answer = self._callback(Snapshot(Quantities.of(self._case)))
        if answer:
            time.controls = replace(time.controls, stop_at="writeNow")
            time.writing = self.stopped = True

    def finish(self) -> None:
        pass


def call(name: str, folder: Path, *flags: str) -> None:
    """Run an application, and let its errors through."""
    command = _commands()
    command.dispatch(name, command.parse(name, ["-case", str(folder), *flags]))


def run(folder: Path, callback: Callback | None) -> None:
    def launch(step: str, folder: Path, flags: list[str], append: bool = False) -> None:
        watcher, log = callback and _Watcher(callback), folder / f"log.{step}"
        earlier = WATCHER.set(watcher.attach if watcher else None)
        with log.open("a" if append else "w", encoding="utf-8") as stream:
            start = stream.tell()
            try:
                with contextlib.redirect_stdout(stream):
                    call(step, folder, *flags)
            except Exception as error:
                print(f"--> Error: {error}", file=stream)
                raise
            finally:
                WATCHER.reset(earlier)
            if watcher and watcher.stopped:  # so that the log does not count as complete
                print("Stopped by the callback", file=stream)
        with log.open(encoding="utf-8", errors="replace") as lines:
            lines.seek(start)
            print(*[line for line in lines if line.startswith("--> Warning")][:5], sep="", end="")

    command = _commands()
    command.load("run").run(command.parse("run", ["-case", str(folder)]), launch)


def _commands() -> Any:
    return import_module("intertrack.applications.command")
