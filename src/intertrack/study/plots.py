"""The figures of a study: its curves, and its errors over the refinement."""

import math
import re
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from intertrack.io.values import NUMBER
from intertrack.plotting.labels import formula_or_literal, literal
from intertrack.plotting.plots import new_figure, save
from intertrack.study.plan import Curve, Plan, Variant
from intertrack.study.results import Row, refinement_series

_UNITS = {"velocity": " [m/s]", "mean coverage": " [mol/m²]"}
_DASHES = ("-", "--", ":", "-.")


def plot_curve(path: Path, plan: Plan, curve: Curve, finished: list[tuple[Variant, Path]]) -> None:
    """A line for each variant, over a broad grey one for each reference."""
    settings, split = curve.settings, curve.panels
    titles = list(dict.fromkeys(plan.axes[split])) if split else [""]
    figure, panels = _panels(len(titles))
    references: dict[object, tuple[Any, ...]] = {}
    if plan.refinement:
        finished = sorted(finished, key=lambda pair: -plan.spacing(pair[0]))
    for variant, folder in finished:
        axes = panels[titles.index(variant[split]) if split else 0]
        x, y, exact = curve.read(folder)
        axes.plot(x, y, **_style(plan, variant, plan.partners(split)))
        if exact is not None:
            references[axes, plan.series(variant)] = axes, x, exact
    for axes, x, exact in references.values():
        axes.plot(x, exact, color="lightgrey", lw=5, zorder=1, label="reference")
    for axes, title in zip(panels, titles):
        axes.set(
            title=literal(f"{split} {title}") if split else "",
            xlabel=_axis_label(curve, "x"),
            ylabel=_axis_label(curve, "y"),
            yscale=settings.choice("yScale", ("linear", "log"), "linear"),
        )
    _save_with_legend(figure, path)


def plot_errors(path: Path, plan: Plan, rows: list[Row]) -> None:
    """A panel for each quantity, with slopes of first and second order for the eye."""
    assert plan.refinement is not None
    rows = [row for row in rows if row.error is not None]
    quantities = list(dict.fromkeys(row.quantity for row in rows))
    figure, panels = _panels(len(quantities))
    for series in refinement_series(plan, rows):
        x = [float(row.variant[plan.refinement]) for row in series]
        errors = [abs(row.error or math.nan) for row in series]
        style = _style(plan, series[0].variant, plan.partners(plan.refinement))
        panels[quantities.index(series[0].quantity)].plot(x, errors, marker="o", ms=3, **style)
    ticks = plan.axes[plan.refinement]
    x = list(map(float, ticks))
    h = np.array([plan.spacing({plan.refinement: tick}) for tick in ticks])
    for axes, quantity in zip(panels, quantities):
        sizes = [abs(row.error or 0) for row in rows if row.quantity == quantity]
        top = max((size for size in sizes if 0 < size < math.inf), default=1.0)
        for order, dashes in ((1, ":"), (2, "-.")):
            slope = top * (h / h.max()) ** order
            axes.plot(x, slope, color="grey", lw=0.8, ls=dashes, label=f"order {order}")
        axes.set(title=literal(quantity), xlabel=literal(plan.refinement), ylabel="|error|")
        axes.set(xscale="log", yscale="log")
        axes.set_xticks(x, ticks)
        axes.set_xticks([], minor=True)
    _save_with_legend(figure, path)


def plot_steady_values(path: Path, plan: Plan, rows: list[Row]) -> None:
    """A panel for each, over the parameter that has most values."""
    along = max(plan.axes, key=lambda name: len(plan.axes[name]))
    is_number = all(re.fullmatch(NUMBER, value) for value in plan.axes[along])
    lines: dict[str, dict[object, list[Row]]] = {}
    for row in rows:
        others = tuple(v for name, v in row.variant.items() if name not in plan.partners(along))
        lines.setdefault(row.quantity, {}).setdefault(others, []).append(row)
    figure, panels = _panels(len(lines))
    for axes, (quantity, series) in zip(panels, lines.items()):
        for own in series.values():
            points = [((float if is_number else str)(r.variant[along]), r.value) for r in own]
            x, y = zip(*(sorted(points, key=lambda point: point[0]) if is_number else points))
            style = _style(plan, own[0].variant, plan.partners(along))
            axes.plot(x, y, marker="o", ms=4, **style)
        axes.set(xlabel=literal(along), ylabel=literal(quantity + _UNITS.get(quantity, "")))
        if is_number:
            axes.ticklabel_format(axis="x", scilimits=(-2, 4))
    _save_with_legend(figure, path)


def _axis_label(curve: Curve, axis: str) -> str:
    label = curve.settings.word(f"{axis}Label", None)
    return literal(curve.settings.word(axis)) if label is None else formula_or_literal(label)


def _style(plan: Plan, variant: Variant, shown_elsewhere: list[str]) -> dict[str, Any]:
    """The parameter with most values sets the colour, and the next one the dashes."""
    hidden = [*shown_elsewhere, *plan.together[1:]]
    names = [name for name, values in plan.axes.items() if len(values) > 1 and name not in hidden]
    names.sort(key=lambda name: -len(plan.axes[name]))
    colour, dashes, *_ = [plan.axes[name].index(variant[name]) for name in names] + [0, 0]
    label = literal(", ".join(f"{name} {variant[name]}" for name in names)) or "computed"
    return {"color": f"C{colour % 10}", "ls": _DASHES[dashes % 4], "lw": 1.4, "label": label}


def _panels(count: int) -> tuple[Figure, list[Any]]:
    columns = math.ceil(math.sqrt(count)) if count > 3 else count
    rows = math.ceil(count / columns)
    figure = new_figure((3.2 + 4.4 * columns, 0.4 + 3.6 * rows))
    return figure, [figure.add_subplot(rows, columns, i + 1) for i in range(count)]


def _save_with_legend(figure: Figure, path: Path) -> None:
    lines = {str(line.get_label()): line for axes in figure.axes for line in axes.get_lines()}
    labels = sorted(lines, key=lambda label: str(lines[label].get_color()))
    handles = [lines[label] for label in labels]
    figure.legend(handles, labels, loc="outside right upper", frameon=False, fontsize="small")
    save(figure, path)
