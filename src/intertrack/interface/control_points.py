"""Moves the points of the interface so that its faces sweep the volume that the fluid asks for."""

import numpy as np

from intertrack.core.arrays import Floats, Labels, dot, unit
from intertrack.core.kernel import kernel
from intertrack.interface.curvature import Curvature
from intertrack.interface.redistribution import Redistribution
from intertrack.interface.rim import Body, Rim
from intertrack.mesh import vector as v
from intertrack.mesh.constraints import apply
from intertrack.mesh.geometry import swept_volumes
from intertrack.mesh.surface_mesh import SurfaceMesh

_PASSES = 2
_SHALLOWEST = 0.2
"""The sine of the least contact angle that is allowed for in full."""


class ControlPoints:
    """Turns the volume that each face must sweep into displacements of the interface's points.

    The kinematic condition holds on faces, but the mesh moves by its points. So each face has a
    control point, which rises along the normal by the volume that reaches the face over its area.
    These `heights`, in m and positive out of the first fluid, are what the coupling solves for.

    A step's displacement has two parts. `start_step` fixes the prepared motion, which maintains the
    mesh. `displacement` adds a move along each point's normal, or along `direction` if one is
    given: a mean of the heights around the point, weighted so that the total volume is kept.

    What the points cannot follow, such as a zigzag of faces, stays behind as `excess` volume, in
    m³. It counts towards curvature and gravity, so the flow itself removes it.
    """

    def __init__(
        self,
        surface: SurfaceMesh,
        rim: Rim,
        curvature: Curvature,
        direction: Floats | None,
        redistribute: bool,
    ) -> None:
        self._surface, self._rim, self._curvature = surface, rim, curvature
        self._direction = direction
        self.redistribution = Redistribution(surface, rim)
        self._redistribute = redistribute and direction is None
        self._corner_nodes = rim.nodes[surface.faces.points]
        self.heights = np.zeros(surface.n_cells)
        """How far each control point rises in this step, beyond what the prepared motion gives."""
        self.excess = self.old_excess = np.zeros(surface.n_cells)

    def start_step(self, expected: Floats, walls: Floats, tidy: bool = True) -> None:
        """Prepare for a step in which the faces are `expected` to sweep these volumes.

        The prepared motion filters out zigzags. With redistribution it evens out the edges, if
        asked to `tidy`, and carries each closed body with its centroid and each open sheet along
        its walls. `walls` is how far the wall at each point moves, which takes the rim with it. The
        first guess of `heights` is the expected volume plus the excess, less what that sweeps, over
        the area.
        """
        surface, rim, faces = self._surface, self._rim, self._surface.faces
        normals = surface.point_overlap.refresh(self._curvature.node_normals())
        directions = normals
        if self._direction is not None:
            directions = np.sign(normals @ self._direction)[:, None] * self._direction
        directions = unit(apply(rim.sliding.free, directions))
        if self._direction is None:  # a node on a wall must go farther to rise as its neighbours do
            directions /= np.maximum(dot(directions, normals), _SHALLOWEST)[:, None]
        shift = tidy * self.redistribution.flatten_zigzag(normals, directions)
        if self._redistribute and tidy or walls.any():
            shift += self.redistribution.even_out(normals)
        if self._redistribute:
            for body in rim.bodies:
                shift[body.nodes] += self._travel(body, expected)
            for sheet in rim.open_sheets:
                shift[sheet.nodes] += self._glide(sheet, expected)
        surface.point_overlap.refresh(shift)
        self._prepared, self._directions = shift[rim.nodes], directions[rim.nodes]
        if walls.any():
            self._prepared += walls - apply(rim.sliding.free[rim.nodes], walls)
        self._shares = _corner_shares(surface.points, self._directions, faces.offsets, faces.points)
        self._areas, self._width = surface.V, surface.widths()[0]
        self.old_excess = self.excess
        swept = swept_volumes(faces, surface.points, surface.points + self._prepared)
        self._given = swept - self.excess
        self.heights = (expected - self._given) / self._areas

    def volumes(self, rise: Floats) -> Floats:
        """What would reach each face in this step, with its control point higher by `rise`."""
        return self._given + (self.heights + rise) * self._areas

    def _travel(self, body: Body, expected: Floats) -> Floats:
        """How far the body's centroid x_c moves: Σ δV (x − x_c) / V, over the faces at x.

        Along each direction, V = ∮ x n dS and V x_c = ∮ (x² / 2) n dS.
        """
        surface, overlap = self._surface, self._surface.overlap
        x = surface.C[body.faces] @ body.directions.T
        x -= overlap.mean(x)
        volumes = x * (surface.area_vectors[body.faces] @ body.directions.T)
        volume = overlap.sum(volumes)
        centroid = overlap.sum(x * volumes) / (2 * volume)
        return (overlap.sum(expected[body.faces, None] * (x - centroid)) / volume) @ body.directions

    def _glide(self, sheet: Body, expected: Floats) -> Floats:
        """The translation that best sweeps the `expected` volumes, as of a meniscus in a tube.

        A direction in which the sheet is nearly flat does not count.
        """
        surface = self._surface
        areas, normals = (
            surface.V[sheet.faces],
            surface.cell_normals[sheet.faces] @ sheet.directions.T,
        )
        moments, axes = np.linalg.eigh((normals.T * areas) @ normals)
        along = expected[sheet.faces] @ normals @ axes / np.maximum(moments, 1e-300)
        return np.where(moments > 0.02 * areas.sum(), along, 0) @ axes.T @ sheet.directions

    def leave_behind(self, slack: float) -> bool:
        """Add the rise since the last `displacement` to `excess`, if it is within the `slack`."""
        heights, excess = self._followed
        rise = self.heights - heights
        overlap = self._surface.overlap
        gain, area = overlap.sum(np.transpose([rise * self._areas, self._areas]))
        largest = max(
            overlap.max(np.abs(rise)), 1e3 * abs(gain) / area
        )  # a gain shows in the volume
        if is_slight := bool(largest < slack * self._width):
            self.excess = excess + rise * self._areas
        return is_slight

    def displacement(self) -> Floats:
        """The displacement of each point in this step. Also updates `excess`."""
        offsets, volumes = self._surface.faces.offsets, self.heights * self._areas
        distances, self.excess = _follow(
            volumes, self._shares, offsets, self._corner_nodes, self._rim.n_nodes
        )
        self._surface.overlap.refresh(self.excess)
        self._followed = self.heights.copy(), self.excess
        return self._prepared + distances[self._rim.nodes, None] * self._directions


@kernel
def _corner_shares(points: Floats, directions: Floats, offsets: Labels, corners: Labels) -> Floats:
    """The volume that a face sweeps when one of its points moves by 1 along its direction.

    There is one value, in m², for each corner of each face, and negative ones are cut to zero. A
    face is a fan of triangles about the mean of its n points. Each triangle gives a third of its
    area vector to each of its vertices, and the middle passes 1/n of its part to every corner.
    """
    shares = np.zeros(len(corners))
    for face in range(len(offsets) - 1):
        first, size = offsets[face], offsets[face + 1] - offsets[face]
        middle = total = (0.0, 0.0, 0.0)
        for k in range(size):
            middle = v.add(middle, v.scale(1.0 / size, v.row(points, corners[first + k])))
        for k in range(size):
            i, j = first + k, first + (k + 1) % size
            a, b = (
                v.sub(v.row(points, corners[i]), middle),
                v.sub(v.row(points, corners[j]), middle),
            )
            third = v.scale(1.0 / 6.0, v.cross(a, b))
            shares[i] += v.dot(third, v.row(directions, corners[i]))
            shares[j] += v.dot(third, v.row(directions, corners[j]))
            total = v.add(total, third)
        for i in range(first, first + size):
            shares[i] = max(shares[i] + v.dot(total, v.row(directions, corners[i])) / size, 0.0)
    return shares


@kernel
def _follow(
    volumes: Floats, shares: Floats, offsets: Labels, nodes: Labels, n_nodes: int
) -> tuple[Floats, Floats]:
    """How far each node moves to sweep `volumes`, and what is left of them.

    With s_fk the corner share of node k in face f, the face's volume v_f is divided among its nodes
    in proportion to s_fk, and each node moves far enough to sweep what it receives:

        distance_k = Σ_f (v_f s_fk / Σ_j s_fj) / Σ_f s_fk.

    To first order in the distances, that sweeps the right total. It also smooths, so a second pass
    does the same with the volume that each face has left.
    """
    left, distances = volumes.copy(), np.zeros(n_nodes)
    for _ in range(_PASSES):
        gathered, reach = np.zeros(n_nodes), np.zeros(n_nodes)
        for face in range(len(left)):
            area = 1e-300
            for k in range(offsets[face], offsets[face + 1]):
                area += shares[k]
            for k in range(offsets[face], offsets[face + 1]):
                gathered[nodes[k]] += shares[k] / area * left[face]
                reach[nodes[k]] += shares[k]
        for node in range(n_nodes):
            gathered[node] /= reach[node] + 1e-300
            distances[node] += gathered[node]
        for face in range(len(left)):
            for k in range(offsets[face], offsets[face + 1]):
                left[face] -= shares[k] * gathered[nodes[k]]
    return distances, left
