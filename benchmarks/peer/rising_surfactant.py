"""The bubble of rising_clean.py with a soluble Langmuir surfactant and an initially clean surface.

Fields: c / bulk value and coverage = Gamma / Gamma_inf. Both carry streamline-upwind (SUPG)
weighting whose residual leaves out diffusion. Sorption is kinetic, and far faster than diffusion.
"""

from pathlib import Path

import numpy as np
from pyoomph import (
    DirichletBC,
    Equations,
    InitialCondition,
    IntegralObservables,
    InterfaceEquations,
    grad,
    testfunction,
    var,
    var_and_test,
)
from pyoomph.expressions import (
    div,
    dot,
    evaluate_in_past,
    log,
    partial_t,
    square_root,
    subexpression,
    vector,
)
from rising_clean import SIGMA, U0, Bubble, R, arguments, relative_velocity, simulate

GAMMA_INF, A, D, DS, RT = 4.17e-6, 4.85e-3, 5e-10, 5e-7, 8.314462 * 296


def rate(f):
    return partial_t(f, ALE=False)


def upwind_time(a, floor):
    """SUPG's time scale, from the last step's speed and the element's length along the surface."""
    X, Y = var("lagrangian_x"), var("lagrangian_y")
    r = square_root(X**2 + Y**2)
    h = r * np.pi / a.n * (1 - a.cluster + 3 * a.cluster * ((1 + Y / r) / 2) ** 2)
    u = evaluate_in_past(var("velocity") - vector(0, var("U", domain="frame")))
    return subexpression(1 / square_root(16 * dot(u, u) / h**2 + floor(h) ** 2))


class Solute(Equations):
    def __init__(self, a):
        super().__init__()
        self.a = a

    def define_fields(self):
        self.define_scalar_field("c", "C2")

    def define_residuals(self):
        (c, q), u = var_and_test("c"), relative_velocity()
        tau = upwind_time(self.a, lambda h: 2 / (self.a.growth - 1))
        self.add_weak(rate(c) + dot(u, grad(c)), q + tau * dot(u, grad(q)))
        self.add_weak(D / (U0 * R) * grad(c), grad(q))


class Adsorbate(InterfaceEquations):
    def __init__(self, a):
        super().__init__()
        self.a = a

    def define_fields(self):
        self.define_scalar_field("coverage", "C2")

    def define_residuals(self):
        a, (g, q), u, ds = self.a, var_and_test("coverage"), relative_velocity(), DS / (U0 * R)
        flux = a.k / U0 * (var("c") * (1 - g) - A / a.c * g)
        source = flux * a.c * R / GAMMA_INF
        self.add_weak(flux, testfunction("c"))
        self.add_dweak_dt(g, q, scheme="BDF2_degr")
        self.add_weak(ds * grad(g) - g * u, grad(q))
        self.add_weak(-source, q)
        tau = upwind_time(a, lambda h: 48 * ds / h**2)
        self.add_weak(
            rate(g) + dot(u, grad(g)) + g * div(var("velocity")) - source, tau * dot(u, grad(q))
        )


class SurfactantBubble(Bubble):
    columns = Bubble.columns + ",mean_coverage,min_coverage,max_coverage"

    def extras(self):
        g = var("coverage")
        eqs = Solute(self.a) + InitialCondition(c=1) + DirichletBC(c=1) @ "inflow"
        eqs += (Adsorbate(self.a) + IntegralObservables(S=1, M=g)) @ "interface"
        return 1 + RT * GAMMA_INF / SIGMA * log(1 - g), eqs

    def sample(self):
        mesh = self.get_mesh("liquid/interface")
        o, data = mesh.evaluate_all_observables(), self.get_cached_mesh_data(mesh)
        g, step = data.get_data("coverage"), self.timestepper.get_num_unsteady_steps_done()
        if step and step % round(0.05 / self.a.dt) == 0:
            names = ["coordinate_x", "coordinate_y", "coverage", "c", "velocity_x", "velocity_y"]
            table = np.array([data.get_data(n) for n in names]).T * [R, R, 1, self.a.c, U0, U0]
            np.savetxt(
                Path(self.a.out, "surface_%.2f.csv" % (step * self.a.dt)),
                table[np.argsort(table[:, 1])],
                delimiter=",",
                header="r,z,coverage,c,u_r,u_z_lab",
                comments="",
                fmt="%.7g",
            )
        return super().sample() + [float(o["M"]) / float(o["S"]), g.min(), g.max()]


if __name__ == "__main__":
    ap = arguments(__doc__, 48, 0.8, 1.5, 0.3, "out_surfactant")
    ap.add_argument("--c", type=float, default=8e-3, help="bulk concentration, mol/m3")
    ap.add_argument("--k", type=float, default=2.0, help="adsorption rate, m/s")
    with SurfactantBubble(ap.parse_args()) as p:
        simulate(p, "rising_surfactant")
