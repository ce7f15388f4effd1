"""Motions of the interface's points that keep its mesh good and leave its shape alone."""

import numpy as np

from intertrack.core.arrays import Floats, Labels, dot, labels, mag, unit
from intertrack.core.kernel import kernel
from intertrack.core.ranks.overlap import NO_OVERLAP
from intertrack.interface.rim import Rim
from intertrack.mesh import vector as v
from intertrack.mesh.constraints import apply
from intertrack.mesh.surface_mesh import SurfaceMesh
from intertrack.mesh.surface_part import RINGS

_SWEEPS = 30
_SHARP, _GENTLE = 1.5, 0.1
"""An edge is sharply bent if it turns by this many times the mean, and by this many radians."""
_CLOSEST = 4.0
"""The most that points crowd there."""


class Redistribution:
    """Two displacements of the nodes, of shape (nodes, 3), that maintain the surface mesh.

    Points that move only along their normals bunch up, and can form a zigzag that the faces do not
    see. `even_out` slides them along the surface, towards the proportions of `rest_lengths`, the
    edge lengths of the initial mesh, and closer where it is sharply bent. `flatten_zigzag` filters
    their normal positions. Any volume that these sweep is made up for by the control points.
    """

    def __init__(self, surface: SurfaceMesh, rim: Rim) -> None:
        self._surface, self._rim = surface, rim
        links, whole = _links(surface, rim.nodes), surface.entire()
        self._start, self._end = links.T
        self.overlap = NO_OVERLAP
        """Of the edges, each of which is here once from either end."""
        if whole is not surface:
            self.overlap = surface.link_overlap(_links(whole, whole.periodic_images), links)
        self._node, self._other = labels(rim.nodes[self._start]), labels(rim.nodes[self._end])
        self._valence = np.bincount(self._node, minlength=rim.n_nodes)
        self._offsets = labels(np.r_[0, np.cumsum(self._valence)])
        self.rest_lengths = mag(self._edges())

    def _edges(self) -> Floats:
        return self._surface.points[self._end] - self._surface.points[self._start]

    def flatten_zigzag(self, normals: Floats, directions: Floats) -> Floats:
        """Take out a zigzag of points, which sweeps no volume and so feels no restoring force.

        Its measure, (n_i + n_j) · edge, is zero on a sphere and fourth order on any smooth shape.

        Each node moves along its direction by an eighth of the mean measure of its edges, times
        n · direction. On a plane that halves a zigzag in which all neighbours alternate.
        """
        mismatch = dot(normals[self._node] + normals[self._other], self._edges())
        height = np.bincount(self._node, mismatch, len(normals)) / np.maximum(self._valence, 1)
        return (height / 8 * dot(normals, directions))[:, None] * directions

    def even_out(self, normals: Floats) -> Floats:
        """Slide each node along the surface until its edges have all stretched alike."""
        free = self._rim.sliding.free
        across = unit(apply(free, normals))
        along = free - across[:, :, None] * across[:, None, :]
        edges = self._edges()
        rest = self.rest_lengths / self._crowding(edges, normals)
        net, nodes = (rest, self._offsets, self._other), self._surface.point_overlap
        pull, stiffness = _pulls(edges, rest, self._offsets)
        shift, stride = np.zeros_like(pull), RINGS - 1 if nodes.is_partial else _SWEEPS
        for _ in range(_SWEEPS // stride):
            shift = nodes.refresh(_relax(pull, stiffness, *net, along, shift, stride))
        return shift

    def _crowding(self, edges: Floats, normals: Floats) -> Floats | float:
        """By how much each edge is to be shorter, since the surface is bent sharply there.

        It is the root of how far the normal would turn along the edge at its usual length, over
        what counts as sharp. Means around the nodes keep the lengths smooth.
        """
        lengths, overlap = mag(edges), self.overlap
        usual = self.rest_lengths * overlap.sum(lengths) / overlap.sum(self.rest_lengths)
        turns = mag(normals[self._other] - normals[self._node]) * usual / lengths
        excess = turns / max(_SHARP * overlap.mean(turns), _GENTLE)
        if overlap.max(excess) <= 1:
            return 1.0
        crowding = np.sqrt(np.clip(excess, 1, _CLOSEST**2))
        for _ in range(3):
            at_nodes = np.bincount(self._node, crowding, len(normals)) / np.maximum(
                self._valence, 1
            )
            self._surface.point_overlap.refresh(at_nodes)
            crowding = (at_nodes[self._node] + at_nodes[self._other]) / 2
        return crowding


def _links(surface: SurfaceMesh, nodes: Labels) -> Labels:
    """The points of each edge within the plane, from either end, in the order of their nodes."""
    ends = surface.topology.ends
    ends = ends[~surface.crosses_plane(np.diff(surface.points[ends], axis=1)[:, 0])]
    ends = np.concatenate([ends, ends[:, ::-1]])
    return ends[np.argsort(nodes[ends[:, 0]], kind="stable")]


@kernel
def _pulls(edges: Floats, rest: Floats, offsets: Labels) -> tuple[Floats, Floats]:
    """For the shifts u of the nodes that even out the stretch l/l₀ of a net of springs.

    Each edge pulls a node i along its unit vector t by its stretch above the least at that node:

        Σ_j (u_i − u_j) / l₀ = Σ_j (l/l₀ − least) t.

    So a surface that swells uniformly is left alone, and no edge pushes, which would buckle the
    net. Returns the right-hand side, and Σ 1/l₀.
    """
    n = len(offsets) - 1
    pull, stiffness = np.zeros((n, 3)), np.zeros(n)
    for node in range(n):
        total = bias = (0.0, 0.0, 0.0)
        least = np.inf if offsets[node + 1] > offsets[node] else 0.0
        for k in range(offsets[node], offsets[node + 1]):
            edge = v.row(edges, k)
            length = np.sqrt(v.dot(edge, edge))
            total = v.add(total, v.scale(1.0 / rest[k], edge))
            bias = v.add(bias, v.scale(1.0 / length, edge))
            least = min(least, length / rest[k])
            stiffness[node] += 1.0 / rest[k]
        v.put(pull, node, v.sub(total, v.scale(least, bias)))
    return pull, stiffness


@kernel
def _relax(
    pull: Floats,
    stiffness: Floats,
    rest: Floats,
    offsets: Labels,
    other: Labels,
    along: Floats,
    shift: Floats,
    sweeps: int,
) -> Floats:
    """Damped Jacobi sweeps on that system, each projected `along` the ways that a node may slide.

    Unlike Gauss-Seidel, they keep every symmetry of the mesh.
    """
    n = len(along)
    following = np.zeros((n, 3))
    for _ in range(sweeps):
        for node in range(n):
            total = v.row(pull, node)
            for k in range(offsets[node], offsets[node + 1]):
                total = v.add(total, v.scale(1.0 / rest[k], v.row(shift, other[k])))
            step = v.scale(1.0 / (stiffness[node] + 1e-300), total)
            damped = v.add(v.scale(0.8, step), v.scale(0.2, v.row(shift, node)))
            v.put(following, node, v.transform(along, node, damped))
        shift, following = following, shift
    return shift
