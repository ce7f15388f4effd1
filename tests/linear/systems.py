"""Model matrices for the tests of the linear solvers."""

from functools import reduce

import numpy as np
from scipy import sparse

from intertrack.io import parse_dictionary
from intertrack.linear import select_solver


def solver_for(text):
    return select_solver(parse_dictionary(text))


def along(shape, axis, stencil):
    """A three-point stencil applied along one axis of a box of cells."""
    factors = [sparse.eye_array(n) for n in shape]
    factors[axis] = sparse.diags_array(stencil, offsets=[-1, 0, 1], shape=(shape[axis],) * 2)
    return reduce(sparse.kron, factors).tocsr()


def laplacian(*shape, weights=(1.0, 1.0, 1.0)):
    """−∇² with fixed values all round."""
    return sum(weights[i] * along(shape, i, [-1.0, 2.0, -1.0]) for i in range(len(shape)))


def floating_laplacian(*shape, weights=(1.0, 1.0, 1.0)):
    """−∇² with zero gradient all round, which is singular."""
    a = laplacian(*shape, weights=weights)
    return (a - sparse.diags_array(a.sum(axis=1))).tocsr()


def transport(*shape, peclet=2.0):
    """Diffusion, upwind convection and a time derivative."""
    convection = along(shape, 0, [-peclet, peclet, 0.0])
    return (laplacian(*shape) + convection + 0.1 * sparse.eye_array(np.prod(shape))).tocsr()


def coupled_flow(nx, ny):
    """A (Ux, Uy, p) Jacobian in SI units for air over water, and the cell of each unknown."""
    shape, h, dt = (nx, ny), 1e-4, 1e-4
    density = np.where(np.arange(nx * ny) < nx * ny // 2, 1000.0, 1.0)
    momentum = sparse.diags_array(density) @ (
        h**3 / dt * sparse.eye_array(nx * ny) + 1e-5 * h * transport(*shape)
    )
    gx, gy = (h**2 * along(shape, axis, [-0.5, 0.0, 0.5]) for axis in (0, 1))
    mobility = sparse.diags_array(1.0 / momentum.diagonal())
    compact = h**4 * laplacian(*shape)
    pressure = mobility @ (compact + 0.01 * compact @ laplacian(*shape) + gx @ gx + gy @ gy)
    blocks = [[momentum, 1e-3 * momentum, gx], [1e-3 * momentum, momentum, gy], [gx, gy, pressure]]
    return sparse.block_array(blocks, format="csr"), np.tile(np.arange(nx * ny, dtype=np.int32), 3)
