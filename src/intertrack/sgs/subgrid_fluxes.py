"""Convection and diffusion between the sub-cells of a `Subgrid`."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from intertrack.core.arrays import TINY, Floats
from intertrack.fields import Field
from intertrack.sgs.subgrid import SPLIT, Subgrid


class Links(NamedTuple):
    """Fluxes out of sub-cells: near × the own value + far × the value beyond + explicit."""

    near: Floats
    far: Floats
    explicit: Floats


class Column(NamedTuple):
    """The geometry along the normal."""

    conductances: Floats
    """D A / distance in m³/s, for the boundary and then the top of each level."""
    weights: Floats
    """Of the value below, in a linear interpolation to the top of each level."""
    heights: Floats
    """Of the top of each level above the boundary, and last of the third cell's top, in m."""


def column_geometry(grid: Subgrid, diffusivity: Floats) -> Column:
    """Within a cell the area A changes linearly with the height, so A² does with the volume."""
    layers, mesh = grid.layers, grid.mesh
    areas, D = layers.on_faces(mesh.magSf).T, layers.on_faces(diffusivity).T

    def at_tops(values: Floats) -> Floats:
        inner = values[:, grid.cell] + np.diff(values, axis=1)[:, grid.cell] * grid.tops
        return np.c_[values[:, 0], inner]

    area = np.sqrt(at_tops(areas**2))
    half = grid.in_cells(mesh.V) * grid.fractions / (area[:, :-1] + area[:, 1:])
    to_third = layers.spacing[SPLIT] - half[:, grid.cell == 1].sum(axis=1)
    above = np.c_[half[:, 1:], np.maximum(to_third, half[:, -1])]
    conductances = at_tops(D) * area / np.c_[half[:, 0], half + above]
    return Column(
        conductances, above / (half + above), 2 * np.c_[half, above[:, -1]].cumsum(axis=1)
    )


def volume_fluxes(grid: Subgrid, column: Column, flux: Floats) -> tuple[Floats, Floats]:
    """In m³/s: out through each side at each level, and up through the bottom and top of each.

    The flux Q(x) that passes a side below the height x is the cubic through zero and the sums over
    the three cells. So the velocity is a parabola, with the slip and the shear at the boundary.
    The flux from level to level then follows from continuity. What a cell as a whole loses, as when
    it shrinks, its levels lose in proportion, so they are as free of divergence as it is.
    """
    sides = [grid.on_sides(flux, layer, outward=True) for layer in range(SPLIT + 1)]
    both = (column.heights[:, None] + column.heights[grid.neighbour]) / 2
    x, last = both[..., :-1], np.flatnonzero(grid.cell == 0)[-1]
    heights = np.moveaxis(both[..., [last, -2, -1]], 2, 0)
    # Q / x by Newton's divided differences
    means = np.cumsum(sides, axis=0) / heights
    slopes = np.diff(means, axis=0) / np.diff(heights, axis=0)
    bend = (slopes[1] - slopes[0]) / (heights[2] - heights[0])
    first, second, mean, slope, bend = (
        a[..., None] for a in (*heights[:2], means[0], slopes[0], bend)
    )
    below = x * (mean + (x - first) * (slope + (x - second) * bend))
    outward = np.diff(below, axis=2, prepend=0.0)

    rising = grid.rising(flux)
    lost = np.diff(rising, axis=1) + np.sum(sides[:SPLIT], axis=2).T
    upward = np.cumsum(lost[:, grid.cell] * grid.fractions - outward.sum(axis=1), axis=1)
    return outward, rising[:, :1] + np.c_[np.zeros(len(upward)), upward]


def normal_links(column: Column, upward: Floats) -> Links:
    """From each level to the next, or to the third cell.

    Convection is central, as long as diffusion keeps both coefficients of the right sign. That
    holds throughout a resolved layer. Beyond it, just enough diffusion is added.
    """
    flux, weights = upward[:, 1:], column.weights
    least = np.maximum(flux * (1 - weights), -flux * weights)
    conductances = np.maximum(column.conductances[:, 1:], least)
    return Links(flux * weights + conductances, flux * (1 - weights) - conductances, 0 * flux)


def side_links(
    grid: Subgrid, field: Field, values: Floats, outward: Floats, diffusivity: Floats
) -> Links:
    """From each sub-cell through each side. A boundary's rule holds at every level.

    Convection is upwind, with an explicit correction to second order from the present `values`.
    """
    mesh = grid.mesh

    def by_level(data: Floats, fetch: Callable[[Floats, int], Floats] = grid.on_sides) -> Floats:
        return np.stack([fetch(data, layer) for layer in range(SPLIT)], 2)[..., grid.cell]

    diffusion = by_level(diffusivity * mesh.magSf * mesh.delta_coefficients) * grid.fractions
    near, far = np.maximum(outward, 0) + diffusion, np.minimum(outward, 0) - diffusion
    own, beyond = values[:, None], values[grid.neighbour]
    explicit = np.zeros_like(near)
    if grid.to_cell.any():
        beyond[grid.to_cell] = by_level(field.data, grid.beyond_sides)[grid.to_cell]
    if (edge := grid.to_boundary).any():
        inner = np.zeros(mesh.n_internal)
        gain, constant = (
            by_level(np.r_[inner, a]) for a in (field.gain[:, 0, 0], field.constant[:, 0])
        )
        beyond[edge] = (gain * own + constant)[edge]
        near[edge], explicit[edge] = (near + far * gain)[edge], (far * constant)[edge]
        far[edge] = 0
    leaving = np.maximum(outward, 0) * _towards_faces(grid, beyond - own)
    leaving -= leaving[grid.neighbour, grid.opposite]
    return Links(near, far, np.where(grid.to_column[..., None], leaving, explicit))


def _towards_faces(grid: Subgrid, differences: Floats) -> Floats:
    """The change from each sub-cell to its side faces, by van Albada's limiter.

    It compares the difference across a side with the one behind, which a least-squares gradient
    along the boundary gives. Only values of the same level enter, never the steep ones above it.
    """

    def geometry() -> tuple[Floats, Floats]:
        mesh = grid.mesh
        arms, normals = (
            grid.on_sides(mesh.delta, 0, outward=True),
            grid.layers.on_faces(mesh.normals)[0],
        )
        arms -= np.einsum("csi,ci,cj->csj", arms, normals, normals)
        weighted = arms / (np.sum(arms**2, axis=2, keepdims=True) + TINY)
        moments = np.einsum("csi,csj->cij", weighted, arms) + 1e-6 * np.eye(3)
        along = arms @ np.linalg.solve(moments, weighted.transpose(0, 2, 1))
        # The share of the way to the cell beyond at which the face lies, seen from either side
        return along, 0.5 * grid.to_column + grid.on_sides(0.5 - mesh.weights, 0, outward=True)

    along, share = grid.mesh.derived(grid, geometry)
    behind = 2 * along @ differences - differences
    product = np.maximum(behind * differences, 0)
    limited = product * (behind + differences) / (behind**2 + differences**2 + TINY)
    return share[..., None] * limited
