"""What a study varies, and what it draws: system/studyDict and the command line."""

import itertools
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from intertrack.case import LoadedCase
from intertrack.core.arrays import Floats
from intertrack.core.errors import InputError, Location, unknown_choice
from intertrack.io import Dictionary
from intertrack.results.table import history_of, read_table

PARAMETERS = "system/parameters"
Variant = dict[str, str]
"""The text of each varied parameter's value."""

_VALUE = re.compile(r"[\w.+-]+")


@dataclass(frozen=True)
class Curve:
    """One entry of `curves`: two columns of a table that each variant writes."""

    name: str
    settings: Dictionary
    panels: str | None
    """The parameter that gets a panel for each of its values."""

    def read(self, variant: Path) -> tuple[Floats, Floats, Floats | None]:
        """x, y and the reference, if there is one."""
        settings = self.settings
        if "history" in settings:
            table = history_of(variant, settings.word("history"))
        else:
            table = read_table(variant / settings.word("file"))
        x, y = (table[settings.choice(key, table)] for key in ("x", "y"))
        exact = table[settings.choice("reference", table)] if "reference" in settings else None
        return x, y, exact

    def errors(self, variant: Path) -> dict[str, float]:
        """The mean, RMS and largest difference from the reference, over its largest size."""
        x, y, exact = self.read(variant)
        if exact is None:
            return {}
        low, high = self.settings.scalar("from", -np.inf), self.settings.scalar("to", np.inf)
        counted = (low <= x) & (x <= high) & np.isfinite(exact)
        if not counted.any():
            raise self.settings.error("from", f"the curve '{self.name}' has no points to compare")
        error = np.abs(y - exact)[counted] / (np.abs(exact[counted]).max() or 1.0)
        norms = {"L1": error.mean(), "L2": np.sqrt(np.mean(error**2)), "Linf": error.max()}
        return {f"{self.name} {norm}": float(value) for norm, value in norms.items()}


@dataclass(frozen=True)
class Plan:
    axes: dict[str, list[str]]
    """The values of each parameter."""
    together: list[str]
    """Parameters that step through their values in unison."""
    refinement: str | None
    """The parameter over which orders are observed."""
    curves: list[Curve]

    @classmethod
    def read(cls, case: LoadedCase, file: str | None, assignments: list[str]) -> "Plan":
        """`assignments` are like `resolution=32,64`, and replace the file's values."""
        if file is None and not assignments and not case.find("system/studyDict"):
            raise InputError(
                "the case has no system/studyDict. Write one, or name the parameters to vary, "
                "as in 'intertrack study resolution=16,32,64'"
            )
        settings = case.dictionary(file) if file else case.optional_dictionary("system/studyDict")
        known, listed = list(case.dictionary(PARAMETERS)), settings.optional_subdict("parameters")
        axes = {}
        for name in listed:
            axes[name] = _values(name, listed.items_of(name), known, listed.location(name))
        for assignment in assignments:
            name, _, values = assignment.partition("=")
            axes[name] = _values(name, values.split(","), known, Location(f"'{assignment}'"))
        if not axes:
            raise settings.error("parameters", "'parameters' names nothing to vary")
        together = settings.words("together", [])
        for name in together:
            if name not in axes:
                raise unknown_choice("varied parameter", name, axes, settings.location("together"))
        if len({len(axes[name]) for name in together}) > 1:
            raise settings.error("together", "these parameters need equally many values")
        for name in axes.keys() - together:
            if len(set(axes[name])) < len(axes[name]):
                raise InputError(f"'{name}' has the same value twice", listed.location(name))

        refinement = settings.choice("refinement", axes, "resolution" * ("resolution" in axes))
        if refinement and not all(map(_is_positive, axes[refinement])):
            raise settings.error("refinement", f"the values of '{refinement}' must be positive")
        entries = settings.optional_subdict("curves")
        curves = [_curve(name, entries.subdict(name), axes) for name in entries]
        return cls(axes, together, refinement or None, curves)

    def variants(self) -> list[Variant]:
        groups = [self.partners(name) for name in self.axes if name not in self.together[1:]]
        choices = (
            [dict(zip(group, row)) for row in zip(*(self.axes[name] for name in group))]
            for group in groups
        )
        merged = (
            {k: v for part in parts for k, v in part.items()}
            for parts in itertools.product(*choices)
        )
        return [{name: variant[name] for name in self.axes} for variant in merged]

    def partners(self, name: str | None) -> list[str]:
        """The parameter and those that vary together with it."""
        return self.together if name in self.together else [name] if name else []

    def series(self, variant: Variant) -> tuple[tuple[str, str], ...]:
        """What the variants of one refinement series have in common."""
        refined = self.partners(self.refinement)
        return tuple(item for item in variant.items() if item[0] not in refined)

    def spacing(self, variant: Variant) -> float:
        """h. Whole numbers count cells or steps; other numbers are sizes themselves."""
        assert self.refinement is not None
        value = float(variant[self.refinement])
        return 1 / value if all(map(str.isdigit, self.axes[self.refinement])) else value


def _values(name: str, values: list[Any], known: list[str], location: Location) -> list[str]:
    if name not in known:
        raise unknown_choice(f"entry of {PARAMETERS}", name, known, location)
    texts = [_spelt(value) for value in values]
    if not texts or not all(map(_VALUE.fullmatch, texts)):
        raise InputError(f"'{name}' needs a list of plain numbers or words", location)
    return texts


def _spelt(value: Any) -> str:
    """One spelling for each number, so that 1e-3 and 0.001 are the same variant."""
    try:
        return f"{float(value):.12g}"
    except (TypeError, ValueError):
        return str(value)


def _is_positive(text: str) -> bool:
    try:
        return float(text) > 0
    except ValueError:
        return False


def _curve(name: str, settings: Dictionary, axes: dict[str, list[str]]) -> Curve:
    if not _VALUE.fullmatch(name):
        raise settings.error(None, f"the curve '{name}' needs a name that suits a file")
    # Ask now, so that a mistake shows before the variants have run.
    for key in ("history" if "history" in settings else "file", "x", "y"):
        settings.word(key)
    return Curve(name, settings, settings.choice("panels", axes, "") or None)
