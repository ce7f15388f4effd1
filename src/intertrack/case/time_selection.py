"""`-time` and `-latestTime` for the utilities that work on several times."""

import argparse
import math

from intertrack.core.errors import InputError, unknown_choice


def add_time_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-time", metavar="RANGES", help="these times, as in '0.1,0.5:0.8,2:'")
    parser.add_argument("-latestTime", action="store_true", help="the latest time")
    parser.add_argument("-noZero", action="store_true", help="leave out time 0")


def selected_times(
    args: argparse.Namespace, times: list[tuple[float, str]], default: list[str]
) -> list[str]:
    """The names of those of `times` that the flags choose, or else of those in `default`."""
    chosen = {name for _, name in times[-1:] if args.latestTime}
    if args.time is not None:
        for text in args.time.replace(",", " ").split() or [""]:
            chosen |= _within(text, times)
    elif not args.latestTime:
        chosen = set(default)
    return [name for value, name in times if name in chosen and (value or not args.noZero)]


def _within(text: str, times: list[tuple[float, str]]) -> set[str]:
    low, colon, high = text.partition(":")
    try:
        first = float(low or "-inf") if colon else float(low)
        last = float(high or "inf") if colon else first
    except ValueError:
        raise InputError(
            f"-time takes times and ranges, as in '0.1,0.5:0.8', not '{text}'"
        ) from None
    found = {n for t, n in times if first <= t <= last or math.isclose(t, first, rel_tol=1e-12)}
    if not found:
        raise unknown_choice("time", text, (name for _, name in times))
    return found
