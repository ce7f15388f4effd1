"""The one or two patches of the volume mesh that make up the interface."""

from dataclasses import dataclass

import numpy as np

from intertrack.case.physics import Fluid, InterfaceSettings
from intertrack.core.arrays import Labels, dot, labels, mag
from intertrack.mesh.search import nearest
from intertrack.mesh.surface_mesh import SurfaceMesh


@dataclass(frozen=True)
class Side:
    """Indices into the volume grid, in the order of the surface's faces and points."""

    fluid: Fluid
    sign: float
    """+1 if the surface's normal points out of this fluid, else −1."""
    faces: Labels
    boundary: Labels
    slots: Labels
    cells: Labels
    points: Labels


def find_sides(
    surface: SurfaceMesh, settings: InterfaceSettings, fluids: tuple[Fluid, ...]
) -> list[Side]:
    mesh = surface.volume

    def side(fluid: Fluid, sign: float, faces: Labels, points: Labels) -> Side:
        boundary = labels(faces - mesh.n_internal)
        return Side(fluid, sign, faces, boundary, mesh.far[faces], mesh.owner[faces], points)

    own = mesh.patch(settings.patch.name).faces
    if not np.array_equal(np.sort(surface.volume_faces), np.arange(own.start, own.stop)):
        raise settings.options.error(
            "fsPatchName",
            f"the finite-area mesh must be made of the patch '{settings.patch.name}' and no other",
        )
    sides = [side(fluids[0], 1.0, surface.volume_faces, surface.mesh_points)]
    if settings.shadow is not None:
        sides.append(side(fluids[1], -1.0, *_match_shadow(surface, settings)))
    return sides


def _match_shadow(surface: SurfaceMesh, settings: InterfaceSettings) -> tuple[Labels, Labels]:
    mesh, patch, shadow = surface.volume, settings.patch, settings.shadow
    assert shadow is not None

    def mismatch(how: str) -> Exception:
        message = f"the interface patches '{patch.name}' and '{shadow.name}' do not match: {how}"
        return settings.options.error("fsShadowPatchName", message)

    points = mesh.poly.patch_points(shadow)
    if shadow.size != patch.size or len(points) != len(surface.points):
        raise mismatch(
            f"they have {patch.size} and {shadow.size} faces, "
            f"and {len(surface.points)} and {len(points)} points"
        )
    faces = np.arange(mesh.n_faces)[mesh.patch(shadow.name).faces]
    if np.isin(
        mesh.regions[mesh.owner[faces]], mesh.regions[mesh.owner[surface.volume_faces]]
    ).any():
        raise mismatch("cells join the two sides; each fluid must be a region of its own")
    faces = faces[nearest(mesh.Cf[faces], surface.C)[1]]
    gaps, closest = nearest(mesh.points[points], surface.points)
    size = surface.spacing().min()
    if gaps.max() > 1e-2 * size:
        place = "({:.6g} {:.6g} {:.6g})".format(*surface.points[np.argmax(gaps)])
        raise mismatch(f"the point {place} is {gaps.max():.3g} from the nearest on the other side")
    facing = dot(mesh.normals[faces], surface.cell_normals) < -0.99
    apart = mag(mesh.Cf[faces] - surface.C) > 1e-2 * size
    if np.any(apart | ~facing):
        raise mismatch(f"{surface.describe_cell(int(np.argmax(apart | ~facing)))} has no partner")
    return labels(faces), points[closest]
