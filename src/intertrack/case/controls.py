"""controlDict as typed settings, and the names of time folders."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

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


def count(settings: Dictionary, key: str, default: int, least: int = 0) -> int:
    """The whole number `key`, which must be at least `least`."""
    value = settings.label(key, default)
    if value < least:
        raise settings.error(key, f"'{key}' must be at least {least}, not {value}")
    return value


def write_options(settings: Dictionary) -> WriteOptions:
    """How controlDict asks for files to be written."""
    compression = (
        str(settings.tokens("writeCompression")[0]) if "writeCompression" in settings else ""
    )
    if compression in ("compressed", "uncompressed", ""):
        compress = compression == "compressed"
    else:
        compress = settings.switch("writeCompression")
    return WriteOptions(
        binary=settings.choice("writeFormat", ("ascii", "binary"), "ascii") == "binary",
        precision=count(settings, "writePrecision", 6, least=1),
        compress=compress,
    )


@dataclass(frozen=True)
class Controls:
    """The entries of controlDict that may change during a run."""

    stop_at: str
    end: float
    delta_t: float
    adjust: bool
    max_courant: float
    max_delta_t: float
    write_control: str
    write_interval: float
    purge: int
    options: WriteOptions
    time_format: str
    time_precision: int
    modifiable: bool

    @classmethod
    def read(cls, settings: Dictionary) -> "Controls":
        stops = ("endTime", "writeNow", "noWriteNow", "nextWrite")
        stop_at = settings.choice("stopAt", stops, "endTime")
        formats = {"general": "g", "fixed": "f", "scientific": "e"}
        write_control = settings.choice("writeControl", (*WRITE_CONTROLS, "none"), "timeStep")
        interval = "writeInterval"
        if interval not in settings and "writeFrequency" in settings:
            interval = "writeFrequency"
        return cls(
            stop_at=stop_at,
            end=settings.scalar("endTime") if stop_at == "endTime" else math.inf,
            delta_t=positive(settings, "deltaT"),
            adjust=settings.switch("adjustTimeStep", False),
            max_courant=positive(settings, "maxCo", 1.0),
            max_delta_t=positive(settings, "maxDeltaT", math.inf),
            write_control=write_control,
            write_interval=math.inf if write_control == "none" else positive(settings, interval),
            purge=count(settings, "purgeWrite", 0),
            options=write_options(settings),
            time_format=formats[settings.choice("timeFormat", formats, "general")],
            time_precision=count(settings, "timePrecision", 6),
            modifiable=settings.switch("runTimeModifiable", False),
        )

    def time_name(self, value: float, step: float) -> str:
        """`value` as a folder name, with more digits if neighbouring steps would share it."""
        for digits in range(self.time_precision, 18):
            name = f"{value:.{digits}{self.time_format}}"
            if abs(float(name) - value) <= 0.1 * step:
                break
        return name
