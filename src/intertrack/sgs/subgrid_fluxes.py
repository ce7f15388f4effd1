"""Convection and diffusion between the sub-cells of a `Subgrid`."""

from typing import NamedTuple

import numpy as np

from intertrack.core.arrays import TINY, Floats
from intertrack.fields import Field
from intertrack.sgs.columns import Columns
from intertrack.sgs.subgrid import Subgrid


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
    """Of the value below, at the top of each level. Between levels that is ½, for the same reason
    that the nodes are not in the middle: values vary smoothly with the level's number."""
    heights: Floats
    """Of the top of each level above the boundary, and last of the cap's top, in m."""


class VolumeFluxes(NamedTuple):
    """In m³/s."""

    outward: Floats
    """Through each side at each level."""
    upward: Floats
    """Through the boundary, and then the top of each level."""
    away: Floats
    """Through a surface parallel to the boundary, at the height of each top. It differs from
    `upward` where the cells' thickness changes from column to column."""


def column_geometry(grid: Subgrid, diffusivity: Floats) -> Column:
    """Within a cell the area A changes linearly with the height, so A² does with the volume.

    Heights are measured, and areas seen, along the boundary's normal.

    A level's node divides it as 1 : √g, where g is the growth from level to level. On levels that
    grow steadily, the errors of the differences then cancel in the flux through the boundary,
    whatever the layer's thickness (Ingerman, Druskin and Knizhnerman, Comm. Pure Appl. Math. 53,
    2000). With nodes in the middle, that flux would be 0.3 % low for g = 1.2, on any mesh.
    """
    columns, mesh = grid.columns, grid.mesh

    def at_tops(values: Floats) -> Floats:
        inner = values[:, grid.cell] + np.diff(values, axis=1)[:, grid.cell] * grid.tops
        return np.c_[values[:, 0], inner]

    def geometry() -> Column:
        Sf, normals = columns.on_faces(mesh.Sf), columns.on_faces(mesh.normals)[:, 0]
        area = np.sqrt(at_tops(np.einsum("cli,ci->cl", Sf, normals) ** 2))
        thickness = 2 * grid.in_cells(mesh.V) * grid.fractions / (area[:, :-1] + area[:, 1:])
        centres = 1 / columns.on_faces(mesh.delta_coefficients)[:, -1]
        to_cap = centres - thickness @ grid.sums[:, -1] / 2
        thickness = np.c_[thickness, np.maximum(2 * to_cap, thickness[:, -1])]
        growth = np.exp(np.gradient(np.log(thickness), axis=1))
        below = thickness / (1 + np.sqrt(growth))
        below[:, -1] = thickness[:, -1] / 2  # the cap's node is its centre
        distances = below + np.c_[np.zeros(columns.size), (thickness - below)[:, :-1]]
        weights = np.full((columns.size, len(grid.cell)), 0.5)
        weights[:, -1] = below[:, -1] / distances[:, -1]
        return Column(area / distances, weights, thickness.cumsum(axis=1))

    column = mesh.derived((grid, "column"), geometry)
    return column._replace(
        conductances=column.conductances * at_tops(columns.on_faces(diffusivity))
    )


def volume_fluxes(grid: Subgrid, column: Column, flux: Floats) -> VolumeFluxes:
    """Share the `flux` of the cells' faces among the levels.

    The flux Q(x) that passes a side below the height x is known at the top of each cell. Between
    those it is the cubic through the four nearest, with Q(0) = 0. So the velocity is a parabola in
    each cell, and has the slip and the shear at the boundary. The flux from level to level then
    follows from continuity. What a cell as a whole loses, as when it shrinks, its levels lose in
    proportion, so they are as free of divergence as it is.
    """
    columns = grid.columns
    sides = columns.on_sides(flux, outward=True)
    heights = (column.heights[:, None] + column.heights[columns.neighbour]) / 2
    zero = np.zeros((*sides.shape[:2], 1))
    knots = np.concatenate([zero, heights[..., np.r_[grid.last, -1]]], axis=2)
    # Newton's form, with the divided differences of Q
    differences = [np.concatenate([zero, sides.cumsum(axis=2)], axis=2)]
    for order in (1, 2, 3):
        differences.append(np.diff(differences[-1]) / (knots[..., order:] - knots[..., :-order]))
    x, start = heights[..., :-1], np.maximum(grid.cell - 1, 0)
    below = differences[3][..., start]
    for order in (2, 1, 0):
        below = differences[order][..., start] + (x - knots[..., start + order]) * below
    outward = np.diff(below, axis=2, prepend=0.0)

    rising = columns.rising(flux)
    lost = np.diff(rising, axis=1) + sides.sum(axis=1)[:, :-1]
    upward = np.cumsum(lost[:, grid.cell] * grid.fractions - outward.sum(axis=1), axis=1)
    upward = rising[:, :1] + np.c_[np.zeros(columns.size), upward]
    slanted = below * (1 - column.heights[:, None, :-1] / x)
    return VolumeFluxes(outward, upward, upward[:, 1:] + slanted.sum(axis=1))


def normal_links(column: Column, fluxes: VolumeFluxes) -> Links:
    """From each level to the next, or to the cap.

    Convection by the flux F is central, and the conductance C gains F P / 12. To second order in
    the Péclet number P, that is the exponential scheme. P stands for how the profile bends, so it
    counts only what the flow brings to the boundary or takes away. Beyond the layer, C is raised
    until both coefficients have the right sign.
    """
    flux, weights, plain = fluxes.upward[:, 1:], column.weights, column.conductances[:, 1:]
    peclet = np.clip(fluxes.away / (plain + TINY), -3, 3)
    least = np.maximum(flux * (1 - weights), -flux * weights)
    conductances = np.maximum(plain + flux * peclet / 12, least)
    return Links(flux * weights + conductances, flux * (1 - weights) - conductances, 0 * flux)


def side_links(
    grid: Subgrid, field: Field, values: Floats, outward: Floats, diffusivity: Floats
) -> Links:
    """From each sub-cell through each side. A boundary's rule holds at every level.

    Convection is upwind, with an explicit correction to second order from the present `values`.
    """
    columns, mesh = grid.columns, grid.mesh

    def by_level(data: Floats) -> Floats:
        return columns.on_sides(data)[..., grid.cell]

    diffusion = by_level(diffusivity * mesh.magSf * mesh.delta_coefficients) * grid.fractions
    near, far = np.maximum(outward, 0) + diffusion, np.minimum(outward, 0) - diffusion
    own, beyond = values[:, None], values[columns.neighbour]
    explicit = np.zeros_like(near)
    if columns.meets_cells:
        beyond[columns.to_cell] = columns.beyond_sides(field.data)[columns.to_cell][:, grid.cell]
    if columns.meets_boundary:
        edge, inner = columns.to_boundary, np.zeros(mesh.n_internal)
        gain, constant = (
            by_level(np.r_[inner, a]) for a in (field.gain[:, 0, 0], field.constant[:, 0])
        )
        beyond[edge] = (gain * own + constant)[edge]
        near[edge], explicit[edge] = (near + far * gain)[edge], (far * constant)[edge]
        far[edge] = 0
    leaving = np.maximum(outward, 0) * _towards_faces(columns, beyond - own)
    leaving -= leaving[columns.neighbour, columns.opposite]
    return Links(near, far, np.where(columns.to_column[..., None], leaving, explicit))


def _towards_faces(columns: Columns, differences: Floats) -> Floats:
    """The change from each sub-cell to its side faces, by van Albada's limiter.

    It compares the difference across a side with the one behind, which a least-squares gradient
    along the boundary gives. Only values of the same level enter, never the steep ones above it.
    """

    def geometry() -> tuple[Floats, Floats]:
        arms = columns.on_sides(mesh.delta, outward=True)[:, :, 0]
        normals = columns.on_faces(mesh.normals)[:, 0]
        arms -= np.einsum("csi,ci,cj->csj", arms, normals, normals)
        weighted = arms / (np.sum(arms**2, axis=2, keepdims=True) + TINY)
        moments = np.einsum("csi,csj->cij", weighted, arms) + 1e-6 * np.eye(3)
        along = arms @ np.linalg.solve(moments, weighted.transpose(0, 2, 1))
        # The share of the way to the cell beyond at which the face lies, seen from either side
        off_middle = columns.on_sides(0.5 - mesh.weights, outward=True)[:, :, 0]
        return along, 0.5 * columns.to_column + off_middle

    mesh = columns.mesh
    along, share = mesh.derived((columns, "along"), geometry)
    behind = 2 * along @ differences - differences
    product = np.maximum(behind * differences, 0)
    limited = product * (behind + differences) / (behind**2 + differences**2 + TINY)
    return share[..., None] * limited
