"""Values on a wedge, carried around its axis to a mesh in 3D."""

import numpy as np
from scipy.interpolate import CubicSpline, LinearNDInterpolator, NearestNDInterpolator

from intertrack.core.arrays import Floats, Index, columns, dot, labels, mag, sum_by, unit
from intertrack.mesh.fv_mesh import FvMesh
from intertrack.mesh.geometry import face_geometry


class Polar:
    """The places of an undeformed mesh about a sphere at the origin, by distance and polar angle.

    A cell's or face's distance is the mean of its points'. Its centre would lie inside that by a
    part of a thin layer, and by more in 3D than on a wedge.
    """

    def __init__(self, mesh: FvMesh, up: Floats, radius: float) -> None:
        self.up, self.radius, self.points = up, radius, mesh.points
        faces, inner = mesh.poly.faces, slice(mesh.n_internal)
        of_faces = np.bincount(faces.corner_faces(), mag(mesh.points)[faces.points]) / faces.sizes
        of_faces = of_faces[mesh.poly_faces]
        sides, both = np.r_[mesh.owner, mesh.far[inner]], np.r_[of_faces, of_faces[inner]]
        distances = mesh.in_slots(sum_by(sides, both, mesh.n_cells) / np.bincount(sides))
        self.inside = distances < radius
        """For each slot."""
        self.centres, outer = mesh.in_slots(mesh.C), np.flatnonzero(~mesh.two_sided)
        distances[mesh.far[outer]], self.centres[mesh.far[outer]] = of_faces[outer], mesh.Cf[outer]
        self.slots = self.places(self.centres, distances)
        self._boundary = mesh.global_boundary.poly.faces, mesh.global_boundary.poly.points

    def places(self, x: Floats, distances: Floats | None = None) -> Floats:
        """Rows of (height, angle). The height is 0 on the sphere, and logarithmic outside it."""
        s = (mag(x) if distances is None else distances) / self.radius
        return np.c_[np.where(s < 1, s - 1, np.log(np.maximum(s, 1))), self.angles(x)]

    def angles(self, x: Floats) -> Floats:
        return np.arctan2(mag(np.cross(x, self.up)), x @ self.up)

    def face_angles(self, faces: Index) -> Floats:
        """Of faces of the global boundary."""
        every, points = self._boundary
        return self.angles(face_geometry(every.select(labels(faces)), points)[0])

    def bases(self, x: Floats) -> list[Floats]:
        """The unit vectors along the axis, away from it, and around it."""
        around = np.cross(self.up, x)
        around = unit(around * (mag(around) > 1e-9 * self.radius)[:, None])
        return [np.broadcast_to(self.up, x.shape), np.cross(around, self.up), around]


class Meridian:
    """Interpolates from the `wedge` to the `solid`, in their undeformed places.

    If the solid's points are displaced as the wedge's are, its layers of cells come to lie on the
    wedge's. So however thin they are, each takes its values from the layer that it matches.
    """

    def __init__(self, wedge: Polar, solid: Polar, usable: Index) -> None:
        """`usable` are the wedge's slots, but for those on its two sides."""
        self._wedge, self._solid, self._usable = wedge, solid, usable

    def slots(self, data: Floats) -> Floats:
        """A field's, in each fluid from its own."""
        wedge, solid = self._wedge, self._solid
        values = _resolved(data, wedge.bases(wedge.centres)) if data.ndim > 1 else columns(data)
        found = np.empty((len(solid.slots), values.shape[1]))
        for inside in (False, True):
            known, wanted = (
                self._usable[wedge.inside[self._usable] == inside],
                solid.inside == inside,
            )
            if wanted.any():
                found[wanted] = _interpolate(wedge.slots[known], values[known], solid.slots[wanted])
        return _composed(found, solid.bases(solid.centres)) if data.ndim > 1 else found[:, 0]

    def points(self, moved: Floats, interface: Index) -> Floats:
        """The solid's, given the wedge's and which of those are on the `interface`.

        There a spline is needed: the kinks of straight lines would pass for curvature.
        """
        wedge, solid = self._wedge, self._solid
        known, wanted = wedge.places(wedge.points), solid.places(solid.points)
        shifts = _resolved(moved - wedge.points, wedge.bases(wedge.points))
        found = _interpolate(known, shifts, wanted)
        angles, first = np.unique(known[interface, 1].round(9), return_index=True)
        on_sphere, at = shifts[interface[first]], wanted[:, 1]
        fading = np.maximum(1 - 2 * np.abs(wanted[:, 0]), 0)
        for axis, ends in enumerate(("clamped", "natural")):  # even and odd about the poles
            smooth = CubicSpline(angles, on_sphere[:, axis], bc_type=ends)(at)
            found[:, axis] += fading * (smooth - np.interp(at, angles, on_sphere[:, axis]))
            found[np.abs(wanted[:, 0]) < 1e-6, axis] = smooth[np.abs(wanted[:, 0]) < 1e-6]
        return solid.points + _composed(found, solid.bases(solid.points))

    def faces(self, values: Floats, known: Index, wanted: Index) -> Floats:
        """From the wedge's faces `known` to the solid's `wanted`, all on the sphere."""
        angles, at = self._wedge.face_angles(known), self._solid.face_angles(wanted)
        order = np.argsort(angles)
        found = [np.interp(at, angles[order], column[order]) for column in columns(values).T]
        return np.transpose(found).reshape(len(at), *values.shape[1:]).copy()


def _resolved(vectors: Floats, bases: list[Floats]) -> Floats:
    return np.transpose([dot(vectors, basis) for basis in bases])


def _composed(parts: Floats, bases: list[Floats]) -> Floats:
    return np.sum([part[:, None] * basis for part, basis in zip(parts.T, bases)], axis=0)


def _interpolate(known: Floats, values: Floats, wanted: Floats) -> Floats:
    """Linearly, with images beyond the poles. All but the first column change their sign there."""
    height, angle = known.T
    places = np.r_[known, np.c_[height, -angle], np.c_[height, 2 * np.pi - angle]]
    images = values * np.where(np.arange(values.shape[1]) == 0, 1, -1)
    places, first = np.unique(places.round(9), axis=0, return_index=True)
    values = np.r_[values, images, images][first]
    wanted = np.c_[wanted[:, 0].clip(height.min() + 1e-8, height.max() - 1e-8), wanted[:, 1]]
    found = LinearNDInterpolator(places, values)(wanted)
    if (outside := np.isnan(found[:, 0])).any():
        found[outside] = NearestNDInterpolator(places, values)(wanted[outside])
    return found
