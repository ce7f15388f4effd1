"""The one or two patches of the volume mesh that make up the interface."""

import numpy as np

from intertrack.core.arrays import Floats, Labels, columns, dot, labels, mag, spelt_point, unit
from intertrack.core.ranks.distribution import Selection
from intertrack.dialects.flow import Fluid, InterfaceSettings
from intertrack.fields import Field
from intertrack.mesh.fv_mesh import FvMesh
from intertrack.mesh.search import nearest
from intertrack.mesh.surface_mesh import SurfaceMesh
from intertrack.mesh.surface_part import SurfacePart


class Side:
    """Carries values between one fluid's patch and the surface, or this rank's part of that.

    `faces`, `boundary`, `slots` and `cells` index the volume grid, for this rank's faces alone.
    `of_faces`, `of_slots` and `of_cells` take an array on that grid, and give a row for each face
    of the surface. `own` goes the other way: from all faces of the surface to this rank's.
    """

    def __init__(
        self, mesh: FvMesh, name: str, fluid: Fluid, sign: float, faces: Labels, points: Labels
    ) -> None:
        """`faces` and `points` are those of the global boundary, in the surface's order."""
        self._mesh, self.patch, self.fluid, self.points = mesh, mesh.patch(name), fluid, points
        self.sign = sign
        """+1 if the surface's normal points out of this fluid, else −1."""
        self._select(mesh.global_boundary.faces(faces))

    def keep_to(self, part: SurfacePart) -> None:
        """From now on, the surface is this rank's part of it."""
        self._select(self.selection.part(part.overlap.kept))

    def _select(self, selection: Selection) -> None:
        self.selection, mesh = selection, self._mesh
        self.own, self.faces = self.selection.own, self.selection.local
        self.boundary = labels(self.faces - mesh.n_internal)
        self.slots, self.cells = mesh.far[self.faces], mesh.owner[self.faces]
        self.of_faces, self.of_slots, self.of_cells = map(
            self.selection.picker, (self.faces, self.slots, self.cells)
        )
        self.regions = self.of_cells(mesh.regions)

    def inside(self, field: Field) -> Floats:
        """The values of the first cells, carried to the normals through the faces."""
        values = columns(field.data).take(self.cells, 0) + field.offset.take(self.boundary, 0)
        return self.selection.gather(values if field.data.ndim > 1 else values[:, 0])

    @property
    def closeness(self) -> Floats:
        """One over the distance from each face to its cell's centre."""
        return self._mesh.derived(self, lambda: self.of_faces(self._mesh.delta_coefficients))


def find_sides(
    surface: SurfaceMesh, settings: InterfaceSettings, fluids: tuple[Fluid, ...]
) -> list[Side]:
    mesh, topology = surface.volume, surface.topology
    own = topology.poly.patch(settings.patch.name)
    if not np.array_equal(np.sort(topology.face_labels), own.start + np.arange(own.size)):
        raise settings.options.error(
            "fsPatchName",
            f"the finite-area mesh must be made of the patch '{own.name}' and no other",
        )
    sides = [Side(mesh, own.name, fluids[0], 1.0, topology.face_labels, topology.mesh_points)]
    if settings.shadow is not None:
        matching = _match_shadow(surface, settings)
        sides.append(Side(mesh, settings.shadow.name, fluids[1], -1.0, *matching))
        if np.isin(sides[0].regions, sides[1].regions).any():
            raise _mismatch(
                settings, "cells join the two sides; each fluid must be a region of its own"
            )
    return sides


def cut_into_parts(surface: SurfaceMesh, sides: list[Side]) -> SurfacePart:
    """This rank's part of the surface, to which the sides keep from then on."""
    touched = np.zeros(len(surface.points), bool)
    for side in sides:
        touched[surface.volume.global_boundary.points(side.points).rows] = True
    part = SurfacePart(surface, touched)
    for side in sides:
        side.keep_to(part)
    return part


def _match_shadow(surface: SurfaceMesh, settings: InterfaceSettings) -> tuple[Labels, Labels]:
    whole = surface.volume.global_boundary
    assert settings.shadow is not None
    shadow = whole.poly.patch(settings.shadow.name)
    points = whole.poly.patch_points(shadow)
    if shadow.size != surface.n_cells or len(points) != len(surface.points):
        raise _mismatch(
            settings,
            f"they have {surface.n_cells} and {shadow.size} faces, "
            f"and {len(surface.points)} and {len(points)} points",
        )
    Cf, Sf = whole.shapes(shadow)
    faces = nearest(Cf, surface.C)[1]
    gaps, closest = nearest(whole.poly.points[points], surface.points)
    size = surface.spacing().min()
    if gaps.max() > 1e-2 * size:
        place = spelt_point(surface.points[np.argmax(gaps)])
        raise _mismatch(
            settings, f"the point {place} is {gaps.max():.3g} from the nearest on the other side"
        )
    lone = dot(unit(Sf[faces]), surface.cell_normals) >= -0.99
    lone |= mag(Cf[faces] - surface.C) > 1e-2 * size
    if lone.any():
        raise _mismatch(settings, f"{surface.describe_cell(int(np.argmax(lone)))} has no partner")
    return labels(shadow.start + faces), points[closest]


def _mismatch(settings: InterfaceSettings, how: str) -> Exception:
    assert settings.shadow is not None
    names = f"'{settings.patch.name}' and '{settings.shadow.name}'"
    return settings.options.error(
        "fsShadowPatchName", f"the interface patches {names} do not match: {how}"
    )
