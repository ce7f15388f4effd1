"""The `@threaded` decorator: a kernel that runs on several cores when its arrays are long.

How the rows are cut into pieces depends on their number alone, and threads only share out the
pieces. So every thread count gives the same bits, and short arrays cost one comparison.
"""

import inspect
import os
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import wraps
from typing import Annotated, Any, TypeVar, cast

import numpy as np

from intertrack.core.kernel import Function, kernel

T = TypeVar("T")
Split = Annotated[T, "split"]
"""Marks an argument of which each thread gets only its own rows."""

MOST_PIECES = 8
LEAST_ROWS = 1 << 16
"""Per piece. Waking a thread takes as long as the lightest loops need for this many."""


class Pieces(tuple[Any, ...]):
    """An argument that comes cut up: one item for each of the ranges `rows`."""

    rows: Sequence[slice]


def in_pieces(items: Iterable[T], rows: Sequence[slice]) -> T:
    """`items` as one `Split` argument."""
    pieces = Pieces(items)
    pieces.rows = rows
    return cast(T, pieces) if len(rows) > 1 else pieces[0]


def cut(n: int, least: int = LEAST_ROWS, most: int = MOST_PIECES) -> list[slice]:
    """1, 2, 4 or 8 equal ranges, of at least `least` rows."""
    count = 1 << max(min(n // least, most).bit_length() - 1, 0)
    return [slice(n * k // count, n * (k + 1) // count) for k in range(count)]


class Team:
    """This thread and `size` − 1 others, which start when first needed."""

    def __init__(self) -> None:
        usable = getattr(os, "sched_getaffinity", None)
        self.resize(len(usable(0)) if usable else os.cpu_count() or 1)

    def resize(self, size: int) -> None:
        self.size = min(size, MOST_PIECES)
        # numpy's settings are per thread, and a blow-up is reported with its place.
        self._pool = ThreadPoolExecutor(max(self.size - 1, 1), "kernel", np.seterr, ("ignore",))

    def map(self, work: Callable[[int], T], count: int) -> list[T]:
        """work(0) to work(count − 1). Each thread takes neighbouring pieces."""
        size = min(self.size, count)

        def shift(thread: int) -> list[T]:
            return [work(k) for k in range(count * thread // size, count * (thread + 1) // size)]

        others = [self._pool.submit(shift, thread) for thread in range(1, size)]
        return sum((future.result() for future in others), shift(0))


team = Team()


def threaded(function: Function, weight: int = 1) -> Function:
    """A kernel that is called piece by piece. What the pieces return is summed.

    The first `Split` argument decides the pieces. A piece may write only what no other touches.
    """
    compiled = kernel(function)
    hints = [p.annotation for p in inspect.signature(function, eval_str=True).parameters.values()]
    split = [i for i, hint in enumerate(hints) if getattr(hint, "__metadata__", ()) == ("split",)]
    lead = split[0]

    @wraps(function)
    def call(*arguments: Any) -> Any:
        first = arguments[lead]
        if type(first) is not Pieces and weight * len(first) < 2 * LEAST_ROWS:
            return compiled(*arguments)
        rows = first.rows if type(first) is Pieces else cut(len(first), LEAST_ROWS // weight)

        def piece(k: int) -> Any:
            own = list(arguments)
            for i in split:
                own[i] = own[i][k if type(own[i]) is Pieces else rows[k]]
            return compiled(*own)

        results = team.map(piece, len(rows))
        return None if results[0] is None else np.sum(results, axis=0).tolist()

    return cast(Function, call)


def threaded_early(function: Function) -> Function:
    """`threaded`, for a kernel with so much work per row that far fewer rows pay."""
    return threaded(function, weight=16)
