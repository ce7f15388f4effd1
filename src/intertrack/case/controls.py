"""controlDict as typed settings, and the names of time folders."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from intertrack.core.dimensions import TIME
from intertrack.core.problems import gather
from intertrack.core.ranks.communicator import world
from intertrack.io import Dictionary, WriteOptions

WRITE_CONTROLS = ("timeStep", "runTime", "adjustableRunTime", "adjustable", "cpuTime", "clockTime")
_NUMBER = re.compile(r"-?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?")


def time_folders(case: Path) -> list[tuple[float, str]]:
    """The value and name of each time folder, earliest first."""
    names = (f.name for f in case.iterdir() if _NUMBER.fullmatch(f.name) and f.is_dir())
    return sorted((float(name), name) for name in names)


def positive(settings: Dictionary, key: str, default: float | None = None) -> float:
    """The number `key`, which must be above zero."""
    value = settings.scalar(key) if default is None else settings.scalar(key, default)
    if value <= 0:
        raise settings.error(key, f"'{key}' must be positive, not {value:g}")
    return value


def seconds(settings: Dictionary, key: str, default: float | None = None) -> float:
    """The span of time `key`, which must be above zero. It may have a unit, as in `2 [ms]`."""
    given = () if default is None else (default,)
    if (value := settings.dimensioned(key, TIME, *given)) <= 0:
        raise settings.error(key, f"'{key}' must be positive, not {value:g}")
    return value


def count(settings: Dictionary, key: str, default: int, least: int = 0) -> int:
    """The whole number `key`, which must be at least `least`."""
    value = settings.label(key, default)
    if value < least:
        raise settings.error(key, f"'{key}' must be at least {least}, not {value}")
    return value


@dataclass(frozen=True)
class Controls:
    """The entries of controlDict that may change during a run."""

    stop_at: str
    end: float
    delta_t: float
    adjust: bool
    max_courant: float
    max_delta_t: float
    step_tolerance: float
    """Zero if the error is not estimated."""
    steady_tolerance: float
    """Zero for a run in time."""
    max_steps: int
    write_control: str
    write_interval: float
    purge: int
    options: WriteOptions
    time_format: str
    time_precision: int
    modifiable: bool

    @classmethod
    def read(cls, settings: Dictionary) -> "Controls":
        def stop_at() -> str:
            stops = ("endTime", "writeNow", "noWriteNow", "nextWrite")
            stop = settings.choice("stopAt", stops, "endTime")
            if stop == "nextWrite" and write_control() == "none":
                raise settings.error("stopAt", "with 'writeControl none' there is no next write")
            return stop

        def write_control() -> str:
            return settings.choice("writeControl", (*WRITE_CONTROLS, "none"), "timeStep")

        def write_interval() -> float:
            if settings.word("writeControl", "") == "none":
                return math.inf
            return seconds(settings, settings.spelling("writeInterval", "writeFrequency"))

        def end() -> float:
            if settings.has_exact("userTime"):
                settings.subdict("userTime").choice("type", ("real",), "real")
            return settings.dimensioned("endTime", TIME) if stop_at() == "endTime" else math.inf

        def tolerance(key: str) -> float:
            value = positive(settings, key) if key in settings else 0.0
            if value and not 1e-10 <= value <= 0.1:
                raise settings.error(key, f"'{key}' is relative, and must be from 1e-10 to 0.1")
            return value

        steady = "steadyTolerance" in settings

        def adjust() -> bool:
            return settings.switch("adjustTimeStep", "stepTolerance" in settings) or steady

        def max_courant() -> float:
            is_estimated = "stepTolerance" in settings and adjust()
            given = positive(settings, "maxCo", math.inf if is_estimated else 1.0)
            return math.inf if steady else given

        formats = {"general": "g", "fixed": "f", "scientific": "e"}
        readers: dict[str, Callable[[], Any]] = {
            "stop_at": stop_at,
            "end": end,
            "delta_t": lambda: seconds(settings, "deltaT"),
            "adjust": adjust,
            "max_courant": max_courant,
            "step_tolerance": lambda: tolerance("stepTolerance") * adjust(),
            "steady_tolerance": lambda: tolerance("steadyTolerance"),
            "max_steps": lambda: count(settings, "maxSteps", 200, 1) if steady else 0,
            "max_delta_t": lambda: seconds(settings, "maxDeltaT", math.inf),
            "write_control": write_control,
            "write_interval": write_interval,
            "purge": lambda: count(settings, settings.spelling("purgeWrite", "cycleWrite"), 0),
            "options": lambda: WriteOptions.read(settings),
            "time_format": lambda: formats[settings.choice("timeFormat", formats, "general")],
            "time_precision": lambda: min(count(settings, "timePrecision", 6), 17),
            "modifiable": lambda: settings.switch("runTimeModifiable", False),
        }
        controls = cls(**dict(zip(readers, gather(readers.values()))))
        return controls._without_time() if steady else controls

    def _without_time(self) -> "Controls":
        """The way to a steady state has no end time, and is written only by steps or the clock."""
        timed = self.write_control not in ("timeStep", "cpuTime", "clockTime")
        interval = math.inf if timed else self.write_interval
        return replace(self, end=math.inf, max_delta_t=math.inf, write_interval=interval)

    @property
    def is_controlled(self) -> bool:
        """Whether a `StepControl` chooses the steps."""
        return bool(self.step_tolerance or self.steady_tolerance)

    @property
    def is_steady(self) -> bool:
        """Whether the steps only lead to a steady state, and their times mean nothing."""
        return bool(self.steady_tolerance)

    @property
    def write_steps(self) -> int:
        """The steps between two writes, with `writeControl timeStep`."""
        return max(int(self.write_interval + 1e-6), 1)

    def time_name(self, value: float, step: float) -> str:
        """`value` as a folder name, with more digits if neighbouring steps would share it."""
        for digits in range(self.time_precision, 18):
            name = f"{value:.{digits}{self.time_format}}"
            if abs(float(name) - value) <= 0.1 * step:
                break
        return name


def own_folder(case: Path) -> Path:
    """Where this process has its mesh and its times."""
    return case / f"processor{world.rank}" if world.size > 1 else case


def common_times(case: Path) -> list[tuple[float, str]]:
    """The time folders that all ranks have. A run that was killed may have left others."""
    lists = world.collect(time_folders(own_folder(case)))
    return [time for time in lists[0] if all(time in others for others in lists[1:])]


def processor_folders(case: Path) -> list[Path]:
    """processor0, processor1, ..., as far as they are there."""
    found = (f for f in case.glob("processor*") if re.fullmatch(r"processor\d+", f.name))
    return sorted(filter(Path.is_dir, found), key=lambda f: int(f.name.removeprefix("processor")))
