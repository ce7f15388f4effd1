"""Values that depend on time, as OpenFOAM's Function1 entries give them.

A function is built from the dictionary of its keywords and the shape of its value. What follows
the name in a one-line entry, as in `table ((0 1) (1 2))`, is found under the function's keyword.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from intertrack.case.controls import positive
from intertrack.core.arrays import Floats
from intertrack.core.errors import InputError, Location, warn
from intertrack.core.registry import Registry
from intertrack.io import Dictionary
from intertrack.io.dictionary import Item

Shape = tuple[int, ...]
TimeFunction = Callable[[float], Floats]
TIME_FUNCTIONS: Registry[Callable[[Dictionary, Shape], TimeFunction]] = Registry("function of time")
_INLINE = {"constant": "value", "uniform": "value", "table": "values", "polynomial": "coeffs"}
_TABLE_OPTIONS = ("outOfBounds", "interpolationScheme")
"""A one-line table takes these from the entries beside it."""


def refuse_code(kind: str, location: Location) -> None:
    """Raise if `kind` is one of the types whose entry holds C++ or an expression to compile."""
    if kind.startswith("coded") or kind == "groovyBC":
        raise InputError(
            f"'{kind}' is not supported, because a case file never runs code. Write it as a "
            "Python class and load that with '-plugin file.py' (see docs/boundary-conditions.md)",
            location,
        )


def time_function(settings: Dictionary, key: str, shape: Shape = ()) -> TimeFunction:
    """The entry `key`: a value, `name arguments`, `name` with `<key>Coeffs`, or a dictionary."""
    location = settings.location(key)
    if settings.is_subdict(key):
        own = settings.subdict(key)
        kind = own.word("type")
    else:
        tokens = settings.tokens(key)
        named = bool(tokens) and isinstance(tokens[0], str)
        kind, rest = (str(tokens[0]), tokens[1:]) if named else ("constant", tokens)
        own = settings.subdict(f"{key}Coeffs") if f"{key}Coeffs" in settings else settings
        if kind in _INLINE and (rest or own is settings):
            beside = [own.use(option) for option in _TABLE_OPTIONS if kind == "table"]
            own = settings.child(key, location)
            for item in filter(None, [Item(_INLINE[kind], rest, location), *beside]):
                own.put(item)
    refuse_code(kind, location)
    if (kind in ("tableFile", "csvFile") and kind not in TIME_FUNCTIONS) or "file" in own:
        raise InputError("a table in a file is not supported; #include it as 'values'", location)
    return TIME_FUNCTIONS.lookup(kind, location)(own, shape)


@dataclass(frozen=True)
class Constant:
    """A function that ignores time. It is a class so that callers can tell that it is fixed."""

    value: Floats

    def __call__(self, time: float) -> Floats:
        return self.value


@TIME_FUNCTIONS.register("constant", "uniform")
def constant(settings: Dictionary, shape: Shape) -> TimeFunction:
    return Constant(np.asarray(settings.vector("value") if shape else settings.scalar("value")))


@TIME_FUNCTIONS.register("zero")
def zero(settings: Dictionary, shape: Shape) -> TimeFunction:
    return Constant(np.zeros(shape))


@TIME_FUNCTIONS.register("table")
def table(settings: Dictionary, shape: Shape) -> TimeFunction:
    """Linear between the rows of `values`. Outside them, `outOfBounds` rules."""
    times, values = _pairs(settings, "values", (), shape)
    if np.any(np.diff(times) <= 0):
        raise settings.error("values", "the times of a table must increase")
    outside = settings.choice("outOfBounds", ("clamp", "warn", "repeat", "error"), "clamp")
    settings.choice("interpolationScheme", ("linear",), "linear")
    first, span, columns = times[0], np.ptp(times), values.reshape(len(times), -1).T

    def value(time: float) -> Floats:
        nonlocal outside
        if not -1e-9 * span <= time - first <= (1 + 1e-9) * span:
            message = f"the table does not reach the time {time:g}"
            if outside == "error":
                raise settings.error("values", message)
            if outside == "warn":
                warn(f"{message}; its nearest value is used", settings.location("values"))
                outside = "clamp"
            if outside == "repeat" and span:
                time = first + (time - first) % span
        return np.reshape([np.interp(time, times, column) for column in columns], shape)

    return value


@TIME_FUNCTIONS.register("polynomial")
def polynomial(settings: Dictionary, shape: Shape) -> TimeFunction:
    """Σ a tⁿ over the pairs (a n) in `coeffs`."""
    factors, powers = _pairs(settings, "coeffs", shape, shape)
    if np.any(powers < 0):
        raise settings.error("coeffs", "the powers of a polynomial must not be negative")
    return lambda time: (factors * time**powers).sum(axis=0)


@TIME_FUNCTIONS.register("sine")
def sine(settings: Dictionary, shape: Shape, phase: float = 0.0) -> TimeFunction:
    """level + scale × amplitude × sin(2π frequency (t − t0))."""
    start = settings.scalar("t0", settings.scalar("start", 0.0))
    # openfoam.com gives the direction in `scale`; openfoam.org has none and uses `amplitude`.
    scaled = "scale" in settings
    scale = time_function(settings, "scale", shape) if scaled else _ONE
    amplitude = _ONE
    if "amplitude" in settings or not scaled:
        amplitude = time_function(settings, "amplitude", () if scaled else shape)
    level = time_function(settings, "level", shape)
    if "period" in settings:
        frequency = 1 / positive(settings, "period")
    else:
        frequency = float(constant_value(settings, "frequency"))

    def value(time: float) -> Floats:
        wave = math.sin(2 * math.pi * frequency * (time - start) + phase)
        return level(time) + scale(time) * amplitude(time) * wave

    return value


@TIME_FUNCTIONS.register("cosine")
def cosine(settings: Dictionary, shape: Shape) -> TimeFunction:
    return sine(settings, shape, math.pi / 2)


@TIME_FUNCTIONS.register("linearRamp")
def linear_ramp(settings: Dictionary, shape: Shape) -> TimeFunction:
    """From 0 at `start` to 1 after `duration`."""
    if shape:
        raise settings.error(None, "a ramp is a number; for a vector, use it within 'scale'")
    start, duration = settings.scalar("start", 0.0), positive(settings, "duration")
    return lambda time: np.clip((time - start) / duration, 0, 1)


@TIME_FUNCTIONS.register("scale")
def scale(settings: Dictionary, shape: Shape) -> TimeFunction:
    """The function `value` times the function `scale`."""
    if "xScale" in settings:
        raise settings.error("xScale", "'xScale' is not supported")
    factor, value = time_function(settings, "scale"), time_function(settings, "value", shape)
    return lambda time: factor(time) * value(time)


def constant_value(settings: Dictionary, key: str, shape: Shape = ()) -> Floats:
    """An entry that may be a function of time in OpenFOAM, but not here."""
    function = time_function(settings, key, shape)
    if not isinstance(function, Constant):
        raise settings.error(key, f"here, a '{key}' that changes in time is not supported")
    return function.value


_ONE: TimeFunction = Constant(np.ones(()))


def _pairs(settings: Dictionary, key: str, left: Shape, right: Shape) -> tuple[Floats, Floats]:
    try:
        first, second = (
            np.array(part, float) for part in zip(*settings.items_of(key), strict=True)
        )
        if (first.shape[1:], second.shape[1:]) == (left, right):
            return first, second
    except (TypeError, ValueError):
        pass
    row = " ".join("(x y z)" if shape else "number" for shape in (left, right))
    raise settings.error(key, f"expected a list of pairs, each of the form ({row})")
