"""The Krylov iterations. Each improves x in place and yields Σ |b − A x| after every step."""

from collections.abc import Iterator

import numpy as np

from intertrack.core.arrays import Floats
from intertrack.core.threads.splitting import Split, threaded
from intertrack.linear.preconditioners import Preconditioner
from intertrack.linear.solver import System


def conjugate_gradients(system: System, m: Preconditioner) -> Iterator[float]:
    """Preconditioned conjugate gradients, for symmetric A and M of either sign."""
    matrix, x, r, world = system.matrix, system.x, system.r, system.matrix.world
    p, z = np.empty(matrix.n), np.empty(matrix.n)
    m.apply(r, p)
    rho = world.sum(_dot(r, p))
    while rho != 0:
        curvature = world.sum(matrix.multiply(p, z, p))
        if curvature == 0:
            return
        yield world.sum(advance(x, r, rho / curvature, p, z))
        m.apply(r, z)
        previous, rho = rho, world.sum(_dot(r, z))
        _redirect(p, z, rho / previous, 0.0, z)


def stabilised_biconjugate_gradients(system: System, m: Preconditioner) -> Iterator[float]:
    """Van der Vorst's BiCGStab, preconditioned on the right. A breakdown restarts it."""
    matrix, x, r, world = system.matrix, system.x, system.r, system.matrix.world
    z, v, t = np.empty(matrix.n), np.empty(matrix.n), np.empty(matrix.n)
    rho = 0.0
    while True:
        fresh = rho == 0
        if fresh:
            shadow, p = r.copy(), r.copy()
            rho = world.sum(_dot(r, r))
        projection = world.sum(m.apply_and_multiply(matrix, p, z, v, shadow))
        if projection == 0:
            if fresh:
                return
            rho = 0.0
            continue
        alpha = rho / projection
        size = world.sum(advance(x, r, alpha, z, v))
        omega = 0.0
        if size > system.target:
            along = world.sum(m.apply_and_multiply(matrix, r, z, t, r))
            length = world.sum(_dot(t, t))
            omega = along / length if length != 0 else 0.0
            size = world.sum(advance(x, r, omega, z, t))
        yield size
        previous, rho = rho, 0.0
        if previous != 0 and omega != 0:
            rho = world.sum(_dot(shadow, r))
            _redirect(p, r, (rho / previous) * (alpha / omega), omega, v)


@threaded
def advance(
    x: Split[Floats], r: Split[Floats], step: float, p: Split[Floats], a_p: Split[Floats]
) -> float:
    """x += step p and r −= step A p. Returns this process's share of Σ |r|."""
    size = 0.0
    for i in range(len(x)):
        x[i] += step * p[i]
        r[i] -= step * a_p[i]
        size += abs(r[i])
    return size


@threaded
def _redirect(
    p: Split[Floats], z: Split[Floats], beta: float, omega: float, v: Split[Floats]
) -> None:
    for i in range(len(p)):
        p[i] = z[i] + beta * (p[i] - omega * v[i])


@threaded
def _dot(a: Split[Floats], b: Split[Floats]) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total
