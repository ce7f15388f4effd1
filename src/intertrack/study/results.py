"""Gathers the results of a study's variants, and observes their orders."""

import math
from dataclasses import dataclass
from pathlib import Path

from intertrack.core import door
from intertrack.io.tables import csv_text
from intertrack.plotting.report import RESULTS, read_results
from intertrack.results.table import find_histories, read_history
from intertrack.study.plan import Plan, Variant


@dataclass
class Row:
    """One quantity of one variant. A curve's norm has only an error, and an end only a value."""

    variant: Variant
    quantity: str
    error: float | None
    value: float | None = None
    reference: float | None = None
    tolerance: float | None = None
    order: float | None = None
    """ln(e₁/e₂) / ln(h₁/h₂), from the next coarser variant to this one."""

    @property
    def missed(self) -> bool:
        return self.tolerance is not None and not abs(self.error or 0) <= self.tolerance


def gather(plan: Plan, finished: list[tuple[Variant, Path]]) -> list[Row]:
    rows = []
    for variant, folder in finished:
        for r in read_results(folder) if (folder / RESULTS).is_file() else []:
            rows.append(Row(variant, r.quantity, r.error, r.value, r.reference, r.tolerance))
        for name, value in _steady_values(folder).items() if plan.steady else ():
            rows.append(Row(variant, name, None, value))
        for curve in plan.curves:
            rows += [Row(variant, *norm) for norm in curve.errors(folder).items()]
    for series in refinement_series(plan, rows):
        for coarse, fine in zip(series, series[1:]):
            ratio = plan.spacing(coarse.variant) / plan.spacing(fine.variant)
            errors = abs(coarse.error or 0), abs(fine.error or 0)
            if all(0 < error < math.inf for error in errors) and ratio != 1:
                fine.order = math.log(errors[0] / errors[1]) / math.log(ratio)
    return rows


def _steady_values(folder: Path) -> dict[str, float]:
    """The last rise velocity, aspect ratio, surfactant and mean Sherwood numbers, where written."""
    found: dict[str, float] = {}
    for name, files in find_histories(folder).items():
        last = {column: float(values[-1]) for column, values in read_history(*files).items()}
        if "aspectRatio" in last:
            speed = max((last[f"U{axis}"] for axis in "xyz"), key=abs)
            found |= {"velocity": speed, "aspect ratio": last["aspectRatio"]}
            if last["surfactantSurface"]:
                found["mean coverage"] = last["surfactantSurface"] / last["area"]
        if "Sh" in last:
            found["Sh" if name == "sherwood" else f"Sh ({name})"] = last["Sh"]
    return found


def refinement_series(plan: Plan, rows: list[Row]) -> list[list[Row]]:
    """The rows that differ in their refinement alone, coarsest first."""
    if plan.refinement is None:
        return []
    series: dict[object, list[Row]] = {}
    for row in sorted(
        (row for row in rows if row.error is not None), key=lambda row: -plan.spacing(row.variant)
    ):
        series.setdefault((row.quantity, plan.series(row.variant)), []).append(row)
    return list(series.values())


def write_csv(path: Path, plan: Plan, rows: list[Row]) -> None:
    columns = ("quantity", "value", "reference", "error", "tolerance", "order")
    cells = ([*r.variant.values(), *(getattr(r, c) for c in columns)] for r in rows)
    door.write(path, csv_text([[*plan.axes, *columns], *cells]))


def summary(plan: Plan, rows: list[Row]) -> str:
    """A table for each quantity."""
    lines = []
    widths = [max(map(len, [name, *values])) + 2 for name, values in plan.axes.items()]

    def line(parameters: list[str], figures: list[str]) -> str:
        left = "".join(text.ljust(width) for text, width in zip(parameters, widths))
        return ("  " + left + "".join(text.rjust(12) for text in figures)).rstrip()

    for quantity in dict.fromkeys(row.quantity for row in rows):
        lines += ["", quantity, line(list(plan.axes), ["value", "reference", "error", "order"])]
        for row in (row for row in rows if row.quantity == quantity):
            figures = zip(
                (row.value, row.reference, row.error, row.order), (".6g", ".6g", "+.2e", ".2f")
            )
            texts = ["" if number is None else format(number, style) for number, style in figures]
            lines.append(line(list(row.variant.values()), [*texts, "MISSED" * row.missed]))
    return "\n".join(lines)
