"""The unknowns of mesh motion: points that move as one, and the directions left to them."""

from typing import Any

import numpy as np
from scipy import sparse

from intertrack.core.arrays import Flags, Index, Labels, labels, unit
from intertrack.core.ranks.communicator import world
from intertrack.core.ranks.distribution import Numbering, places_in
from intertrack.mesh.constraints import constrain
from intertrack.mesh.fv_mesh import FvMesh
from intertrack.mesh.grid import MIRRORS
from intertrack.mesh.poly_mesh import Patch
from intertrack.mesh.search import components


class Nodes:
    """Groups the mesh's points into nodes, each of which has one displacement.

    A node is a point together with its cyclic images and, on a 2D or wedge mesh, its partner on the
    opposite side. Solving for nodes keeps such a mesh periodic, plane or axisymmetric exactly.
    `of_point` is each point's node. On the back of a wedge, a point's displacement is mirrored.

    Constraints come from the mesh's global boundary, so ranks that share a node agree on them.
    """

    def __init__(self, mesh: FvMesh) -> None:
        self._mesh, faces, points = mesh, mesh.poly.faces, mesh.points
        keys = self._find_stand_ins()
        _, lowest, images = np.unique(keys, return_index=True, return_inverse=True)
        first, second = np.arange(len(points)), lowest[images]
        if len(mesh.axes) < 3:
            start, end = faces.points, faces.points[faces.next_corners()]
            across = mesh.crosses_plane(points[end] - points[start])
            first, second = np.r_[first, start[across]], np.r_[second, end[across]]
        self.of_point = components(len(points), first, second)
        self.count = int(self.of_point.max()) + 1
        self._keys = np.full(self.count, np.iinfo(np.int64).max)
        np.minimum.at(self._keys, self.of_point, keys.astype(np.int64))
        self.signs = np.broadcast_to(1.0, (len(points), 3))
        """A node's displacement is that of its point on the positive side of a wedge."""
        if mesh.wedge_axis is not None:
            paired = np.bincount(self.of_point)[self.of_point] > 1
            behind = (points - mesh.axis_origin)[:, mesh.wedge_axis] < 0
            self.signs = self.signs.copy()
            self.signs[paired & behind, mesh.wedge_axis] = -1

    def spread(self, width: int) -> Any:
        """The matrix that copies `width` components from the nodes to the points."""
        signs, columns = self.signs[:, :width].flatten(), _components(self.of_point, width)
        return sparse.csr_array((signs, columns, np.arange(len(signs) + 1, dtype=np.int32)))

    def are_isotropic(self, sliding: list[Patch], given: Flags) -> bool:
        """Whether each node is either free or given, so that the three axes move alike."""
        poly = self._mesh.global_boundary.poly
        held = all(given[self.on(poly.patch_points(patch))].all() for patch in sliding)
        return len(self._mesh.axes) == 3 and world.all(held)

    def _find_stand_ins(self) -> Labels:
        """Returns for each point the lowest original number among its periodic images."""
        whole, keys = self._mesh.global_boundary, self._mesh.origin.points.copy()
        images = whole.periodic_images
        lowest = whole.original_points(np.unique(images, return_index=True)[1][images])
        held = whole.points(np.arange(len(images)))
        keys[held.local] = held.own(lowest)
        self.stand_ins = places_in(keys, lowest)
        """For each point of the global boundary: itself or an image on this rank, or else −1."""
        self.stand_ins[held.rows] = held.local
        return keys

    def on(self, points: Index) -> Labels:
        """This rank's nodes among points of the global boundary."""
        here = self.stand_ins[points]
        return self.of_point[here[here >= 0]]

    def mean_of(self, points: Labels, width: int) -> Any:
        """The matrix that averages displacements of the boundary's `points` over each node."""
        here = self.stand_ins[points]
        present = sparse.diags_array(np.repeat(1.0 * (here >= 0), width))
        chosen = present @ self.spread(width)[_components(np.maximum(here, 0), width)]
        return sparse.diags_array(1 / np.maximum(abs(chosen).sum(axis=0), 1)) @ chosen.T.tocsr()

    def unknowns(self, sliding: list[Patch], given: Flags) -> tuple[Any, Numbering, Labels]:
        """The basis of the allowed motion, the numbering over all ranks, and each column's number.

        The basis is sparse, with three rows for each node and a unit column for each direction in
        which it may move: three if it is free, two on a `sliding` patch, one where two such patches
        meet at an angle, and none if its displacement is `given`.
        """
        free = self._projectors(sliding)
        free[given] = 0
        # Orthonormalise the projected axes, so that components stay uncoupled wherever they can.
        directions = np.zeros_like(free)
        for axis in range(3):
            usable = free[:, axis, axis] > 0.2
            directions[usable, axis] = unit(free[usable, axis])
            free -= directions[:, axis, :, None] * directions[:, axis, None, :]
        directions[np.abs(directions) < 1e-11] = 0
        which, node = np.nonzero(directions.any(axis=2).T)
        columns = np.repeat(np.arange(len(node), dtype=np.int32), 3)
        entries = directions[node, which].ravel(), (_components(node), columns)
        basis = sparse.csr_array(entries, (3 * self.count, len(node)))
        basis.eliminate_zeros()
        return basis, *_number_once(3 * self._keys[node] + which, self._shared()[node])

    def free_nodes(self, given: Flags) -> tuple[Any, Numbering, Labels]:
        """The same for one component, if the nodes `are_isotropic`."""
        node = np.flatnonzero(~given)
        basis = sparse.eye_array(self.count, format="csc")[:, node].tocsr()
        return basis, *_number_once(self._keys[node], self._shared()[node])

    def _shared(self) -> Flags:
        poly, shared = self._mesh.poly, np.zeros(self.count, bool)
        for patch in poly.patches:
            if patch.type == "processor":
                shared[self.of_point[poly.patch_points(patch)]] = True
        return shared

    def _projectors(self, sliding: list[Patch]) -> np.ndarray:
        """For each node, the 3 × 3 projector onto the directions that the patches leave free."""
        whole = self._mesh.global_boundary
        points, normals, mirror = [labels([])], [np.zeros((0, 3))], [np.zeros(0, bool)]
        for patch in sliding:
            faces = whole.poly.faces.select(patch.faces)
            points.append(self.stand_ins[faces.points])
            normals.append(unit(whole.shapes(patch)[1])[faces.corner_faces()])
            mirror.append(np.full(len(faces.points), patch.type in MIRRORS))
        here = np.concatenate(points) >= 0
        on = np.concatenate(points)[here]
        turned = np.concatenate(normals)[here] * self.signs[on]
        return constrain(self.count, self.of_point[on], turned, np.concatenate(mirror)[here]).free


def _components(items: Index, width: int = 3) -> Labels:
    """The places of the items' components in a flattened array of rows of this width."""
    return labels((width * items[:, None] + np.arange(width)).ravel())


def _number_once(keys: Index, shared: Flags) -> tuple[Numbering, Labels]:
    """One number for each key. Of the ranks that share one, the lowest holds it."""
    lower = world.collect(keys[shared])[: world.rank]
    own = ~np.isin(keys, np.concatenate([keys[:0], *lower]))
    numbering, numbers = Numbering(world, int(own.sum())), np.zeros(len(keys), np.int32)
    numbers[own] = numbering.numbers
    known = world.concatenate(np.c_[keys[own & shared], numbers[own & shared]])
    numbers[~own] = known[places_in(known[:, 0], keys[~own]), 1]
    return numbering, numbers
