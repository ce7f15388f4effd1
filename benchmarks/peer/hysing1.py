"""Case 1 of Hysing et al. (2009) with pyoomph: half domain, Taylor-Hood, BDF2, moving mesh."""

import argparse
from pathlib import Path

import numpy as np
from peer_mesh import BlockMesh, extremum, refine
from pyoomph import (
    DirichletBC,
    IntegralObservables,
    Problem,
    WeakContribution,
    grad,
    testfunction,
    var,
)
from pyoomph.equations.ALE import ConnectMeshAtInterface, LaplaceSmoothedMesh
from pyoomph.equations.navier_stokes import (
    ConnectVelocityAtInterface,
    NavierStokesEquations,
    NavierStokesFreeSurface,
)
from pyoomph.expressions import heaviside, vector


class Box(BlockMesh):
    """4n elements on the half interface, a ring around it, one block above and one below."""

    def __init__(self, n):
        super().__init__()
        self.n = n

    def define_geometry(self):
        n, lo, hi = self.n, 0.1, 0.95
        liquid, gas = self.new_domain("liquid"), self.new_domain("gas")
        ang = np.linspace(-np.pi / 2, np.pi / 2, 8 * n + 1)
        rim = np.c_[0.25 * np.cos(ang), 0.5 + 0.25 * np.sin(ang)]
        k, corners = np.arange(8 * n + 1), [0, 2 * n, 6 * n, 8 * n]
        frame = np.c_[
            np.interp(k, corners, [0, 0.5, 0.5, 0]), np.interp(k, corners, [lo, lo, hi, hi])
        ]
        s = refine(np.linspace(0, 1, n + 1) ** 1.2)[:, None, None]
        ring = self.block(liquid, (1 - s) * rim + s * frame)
        self.edge("interface", ring[0])
        self.edge("axis", ring[:, 0])
        self.edge("axis", ring[:, -1])
        self.edge("side", ring[-1, 2 * n : 6 * n + 1])
        x, u = np.linspace(0, 0.5, 2 * n + 1), refine(np.linspace(0, 1, n + 1) ** 1.3)
        for y, end, name in ((lo * (1 - u[::-1]), 0, "bottom"), (hi + (2 - hi) * u, -1, "top")):
            b = self.block(liquid, np.stack(np.meshgrid(x, y, indexing="ij"), -1))
            self.edge("axis", b[0])
            self.edge("side", b[-1])
            self.edge(name, b[:, end])
        self.half_disc(gas, 0.25, 0.5, ang, growth=1.1, hmax=1.6 / n)


class Hysing(Problem):
    def __init__(self, n):
        super().__init__()
        self.n = n

    def define_problem(self):
        self.add_mesh(Box(self.n))
        g, slip = vector(0, -0.98), lambda: DirichletBC(velocity_x=0, mesh_x=True)
        # Stiffest at the interface and softest in the end blocks, so the ring goes with the bubble.
        Y = var("lagrangian_y")
        r2, below, above = (
            16 * (var("lagrangian_x") ** 2 + (Y - 0.5) ** 2),
            heaviside(0.1 - Y),
            heaviside(Y - 0.95),
        )
        stiffness = (1 - below - above) / r2**2 + 3e-4 * below + 4e-3 * above
        liq = NavierStokesEquations(
            mass_density=1000, dynamic_viscosity=10, gravity=g
        ) + LaplaceSmoothedMesh(stiffness)
        liq += slip() @ ["axis", "side"]
        liq += DirichletBC(velocity_x=0, velocity_y=0, mesh_y=True) @ ["top", "bottom"]
        liq += DirichletBC(pressure=0) @ "top/side"
        surf = (
            NavierStokesFreeSurface(surface_tension=24.5)
            + ConnectMeshAtInterface()
            + ConnectVelocityAtInterface()
        )

        # A stiff spring along the interface keeps its nodes evenly spaced.
        def along(f):
            return grad(f, lagrangian=True)

        for c in ("mesh_x", "mesh_y"):
            surf += WeakContribution(20 * along(var(c)), along(testfunction(c)), lagrangian=True)
        liq += (surf + IntegralObservables(length=1)) @ "interface"
        gas = NavierStokesEquations(
            mass_density=100, dynamic_viscosity=1, gravity=g
        ) + LaplaceSmoothedMesh(0.02 + 0.1 * r2)
        gas += slip() @ "axis" + IntegralObservables(
            A=1, y=var("coordinate_y"), v=var("velocity_y")
        )
        self.add_equations(liq @ "liquid" + gas @ "gas")

    def sample(self):
        o = {k: float(v) for k, v in self.get_mesh("gas").evaluate_all_observables().items()}
        perimeter = 2 * float(self.get_mesh("liquid/interface").evaluate_observable("length"))
        area = 2 * o["A"]
        return [
            float(self.get_current_time()),
            o["y"] / o["A"],
            o["v"] / o["A"],
            2 * np.sqrt(np.pi * area) / perimeter,
            area,
        ]


if __name__ == "__main__":
    ap = argparse.ArgumentParser(description=__doc__)
    ap.add_argument("--n", type=int, default=3, help="4n quadratic elements on the half interface")
    ap.add_argument("--dt", type=float, default=0.05)
    ap.add_argument("--out", default="out_hysing1")
    ap.add_argument("--compiler", default="system", choices=["system", "tcc"])
    ap.add_argument("--solver", default="pardiso")
    ap.add_argument("--tol", type=float, default=1e-6, help="Newton tolerance")
    a = ap.parse_args()
    with Hysing(a.n) as p:
        p.ignore_command_line, p.write_states, p.newton_solver_tolerance = True, False, a.tol
        p.set_output_directory(a.out)
        p.set_c_compiler(a.compiler)
        p.set_linear_solver(a.solver)
        p.quiet()
        p.initialise()
        steps, rows = round(3 / a.dt), [p.sample()]
        for _ in range(steps):
            p.solve(timestep=3 / steps)
            rows.append(p.sample())
        r = np.array(rows)
        np.savetxt(
            Path(a.out, "hysing1.csv"),
            r,
            delimiter=",",
            header="t,y_c,v_c,circularity,area",
            comments="",
            fmt="%.9g",
        )
        (_, c), (_, v) = extremum(r[:, 0], r[:, 3], -1), extremum(r[:, 0], r[:, 2], 1)
        print(f"RESULT {c:.6f} {v:.6f} {r[-1, 1]:.6f}")
