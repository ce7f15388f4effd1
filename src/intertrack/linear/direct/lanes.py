"""Eight doubles in a vector register, for kernels. LLVM splits them where registers are narrower.

numba's cache does not notice an edit to this file from the kernels that use it.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numpy.typing import NDArray

from intertrack.linear.intrinsics import intrinsic

LANES = 8

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_INDEX = ir.IntType(32)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_lanes = _LanesType()
extending.register_model(_LanesType)(
    lambda manager, kind: extending.models.PrimitiveModel(manager, kind, _VECTOR)
)


def padded(count: Any) -> Any:
    """The next multiple of the number of lanes."""
    return -(-count // LANES) * LANES


def aligned(size: int, dtype: type = np.float64) -> NDArray[Any]:
    """Zeros that begin on a cache line, so that no load straddles two."""
    spare: NDArray[Any] = np.zeros(size + 16, dtype)
    skip = -spare.ctypes.data % 64 // spare.itemsize
    return spare[skip : skip + size]


def _address(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> tuple[Any, Any]:
    """A pointer to array[index : index + 8], and the vector type that it points to."""
    vector = ir.VectorType(context.get_data_type(kind.dtype), LANES)
    first = builder.gep(context.make_array(kind)(context, builder, array).data, [index])
    return builder.bitcast(first, vector.as_pointer()), vector


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """array[index : index + 8], widened if it is in single precision."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        pointer, vector = _address(context, builder, array, *arguments)
        value = builder.load(pointer, align=4, typ=vector)
        return value if vector == _VECTOR else builder.fpext(value, _VECTOR)

    return _lanes(array, types.intp), generate


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    """array[index : index + 8] = value."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> None:
        pointer, vector = _address(context, builder, array, *arguments[:2])
        stored = arguments[2] if vector == _VECTOR else builder.fptrunc(arguments[2], vector)
        builder.store(stored, pointer, align=4)

    return types.none(array, types.intp, _lanes), generate


def _repeat(builder: Any, number: Any) -> Any:
    first = builder.insert_element(_VECTOR(None), number, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, LANES)(None))


@intrinsic
def uniform(_: Any, number: Any) -> Any:
    """`number` in every lane."""
    return _lanes(types.float64), lambda _, builder, __, arguments: _repeat(builder, *arguments)


@intrinsic
def spread(_: Any, array: Any, index: Any) -> Any:
    """array[index] in every lane."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        return _repeat(builder, builder.load(builder.gep(data, [arguments[1]])))

    return _lanes(array, types.intp), generate


@intrinsic
def add(_: Any, a: Any, b: Any) -> Any:
    """a + b."""
    return _lanes(_lanes, _lanes), lambda _, builder, __, arguments: builder.fadd(*arguments)


@intrinsic
def add_product(_: Any, total: Any, a: Any, b: Any) -> Any:
    """total + a b, in one instruction where the processor has it."""

    def generate(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        product = builder.fmul(*arguments[1:], flags=["contract"])
        return builder.fadd(arguments[0], product, flags=["contract"])

    return _lanes(_lanes, _lanes, _lanes), generate


@intrinsic
def lane(_: Any, value: Any, index: Any) -> Any:
    """value[index]."""

    def generate(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        return builder.extract_element(*arguments)

    return types.float64(_lanes, types.intp), generate
