"""The failures that a user can act on. Commands print them without a traceback."""

import difflib
import sys
from collections.abc import Iterable
from typing import NamedTuple


class Location(NamedTuple):
    """A place in a case file; lines count from 1."""

    file: str
    line: int | None = None

    def __str__(self) -> str:
        return self.file if self.line is None else f"{self.file}, line {self.line}"


class IntertrackError(Exception):
    """Base of every error that ends a command with a plain message."""

    exit_status = 1


class InputError(IntertrackError):
    """Something in the case or on the command line is missing or wrong."""

    def __init__(self, message: str, location: Location | None = None) -> None:
        super().__init__(message if location is None else f"{location}: {message}")
        self.message = message
        self.location = location


class DimensionError(InputError):
    """Results of different dimensions were combined."""


SMALLER_STEP = "a smaller deltaT or adjustTimeStep"


class SolutionError(IntertrackError):
    """A time step failed: the solution diverged or the mesh became invalid.

    All ranks must raise it together, since the step may be tried again.
    """

    def __init__(self, cause: str, *remedies: str) -> None:
        listed = ", ".join(remedies[:-1]) + ", or " * (len(remedies) > 1) + "".join(remedies[-1:])
        super().__init__(f"{cause}. Try {listed}" if remedies else cause)
        self.cause, self.remedies = cause, remedies


class Interrupted(IntertrackError):
    """A run ended early on request, with its last step written."""

    def __init__(self, message: str, exit_status: int) -> None:
        super().__init__(message)
        self.exit_status = exit_status


class OtherRankFailed(BaseException):
    """Ends the wait for a rank that will never come. No handler of ordinary errors may catch it."""


def unknown_choice(
    what: str, given: str, choices: Iterable[str], location: Location | None = None
) -> InputError:
    """The error for a word that is not among `choices`, with the nearest one suggested."""
    valid = sorted(choices)
    nearest = difflib.get_close_matches(given, valid, n=1)
    hint = f" Did you mean '{nearest[0]}'?" if nearest else ""
    listed = ", ".join(valid) or "(none)"
    return InputError(f"unknown {what} '{given}'.{hint} Valid choices: {listed}", location)


def warn(message: str, location: Location | None = None) -> None:
    """Put a warning in the log."""
    place = "" if location is None else f"{location}: "
    print(f"--> Warning: {place}{message}", file=sys.stdout, flush=True)
