"""Dense kernels on column-major blocks inside flat arrays, eight rows at a time.

A block is given by its array, the index of its first entry and the stride between its columns.
A *packed* block holds its first eight rows column after column, then the next eight, and so on.
"""

from numpy import uint64

from intertrack.core.arrays import Floats
from intertrack.core.kernel import kernel
from intertrack.linear.direct.lanes import add, add_product, load, spread, store, uniform
from intertrack.linear.indexing import Indices


@kernel
def pack(a: Floats, at: int, stride: int, rows: int, columns: int, packed: Floats, to: int) -> int:
    """Pack a block into packed[to:], and return where it ends."""
    for i in range(at, at + rows, 8):
        for j in range(columns):
            store(packed, to, load(a, i + j * stride))
            to += 8
    return to


@kernel
def multiply_add(
    packed: Floats,
    b: Floats,
    b_at: int,
    b_stride: int,
    c: Floats,
    c_at: int,
    c_stride: int,
    rows: int,
    depth: int,
    columns: int,
) -> None:
    """C += A B, for a packed A of `rows` × `depth` and a B of `depth` × `columns`.

    It works on tiles of 8 × 4 that stay in registers. The last tiles are not trimmed, so the arrays
    must be padded to whole ones.
    """
    for j in range(0, columns, 4):
        for i in range(0, rows, 8):
            to = c_at + j * c_stride + i
            c0, c1 = load(c, to), load(c, to + c_stride)
            c2, c3 = load(c, to + 2 * c_stride), load(c, to + 3 * c_stride)
            for k in range(depth):
                a, at = load(packed, i * depth + 8 * k), b_at + j * b_stride + k
                c0 = add_product(c0, a, spread(b, at))
                c1 = add_product(c1, a, spread(b, at + b_stride))
                c2 = add_product(c2, a, spread(b, at + 2 * b_stride))
                c3 = add_product(c3, a, spread(b, at + 3 * b_stride))
            store(c, to, c0)
            store(c, to + c_stride, c1)
            store(c, to + 2 * c_stride, c2)
            store(c, to + 3 * c_stride, c3)


@kernel
def invert(a: Floats, at: int, stride: int, size: int, tall: int, work: Floats) -> float:
    """Invert the `size` × `size` block A by Gauss-Jordan elimination on columns.

    Column operations turn [A; −I] into [I; −A⁻¹] in `work`, where each half has `tall` rows: `size`
    padded to whole vectors. The pivot is the largest remaining entry of its row. Returns the
    smallest |pivot|, capped at 1; after a zero pivot the result is unfinished.
    """
    height = 2 * tall
    for j in range(size):
        for i in range(0, tall, 8):
            store(work, j * height + i, load(a, at + j * stride + i))
            store(work, j * height + tall + i, uniform(0.0))
        work[j * height + tall + j] = -1.0
    smallest = 1.0
    for k in range(size):
        best, largest = k, 0.0
        for j in range(k, size):
            if abs(work[uint64(j * height + k)]) > largest:
                best, largest = j, abs(work[uint64(j * height + k)])
        smallest = min(smallest, largest)
        if largest == 0.0:
            break
        top, scale = k & -8, uniform(1.0 / work[best * height + k])
        for i in range(top, height, 8):
            column = add_product(uniform(0.0), load(work, best * height + i), scale)
            store(work, best * height + i, load(work, k * height + i))
            store(work, k * height + i, column)
        for j in range(size):
            factor = work[uint64(j * height + k)]
            if j != k:
                for i in range(top, height, 8):
                    to, column = j * height + i, load(work, k * height + i)
                    store(work, to, add_product(load(work, to), column, uniform(-factor)))
    return smallest


@kernel
def scatter_add(
    a: Floats, at: int, size: int, place: Indices, front: Floats, front_stride: int
) -> None:
    """The extend-add step: front[place[i], place[j]] += A[i, j], for a packed square A.

    `place` increases. Eight rows whose places are consecutive are added as one vector.
    """
    for i in range(0, size, 8):
        count = min(8, size - i)
        if count == 8 and place[i + 7] == place[i] + 7:
            for j in range(size):
                to = place[uint64(j)] * front_stride + place[i]
                store(front, to, add(load(front, to), load(a, at + i * size + 8 * j)))
        else:
            for k in range(count):
                row, source = place[i + k], at + i * size + k
                for j in range(size):
                    to = place[uint64(j)] * front_stride + row
                    front[uint64(to)] += a[uint64(source + 8 * j)]
