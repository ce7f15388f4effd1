"""What a study varies, and what it draws: system/studyDict and the command line."""

import itertools
import math
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from intertrack.case import LoadedCase
from intertrack.core import door
from intertrack.core.arrays import Floats
from intertrack.core.errors import InputError, Location, unknown_choice, warn
from intertrack.io import Dictionary, conversion, limits, lookalikes
from intertrack.io.parsing.semicolons import check_not_swallowed
from intertrack.io.tables import TextTable
from intertrack.io.values import NUMBER, describe
from intertrack.results.table import history_of

PARAMETERS = "system/parameters"
Variant = dict[str, str]
"""The text of each varied parameter's value."""

Points = tuple[Floats, Floats, Floats | None]
"""x, y and the reference, if there is one."""

_VALUE = re.compile(r"[\w.+-]+")


@dataclass(frozen=True)
class Curve:
    """One entry of `curves`: two columns of a table that each variant writes."""

    name: str
    settings: Dictionary
    panels: str | None
    """The parameter that gets a panel for each of its values."""
    _points: dict[Path, Points] = field(default_factory=dict, repr=False)
    """So that a table's warnings are given once."""

    def read(self, variant: Path) -> Points:
        if variant not in self._points:
            keys = ["x", "y", "reference"] if "reference" in self.settings else ["x", "y"]
            x, y, *exact = self._columns(variant, keys)
            self._points[variant] = x, y, exact[0] if exact else None
        return self._points[variant]

    def _columns(self, variant: Path, keys: list[str]) -> list[Floats]:
        settings = self.settings
        if "history" in settings:
            history = history_of(variant, settings.word("history"))
            return [history[settings.choice(key, history)] for key in keys]
        table = TextTable(variant / settings.word("file"), [settings.word(key) for key in keys])
        for key in keys:
            if (name := settings.word(key)) not in table:
                problem = unknown_choice(key, name, filter(None, table.names)).message
                raise settings.error(key, f"{problem}, in the header of '{settings.word('file')}'")
        return [table.numbers(settings.word(key)) for key in keys]

    def errors(self, variant: Path) -> dict[str, float]:
        """The mean, RMS and largest difference from the reference, over its largest size."""
        x, y, exact = self.read(variant)
        if exact is None:
            return {}
        low, high = self.settings.scalar("from", -np.inf), self.settings.scalar("to", np.inf)
        if unplaced := np.isnan(x).sum():
            warn(f"the curve '{self.name}' leaves out {unplaced} rows without an x in {variant}")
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
    steady: bool = False
    """Whether the case seeks a steady state, so that only the end of a variant counts."""
    continued: bool = False
    """Whether a variant starts from the solution of the one before."""

    @classmethod
    def read(cls, case: LoadedCase, file: str | None, assignments: list[str]) -> "Plan":
        """`assignments` are like `resolution=32,64`, and replace the file's values."""
        if file is None and not assignments and not case.find("system/studyDict"):
            raise InputError(
                "the case has no system/studyDict. Write one, or name the parameters to vary, "
                "as in 'intertrack study resolution=16,32,64'"
            )
        settings = case.dictionary(file) if file else case.optional_dictionary("system/studyDict")
        known, listed = case.dictionary(PARAMETERS), settings.optional_subdict("parameters")
        axes = {}
        for name in listed:
            axes[name] = _values(name, _listed(listed, name), known, listed.location(name))
        for assignment in assignments:
            name, _, values = map(str.strip, lookalikes.plain(assignment).partition("="))
            location = Location(f"'{assignment}'")
            axes[name] = _values(name, _typed(values, location), known, location)
        if not axes:
            raise settings.error("parameters", "'parameters' names nothing to vary")
        together = list(dict.fromkeys(settings.words("together", [])))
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
        steady = "steadyTolerance" in case.optional_dictionary("system/controlDict")
        continued = settings.switch("continuation", steady)
        if continued and not steady:
            raise settings.error(
                "continuation", "only a case with steadyTolerance can be continued"
            )
        plan = cls(axes, together, refinement or None, curves, steady, continued)
        if (count := math.prod(len(axes[group[0]]) for group in plan._groups())) > limits.VARIANTS:
            raise InputError(
                f"the study has {count} variants, beyond the limit of {limits.VARIANTS}. Give "
                "fewer values, or let parameters vary 'together'"
            )
        return plan

    def _groups(self) -> list[list[str]]:
        """The parameters that vary as one."""
        return [self.partners(name) for name in self.axes if name not in self.together[1:]]

    def variants(self) -> list[Variant]:
        choices = (
            [dict(zip(group, row)) for row in zip(*(self.axes[name] for name in group))]
            for group in self._groups()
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


def _listed(parameters: Dictionary, name: str) -> list[Any]:
    """The values in brackets, or a single one without."""
    match parameters.tokens(name):
        case (str() | int() | float() as single,):
            return [single]
    return parameters.items_of(name)


def _typed(values: str, location: Location) -> list[str]:
    """`a,b,c` from the command line, where 0,01 is more likely a decimal comma than 0 and 1."""
    texts = [text.strip() for text in values.split(",")]
    for text, following in itertools.pairwise(texts):
        pair = f"{text},{following}"
        if re.match(r"[-+]?[0-9]+,0[0-9]", pair) and not re.match(r"0[0-9]", text):
            raise InputError(f"'{pair}' has a decimal comma. Write decimals with a point", location)
    return texts


def _values(name: str, values: list[Any], known: Dictionary, location: Location) -> list[str]:
    _check_variable(name, known, location)
    texts = [_spelt(value) for value in values]
    wrong = next((text for text in texts if not _VALUE.fullmatch(text)), None)
    if not texts or wrong is not None:
        message = f"'{name}' needs a list of plain numbers or words"
        if wrong:
            hint = ". Separate them with spaces" if "," in wrong else lookalikes.stranger(wrong)
            message += f", not '{wrong[:40]}'{hint}"
        raise InputError(message, location)
    return texts


def _check_variable(name: str, known: Dictionary, location: Location) -> None:
    """Raise unless a plain value can take the place of the whole entry `name`."""
    if not known.has_exact(name):
        check_not_swallowed(name, known)
        raise unknown_choice(f"entry of {PARAMETERS}", name, known, location)
    tokens = () if known.is_subdict(name) else known.tokens(name)
    for word in (token for token in tokens[1:] if isinstance(token, str)):
        check_not_swallowed(word, known)
    # Units that are SI have become Dimensions; others are still text.
    if any(isinstance(token, str) and conversion.is_units(token) for token in tokens):
        raise known.error(
            name,
            f"a study's values would replace {describe(tokens)} with its units. Make '{name}' a "
            "plain number, and put the units where it is used",
        )


def _spelt(value: Any) -> str:
    """One spelling for each number, so that 1e-3 and 0.001 are the same variant."""
    if not isinstance(value, str | int | float):
        return describe((value,)).strip("'")
    return f"{float(value):.12g}" if re.fullmatch(NUMBER, str(value)) else str(value)


def _is_positive(text: str) -> bool:
    try:
        return 0 < float(text) < math.inf
    except ValueError:
        return False


def _curve(name: str, settings: Dictionary, axes: dict[str, list[str]]) -> Curve:
    if not _VALUE.fullmatch(name):
        raise settings.error(None, f"the curve '{name}' needs a name that suits a file")
    door.plain_name(name, "curve", settings.location())
    # Ask now, so that a mistake shows before the variants have run.
    for key in ("history" if "history" in settings else "file", "x", "y"):
        settings.word(key)
    for key in ("reference", "xLabel", "yLabel"):
        settings.word(key, "")
    for key in ("from", "to"):
        settings.scalar(key, 0.0)
    settings.choice("yScale", ("linear", "log"), "linear")
    return Curve(name, settings, settings.choice("panels", axes, "") or None)
