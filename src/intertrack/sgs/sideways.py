"""Convection along a boundary, through the side faces of the cells that stand on it."""

import numpy as np

from intertrack.core.arrays import TINY, Floats, Labels, dot, labels
from intertrack.core.kernel import kernel
from intertrack.fields import Field
from intertrack.mesh.grid import MIRRORS
from intertrack.sgs.layers import DEPTH, Layers


class Sideways:
    """The values convected from column to column, in place of the case's scheme.

    Beside a thin layer, a cell's gradient is almost all normal to the boundary, and wrong. A scheme
    that uses it puts a part of it into the side faces as soon as the boundary is curved. Here each
    layer of cells sees only itself. With v = c − c∞, a face convects

        c_f − c∞ = σ [v_C + t × limited(v_D − v_C, 2 d·∇v_C − (v_D − v_C))].

    C is the upwind cell and D the other, d leads from C to D, the face lies a fraction t along it,
    and ∇ is the least-squares gradient along the boundary. The limiter is van Albada's, so the
    bracket is of second order and lies between the two cells' values.

    σ is the layer's speed over the face's mean speed, and 1 beyond the first cells. For
    u = u_s + γ x, the layer moves at the speed of its centroid x̄, so σ = s + (1 − s) 2 x̄ / l, where
    s is the `slip`. On a wall, a thin layer is far slower than the cell that holds it.

    All this is applied as an implicit factor on c_C − c∞. The matrix then has the signs of
    upwind's, and no step is so long that these faces take a cell past c∞.
    """

    def __init__(self, layers: Layers) -> None:
        self._layers, mesh = layers, layers.mesh
        self._depth, self._column = _places(layers)
        normals = self._normals()
        owner, far = mesh.owner, mesh.far
        near, beyond = self._depth[owner], self._depth[far]
        lateral = np.ones(mesh.n_faces, bool)
        for faces in layers.face_layers:
            lateral[faces.local] = False
        linked = lateral & mesh.two_sided & (near == beyond) & (near < layers.depth)
        # The last cells of two walls that face each other may touch, but are not one layer.
        linked[linked] = dot(normals[owner[linked]], normals[far[linked]]) > -0.9
        ends = lateral & ~linked & ((near == 0) | (beyond == 0))
        self._links = labels(np.flatnonzero(linked))
        self._ends = labels(np.flatnonzero(ends & mesh.two_sided))
        """Where the patches end, and first cells border on others."""
        mirrors = np.zeros(mesh.n_faces, bool)
        for patch in mesh.patches:
            mirrors[patch.faces] = patch.type in MIRRORS
        self._mirrors = labels(np.flatnonzero(ends & mirrors))
        self._open = labels(np.flatnonzero(ends & ~mesh.two_sided & ~mirrors))
        """The side faces of first cells on other patches."""
        self._slots = labels(np.flatnonzero(self._depth < layers.depth))
        self.faces = np.concatenate([self._links, self._ends, self._open])
        """This rank's faces whose values are set here."""
        self.shares = 1.0 * mesh.two_sided[self.faces]
        """1 where a face starts from the upwind value, and 0 where from a boundary's."""

    @property
    def curvature(self) -> Floats:
        """κ = ∇·n of the boundary in 1/m, for n into the fluid. It is 2/R outside a sphere.

        It is Σ Sf·(n_f − n) / V over the first cell's sides. Unlike the growth of the faces' areas,
        that is zero on a plane whose columns fan out.
        """
        mesh, links = self._layers.mesh, self._links

        def compute() -> Floats:
            normals, owner, far = self._normals(), mesh.owner[links], mesh.far[links]
            turn = dot(mesh.Sf[links], normals[owner] - normals[far])
            sums = np.zeros(mesh.n_slots)
            sums += np.bincount(owner, turn * mesh.far_weights[links], mesh.n_slots)
            sums += np.bincount(far, turn * mesh.weights[links], mesh.n_slots)
            owner = mesh.owner[self._mirrors]
            sums += np.bincount(owner, dot(mesh.Sf[self._mirrors], normals[owner]), mesh.n_slots)
            return self._layers.cell_layers[0].pick(sums[: mesh.n_cells] / mesh.V)

        return mesh.derived((self, "curvature"), compute)

    def slip(self, flux: Floats) -> Floats:
        """For each column, the speed on the boundary over the first cell's mean, from 0 to 2.

        A cell's side fluxes over its thickness are its mean speed, to a factor that the column
        shares. The parabola with the three cells' means gives the value on the boundary. Since the
        thickness is volume over area, a curved surface without shear has 1, to second order.
        """
        layers = self._layers
        l1, l2, l3 = thickness = layers.thickness[:DEPTH]
        u1, u2, u3 = layers.throughput(flux) / thickness
        inner, outer = (u2 - u1) / (l1 + l2), (u3 - u2) / (l2 + l3)
        change = l1 * ((outer - inner) * (l1 + l2) / (l1 + l2 + l3) - inner)
        return np.clip(1 + change / (u1 + TINY), 0, 2)

    def factors(
        self, flux: Floats, field: Field, far_field: float, centroid: Floats, floor: Floats
    ) -> Floats:
        """(c_f − c∞) / (c_C − c∞) on `faces`, given the `centroid` in each first cell.

        Where |c_C − c∞| is below the column's `floor`, the ratio would be one of round-off errors,
        and the face turns to upwind.
        """
        mesh, slots, links = self._layers.mesh, self._slots, self._links
        first = slots[self._depth[slots] == 0]
        slip, centre = np.ones(mesh.n_slots), np.full(mesh.n_slots, 0.5)
        slip[first] = self.slip(flux)[self._column[first]]
        centre[first] = centroid[self._column[first]]
        least = np.zeros(mesh.n_slots)
        least[slots] = floor[self._column[slots]]

        owner, far = mesh.owner[self.faces], mesh.far[self.faces]
        upwind = np.where((flux[self.faces] >= 0) | (self.shares == 0), owner, far)
        n, slips = len(links), slip[upwind]
        slips[:n] = slip[far[:n]] + mesh.weights[links] * (slip[owner[:n]] - slip[far[:n]])
        # The centroid is upwind's: interpolating that too keeps long steps from settling.
        result = 1 - (1 - slips) * (1 - 2 * centre[upwind])

        excess, sides = field.data - far_field, (links, mesh.owner, mesh.far, mesh.delta)
        gradient = mesh.extend(_gradient(*sides, self._normals(), excess, slots, mesh.n_cells))
        result[:n] *= _limited(*sides, mesh.weights, flux, excess, gradient, least)

        given = np.zeros(mesh.n_boundary, bool)
        for condition in field.conditions:
            given[condition.patch.boundary] = condition.fixes_value
        # An inlet's value is that of its whole face.
        inlets = given[self._open - mesh.n_internal] & (flux[self._open] < 0)
        result[n + len(self._ends) :][inlets] = 1
        return result

    def _normals(self) -> Floats:
        """For each slot in a column, the normal of the column's boundary face."""
        layers, mesh = self._layers, self._layers.mesh

        def compute() -> Floats:
            normals = np.zeros((mesh.n_slots, 3))
            cells = np.flatnonzero(self._depth[: mesh.n_cells] < layers.depth)
            normals[cells] = layers.face_layers[0].pick(mesh.normals)[self._column[cells]]
            return mesh.extend(normals)

        return mesh.derived((self, "normals"), compute)


def _places(layers: Layers) -> tuple[Labels, Labels]:
    """For each slot, its layer and column. The layer is `layers.depth` outside the columns.

    Where columns cross, as in a corner, a cell belongs to the nearer boundary, or else to neither.
    """
    mesh = layers.mesh
    depth, column = np.full(mesh.n_cells, layers.depth), np.full(mesh.n_cells, -1)
    for layer, cells in reversed(list(enumerate(layers.cell_layers))):
        alone = np.bincount(cells.local, minlength=mesh.n_cells)[cells.local] == 1
        depth[cells.local], column[cells.local] = np.where(alone, layer, layers.depth), cells.rows
    return labels(mesh.in_slots(depth)), labels(layers.across_ranks(column).clip(0))


@kernel
def _gradient(
    links: Labels,
    owner: Labels,
    far: Labels,
    delta: Floats,
    normals: Floats,
    values: Floats,
    slots: Labels,
    n_cells: int,
) -> Floats:
    """The least-squares gradient along the boundary, over the `links` of the cells in `slots`."""
    row = np.empty(len(values), np.int32)
    row[slots] = np.arange(len(slots))
    moments, sums = np.zeros((len(slots), 3, 3)), np.zeros((len(slots), 3))
    d = np.empty(3)
    for face in links:
        step = values[far[face]] - values[owner[face]]
        for cell in (owner[face], far[face]):
            across = 0.0
            for i in range(3):
                across += delta[face, i] * normals[cell, i]
            for i in range(3):
                d[i] = delta[face, i] - across * normals[cell, i]
            weight = 1.0 / (d[0] ** 2 + d[1] ** 2 + d[2] ** 2 + TINY)
            for i in range(3):
                sums[row[cell], i] += weight * d[i] * step
                for j in range(3):
                    moments[row[cell], i, j] += weight * d[i] * d[j]
    gradient = np.zeros((len(values), 3))
    for k in range(len(slots)):
        if slots[k] < n_cells:
            # Gauss' elimination. The small diagonal gives no gradient where no link points.
            matrix, right = moments[k], sums[k]
            for i in range(3):
                matrix[i, i] += 1e-5
            for i in range(3):
                for j in range(3):
                    if j != i:
                        ratio = matrix[j, i] / matrix[i, i]
                        right[j] -= ratio * right[i]
                        for m in range(3):
                            matrix[j, m] -= ratio * matrix[i, m]
            for i in range(3):
                gradient[slots[k], i] = right[i] / matrix[i, i]
    return gradient


@kernel
def _limited(
    links: Labels,
    owner: Labels,
    far: Labels,
    delta: Floats,
    weights: Floats,
    flux: Floats,
    values: Floats,
    gradient: Floats,
    least: Floats,
) -> Floats:
    """v_f / v_C on each of the `links`, kept from 0 to 2."""
    result = np.empty(len(links))
    for k, face in enumerate(links):
        up, down, sign, fraction = owner[face], far[face], 1.0, 1.0 - weights[face]
        if flux[face] < 0.0:
            up, down, sign, fraction = down, up, -1.0, weights[face]
        value = values[up]
        ahead = values[down] - value
        behind = -ahead
        for i in range(3):
            behind += 2.0 * sign * delta[face, i] * gradient[up, i]
        ratio = 0.0
        if ahead * behind > 0.0:
            slope = (ahead + behind) * (ahead * behind / (ahead**2 + behind**2 + TINY))
            ratio = fraction * slope * value / (value**2 + least[up] ** 2 + TINY)
        result[k] = 1.0 + min(max(ratio, -1.0), 1.0)
    return result
