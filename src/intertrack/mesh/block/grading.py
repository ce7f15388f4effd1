"""Where the points fall along an edge, as fractions of its length."""

from typing import Any, NamedTuple

import numpy as np

from intertrack.core.arrays import Floats
from intertrack.mesh.block.reader import Reader, is_number, spelt


class Section(NamedTuple):
    """A stretch of an edge along which the cell sizes form a geometric progression.

    `length` and `cells` are its fractions of the edge's length and of its cells. `ratio` is the
    size of its last cell over that of its first.
    """

    length: float
    cells: float
    ratio: float


Grading = tuple[Section, ...]


def read_grading(value: Any, reader: Reader) -> Grading:
    """A ratio, or a list of (length cells ratio). A negative ratio stands for its inverse."""
    rows = value if isinstance(value, list) else [value]
    rows = [[1, 1, row] if is_number(row) else row for row in rows]
    if not rows or not all(map(_is_section, rows)):
        raise reader.error(
            f"the grading '{spelt(value)}' is neither a non-zero ratio nor a list of "
            "(length cells ratio) with positive lengths and cells"
        )
    length, cells = (sum(row[column] for row in rows) for column in (0, 1))
    return tuple(Section(a / length, n / cells, r if r > 0 else -1 / r) for a, n, r in rows)


def _is_section(row: Any) -> bool:
    numbers = isinstance(row, list) and len(row) == 3 and all(map(is_number, row))
    return numbers and row[0] > 0 and row[1] > 0 and abs(row[2]) > 1e-100


def mirrored(grading: Grading) -> Grading:
    """The same grading seen from the other end."""
    return tuple(Section(length, cells, 1 / ratio) for length, cells, ratio in grading[::-1])


def cells_per_section(grading: Grading, n: int) -> list[int]:
    """Each section's share of `n`, rounded; the largest absorbs what is left over."""
    shares = [section.cells for section in grading]
    counts = [int(share * n + 0.5) for share in shares]
    counts[shares.index(max(shares))] += n - sum(counts)
    return counts


def fractions(grading: Grading, n: int) -> Floats:
    """The n + 1 positions from 0 to 1. With fewer cells than sections they are uniform.

    In a section of m cells, each is g = ratio^(1 / (m − 1)) times as long as the one before, so
    point i lies at (gⁱ − 1) / (gᵐ − 1) of the section's length.
    """
    if n < len(grading):
        return np.arange(n + 1) / n
    parts = [np.zeros(1)]
    for section, count in zip(grading, cells_per_section(grading, n)):
        steps = np.arange(1, count + 1)
        if section.ratio == 1 or count == 1:
            local = steps / count
        else:
            # (g^i − 1) / (g^n − 1) for the growth factor g, accurate also when g is close to 1.
            sizes = np.expm1(steps * np.log(section.ratio) / (count - 1))
            local = sizes / sizes[-1]
        parts.append(parts[-1][-1] + section.length * local)
    positions = np.concatenate(parts)
    positions[-1] = 1.0
    return positions
