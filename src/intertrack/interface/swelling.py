"""The part of the mesh's motion that follows a bubble or drop as it grows or shrinks."""

from typing import NamedTuple

import numpy as np

from intertrack.core.arrays import Floats, Labels, dot, labels, mag, unit
from intertrack.interface.sides import Side
from intertrack.mesh.fv_mesh import FvMesh
from intertrack.mesh.grid import MIRRORS
from intertrack.mesh.search import nearest
from intertrack.mesh.surface_mesh import SurfaceMesh


class _ClosedSheet(NamedTuple):
    points: Labels
    """Of the surface."""
    anchor: Floats
    """A point on all the mirror planes that cut the sheet."""
    along: Floats
    """The projector onto the directions that lie in all of these."""
    shares: Floats
    """ψ at each point of this rank's mesh."""


class Swelling:
    """Scales the mesh about each closed sheet of the interface, by as much as that has swollen.

    Laplacian motion is linear, so it would crush the cells around a growing bubble and those in a
    shrinking one. Here a point at x moves by ε ψ (x − centre), where ε is the sheet's relative
    growth in the step. ψ is 1 inside, where the cells thus keep their shape at any size. Outside it
    falls with the logarithm of the distance, level at first, to 0 on the other boundaries.
    """

    def __init__(self, undeformed: FvMesh, surface: SurfaceMesh, sides: list[Side]) -> None:
        self._mesh, self._surface, self._sides = surface.volume, surface, sides
        self._selection = self._mesh.global_boundary.points(sides[0].points)
        self._in_plane = np.isin(range(3), self._mesh.empty_axes, invert=True)
        sheets = (np.flatnonzero(surface.regions == i) for i in np.unique(surface.regions))
        found = (self._describe(undeformed, labels(faces)) for faces in sheets)
        self._sheets = [sheet for sheet in found if sheet is not None]

    def of_points(self, displacement: Floats) -> Floats:
        """For all points of the mesh, from the `displacement` of the surface's in this step."""
        before = self._mesh.old_points
        on_surface, shift = self._selection.pick(before), np.zeros_like(before)
        for points, anchor, along, shares in self._sheets:
            centre = anchor + along @ (on_surface[points].mean(axis=0) - anchor)
            arms = (on_surface[points] - centre) * self._in_plane
            growth = np.sum(arms * displacement[points]) / np.sum(arms**2)
            shift += growth * shares[:, None] * (before - centre) * self._in_plane
        return shift

    def _describe(self, mesh: FvMesh, faces: Labels) -> _ClosedSheet | None:
        """None if the sheet ends on a wall, or on mirror planes that have no point in common."""
        whole, surface = mesh.global_boundary, self._surface
        points = np.unique(surface.faces.select(faces).points)
        own = np.concatenate([side.points[points] for side in self._sides])
        x = whole.poly.points[own]
        size = mag(x - x.mean(axis=0)).mean()
        normals, heights = self._cutting_planes(mesh, own)
        inverse = np.linalg.pinv(normals, 1e-6)
        anchor = x.mean(axis=0) + inverse @ (heights - normals @ x.mean(axis=0))

        held = [labels([])]
        for patch in (patch for patch in whole.poly.patches if patch.type != "empty"):
            centres, areas = whole.shapes(patch)
            arms = centres - anchor
            cuts = np.abs(dot(arms, unit(areas))) < 1e-6 * (size + mag(arms))
            apart = patch.start + np.flatnonzero(~cuts | (patch.type not in MIRRORS))
            corners = whole.poly.faces.select(labels(apart)).points
            if any(patch.name == side.patch.name for side in self._sides):
                corners = np.setdiff1d(corners, own)
            held.append(corners)
        others = np.unique(np.concatenate(held))
        if np.isin(own, others).any() or not len(others):
            return None

        near, far = (nearest(to, mesh.points)[0] for to in (x, whole.poly.points[others]))
        depth = np.log1p(near / size) / np.log1p((near + far) / size)
        shares = 1 - depth**2 * (2 - depth)
        shares[self._points_inside(faces, anchor)] = 1
        shares[far == 0] = 0
        return _ClosedSheet(points, anchor, np.eye(3) - inverse @ normals, shares)

    @staticmethod
    def _cutting_planes(mesh: FvMesh, points: Labels) -> tuple[Floats, Floats]:
        """n, and n·x, of the mirror faces at these points of the global boundary."""
        whole, planes = mesh.global_boundary, [np.zeros((1, 4))]
        for patch in whole.poly.patches:
            if patch.type in MIRRORS and patch.type != "empty":
                faces, (centres, areas) = whole.poly.faces.select(patch.faces), whole.shapes(patch)
                touching = faces.corner_faces()[np.isin(faces.points, points)]
                planes.append(np.c_[unit(areas), dot(unit(areas), centres)][touching])
        rows = np.concatenate(planes)
        return rows[:, :3], rows[:, 3]

    def _points_inside(self, faces: Labels, anchor: Floats) -> Labels:
        mesh, surface = self._mesh, self._surface
        volume = np.sum((surface.C[faces] - anchor) * surface.area_vectors[faces])
        regions = [side.regions[faces[0]] for side in self._sides if side.sign * volume > 0]
        inside = np.isin(mesh.regions, regions)
        touches = inside[mesh.poly.owner]
        return mesh.poly.faces.select(labels(np.flatnonzero(touches))).points
