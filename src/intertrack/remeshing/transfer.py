"""Values on a new mesh from those on the old."""

from functools import cache

import numpy as np

from intertrack.core.arrays import TINY, Floats, Labels, labels, per_row, sum_by
from intertrack.core.kernel import kernel
from intertrack.finite_volume import loops
from intertrack.finite_volume.gradients import LeastSquares
from intertrack.remeshing.plane import cross, feet, length
from intertrack.remeshing.section import MidPlane

_GAUSS = np.eye(3) / 2 + 1 / 6
"""Three points of a triangle whose mean is exact for a parabola."""
_REACH = 3.0
"""How far from the interface, in widths of its faces, points follow it to the old mesh."""


class EdgeTransfer:
    """Means over new faces of a boundary, from a linear profile along each of the old faces."""

    def __init__(self, old: MidPlane, old_faces: Labels, new: MidPlane, new_faces: Labels) -> None:
        """The faces are those of the polyhedral meshes, in the order of the values."""
        edges, wanted = old.edges_of(old_faces), new.edges_of(new_faces)
        starts, ends = old.points[old.starts[edges]], old.points[old.ends[edges]]
        a, b = new.points[new.starts[wanted]], new.points[new.ends[wanted]]
        samples = a[:, None] + (np.arange(6)[:, None] + 0.5) / 6 * (b - a)[:, None]
        self._weights = new.slab.depth(samples) / new.slab.depth(samples).sum(axis=1)[:, None]
        nearest, shares = feet(samples.reshape(-1, 2), starts, ends)
        self._nearest = nearest.reshape(len(wanted), -1)
        self.sources = self._nearest[:, 3]
        """The old face that each new one lies on."""

        own, widths = np.arange(len(edges)), length(ends - starts)
        depths = old.slab.depth(starts), old.slab.depth(ends)
        centres = widths * (depths[0] + 2 * depths[1]) / (3 * np.add(*depths))
        leaving, arriving = np.full((2, len(old.points)), -1)
        leaving[old.starts[edges]] = arriving[old.ends[edges]] = own
        before, after = arriving[old.starts[edges]], leaving[old.ends[edges]]
        spans = (before >= 0) * (centres + (widths - centres)[before])
        spans += (after >= 0) * (widths - centres + centres[after])
        self._around = np.where(before < 0, own, before), own, np.where(after < 0, own, after)
        arms = (shares * widths[nearest] - centres[nearest]) / np.where(spans, spans, 1)[nearest]
        self._arms = arms.reshape(self._nearest.shape)

    def __call__(self, values: Floats) -> Floats:
        """No new value lies beyond those around it."""
        around = np.array([values[rows[self._nearest]] for rows in self._around])
        found = around[1] + per_row(self._arms, around[1]) * (around[2] - around[0])
        found = np.clip(found, around.min(axis=0), around.max(axis=0))
        return np.sum(per_row(self._weights, found) * found, axis=1)


class Transfer:
    """A new cell takes the mean of a linear profile in each old cell of its fluid.

    The two meshes' interfaces are different polygons on one curve, and a layer may be thinner than
    the gap between them. So a point near the new one is looked up as far from the old one.
    """

    def __init__(
        self, old: MidPlane, new: MidPlane, fluids: tuple[Labels, Labels], patch: int
    ) -> None:
        """`fluids` are those of the old cells and the new. `patch` is the interface's number."""
        self.old, self.new, self._fluids, self._patch = old, new, fluids, patch
        x, centres = new.points, new.middles(new.points)
        self._guesses = self._nearest_cells(centres)
        on_new, widths = self._onto_interface(new, centres)
        self._near = length(centres - on_new) < (_REACH + 1) * widths
        fans = np.stack([centres[new.owners], x[new.starts], x[new.ends]], axis=1)
        samples = (_GAUSS @ fans).reshape(-1, 2)
        self._owners = np.repeat(new.owners, 3)
        weights = np.repeat(cross(*(fans[:, 1:] - fans[:, :1]).swapaxes(0, 1)), 3)
        weights *= new.slab.depth(samples)
        self._weights = weights / np.bincount(self._owners, weights)[self._owners]
        samples, self._cells = self._find(samples, self._owners)
        self._arms = old.slab.lifted(samples) - old.mesh.C[self._cells]
        self.sources = self._cells[3 * new.cells.offsets[:-1]]
        """An old cell that each new one lies in."""
        self.along = cache(self._along)

    def cells(self, data: Floats) -> Floats:
        """From a row for each old slot. A scalar stays within the values around each old cell."""
        mesh, cells = self.old.mesh, self._cells
        gradient = loops.sum_differences(mesh, *LeastSquares().vectors(mesh), data)
        rises = np.einsum("ni,ni...->n...", self._arms, gradient[cells])
        if data.ndim == 1:  # the whole slope is lowered, since clipping would change a cell's mean
            bounds = np.where(
                rises > 0, *(self._extreme(f, data) for f in (np.maximum, np.minimum))
            )
            shares = np.ones(mesh.n_cells)
            np.minimum.at(
                shares, cells, (np.abs(bounds - data[cells]) + TINY) / (np.abs(rises) + TINY)
            )
            rises *= shares[cells]
        found = data[cells] + rises
        return sum_by(self._owners, per_row(self._weights, found) * found, self.new.mesh.n_cells)

    def slots(self, data: Floats) -> Floats:
        """The same with the boundary values too."""
        result = self.new.mesh.in_slots(self.cells(data))
        for old, new in zip(self.old.mesh.patches, self.new.mesh.patches):
            if old.size and new.size and new.type not in ("wedge", "cyclic"):
                result[new.slots] = self.along(new.name)(data[old.slots])
        return result

    def points(self, values: Floats) -> Floats:
        """At the new mesh's first points, the front ones. It is continuous, and exact on edges."""
        old, new = self.old, self.new
        owners = np.zeros(new.starts.max() + 1, np.int32)
        owners[new.starts] = new.owners
        places, cells = self._find(new.points[: len(owners)], owners)
        corners = old.points, old.middles(old.points), old.cells.offsets, old.starts, old.ends
        edges, shares = _in_fans(places, cells, *corners)
        at_corners = old.middles(values)[cells], values[old.starts[edges]], values[old.ends[edges]]
        return np.einsum("nk,knj->nj", shares, np.array(at_corners))

    def _along(self, patch: str) -> EdgeTransfer:
        old, new = (section.mesh.poly.patch(patch) for section in (self.old, self.new))
        faces = [labels(np.arange(own.start, own.start + own.size)) for own in (old, new)]
        return EdgeTransfer(self.old, faces[0], self.new, faces[1])

    def _extreme(self, pick: np.ufunc, data: Floats) -> Floats:
        mesh, extreme = self.old.mesh, data.copy()
        pick.at(extreme, mesh.owner, data[mesh.far])
        pick.at(extreme, mesh.far, data[mesh.owner])
        return extreme[self._cells]

    def _nearest_cells(self, centres: Floats) -> Labels:
        from scipy.spatial import KDTree

        before, found = self.old.middles(self.old.points), np.zeros(len(centres), np.int32)
        for fluid in np.unique(self._fluids[1]):
            old, new = (np.flatnonzero(fluids == fluid) for fluids in self._fluids)
            found[new] = old[KDTree(before[old]).query(centres[new])[1]]
        return found

    def _find(self, points: Floats, owners: Labels) -> tuple[Floats, Labels]:
        """Where points of these new cells are in the old mesh, and in which of its cells."""
        old, points, near = self.old, points.copy(), self._near[owners]
        on_new, widths = self._onto_interface(self.new, points[near])
        fading = np.maximum(1 - (length(points[near] - on_new) / (_REACH * widths)) ** 2, 0) ** 2
        points[near] += fading[:, None] * (self._onto_interface(old, on_new)[0] - on_new)
        edges = old.cells.offsets, old.starts, old.ends, old.beyond
        return points, _walk(points, self._guesses[owners], old.points, *edges)

    def _onto_interface(self, section: MidPlane, points: Floats) -> tuple[Floats, Floats]:
        """The nearest places on it, and the widths of the faces there."""
        own = section.patches == self._patch
        starts, ends = section.points[section.starts[own]], section.points[section.ends[own]]
        nearest, shares = feet(points, starts, ends)
        vectors = (ends - starts)[nearest]
        return starts[nearest] + shares[:, None] * vectors, length(vectors)


def conserving(values: Floats, sizes: Floats, groups: Labels, totals: Floats) -> Floats:
    """`values`, changed so that Σ size × value over each group has its total.

    The change goes by (value − lowest) (highest − value), so it stays out of a uniform far field,
    and makes no new extreme. What finds no room that way goes by the difference from the largest
    cell's value, as into a thin layer; and only the rest is spread evenly.
    """
    values = values.copy()
    for group in np.unique(groups):
        own, size = values[groups == group], sizes[groups == group]
        room = (own - own.min()) * (own.max() - own) / (np.ptp(own) + TINY)
        for weights in (room, 0.5 * np.abs(own - own[size.argmax()])):
            own += weights * np.clip(
                (totals[group] - size @ own) / (size @ weights + TINY**0.5), -1, 1
            )
        values[groups == group] = own + (totals[group] - size @ own) / size.sum()
    return values


@kernel
def _walk(
    places: Floats,
    cells: Labels,
    points: Floats,
    offsets: Labels,
    starts: Labels,
    ends: Labels,
    beyond: Labels,
) -> Labels:
    """From each of `cells`, cross the inner edge that its place is farthest beyond, while any."""
    found = cells.copy()
    for i in range(len(places)):
        for _ in range(200):
            farthest, onward = 0.0, -1
            for edge in range(offsets[found[i]], offsets[found[i] + 1]):
                u, v = points[starts[edge], 0], points[starts[edge], 1]
                du, dv = points[ends[edge], 0] - u, points[ends[edge], 1] - v
                span = np.sqrt(du * du + dv * dv)
                out = ((places[i, 0] - u) * dv - (places[i, 1] - v) * du) / span
                if out > farthest + 1e-9 * span and beyond[edge] >= 0:
                    farthest, onward = out, beyond[edge]
            if onward < 0:
                break
            found[i] = onward
    return found


@kernel
def _in_fans(
    places: Floats,
    cells: Labels,
    points: Floats,
    middles: Floats,
    offsets: Labels,
    starts: Labels,
    ends: Labels,
) -> tuple[Labels, Floats]:
    """The edge whose triangle with the cell's middle has each place, and its corners' shares."""
    edges, shares = np.zeros(len(places), np.int32), np.zeros((len(places), 3))
    for i in range(len(places)):
        u, v, best = middles[cells[i], 0], middles[cells[i], 1], -np.inf
        for edge in range(offsets[cells[i]], offsets[cells[i] + 1]):
            au, av = points[starts[edge], 0] - u, points[starts[edge], 1] - v
            bu, bv = points[ends[edge], 0] - u, points[ends[edge], 1] - v
            a = ((places[i, 0] - u) * bv - (places[i, 1] - v) * bu) / (au * bv - av * bu)
            b = ((places[i, 1] - v) * au - (places[i, 0] - u) * av) / (au * bv - av * bu)
            if min(a, b) > best:
                best, edges[i] = min(a, b), edge
                shares[i, 0], shares[i, 1], shares[i, 2] = 1 - a - b, a, b
    return edges, shares
