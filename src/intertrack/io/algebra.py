"""The operators and functions of expressions. A value with two axes is a vector.

Python's `int` marks a value that C++ would hold as an integer.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from intertrack.core.arrays import dot, mag, unit


class Misuse(ValueError):
    """An expression is malformed, or combines values that do not go together."""


CONSTANTS: dict[str, Any] = {
    "pi": np.pi,
    "M_PI": np.pi,
    "twoPi": 2 * np.pi,
    "piByTwo": np.pi / 2,
    "true": 1,
    "false": 0,
    "Zero": 0,
    "SMALL": 1e-15,
    "VSMALL": 1e-300,
    "GREAT": 1e15,
}

_SAME_IN_NUMPY = "sin cos tan sinh cosh tanh exp log log10 sqrt cbrt floor ceil abs fabs"
_OF_ONE_SCALAR: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in _SAME_IN_NUMPY.split()},
    **{f"a{name}": getattr(np, f"arc{name}") for name in _SAME_IN_NUMPY.split()[:6]},
    "erf": np.vectorize(math.erf, otypes=[float]),
    "erfc": np.vectorize(math.erfc, otypes=[float]),
    "degToRad": np.radians,
    "radToDeg": np.degrees,
    "sqr": np.square,
    "pow3": lambda x: x**3,
    "pow4": lambda x: x**4,
    "mag": np.abs,
    "magSqr": np.square,
    "round": lambda x: np.trunc(x + np.copysign(0.5, x)),
    "sign": lambda x: np.where(x >= 0, 1.0, -1.0),
    "pos": lambda x: 1.0 * (x > 0),
    "pos0": lambda x: 1.0 * (x >= 0),
    "neg": lambda x: 1.0 * (x < 0),
    "neg0": lambda x: 1.0 * (x <= 0),
    "bool": lambda x: 1.0 * (np.abs(x) > 0.5),
    **dict.fromkeys(("scalar", "double", "float"), np.positive),
    **dict.fromkeys(("label", "int"), np.trunc),
}

_SIGNATURES: dict[tuple[str, str], Callable[..., Any]] = {
    **{(name, "s"): function for name, function in _OF_ONE_SCALAR.items()},
    ("degToRad", ""): lambda: np.pi / 180,
    ("radToDeg", ""): lambda: 180 / np.pi,
    ("pow", "ss"): np.power,
    ("atan2", "ss"): np.arctan2,
    ("hypot", "ss"): np.hypot,
    ("fmod", "ss"): np.fmod,
    ("min", "ss"): np.minimum,
    ("max", "ss"): np.maximum,
    ("min", "vv"): np.minimum,
    ("max", "vv"): np.maximum,
    ("min", "s"): np.min,
    ("max", "s"): np.max,
    ("vector", "sss"): lambda *xyz: np.column_stack(np.broadcast_arrays(*xyz)),
    ("mag", "v"): lambda v: _per_row(mag(v)),
    ("magSqr", "v"): lambda v: _per_row(dot(v, v)),
    ("normalised", "v"): unit,
}
"""By name and kinds of arguments: s for a scalar, v for a vector."""

FUNCTIONS = {name for name, _ in _SIGNATURES}

_OPERATORS: dict[tuple[str, str], Callable[..., Any]] = {
    ("+", "ss"): np.add,
    ("-", "ss"): np.subtract,
    ("*", "ss"): np.multiply,
    ("/", "ss"): np.divide,
    ("%", "ss"): np.fmod,
    ("<", "ss"): np.less,
    ("<=", "ss"): np.less_equal,
    (">", "ss"): np.greater,
    (">=", "ss"): np.greater_equal,
    ("==", "ss"): np.equal,
    ("!=", "ss"): np.not_equal,
    ("&&", "ss"): np.logical_and,
    ("||", "ss"): np.logical_or,
    ("+", "vv"): np.add,
    ("-", "vv"): np.subtract,
    ("*", "sv"): lambda s, v: s[..., None] * v,
    ("*", "vs"): lambda v, s: v * s[..., None],
    ("/", "vs"): lambda v, s: v / s[..., None],
    ("&", "vv"): lambda a, b: _per_row(dot(a, b)),
    ("^", "vv"): np.cross,
}


def apply(sign: str, left: Any, right: Any, whole_division: bool = False) -> Any:
    """A binary operator. With `whole_division`, two integers give an integer, as in C++."""
    value = _dispatch(_OPERATORS, sign, [left, right])
    if whole_division and isinstance(left, int) and isinstance(right, int):
        return _as_integer(value)
    return value


def call(name: str, arguments: list[Any]) -> Any:
    value = _dispatch(_SIGNATURES, name, arguments)
    keeps_integers = name in ("min", "max", "abs", "mag")
    if name in ("label", "int") or keeps_integers and all(isinstance(x, int) for x in arguments):
        return _as_integer(value)
    return value


def choose(condition: Any, if_true: Any, if_false: Any) -> Any:
    """`condition ? if_true : if_false`, row by row."""
    kinds = _kinds([condition, if_true, if_false])
    if kinds not in ("sss", "svv"):
        raise Misuse("'?:' needs a scalar condition, and two scalars or two vectors")
    taken = np.asarray(condition) != 0
    return np.where(taken[..., None] if kinds == "svv" else taken, if_true, if_false)


def component(vector: Any, name: str) -> Any:
    if np.ndim(vector) != 2 or name not in ("x", "y", "z"):
        raise Misuse(f"'.{name}()' is not a component of a vector")
    return _per_row(vector[:, "xyz".index(name)])


def _dispatch(table: dict[tuple[str, str], Callable[..., Any]], name: str, values: list) -> Any:
    kinds = _kinds(values)
    if (name, kinds) not in table:
        given = ", ".join("vector" if kind == "v" else "scalar" for kind in kinds)
        hint = "; write a power as pow(a, b)" if name == "^" else ""
        raise Misuse(f"'{name}' does not apply to ({given}){hint}")
    result = table[name, kinds](*(np.asarray(value, dtype=np.float64) for value in values))
    return np.asarray(result, dtype=np.float64)


def _kinds(values: list[Any]) -> str:
    return "".join("v" if np.ndim(value) == 2 else "s" for value in values)


def _per_row(values: np.ndarray) -> Any:
    """One scalar for each vector; a plain number for a constant vector, which has one row."""
    return values[0] if len(values) == 1 else values


def _as_integer(value: Any) -> Any:
    return int(value) if np.ndim(value) == 0 and abs(value) < 2**53 else value
