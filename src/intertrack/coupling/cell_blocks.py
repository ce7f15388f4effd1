"""Momentum and continuity as 4 × 4 blocks between neighbouring cells, and their incomplete LU."""

from typing import Any, NamedTuple

import numpy as np
from numpy import uint64

from intertrack.core.arrays import Floats, Labels, labels
from intertrack.core.kernel import inline
from intertrack.core.threads.splitting import Split, threaded
from intertrack.coupling.sweep_order import SweepOrder
from intertrack.finite_volume import fvc
from intertrack.flow import Flow
from intertrack.mesh import vector as v

Singles = Any
Four = tuple[float, float, float, float]
Span = tuple[int, int]


class FaceCoefficients(NamedTuple):
    carried: Floats
    """ρ × the flux relative to the mesh, in kg/s."""
    friction: Floats
    """μ |Sf| / distance, in kg/s."""
    conductance: Floats
    """The flux per difference of pressure."""

    @classmethod
    def of(cls, flow: Flow, phi: Floats) -> "FaceCoefficients":
        mesh = flow.mesh
        rho, reach = flow.rho.values.take(mesh.owner), mesh.magSf * mesh.delta_coefficients
        carried = rho * flow.relative(phi).data
        return cls(carried, rho * flow.nu.data * reach, flow.face_flux.mobility.data * reach)


class CellBlocks:
    """The part of the Jacobian that joins each cell's x = (U, p) to its neighbours' alone:

        (A x)_P = D_P x_P + Σ_f B_f (x_N − x_P),    B = [[a I, d], [dᵀ, l]].

    Momentum is in N. Convection is upwind, so a = min(ρ flux, 0) − friction. d is Sf times the
    neighbour's weight, which gives Gauss' gradient and divergence, and −l is the conductance.
    D has inertia, (δU·∇)U and the boundaries. The interface's unknowns count as zero.

    Its incomplete factors are (E + L) E⁻¹ (E + U), where L and U are those of A in a `SweepOrder`.
    They are exact along each column of thin cells, and fair for all that varies from cell to cell.
    So they mend just what a splitting of U from p gets wrong.

    Vectors have the shape (4, cells). Coefficients are single precision, so that sweeps read less.
    """

    def __init__(self, flow: Flow) -> None:
        self._flow, n = flow, flow.mesh.n_cells
        self._order = SweepOrder(flow.mesh, [side.cells for side in flow.sides])
        self._links: Singles = np.empty((len(self._order.rows.column), 6), np.float32)
        """For each entry: a, l, d, and the convective part of a."""
        self._own, self._inverse = np.empty((2, n, 4, 4), np.float32)

    def update(self, faces: FaceCoefficients) -> None:
        flow, mesh, order = self._flow, self._flow.mesh, self._order
        geometry = mesh.Sf, mesh.weights, flow.rho.values * mesh.V
        inertia = flow.c0, fvc.grad(flow.U).data
        _fill(order.spans, order.rows, order.faces, *faces, *geometry, *inertia, *self._parts)
        outer = labels(np.flatnonzero(~mesh.two_sided))
        np.add.at(self._own, order.places[mesh.owner[outer]], self._of_boundary(outer, faces))
        _factorise(order.spans, order.rows, order.places, *self._parts, self._inverse)

    def inverses(self, cells: Labels) -> Floats:
        """E⁻¹."""
        return self._inverse[self._order.places[cells]].astype(float)

    def divergence(self, x: Floats) -> Floats:
        """The net outflow of each cell by the velocity of x."""
        outflow, order = np.empty(x.shape[1]), self._order
        _diverge(order.spans, order.rows, *self._parts, x, self._beyond(x[:3]), outflow)
        return outflow

    def drive(self, x: Floats, compliance: Floats) -> Floats:
        """Take compliance × V ∇p off the velocity of x. Returns ρ V U·∇p."""
        carried, order = np.empty(x.shape[1]), self._order
        beyond = self._beyond(x[3:])
        _drive(order.spans, order.rows, *self._parts, compliance, x, beyond, carried)
        return carried

    def descend(self, b: Floats, x: Floats) -> Floats:
        """y = (E + L)⁻¹ (b − A x), with a row for each cell."""
        y, order = np.empty((x.shape[1], 4)), self._order
        _descend(order.spans, order.rows, *self._parts, self._inverse, b, x, self._beyond(x), y)
        return y

    def ascend(self, y: Floats, x: Floats) -> None:
        """x += (E + U)⁻¹ E y."""
        _ascend(self._order.spans, self._order.rows, self._links, self._inverse, y, x)

    @property
    def _parts(self) -> tuple[Singles, Singles]:
        return self._own, self._links

    def _beyond(self, x: Floats) -> Floats:
        """In the cells beyond the coupled faces, with a row for each."""
        mesh = self._flow.mesh
        return mesh.halo.fetch_columns(x) if len(mesh.coupled) else np.zeros((0, len(x)))

    def _of_boundary(self, outer: Labels, faces: FaceCoefficients) -> Floats:
        """B (gain − I). The interface has no gain, and its flux takes the cell's velocity."""
        flow, mesh = self._flow, self._flow.mesh
        blocks, gains = np.zeros((2, len(outer), 4, 4))
        a = np.minimum(faces.carried[outer], 0) - faces.friction[outer]
        blocks[:, :3, :3], blocks[:, 3, 3] = a[:, None, None] * np.eye(3), -faces.conductance[outer]
        blocks[:, :3, 3] = blocks[:, 3, :3] = mesh.Sf[outer]
        blocks[np.isin(outer, flow.face_flux.interface_faces), 3, :3] = 0
        boundary = outer - mesh.n_internal
        gains[:, :3, :3], gains[:, 3:, 3:] = flow.U.gain[boundary], flow.p.gain[boundary]
        return blocks @ (gains - np.eye(4))


@threaded
def _fill(
    span: Split[Span],
    rows: Any,
    faces: Labels,
    carried: Floats,
    friction: Floats,
    conductance: Floats,
    Sf: Floats,
    weights: Floats,
    mass: Floats,
    c0: float,
    gradient: Floats,
    own: Singles,
    links: Singles,
) -> None:
    for row in range(span[0], span[1]):
        cell = rows.cell[row]
        for i in range(4):
            for j in range(4):
                inertia = gradient[cell, j, i] + c0 * (i == j) if max(i, j) < 3 else 0.0
                own[row, i, j] = mass[cell] * inertia
        for k in range(rows.start[row], rows.start[row + 1]):
            face, sign = max(faces[k], ~faces[k]), 1.0 if faces[k] >= 0 else -1.0
            share = 1 - weights[face] if sign > 0 else weights[face]
            inflow = min(sign * carried[face], 0.0)
            links[k, 0], links[k, 1] = inflow - friction[face], -conductance[face]
            for i in range(3):
                links[k, 2 + i] = sign * share * Sf[face, i]
            links[k, 5] = inflow


@inline
def _direction(links: Singles, k: Any) -> v.Vector:
    return np.float64(links[k, 2]), np.float64(links[k, 3]), np.float64(links[k, 4])


@inline
def _less_link(r: Four, links: Singles, k: Any, x: Four) -> Four:
    """r − B x."""
    a, d = np.float64(links[k, 0]), _direction(links, k)
    return (
        r[0] - a * x[0] - d[0] * x[3],
        r[1] - a * x[1] - d[1] * x[3],
        r[2] - a * x[2] - d[2] * x[3],
        r[3] - links[k, 1] * x[3] - d[0] * x[0] - d[1] * x[1] - d[2] * x[2],
    )


@inline
def _along(m: Singles, row: Any, i: int, x: Four) -> float:
    return m[row, i, 0] * x[0] + m[row, i, 1] * x[1] + m[row, i, 2] * x[2] + m[row, i, 3] * x[3]


@inline
def _times(m: Singles, row: Any, x: Four) -> Four:
    return _along(m, row, 0, x), _along(m, row, 1, x), _along(m, row, 2, x), _along(m, row, 3, x)


@inline
def _minus(a: Four, b: Four) -> Four:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2], a[3] - b[3]


@inline
def _row(y: Floats, i: Any) -> Four:
    return y[i, 0], y[i, 1], y[i, 2], y[i, 3]


@inline
def _column(x: Floats, i: Any) -> Four:
    return x[0, i], x[1, i], x[2, i], x[3, i]


@threaded
def _factorise(
    span: Split[Span], rows: Any, places: Labels, own: Singles, links: Singles, inverse: Singles
) -> None:
    """E_i = D_i − Σ B_ij − Σ_{j before i} B_ij E_j⁻¹ B_ji, inverted by Gauss and Jordan."""
    E, zero = np.empty((4, 4)), (0.0, 0.0, 0.0, 0.0)
    for row in range(span[0], span[1]):
        for j in range(4):
            unit = 1.0 * (j == 0), 1.0 * (j == 1), 1.0 * (j == 2), 1.0 * (j == 3)
            column = _times(own, row, unit)
            for k in range(rows.start[row], rows.start[row + 1]):
                column = _less_link(column, links, k, unit)
            for k in range(rows.start[row], rows.later[row]):
                other = places[rows.column[k]]
                for back in range(rows.later[other], rows.apart[other]):
                    if rows.column[back] == rows.cell[row]:
                        felt = _times(inverse, other, _less_link(zero, links, back, unit))
                        column = _less_link(column, links, k, _minus(zero, felt))
            for i in range(4):
                E[i, j] = column[i]
        for pivot in range(4):
            factor, E[pivot, pivot] = 1 / E[pivot, pivot], 1.0
            for j in range(4):
                E[pivot, j] *= factor
            for i in range(4):
                if i != pivot:
                    factor, E[i, pivot] = E[i, pivot], 0.0
                    for j in range(4):
                        E[i, j] -= factor * E[pivot, j]
        for i in range(4):
            for j in range(4):
                inverse[row, i, j] = E[i, j]


@threaded
def _diverge(
    span: Split[Span],
    rows: Any,
    own: Singles,
    links: Singles,
    x: Floats,
    beyond: Floats,
    outflow: Floats,
) -> None:
    n = uint64(len(outflow))
    for row in range(uint64(span[0]), uint64(span[1])):
        P = rows.cell[row]
        U = x[0, P], x[1, P], x[2, P]
        total = _along(own, row, 3, (U[0], U[1], U[2], 0.0))
        for k in range(uint64(rows.start[row]), uint64(rows.start[row + uint64(1)])):
            far = rows.column[k]
            other = (x[0, far], x[1, far], x[2, far]) if far < n else v.row(beyond, far - n)
            total += v.dot(_direction(links, k), v.sub(other, U))
        outflow[P] = total


@threaded
def _drive(
    span: Split[Span],
    rows: Any,
    own: Singles,
    links: Singles,
    compliance: Floats,
    x: Floats,
    beyond: Floats,
    carried: Floats,
) -> None:
    n = uint64(len(carried))
    for row in range(uint64(span[0]), uint64(span[1])):
        P = rows.cell[row]
        p, total = x[3, P], 0.0
        force = own[row, 0, 3] * p, own[row, 1, 3] * p, own[row, 2, 3] * p
        for k in range(uint64(rows.start[row]), uint64(rows.start[row + uint64(1)])):
            far = rows.column[k]
            rise = (x[3, far] if far < n else beyond[far - n, 0]) - p
            force = v.add(force, v.scale(rise, _direction(links, k)))
            total += links[k, 5] * rise
        carried[P] = total
        for i in range(3):
            x[i, P] -= compliance[P] * force[i]


@threaded
def _descend(
    span: Split[Span],
    rows: Any,
    own: Singles,
    links: Singles,
    inverse: Singles,
    b: Floats,
    x: Floats,
    beyond: Floats,
    y: Floats,
) -> None:
    n = uint64(len(y))
    for row in range(uint64(span[0]), uint64(span[1])):
        P = rows.cell[row]
        here = _column(x, P)
        r = _minus(_column(b, P), _times(own, row, here))
        for k in range(uint64(rows.start[row]), uint64(rows.later[row])):
            far = rows.column[k]
            r = _less_link(r, links, k, _minus(_column(x, far), _minus(here, _row(y, far))))
        for k in range(uint64(rows.later[row]), uint64(rows.start[row + uint64(1)])):
            far = rows.column[k]
            there = _column(x, far) if far < n else _row(beyond, far - n)
            r = _less_link(r, links, k, _minus(there, here))
        y[P, 0], y[P, 1], y[P, 2], y[P, 3] = _times(inverse, row, r)


@threaded
def _ascend(
    span: Split[Span], rows: Any, links: Singles, inverse: Singles, y: Floats, x: Floats
) -> None:
    for step in range(span[1] - 1, span[0] - 1, -1):
        row, r = uint64(step), (0.0, 0.0, 0.0, 0.0)
        for k in range(uint64(rows.later[row]), uint64(rows.apart[row])):
            r = _less_link(r, links, k, _row(y, rows.column[k]))
        P, change = rows.cell[row], _times(inverse, row, r)
        for i in range(4):
            y[P, i] += change[i]
            x[i, P] += y[P, i]
