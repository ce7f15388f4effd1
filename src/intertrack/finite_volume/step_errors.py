"""Having the error of a scalar field count towards stepTolerance."""

from collections.abc import Callable

import numpy as np

from intertrack.case.state import Layout
from intertrack.case.stepping.step_control import Watched
from intertrack.core.arrays import Floats
from intertrack.fields import Field
from intertrack.finite_volume.time_schemes import time_scheme


def watch_field(
    field: Field,
    scale: Callable[[], float] | None = None,
    sample: tuple[Callable[[], Floats], Callable[[], Floats]] | None = None,
    like: Field | None = None,
    rows: Layout = None,
) -> None:
    """By default in all cells, against its `spread`. A `sample` gives values and their weights,
    in the layout `rows`.

    A field that may have no time scheme of its own counts as having that of the one it is `like`.
    """
    values, weights = sample or (lambda: field.values, lambda: field.grid.own_V)
    order = time_scheme(like or field).order
    quantity = Watched(field.name, values, weights, scale or (lambda: spread(field)), order)
    quantity.rows = rows if sample else field.domain.rows("cells")
    field.domain.time.step_control.watch(quantity)


def spread(field: Field) -> float:
    """Its range, and a little of its size, so that a uniform field has a scale too."""
    world = field.grid.overlap.world if field.grid.overlap.is_partial else field.grid.world
    low, high = world.min(field.data.min()), world.max(field.data.max())
    return float(high - low + 1e-3 * np.maximum(high, -low))
