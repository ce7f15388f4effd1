"""The Krylov iterations. Each improves x in place and yields Σ |b − A x| after every step."""

from collections.abc import Iterator

import numpy as np

from intertrack.core.arrays import Floats
from intertrack.core.threads.splitting import Split, threaded
from intertrack.linear.preconditioners import Preconditioner
from intertrack.linear.solver import System


def conjugate_gradients(system: System, m: Preconditioner) -> Iterator[float]:
    """Preconditioned conjugate gradients, for symmetric A and M of either sign.

    Starting from p = M⁻¹ r and ρ = r · M⁻¹ r, each step is

        α = ρ / (p · A p),   x ← x + α p,   r ← r − α A p,
        ρ' = r · M⁻¹ r,      p ← M⁻¹ r + (ρ' / ρ) p.

    r is updated by this recurrence and never recomputed from x. It ends if ρ or p · A p is zero.
    """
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
    """Van der Vorst's BiCGStab for any A, preconditioned on the right so that r stays b − A x.

    The shadow residual r̂ and the first p are the initial r. With ρ = r̂ · r, each step is

        v = A M⁻¹ p,   α = ρ / (r̂ · v),         x ← x + α M⁻¹ p,   r ← r − α v,
        t = A M⁻¹ r,   ω = (t · r) / (t · t),   x ← x + ω M⁻¹ r,   r ← r − ω t,
        ρ' = r̂ · r,    p ← r + (ρ' / ρ) (α / ω) (p − ω v).

    The second line is skipped if the first meets the target. A breakdown, in which ρ, ω or r̂ · v
    is zero, restarts it from the present r; one at the very start ends it.
    """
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
    """x += step p and r −= step A p. Returns this rank's part of Σ |r|."""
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
    """The next search direction, p ← z + β (p − ω v). Conjugate gradients has ω = 0."""
    for i in range(len(p)):
        p[i] = z[i] + beta * (p[i] - omega * v[i])


@threaded
def _dot(a: Split[Floats], b: Split[Floats]) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total
