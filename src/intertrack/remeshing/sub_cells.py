"""Carrying the sub-cells of a resolved layer to a new mesh."""

import numpy as np

from intertrack.core.arrays import Floats
from intertrack.flow import ModelSet
from intertrack.remeshing.handover import Handover
from intertrack.sgs.resolved_layer import ResolvedLayer


def carry_sub_cells(old: ResolvedLayer, new: ResolvedLayer, handover: Handover) -> None:
    """Along each normal, the content up to a height stays what it was.

    Heights are volumes over the area of the wall. Above the old sub-cells, the new keep the values
    that their cells have been given.
    """
    from scipy.interpolate import PchipInterpolator

    carry = handover.of_columns(old.layers.numbers, new.layers.numbers)
    tops, wanted = carry(_heights(old)), _heights(new)
    for level, (name, deviations) in enumerate((("data", "deviations"), ("old", "old"))):
        data, grid = getattr(new.field, name), new.grid
        profiles = carry(old.grid.in_cells(getattr(old.field, name)) + getattr(old, deviations))
        contents = np.cumsum(profiles * np.diff(tops), axis=1)
        values = grid.in_cells(data)
        for column, (known, heights) in enumerate(zip(tops, wanted)):
            below = np.minimum(heights, known[-1])
            gained = np.diff(PchipInterpolator(known, np.r_[0, contents[column]])(below))
            values[column] += (gained - values[column] * np.diff(below)) / np.diff(heights)
        means, cells = grid.means(values), data[: grid.mesh.n_cells]
        grid.columns.to_cells(means, cells)
        cells = handover.conserve(old.field, handover.new.cells(cells), level)
        data[:] = handover.with_cells(data, cells)
        setattr(new, deviations, values - means[:, grid.cell])
    new.wall_values, new.wall_fluxes = carry(old.wall_values), carry(old.wall_fluxes)
    new.field.changed()


def _heights(model: ResolvedLayer) -> Floats:
    """Of the wall and the top of each level."""
    grid, mesh = model.grid, model.grid.mesh
    volumes = np.cumsum(grid.in_cells(mesh.V) * grid.fractions, axis=1)
    return np.c_[np.zeros(len(volumes)), volumes] / grid.columns.walls.pick(mesh.magSf)[:, None]


def resolved_layers(models: ModelSet) -> list[ResolvedLayer]:
    return [sgs for model in models.models for sgs in model.sgs if isinstance(sgs, ResolvedLayer)]
