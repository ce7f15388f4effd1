"""Finding the problems of independent settings together, so that `-dry-run` can list them all."""

from collections.abc import Callable, Iterable
from typing import TypeVar

from intertrack.core.errors import InputError

T = TypeVar("T")


class Problems(InputError):
    """Several errors. It reads as the first, since a run stops with one message."""

    def __init__(self, errors: list[InputError]) -> None:
        super().__init__(errors[0].message, errors[0].location)
        self.errors = errors


def each_problem(error: InputError) -> list[InputError]:
    return error.errors if isinstance(error, Problems) else [error]


def check_all(*checks: Callable[[], object]) -> None:
    """Call all of `checks` before any error is raised."""
    gather(checks)


def gather(readers: Iterable[Callable[[], T]]) -> list[T]:
    """What each of `readers` returns. All are called before any error is raised."""
    values, errors = [], []
    for reader in readers:
        try:
            values.append(reader())
        except InputError as error:
            errors += each_problem(error)
    if errors:
        raise errors[0] if len(errors) == 1 else Problems(errors)
    return values
