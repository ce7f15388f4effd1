"""Explicit operators. Each returns a field, computed as the case's schemes say."""

import numpy as np

from intertrack.core.arrays import Floats, per_row
from intertrack.core.dimensions import LENGTH, VOLUME_FLUX
from intertrack.core.threads.rows import dots, rowwise
from intertrack.fields import CellField, FaceField, Field
from intertrack.finite_volume import loops
from intertrack.finite_volume.gradients import gradient_scheme
from intertrack.finite_volume.interpolation import interpolation_scheme
from intertrack.finite_volume.normal_gradients import normal_gradient_scheme
from intertrack.finite_volume.time_schemes import time_scheme
from intertrack.mesh.grid import Grid


def grad(field: Field) -> CellField:
    """∇ψ; for a vector, [i, j] is ∂u_j/∂x_i. Do not change the result in place."""
    gradient = gradient_scheme(field).of(field)
    return CellField(field.domain, f"grad({field.name})", field.dimensions / LENGTH, gradient)


def interpolate(field: Field) -> FaceField:
    """ψ on the faces."""
    values = interpolation_scheme(field).interpolate(field)
    return FaceField(field.domain, field.name, field.dimensions, values)


def sn_grad(field: Field) -> FaceField:
    """∂ψ/∂n on the faces, out of the owner."""
    values = normal_gradient_scheme(field).compute(field)
    return FaceField(field.domain, f"snGrad({field.name})", field.dimensions / LENGTH, values)


def flux(velocity: Field, name: str = "phi") -> FaceField:
    """U · Sf."""
    grid = velocity.grid
    dimensions = velocity.dimensions * LENGTH ** (grid.rank - 1)
    return FaceField(velocity.domain, name, dimensions, dots(interpolate(velocity).data, grid.Sf))


def div(flux: FaceField) -> CellField:
    """The net outflow of each cell over its volume."""
    grid = flux.grid
    net = loops.sum_faces(grid, flux.data)
    dimensions = flux.dimensions / LENGTH**grid.rank
    return CellField.from_cells(
        flux.domain, f"div({flux.name})", dimensions, net / per_row(grid.V, net)
    )


def exchange_rates(grid: Grid, flux: Floats) -> Floats:
    """Σ |flux| / 2V: the Courant number of each cell for a step of one second."""
    return loops.sum_faces(grid, rowwise(np.abs, flux), 1.0) / (2 * grid.V)


def mesh_flux(field: Field) -> FaceField:
    """The volume that each face sweeps per second, in m³/s, by the time scheme of `field`.

    Summed over a cell's faces it equals that scheme's dV/dt (the space conservation law). So
    ddt(field) + div(flux − this, field) keeps a uniform field uniform.
    """
    mesh = field.domain.case.mesh
    values = time_scheme(field).rate(field.domain, mesh.swept, mesh.old_swept)
    return FaceField(field.domain, "meshPhi", VOLUME_FLUX, values)


def integrate(field: CellField) -> Floats:
    """∫ ψ dV over the whole grid."""
    grid = field.grid
    return grid.overlap.world.sum(grid.world.sum(grid.own_V @ field.values))
