"""Newton's third law for a whole bubble or drop."""

from collections.abc import Sequence

import numpy as np

from intertrack.core.arrays import Floats, dot, tangential
from intertrack.core.ranks.communicator import world
from intertrack.fields import Field
from intertrack.finite_volume import fvc
from intertrack.flow.volume_constraint import VolumeConstraint
from intertrack.interface.tension import pressure_for


class NetForces:
    """Makes the force on the cells of a free body the one that its interface passes on.

    The cells feel μ ∂U/∂n through the faces, and −∇p by the gradient scheme. The jump conditions
    hold for the whole stress, with derivatives along the surface. Over a closed body the two
    differ by a truncation error, with n out of the body:

        E = Σ S [(μ n·∂U/∂n + 2 μ ∇ₛ·U + p) n − μ (∇ₛU)·n] − Σ V ∇p.

    It scales with the body's own viscosity, and the drag with the other fluid's. So it would propel
    a viscous drop. It is added to the jump, as the pressure a·n whose force is E.
    """

    def __init__(self, constraints: Sequence[VolumeConstraint], U: Field, p: Field) -> None:
        self._U, self._p = U, p
        self.bodies = [
            (constraint, body)
            for constraint in constraints
            for body in constraint.interface.rim.bodies
            if np.array_equal(body.faces, constraint.faces) and not world.any(len(constraint.walls))
        ]

    def add_to(self, jump: Floats, gradient: Floats, dilatation: Floats) -> None:
        """`jump` is p_A − p_B. The others are the interface's ∇ₛU and ∇ₛ·U."""
        U, p = self._U, self._p
        for constraint, body in self.bodies:
            interface, side = constraint.interface, constraint.side
            n, mu = interface.surface.cell_normals, side.fluid.mu
            stretch = dot(side.of_slots(U.data) - side.inside(U), n) * side.closeness
            spread = interface.dilatations(dilatation)[interface.sides.index(side)]
            normal = mu * stretch + side.sign * (2 * mu * spread + side.of_slots(p.data))
            turning = tangential(np.einsum("nij,nj->ni", gradient, n), n)
            stress = normal[:, None] * n - side.sign * mu * turning
            error = interface.surface.integral(stress[body.faces], body.faces)
            error -= world.sum((U.grid.V * constraint.cells) @ fvc.grad(p).values)
            jump[body.faces] += pressure_for(interface.surface, body, error)
