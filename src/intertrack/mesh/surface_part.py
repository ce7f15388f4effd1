"""One rank's part of a closed surface."""

from functools import cached_property

import numpy as np

from intertrack.core.arrays import Flags, Labels, labels, mag
from intertrack.core.ranks.communicator import world
from intertrack.core.ranks.distribution import places_in
from intertrack.core.ranks.overlap import Overlap
from intertrack.mesh.poly_mesh import Faces
from intertrack.mesh.surface_mesh import SurfaceMesh
from intertrack.mesh.surface_topology import RimRule

RINGS = 4
"""The width of the overlap, in faces: as far as the stencils of a residual reach, and one more."""
CUT = "overlap"
"""The patch at which a part ends."""


def grown(faces: Faces, chosen: Flags, rings: int) -> Flags:
    """With the faces that share a point with them, so many times over."""
    of_corners = faces.corner_faces()
    for _ in range(rings):
        reached = np.zeros(faces.points.max() + 1, bool)
        reached[faces.points[chosen[of_corners]]] = True
        chosen = np.bincount(of_corners, reached[faces.points], len(faces)) > 0
    return chosen


class SurfacePart(SurfaceMesh):
    """The faces that touch this rank's cells, and `RINGS` around them, as a surface of their own.

    A face belongs to the rank that has its cell in the first fluid. A rank away from the surface
    keeps a few faces all the same, so that no array is empty. Faces, points and edges stay in the
    order of the `whole`, which is kept for reading and writing.
    """

    def __init__(self, whole: SurfaceMesh, touched: Flags) -> None:
        """`touched` marks the points of the whole that this rank's mesh has, on either side."""
        self.whole, faces, ranks = whole, whole.faces, whole.volume_faces.ranks
        chosen = np.bincount(faces.corner_faces(), touched[faces.points], len(faces)) > 0
        if chosen.any():
            chosen = grown(faces, chosen, RINGS)
        else:
            chosen[np.argmin(mag(whole.C - whole.volume.C.mean(axis=0)))] = True
            chosen = grown(faces, chosen, 2)
        kept = np.flatnonzero(chosen)
        self.overlap = Overlap(world, ranks, kept)
        point_ranks = np.zeros(len(whole.points), int)
        point_ranks[faces.points] = ranks[faces.corner_faces()]
        self.point_overlap = Overlap(
            world, point_ranks, np.unique(faces.select(labels(kept)).points)
        )
        super().__init__(whole.volume, whole.topology.face_labels[kept], [RimRule(CUT, "patch")])
        self.rim = []

    def link_overlap(self, whole: Labels, ours: Labels) -> Overlap:
        """For links from one point to another, given as rows in the whole and here."""
        key = np.array([len(self.whole.points), 1])
        kept = places_in(whole @ key, self.point_overlap.kept[ours] @ key)
        return Overlap(world, self.point_overlap.owners[whole[:, 0]], kept)

    @cached_property
    def edge_overlap(self) -> Overlap:
        """At the cut, an edge may point the other way than in the whole."""
        size, ours = len(self.whole.points), self.point_overlap.kept[self.ends]
        keys = (np.sort(ends, axis=1) @ np.array([size, 1]) for ends in (self.whole.ends, ours))
        return Overlap(world, self.overlap.owners[self.whole.owner], places_in(*keys))

    @cached_property
    def regions(self) -> Labels:
        return np.zeros(self.n_cells, np.int32)

    @cached_property
    def periodic_images(self) -> Labels:
        return labels(np.arange(len(self.points)))

    def entire(self) -> SurfaceMesh:
        self.derived("whole is here", self.whole.follow)
        return self.whole

    def _link_to_volume(self) -> None:
        self.mesh_points = self.whole.mesh_points.part(self.point_overlap.kept)
        self.volume_faces = self.whole.volume_faces.part(self.overlap.kept)
