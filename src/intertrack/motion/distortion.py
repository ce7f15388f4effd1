"""How far the corners of the cells are from the shapes that they had, as an energy."""

from typing import Any

import numpy as np
from scipy import sparse

from intertrack.core.arrays import Floats, Labels, dot, labels, mag, sum_by, unit
from intertrack.core.kernel import inline, kernel
from intertrack.mesh import vector as v
from intertrack.mesh.fv_mesh import FvMesh
from intertrack.mesh.geometry import face_geometry
from intertrack.mesh.search import nearest

_LAYERS = 2.0
"""The depth, in widths of the interface's faces, over which the layers' stiffness fades."""
_SQUARE, _THICK = 10.0, 30.0
"""How much stiffer the first layer is against a change of shape, and of thickness."""
_FLAT = 0.3
"""A corner that spans less than this share of a right one's volume has little shape to keep."""
_SOFTENING = 0.02
"""The quality below which the energy stops rising steeply, so that it can untangle a corner."""


class Distortion:
    """With F the linear map from a corner's first edges to its present ones, in d dimensions,

        q = det F / (|F|² / d)^(d/2)

    is 1 if the corner has only been turned and scaled, and 0 when it is flat. The energy is the sum
    of w q^(−2/d) over the corners, so every cell counts alike however small. The weight w rises
    towards the interface. There, edges that lead away from it add w ln²(length / first length).
    """

    def __init__(self, undeformed: FvMesh, interface: Floats, width: float) -> None:
        """`interface` has points on it, and `width` is that of its faces."""
        self._in_plane = 1.0 * np.isin(range(3), undeformed.axes)
        self._first = undeformed.points * self._in_plane
        self._corners, spans = _find_corners(undeformed, self._first)
        depth = nearest(interface * self._in_plane, self._first)[0]
        closeness = np.exp(-depth / (_LAYERS * width))
        self._weights = 1 + _SQUARE * closeness[self._corners].mean(axis=1)
        self._weights *= np.minimum(spans / _FLAT, 1) ** 2

        count = self._corners.shape[1] - 1
        self._edges = np.repeat(self._corners[:, 0], count), self._corners[:, 1:].ravel()
        start, end = self._edges
        lengths = mag(self._first[end] - self._first[start])
        rising = (np.abs(depth[end] - depth[start]) > 0.7 * lengths) & (closeness[start] > 0.1)
        self._rising, self._heights = np.flatnonzero(rising), lengths[rising]
        self._holds = _THICK * closeness[start[rising]] ** 3

    def at(self, points: Floats, keep_thickness: bool) -> tuple[float, Floats, Floats]:
        """The energy, the force on each point, and about the stiffness of each corner's edges."""
        points = points * self._in_plane
        across = 1 - self._in_plane
        energy, forces, stiffness = _shapes(
            points, self._first, self._corners, self._weights, across
        )
        stiffness = stiffness.ravel()
        if keep_thickness:
            start, end = (ends[self._rising] for ends in self._edges)
            edges = points[end] - points[start]
            squares = dot(edges, edges)
            strain = np.log(np.sqrt(squares) / self._heights)
            pull = (2 * self._holds * strain / squares)[:, None] * edges
            forces += sum_by(start, pull, len(points)) - sum_by(end, pull, len(points))
            energy += float(self._holds @ strain**2)
            stiffness[self._rising] += 2 * self._holds * (1 + np.abs(strain)) / squares
        return energy, forces, stiffness

    def links(self, stiffness: Floats) -> Any:
        """That stiffness, as a symmetric matrix between the points."""
        links = sparse.csr_array((stiffness, self._edges), (len(self._first),) * 2)
        return links + links.T

    def largest_strain(self, points: Floats, shift: Floats) -> float:
        """The most that `shift` changes an edge by, over its length."""
        return _largest_strain(points, shift, *self._edges)


def _find_corners(mesh: FvMesh, points: Floats) -> tuple[Labels, Floats]:
    """For each corner of a cell: its point and the far ends of its d edges; and what they span.

    A corner with more edges, such as a pyramid's tip, is left out.
    """
    poly, faces = mesh.poly, mesh.poly.faces
    following, face = faces.next_corners(), faces.corner_faces()
    if len(mesh.axes) == 2:
        sides = [patch for patch in poly.patches if patch.type in ("empty", "wedge")]
        axis = 3 - sum(mesh.axes)
        flat = np.concatenate([np.arange(patch.start, patch.start + patch.size) for patch in sides])
        # One side is enough, as the other moves with it.
        flat = flat[face_geometry(faces.select(labels(flat)), poly.points)[1][:, axis] > 0]
        before = np.flatnonzero(np.isin(face, flat))
        corners = faces.points[np.c_[following[before], following[following[before]], before]]
    else:
        # A face runs around its owner's edges one way, and around its neighbour's the other.
        inner = face < len(poly.neighbour)
        cells = np.r_[poly.owner[face], poly.neighbour[face[inner]]].astype(np.int64)
        start = np.r_[faces.points, faces.points[following[inner]]]
        end = np.r_[faces.points[following], faces.points[inner]]
        order = np.argsort(keys := cells * len(points) + start, kind="stable")
        _, first, counts = np.unique(keys[order], return_index=True, return_counts=True)
        first = first[counts == 3]
        corners = np.c_[start[order[first]], end[order[first[:, None] + np.arange(3)]]]
    edges = [unit(points[ends] - points[corners[:, 0]]) for ends in corners.T[1:]]
    span = np.cross(edges[0], edges[1])
    spans = mag(span) if len(edges) == 2 else np.abs(dot(span, edges[2]))
    return labels(corners[spans > 1e-3]), spans[spans > 1e-3]


@inline
def _edges_of(
    points: Floats, corner: Labels, across: Floats
) -> tuple[v.Vector, v.Vector, v.Vector]:
    """In 2D, the third is the unit vector `across` the plane."""
    tip = v.row(points, corner[0])
    third = across[0], across[1], across[2]
    if len(corner) == 4:
        third = v.sub(v.row(points, corner[3]), tip)
    return v.sub(v.row(points, corner[1]), tip), v.sub(v.row(points, corner[2]), tip), third


@kernel
def _shapes(
    points: Floats, first: Floats, corners: Labels, weights: Floats, across: Floats
) -> tuple[float, Floats, Floats]:
    """F = Σ e_k g_k, for the edges e and the basis g that is dual to the first ones."""
    d = corners.shape[1] - 1
    energy, forces, stiffness = 0.0, np.zeros_like(points), np.empty((len(corners), d))
    for i in range(len(corners)):
        e, r = _edges_of(points, corners[i], across), _edges_of(first, corners[i], across)
        scale = 1.0 / v.dot(r[0], v.cross(r[1], r[2]))
        g = (
            v.scale(scale, v.cross(r[1], r[2])),
            v.scale(scale, v.cross(r[2], r[0])),
            v.scale(scale, v.cross(r[0], r[1])),
        )
        square = 0.0
        for k in range(d):
            for m in range(d):
                square += v.dot(e[k], e[m]) * v.dot(g[k], g[m])
        scale /= square / 2 if d == 2 else np.sqrt(square / 3) ** 3
        q = scale * v.dot(e[0], v.cross(e[1], e[2]))
        root = np.sqrt(q * q + _SOFTENING**2)
        own = weights[i] * (2 / (q + root) if d == 2 else np.cbrt(2 / (q + root)) ** 2)
        energy += own
        slope = 2 / d * own / root
        for k in range(d):
            swell = v.scale(scale, v.cross(e[(k + 1) % 3], e[(k + 2) % 3]))
            push = swell  # becomes ∂q/∂e_k
            for m in range(d):
                push = v.sub(push, v.scale(q * d / square * v.dot(g[k], g[m]), e[m]))
            for axis in range(3):
                forces[corners[i, k + 1], axis] += slope * push[axis]
                forces[corners[i, 0], axis] -= slope * push[axis]
            bending = root * d / square * v.dot(g[k], g[k])
            stiffness[i, k] = slope * (bending + v.dot(swell, swell) / root)
    return energy, forces, stiffness


@kernel
def _largest_strain(points: Floats, shift: Floats, start: Labels, end: Labels) -> float:
    largest = 0.0
    for k in range(len(start)):
        edge = v.sub(v.row(points, end[k]), v.row(points, start[k]))
        change = v.sub(v.row(shift, end[k]), v.row(shift, start[k]))
        largest = max(largest, v.dot(change, change) / v.dot(edge, edge))
    return np.sqrt(largest)
