"""The `@threaded` decorator: a kernel that runs on several cores when its arrays are long.

How the rows are cut into pieces depends on their number alone, and threads only share out the
pieces. So every thread count gives the same bits, and short arrays cost one comparison.
"""

import inspect
from collections.abc import Iterable, Sequence
from functools import wraps
from typing import Annotated, Any, TypeVar, cast

import numpy as np

from intertrack.core.kernel import Function, kernel
from intertrack.core.threads.pool import MOST_THREADS, pool

T = TypeVar("T")
Split = Annotated[T, "split"]
"""Marks an argument of which each thread gets only its own rows."""

LEAST_ROWS = 1 << 16
"""Per piece. Handing out work takes as long as the lightest loops need for this many."""


class Pieces(tuple[Any, ...]):
    """An argument that comes cut up: one item for each of the ranges `rows`."""

    rows: Sequence[slice]


def in_pieces(items: Iterable[T], rows: Sequence[slice]) -> T:
    """`items` as one `Split` argument."""
    pieces = Pieces(items)
    pieces.rows = rows
    return cast(T, pieces) if len(rows) > 1 else pieces[0]


def cut(n: int, least: int | None = None, most: int = MOST_THREADS) -> list[slice]:
    """1, 2, 4 or 8 equal ranges, of at least `least` rows; by default, LEAST_ROWS."""
    count = 1 << max(min(n // (least or LEAST_ROWS), most).bit_length() - 1, 0)
    return [slice(n * k // count, n * (k + 1) // count) for k in range(count)]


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

        results = pool.map(piece, len(rows))
        return None if results[0] is None else np.sum(results, axis=0).tolist()

    return cast(Function, call)


def threaded_early(function: Function) -> Function:
    """`threaded`, for a kernel with so much work per row that far fewer rows pay."""
    return threaded(function, weight=16)
