"""The force of surface tension on the faces of the interface."""

from collections.abc import Sequence

import numpy as np

from intertrack.core.arrays import Floats
from intertrack.interface.rim import Body
from intertrack.mesh.surface_mesh import SurfaceMesh


def capillary_pressure(
    surface: SurfaceMesh, bodies: Sequence[Body], sigma_kappa: Floats, marangoni: Floats
) -> Floats:
    """σκ on each face, adjusted so that (∇ₛσ − σκ n) |S| sums to zero over every closed body.

    Surface tension is an internal force, so a net force would propel a bubble by itself. The edge
    forces Σ σ m L (bi-normal m, length L) sum to zero, but at constant σ they leave a tangential
    truncation error on each face, which would act as a false Marangoni stress. That part is left
    out, and the net force that it would have cancelled is taken off as a pressure a · n, with

        (Σ |S| n n) · a = Σ |S| (σκ n − ∇ₛσ)

    along the directions in which the body is free to travel. `marangoni` is ∇ₛσ, (faces, 3).
    """
    pressure = sigma_kappa.copy()
    for body in bodies:
        faces = body.faces
        stress = pressure[faces, None] * surface.cell_normals[faces] - marangoni[faces]
        pressure[faces] -= pressure_for(surface, body, surface.integral(stress, faces))
    return pressure


def pressure_for(surface: SurfaceMesh, body: Body, force: Floats) -> Floats:
    """The a·n on the body's faces with Σ |S| (a·n) n = `force`, as far as the body can travel."""

    def per_force() -> Floats:
        normals = surface.cell_normals[body.faces] @ body.directions.T
        moments = surface.overlap.world.sum((normals.T * surface.own_V[body.faces]) @ normals)
        return (
            normals
            @ (np.linalg.inv(moments) if len(moments) > 1 else 1 / moments)
            @ body.directions
        )

    return surface.derived((pressure_for, id(body)), per_force) @ force
