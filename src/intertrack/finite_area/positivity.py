"""Keeping an amount per area from falling below zero."""

import numpy as np

from intertrack.core.arrays import TINY
from intertrack.fields import Field

_REACH = 20
"""The most faces across which a deficit is passed on."""


def fill_deficits(field: Field) -> None:
    """Raise negative values to zero, at the cost of the nearest faces that have something.

    Beside a sharp front every scheme of second order undershoots. A face takes what it lacks from
    its neighbours, by their amounts, or evenly if they have none. The total stays.
    """
    surface, overlap = field.grid, field.grid.overlap
    if overlap.min(field.values) >= 0:
        return
    inner = slice(surface.n_internal)
    here, there = (
        np.r_[surface.owner[inner], surface.far[inner]],
        np.r_[surface.far[inner], surface.owner[inner]],
    )
    amounts, n = field.values * surface.V, surface.n_cells
    for _ in range(_REACH):
        lacking, amounts = np.minimum(amounts, 0), np.maximum(amounts, 0)
        offered = amounts[there] + TINY**0.5
        amounts += np.bincount(
            there, lacking[here] * offered / np.bincount(here, offered, n)[here], n
        )
        if overlap.min(overlap.refresh(amounts)) >= 0:
            break
    held = np.maximum(amounts, 0)
    sums = [np.bincount(surface.regions, overlap.counted(each)) for each in (amounts, held)]
    total, positive = overlap.world.sum(np.array(sums))
    kept = total / (positive + TINY)
    field.values[:] = held * np.maximum(kept, 0)[surface.regions] / surface.V
    field.correct_boundary()
