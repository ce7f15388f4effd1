"""Quoted keywords, which are POSIX regular expressions that match a whole name."""

import re
import warnings
from functools import lru_cache

from intertrack.core.errors import InputError

_POSIX_CLASSES = {
    "[:alpha:]": "A-Za-z",
    "[:alnum:]": "A-Za-z0-9",
    "[:digit:]": "0-9",
    "[:lower:]": "a-z",
    "[:upper:]": "A-Z",
    "[:space:]": r"\s",
}
_REPEATED_REPEAT = re.compile(r"[*+]\)+[*+{]")


def matches(pattern: str, name: str) -> bool:
    """Whether all of `name` matches `pattern`."""
    try:
        return _compile(str(pattern)).fullmatch(name) is not None
    except (re.error, OverflowError, RecursionError) as error:
        message = f'"{pattern}" is not a valid regular expression: {error}'
        raise InputError(message, getattr(pattern, "location", None)) from None


@lru_cache(maxsize=1024)
def _compile(pattern: str) -> re.Pattern[str]:
    if _REPEATED_REPEAT.search(pattern):
        raise re.error("a repeat of a repeat, such as (a*)*, can take hours to match")
    for posix, letters in _POSIX_CLASSES.items():
        pattern = pattern.replace(posix, letters)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)
        return re.compile(pattern)
