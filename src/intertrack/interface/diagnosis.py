"""What the shape of the interface says about a step that has failed for good."""

import numpy as np

from intertrack.core.arrays import Floats, mag, tangential
from intertrack.mesh.surface_mesh import SurfaceMesh

_THINNEST_NECK = 0.3
"""Over the largest radius."""
_SHARPEST_BEND = 1.0
"""The curvature times a face's width."""


def explain_shape(surface: SurfaceMesh, curvature: Floats) -> str:
    """The likely cause; nothing if the shape is unremarkable."""
    return _neck(surface) or _sharp_bend(surface, curvature)


def explain_failure(surface: SurfaceMesh, curvature: Floats, remeshing: bool, cause: str) -> str:
    """If the shape or the mesh is to blame: that, and whether a new mesh would help."""
    told = [explain_shape(surface, curvature)]
    if told[0] or "inverted" in cause:
        if len(surface.volume.axes) == 3:
            told.append("In 3D the mesh is never renewed, so it follows only moderate deformation")
        elif not remeshing:
            told.append("With 'remesh yes;' in dynamicMeshDict, a mesh that fails is renewed")
    return ". ".join(filter(None, told))


def _neck(surface: SurfaceMesh) -> str:
    mesh = surface.volume
    if mesh.wedge_axis is None:
        return ""
    axis = mesh.axis_of_revolution
    radii = mag(tangential(surface.C - mesh.axis_origin, axis))
    along_axis = np.abs(surface.cell_normals @ axis) < 0.3
    face = int(np.argmin(np.where(along_axis, radii, np.inf)))
    if not along_axis[face] or radii[face] > _THINNEST_NECK * radii.max():
        return ""
    return (
        f"The interface has drawn in to a neck of radius {radii[face]:.3g} at "
        f"{surface.describe_cell(face)}, and is about to pinch off"
    )


def _sharp_bend(surface: SurfaceMesh, curvature: Floats) -> str:
    faces = surface.owner[surface.two_sided]
    turns = np.abs(curvature[faces]) * surface.spacing()[: len(faces)]
    if turns.max(initial=0) < _SHARPEST_BEND:
        return ""
    return (
        f"At {surface.describe_cell(faces[turns.argmax()])} the interface is bent more sharply "
        "than its faces resolve"
    )
