"""The directions left to a point that lies on walls and mirror planes."""

from typing import NamedTuple

import numpy as np

from intertrack.core.arrays import Flags, Floats, Labels, sum_by

_CORNER = 0.05
"""sin²(half angle) above which two faces of a wall form a corner, not a curve: about 26°."""


class Constraints(NamedTuple):
    """The vectors that satisfy the constraints at each point: v = fixed + free · w, for any w."""

    free: Floats
    """Projectors onto the directions in which each point may move, (n, 3, 3)."""
    fixed: Floats
    """The part of v that the constraints prescribe, normal to those directions, (n, 3)."""


def constrain(
    n_points: int, points: Labels, normals: Floats, mirror: Flags, values: Floats | None = None
) -> Constraints:
    """Combine the conditions normals[i] · v = values[i] (zero by default) at points[i].

    At each point, the unit normals n give the least-squares matrix

        K = mean over walls of n nᵀ + sum over mirror planes of n nᵀ.

    `free` projects onto its null space, and `fixed` = K⁺ (mean over walls of value × n). Mirror
    planes always prescribe zero. Eigenvalues of the walls' term up to `_CORNER` are dropped, so
    that the faces of a gently curved wall count as one plane and the point can slide along it.
    Mirror planes count however small their angle, as the two sides of a thin wedge must on its
    axis.
    """
    free, fixed = np.tile(np.eye(3), (n_points, 1, 1)), np.zeros((n_points, 3))
    touched, index = np.unique(points, return_inverse=True)
    n = len(touched)
    outer = normals[:, :, None] * normals[:, None, :]
    wall = ~mirror
    share = 1 / np.maximum(np.bincount(index[wall], minlength=n), 1)
    mean: Floats = sum_by(index[wall], outer[wall], n) * share[:, None, None]
    walls, on_wall = np.zeros_like(mean), np.unique(index[wall])
    strength, axes = np.linalg.eigh(mean[on_wall])
    walls[on_wall] = _assemble(axes, np.where(strength > _CORNER, strength, 0))
    strength, axes = np.linalg.eigh(walls + sum_by(index[mirror], outer[mirror], n))
    held = strength > 1e-7
    free[touched] = _assemble(axes, np.where(held, 0.0, 1.0))
    if values is not None:
        target = sum_by(index[wall], (values[:, None] * normals)[wall], n) * share[:, None]
        inverse = _assemble(axes, held / np.where(held, strength, 1))
        fixed[touched] = apply(inverse, target)
    return Constraints(free, fixed)


def apply(tensors: Floats, vectors: Floats) -> Floats:
    """tensors[i] · vectors[i] for each i."""
    return np.einsum("nij,nj->ni", tensors, vectors)


def _assemble(axes: Floats, strength: Floats) -> Floats:
    """Symmetric tensors (n, 3, 3) from their eigenvectors, in columns, and their eigenvalues."""
    return (axes * strength[:, None, :]) @ axes.transpose(0, 2, 1)
