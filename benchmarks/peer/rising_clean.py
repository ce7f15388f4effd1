"""Axisymmetric 1.45 mm air bubble released from rest in still water, with pyoomph.

Both phases are solved (Taylor-Hood, BDF2, moving mesh). The coordinates follow the bubble's
centroid. Velocities are the laboratory's, so the frame's speed U enters only by advection.
Units: the radius, the capillary velocity and the liquid's density. Gravity acts on the interface.
"""

import argparse
from pathlib import Path

import numpy as np
from peer_mesh import BlockMesh, extremum, refine
from pyoomph import (
    DirichletBC,
    GlobalLagrangeMultiplier,
    IntegralObservables,
    InterfaceEquations,
    Problem,
    WeakContribution,
    grad,
    testfunction,
    var,
)
from pyoomph.equations.ALE import ConnectMeshAtInterface, LaplaceSmoothedMesh
from pyoomph.equations.navier_stokes import ConnectVelocityAtInterface, StokesEquations
from pyoomph.expressions import cartesian, div, dot, matproduct, mesh_velocity, partial_t, vector
from pyoomph.solvers.pardiso import pardisoSolver

RHO, MU, RHO_G, MU_G, SIGMA, G, R = 997.3, 9.3e-4, 1.1965, 1.83e-5, 0.0724, 9.81, 0.725e-3
U0 = np.sqrt(SIGMA / (RHO * R))
T0 = R / U0


class Polar(BlockMesh):
    def __init__(self, a):
        super().__init__()
        self.a = a

    def define_geometry(self):
        a = self.a
        liquid, gas = self.new_domain("liquid"), self.new_domain("gas")
        s = np.linspace(0, 1, a.n + 1)
        ang = refine(
            np.pi * (s + a.cluster * s * (s**2 - 1) - 0.5)
        )  # finer at the rear for cluster > 0
        h0 = a.h0 * 1e-6 / R
        m = int(np.ceil(np.log(1 + (a.outer - 1) * (a.growth - 1) / h0) / np.log(a.growth)))
        d = a.growth ** np.arange(m + 1) - 1
        r = refine(1 + (a.outer - 1) * d / d[-1])
        ids = self.block(liquid, r[:, None, None] * np.c_[np.cos(ang), np.sin(ang)])
        self.edge("interface", ids[0])
        self.edge("axis", ids[:, 0])
        self.edge("axis", ids[:, -1])
        k = 2 * int(np.argmin(np.abs(ang[::2])))
        self.edge("outflow", ids[-1, : k + 1])
        self.edge("inflow", ids[-1, k:])
        self.half_disc(gas, 1, 0, ang, growth=1.35, hmax=min(0.3, 8 / a.n + 0.05))


def frame_speed():
    return var("U", domain="frame")


def relative_velocity():
    """Fluid velocity relative to the mesh nodes."""
    return var("velocity") - vector(0, frame_speed()) - mesh_velocity()


class Interface(InterfaceEquations):
    def __init__(self, sigma):
        super().__init__()
        self.sigma = sigma

    def define_fields(self):
        self.define_scalar_field("kin", "C2")

    def define_residuals(self):
        n, y, v = (
            var("normal"),
            var("coordinate_y"),
            testfunction("velocity"),
        )  # n points into the gas
        self.add_weak(dot(relative_velocity(), n), testfunction("kin"))
        self.add_weak(var("kin") * n, testfunction("mesh"), coordsys=cartesian)
        self.add_weak(self.sigma, div(v))
        self.add_weak((1 - RHO_G / RHO) * G * R / U0**2 * y * n, v)
        self.add_weak(y**2 / 2 * n[1], testfunction("U", domain="frame"))  # centroid stays at y = 0

        def along(f):
            return grad(f, lagrangian=True, coordsys=cartesian)

        for c in ("mesh_x", "mesh_y"):  # a stiff spring preserves the node spacing
            self.add_weak(
                20 * along(var(c)), along(testfunction(c)), lagrangian=True, coordsys=cartesian
            )


class Bubble(Problem):
    columns = "t,height,velocity,aspect_ratio,volume_ratio,gas_mean_velocity"

    def __init__(self, a):
        super().__init__()
        self.a, self.lu, self.jacobians, self.iterations = a, None, 0, 0

    def extras(self):
        """Surface tension and any further liquid-side equations."""
        return 1, None

    def define_problem(self):
        self.set_coordinate_system("axisymmetric")
        self.add_mesh(Polar(self.a))

        def phase(rho, mu):
            u = var("velocity")
            eqs = StokesEquations(dynamic_viscosity=mu / (RHO * U0 * R)) + LaplaceSmoothedMesh()
            inertia = partial_t(u, ALE=False) + matproduct(grad(u), relative_velocity())
            eqs += WeakContribution(rho / RHO * inertia, testfunction("velocity"))
            return eqs + DirichletBC(velocity_x=0, mesh_x=0) @ "axis"

        sigma, more = self.extras()
        liq = phase(RHO, MU) + DirichletBC(mesh_x=True, mesh_y=True) @ ["inflow", "outflow"]
        liq += DirichletBC(velocity_x=0, velocity_y=0) @ "inflow"
        liq += (
            Interface(sigma) + ConnectMeshAtInterface() + ConnectVelocityAtInterface()
        ) @ "interface"
        if more is not None:
            liq += more
        gas = phase(RHO_G, MU_G) + IntegralObservables(V=1, v=var("velocity_y"))
        self.add_equations(liq @ "liquid" + gas @ "gas" + GlobalLagrangeMultiplier(U=0) @ "frame")

    def shape(self):
        p = np.array(
            [[n.x_lagr(1), n.x(0), n.x(1)] for n in self.get_mesh("liquid/interface").nodes()]
        )
        return p[np.argsort(p[:, 0]), 1:]

    def sample(self):
        o = {k: float(v) for k, v in self.get_mesh("gas").evaluate_all_observables().items()}
        x, y = self.shape().T
        aspect = 2 * extremum(y, x, 1)[1] / (y.max() - y.min())
        U = self.get_ode("frame").get_value("U", as_float=True)
        return [
            self.time_pt().time() * T0,
            0,
            U * U0,
            aspect,
            o["V"] / (4 * np.pi / 3),
            o["v"] / o["V"] * U0,
        ]

    def advance(self, dt):
        """One BDF2 step by accelerated chord iterations, with a new Jacobian if they slow down."""
        clock = self.time_pt()
        now, old = np.array(self.get_history_dofs(0)), np.array(self.get_history_dofs(1))
        x = now + (now - old) * dt / clock.dt(0) * (
            self.timestepper.get_num_unsteady_steps_done() > 2
        )
        self.shift_time_values()
        clock.set_dt(0, dt)
        clock.set_time(clock.time() + dt)
        self.timestepper.set_weights()
        X, F = [], []
        for it in range(80):
            self.set_current_dofs(x)
            if self.lu is None:
                res, J = self.assemble_jacobian()
                J.sort_indices()
                self.lu, X, F = pardisoSolver(J.copy()), [], []
                self.lu.factor()
                self.lu.iparm[7] = 1
                self.jacobians += 1
            else:
                res = self.get_residuals()
            self.iterations += 1
            f = -np.array(self.lu.solve(np.array(res))).ravel()
            size = np.abs(f).max()
            if self.a.verbose:
                print("  iteration", it, len(F), size, int(np.abs(f).argmax()), flush=True)
            if not np.isfinite(size):
                break
            if size < self.a.tol:
                self.set_current_dofs(x + f)
                self.timestepper.increment_num_unsteady_steps_done()
                self.invalidate_cached_mesh_data()
                if len(F) > 8:
                    self.lu = None
                return
            if F and (size > 2 * np.abs(F[0]).max() or len(F) > 14):
                self.lu = None
                continue
            X.append(x)
            F.append(f)
            x = x + f
            if len(F) > 1:
                dF, dX = np.diff(F, axis=0), np.diff(X, axis=0)
                x -= np.linalg.lstsq(dF.T, f, rcond=1e-10)[0] @ (dX + dF)
        raise RuntimeError("no convergence at t = %g s" % (clock.time() * T0))


def arguments(doc, n, h0, growth, cluster, out):
    ap = argparse.ArgumentParser(description=doc)
    ap.add_argument("--n", type=int, default=n, help="quadratic elements from pole to pole")
    ap.add_argument(
        "--h0",
        type=float,
        default=h0,
        help="largest thickness of the first element layer, micrometres",
    )
    ap.add_argument("--growth", type=float, default=growth, help="radial growth ratio")
    ap.add_argument("--cluster", type=float, default=cluster)
    ap.add_argument("--outer", type=float, default=20, help="outer boundary, radii")
    ap.add_argument("--dt", type=float, default=1e-3, help="seconds")
    ap.add_argument("--end", type=float, default=0.2)
    ap.add_argument("--tol", type=float, default=1e-5, help="largest accepted last correction")
    ap.add_argument("--newton", action="store_true", help="use pyoomph's own full Newton stepping")
    ap.add_argument("--verbose", action="store_true")
    ap.add_argument("--out", default=out)
    return ap


def simulate(p, name):
    a = p.a
    p.ignore_command_line, p.write_states, p.initial_adaption_steps = True, False, 0
    p.set_output_directory(a.out)
    p.set_c_compiler("system")
    p.quiet()
    p.initialise()
    dt = a.dt / T0
    p.initialise_dt(dt)
    p.set_initial_condition()
    p.timestepper.set_num_unsteady_steps_done(0)
    rows, steps = [p.sample()], round(a.end / a.dt)
    with Path(a.out, name + ".csv").open("w", buffering=1) as f:
        print(p.columns, file=f)
        print(*(f"{v:.8g}" for v in rows[0]), sep=",", file=f)
        for _ in range(steps):
            p.solve(timestep=dt) if a.newton else p.advance(dt)
            row = p.sample()
            row[1] = rows[-1][1] + a.dt * (row[2] + rows[-1][2]) / 2
            rows.append(row)
            print(*(f"{v:.8g}" for v in row), sep=",", file=f)
    np.savetxt(
        Path(a.out, "final_shape.csv"),
        p.shape() * R,
        delimiter=",",
        header="r,z",
        comments="",
    )


if __name__ == "__main__":
    with Bubble(arguments(__doc__, 24, 20, 1.4, 0.15, "out_clean").parse_args()) as p:
        simulate(p, "rising_clean")
