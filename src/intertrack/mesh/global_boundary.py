"""The boundary of the whole mesh, which every rank holds for surfaces and mesh motion."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from intertrack.core.arrays import Floats, Index, Labels, labels
from intertrack.core.errors import InputError
from intertrack.core.ranks.distribution import ReplicatedList, Selection, places_in
from intertrack.mesh.geometry import face_geometry
from intertrack.mesh.grid import Grid
from intertrack.mesh.poly_mesh import Faces, Origin, Patch, PolyMesh
from intertrack.mesh.search import components, nearest


class GlobalBoundary:
    """The boundary of the undecomposed mesh, held in full by every rank.

    It lets a surface be addressed in the same way however the mesh is decomposed. `poly` has all
    the patches but the processor patches. In a serial run it is the mesh itself. In a parallel run
    it has boundary faces only, in their undecomposed order, and its points stay where they were
    when it was gathered. `points` and `faces` give the means to fetch present values from the
    ranks.
    """

    def __init__(self, grid: Grid, poly: PolyMesh, origin: Origin, poly_faces: Labels) -> None:
        """From this rank's mesh. `poly_faces` are the numbers in `poly` of the grid's faces."""
        self._grid, self.poly, self._origin = grid, poly, origin
        self._face_numbers = origin.faces[poly_faces[grid.n_internal :]]
        self.first_face = 0
        """The number that face 0 of `poly` has in the undecomposed mesh."""
        if self._grid.world.size > 1:
            self._gather()

    def points(self, which: Index) -> Selection:
        """A selection that gathers, from each rank's point data, the points `which` of `poly`."""
        if self._grid.world.size > 1:
            which = places_in(self._origin.points, self._point_numbers[which])
        return Selection(self._grid.world, which)

    def faces(self, which: Index) -> Selection:
        """A selection that gathers, from each rank's face data, the faces `which` of `poly`."""
        places = places_in(self._face_numbers, which + self.first_face)
        return Selection(self._grid.world, np.where(places < 0, -1, places + self._grid.n_internal))

    def shapes(self, patch: Patch) -> tuple[Floats, Floats]:
        """The centres and area vectors of a patch's faces."""
        return face_geometry(self.poly.faces.select(patch.faces), self.poly.points)

    def original_points(self, which: Index) -> Index:
        """The numbers that points of `poly` have in the undecomposed mesh."""
        return which if self._grid.world.size == 1 else self._point_numbers[which]

    @cached_property
    def periodic_images(self) -> Labels:
        """For each point, a number that it shares with its images across cyclic patches."""
        poly, first, second = self.poly, [np.zeros(0, int)], [np.zeros(0, int)]
        for patch in poly.patches:
            if patch.type == "cyclic" and patch.size and patch.neighbour_patch is not None:
                if self._grid.world.any(self._grid.patch(patch.name).rotation is not None):
                    raise InputError(
                        f"a moving mesh cannot have the rotating cyclic '{patch.name}'"
                    )
                partner = poly.patch(patch.neighbour_patch)
                here, there = poly.patch_points(patch), poly.patch_points(partner)
                shift = self.shapes(partner)[0][0] - self.shapes(patch)[0][0]
                first.append(here)
                second.append(there[nearest(poly.points[there], poly.points[here] + shift)[1]])
        return components(len(poly.points), np.concatenate(first), np.concatenate(second))

    def _gather(self) -> None:
        """Replace `poly` by the boundary faces of all ranks, with shared points merged."""
        poly, origin, world = self.poly, self._origin, self._grid.world
        outer = [patch for patch in poly.patches if patch.type != "processor"]
        span = slice(len(poly.neighbour), len(poly.neighbour) + sum(p.size for p in outer))
        own = poly.faces.select(span)
        numbers = world.concatenate(origin.faces[span])
        offsets = np.concatenate([[0], np.cumsum(world.concatenate(own.sizes))])
        self._point_numbers, corners = np.unique(
            world.concatenate(origin.points[own.points]), return_inverse=True
        )
        faces = Faces(labels(offsets), labels(corners)).select(labels(np.argsort(numbers)))
        held = np.unique(own.points)
        rows = np.searchsorted(self._point_numbers, origin.points[held])
        points = ReplicatedList(world, rows, len(self._point_numbers)).gather(poly.points[held])
        sizes = world.sum(np.array([patch.size for patch in outer]))
        patches = [
            replace(patch, start=int(end - size), size=int(size))
            for patch, size, end in zip(outer, sizes, np.cumsum(sizes))
        ]
        self.first_face = int(numbers.min())
        self.poly = PolyMesh(points, faces, np.zeros(len(faces), np.int32), labels([]), patches)
