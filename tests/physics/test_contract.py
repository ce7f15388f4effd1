"""Each part of the contract, by a small model with an exact solution."""

import re

import numpy as np
import pytest
from cases import box, edit, field, history, put, settings, simulate, tank, tutorial
from commands import append, call, prepared, run_here
from model_cases import ripple_rate, rippled_film
from pytest import approx
from scalar_cases import fixed

from intertrack.case.state import STATE_FILE
from intertrack.core.dimensions import DIFFUSIVITY, Dimensioned
from intertrack.core.registry import load_plugin
from intertrack.fields import Field
from intertrack.finite_area import fam, solve
from intertrack.finite_volume import fvm
from intertrack.physics import MODELS, Model

pytestmark = pytest.mark.usefixtures("own_registries")
FLOW = "twoPhaseInterTrack"
WAYS = {
    "LU": "coupledSolver LU;",
    "GAMG": "coupledSolver GAMG; nOuterCorrectors 100;",
    "segregated": "interfaceCoupling segregated; nOuterCorrectors 200;",
}


def select(case, **methods):
    """Give the case one model, which has these methods."""
    MODELS.register("mine")(type("Mine", (Model,), methods))
    put(case, "constant/physicsModels", "first { type mine; }")
    return case


class LaggingFilm(Model):
    """The documented film, but solved after the flow and not with it."""

    def read(self):
        self.film = Field.read(self.interface.domain, "film")

    def solve(self):
        film, D = self.film, Dimensioned("D", DIFFUSIVITY, self.settings.scalar("diffusion"))
        solve(
            fam.ddt(film) + fam.div(self.interface.edge_flux(film), film) - fam.laplacian(D, film)
        )

    def tension(self):
        return -self.settings.scalar("elasticity") * np.log(self.film.values)


@pytest.mark.parametrize("elasticity", [0.1, 3, 30])
def test_a_model_that_lags_reaches_the_solution_of_a_coupled_one(tmp_path, capsys, elasticity):
    """At the larger elasticities, plain repetition would multiply the error in every pass."""
    MODELS.register("lagging")(LaggingFilm)
    ripples = []
    for kind in ("elasticFilm", "lagging"):
        case = rippled_film(tmp_path / kind, 16, elasticity, 0.4, kind=kind, tolerance=1e-10)
        load_plugin(case / "film.py")
        ripples.append(simulate(case).case.fields.find("film", Field).values - 1)
    assert "Warning" not in capsys.readouterr().out
    assert ripples[1] == approx(ripples[0], abs=1e-2 * np.ptp(ripples[0]))
    assert np.ptp(ripples[0]) < 2e-3 / (1 + 0.2 * ripple_rate(elasticity))


def test_a_model_that_never_settles_is_named(tmp_path):
    select(tank(tmp_path, (4, 3, 1), end=0.1), solve=lambda self: False)
    warning = "Warning: at time 0.1, the flow and 'first' have not settled in 20 passes"
    assert warning in call(FLOW, tmp_path)


def sheared_tank(case, **controls):
    tank(case, (4, 8, 1), "cyclic", nu=1, sigma=1e-6, tolerance=1e-10, **controls)
    moving = "fixedValue; value uniform (1 0 0)"
    field(case, "U", "[0 1 -1 0 0]", "(0 0 0)", bottom=moving, top="freeSurfaceVelocity")
    edit(case, "constant/transportProperties", rho=2)
    return case


@pytest.mark.parametrize(("drag", "block"), [(3, False), (3, True), (1e6, True)])
def test_a_drag_on_the_surface_of_a_couette_flow(tmp_path, capsys, drag, block):
    methods = {"surface_force": lambda self: -drag * self.interface.Us.values * (1, 0, 0)}
    if block:
        methods["surface_force_block"] = lambda self, d: {0: -drag * d.Us[0][:4]}
    flow = simulate(select(sheared_tank(tmp_path, end=40, step=2), **methods))
    assert flow.interface.Us.values[:, 0] == approx(2 / (2 + drag), rel=1e-6)
    counts = re.findall(r"PIMPLE: converged in (\d+)", capsys.readouterr().out)
    assert len(counts) == 20 and (not block or max(map(int, counts)) <= 8)


@pytest.mark.parametrize("way", WAYS)
def test_a_normal_force_lowers_the_pressure_under_it(tmp_path, way):
    tank(tmp_path, (4, 4, 1), end=0.02, step=0.01)
    append(tmp_path, "system/fvSolution", f"PIMPLE {{ {WAYS[way]} }}")
    edit(tmp_path, "constant/transportProperties", rho=4)
    flow = simulate(select(tmp_path, surface_force=lambda self: [0, 100 * self.time.value, 0]))
    assert flow.p.values == approx(-2 / 4, rel=1e-6)


def test_a_body_force_drives_poiseuille_flow_without_an_interface(tmp_path):
    box(tmp_path, (2, 32, 1), ("cyclic", "cyclic", "wall", "wall", "empty", "empty"))
    settings(tmp_path, end=8, step=0.2, nu=0.5, pimple="nCorrectors 2; consistent yes;")
    field(tmp_path, "U", "[0 1 -1 0 0]", "(0 0 0)", wall="noSlip")
    field(tmp_path, "p", "[0 2 -2 0 0]", 0, wall="zeroGradient")
    flow = simulate(select(tmp_path, body_force=lambda self: [4, 0, 0]))
    y = flow.mesh.C[:, 1]
    assert flow.U.values[:, 0] == approx(4 * y * (1 - y), abs=1.1e-3)


def test_a_body_force_towards_a_wall_is_held_by_the_pressure(tmp_path):
    tank(tmp_path, (4, 6, 1), end=2, tolerance=1e-11)
    field(tmp_path, "p", "[0 2 -2 0 0]", 0, wall="fixedFluxPressure", top="freeSurfacePressure")
    flow = simulate(select(tmp_path, body_force=lambda self: [0, -3, 0]))
    assert flow.p.values == approx(3 * (1 - flow.mesh.C[:, 1]), abs=1e-8)
    assert np.abs(flow.U.values).max() < 1e-8


def evaporating_drop(case, shape, way="LU", outlet=True):
    """Radius 1, density 4 in 1, and a mass flux of 0.8 out of the drop."""
    properties = {"innerDensity": 4, "outerDensity": 1, "innerViscosity": 0.1}
    properties |= {"outerViscosity": 0.2, "surfaceTension": 0.1, "radius": 1}
    prepared("staticDrop", case, shape=shape, resolution=24, **properties)
    append(case, "system/controlDict", "endTime 1; deltaT 0.025; writeInterval 1;")
    append(case, "system/fvSolution", f"PIMPLE {{ {WAYS[way]} }}")
    append(case, "0/U", "boundaryField { space { type zeroGradient; } }" * outlet)
    append(case, "0/p", "boundaryField { space { type fixedValue; value uniform 0; } }" * outlet)
    return select(case, mass_flux=lambda self: 0.8 if self.flow.phases.inner == 0 else -0.8)


@pytest.mark.parametrize(
    ("shape", "way"),
    [("planar", "LU"), ("wedge", "LU"), ("wedge", "GAMG"), ("planar", "segregated")],
)
def test_an_evaporating_drop_shrinks_and_blows_with_the_exact_jumps(tmp_path, capsys, shape, way):
    flow = simulate(evaporating_drop(tmp_path / "case", shape, way))
    assert "Warning" not in capsys.readouterr().out
    curved, radius, blowing = 1 + (shape == "wedge"), 1 - 0.8 / 4, 0.8 * (1 - 1 / 4)
    r = np.linalg.norm(flow.mesh.C[:, flow.mesh.axes], axis=1)
    speed, inside = np.linalg.norm(flow.U.values, axis=1), flow.phases.enclosed
    points = np.linalg.norm(flow.interface.surface.points[:, flow.mesh.axes], axis=1)
    A, B = (side.of_slots(flow.p.data) for side in flow.sides)
    jump = curved * (0.1 + 2 * 0.2 * blowing) / radius + 0.8 * blowing
    found = np.abs(A - B)
    mean = np.average(found, weights=flow.interface.surface.V)
    print(np.abs(points / radius - 1).max(), speed[inside].max(), mean / jump - 1)
    assert points == approx(radius, rel=3e-3)
    # A cell's speed follows from its face's to second order, U″ d² / 2. Near it, d ≈ 0.075 radii.
    truncation = curved * (curved + 1) * blowing * 0.075**2 / 2
    near = ~inside & (r < 2)  # the outlet's zeroGradient is not the exact condition
    exact = blowing * (radius / r[near]) ** curved
    assert speed[near] == approx(exact, abs=2 * truncation)
    assert speed[inside].max() < 0.01 * blowing
    assert mean == approx(jump, rel=2e-3) and found == approx(jump, rel=0.02)


def test_a_closed_domain_cannot_take_the_vapour(tmp_path):
    log = call(FLOW, evaporating_drop(tmp_path / "case", "planar", outlet=False), status=1)
    assert "of volume to a closed domain; fix p on an outlet" in log


def test_a_dilatational_viscosity_slows_a_marangoni_bubble_as_theory_says(tmp_path):
    """σ + κ ∇ₛ·U is a load that depends on the flow, and this one comes with no Jacobian."""
    case = tutorial("marangoniBubble", tmp_path / "case", resolution=32)
    viscosity = 2e-5

    def tension(self):
        return viscosity * np.einsum("nii->n", self.interface.velocity_gradient())

    append(select(case, tension=tension), "system/fvSolution", "PIMPLE { nOuterCorrectors 60; }")
    assert "Warning" not in run_here(case)
    theory = 2e-3 * (0.04 / 52.5e-3) / (6 * 0.191 + 9 * 1.8e-5 + 6 * viscosity / 1e-3)
    assert history(case)["Uy"][-1] == approx(theory, rel=3e-3)


def test_a_model_limits_the_step_and_keeps_its_state_through_a_restart(tmp_path):
    def read(self):
        self.age = 0.0
        self.keep("age")

    def predict(self):
        self.age += self.time.delta_t

    methods = {"longest_step": lambda self: 0.02, "history": lambda self: {"age": self.age}}
    select(tank(tmp_path, (4, 3, 1)), read=read, predict=predict, **methods)
    functions = "functions { interfaceHistory { type interfaceHistory; } }"
    for end in (0.04, 0.08):
        append(tmp_path, "system/controlDict", f"adjustTimeStep on; endTime {end}; {functions}")
        assert "deltaT = 0.02 (limited by first)" in call(FLOW, tmp_path)
    assert history(tmp_path)["age"] == approx([0, 0.02, 0.04, 0.06, 0.08])
    (tmp_path / "0.08" / STATE_FILE).unlink()
    append(tmp_path, "system/controlDict", "endTime 0.1;")
    assert "'first' starts again from its first age" in call(FLOW, tmp_path)


def test_a_temperature_in_the_bulk_drives_a_layer_and_noise_does_not(tmp_path, capsys):
    """Over a wall without slip, the return flow leaves the surface the speed σ′ h / (4 μ)."""

    def read(self):
        self.T, self.D = Field.read(self.flow.domain, "C"), Dimensioned("D", DIFFUSIVITY, 1e3)

    def transport(self):
        T, phi = self.T, self.flow.convecting_flux()
        solve(fvm.ddt(T) + fvm.div(phi, T) - fvm.laplacian(self.D, T))

    for right, speed in ((301, -0.1 * 0.1 / 4), (300, 0)):
        case = tank(
            tmp_path / str(right),
            (20, 16, 1),
            sigma=1e3,
            nu=1,
            end=0.5,
            warp=lambda x: x * (1, 0.1, 1),
        )
        ends = {"left": fixed(300), "right": fixed(right), '"top|bottom"': "zeroGradient"}
        field(case, "C", "[]", 300, **ends)
        field(case, "U", "[0 1 -1 0 0]", "(0 0 0)", wall="noSlip", top="freeSurfaceVelocity")
        append(case, "constant/dynamicMeshDict", "pointNormalsCorrectionPatches (left right);")
        select(
            case,
            read=read,
            solve=transport,
            tension=lambda self: -0.1 * (self.interface.values_of(self.T) - 300),
        )
        assert simulate(case).interface.Us.values[10, 0] == approx(speed, rel=0.01, abs=1e-8)
        log = capsys.readouterr().out
        assert "Warning" not in log and log.count("PIMPLE: ") <= (10 if speed else 5)


def bulk_unknown(self):
    self.unknown = self.flow.p


@pytest.mark.parametrize(
    ("methods", "message"),
    [
        (
            {"tension": lambda self: np.zeros(3)},
            r"tension\(\) of the model 'first' must give the shape \(4,\)",
        ),
        ({"body_force": lambda self: 1.0}, r"must give the shape \(12, 3\)"),
        ({"tension": lambda self: self.flow.p}, r"not \(12,\). interface.values_of"),
        (
            {"mass_flux": lambda self: np.nan if self.time.index else 0},
            "'first' is not finite at face",
        ),
        ({"solve": lambda self: fvm.ddt(self.flow.U)}, "may return only None, True or False"),
        ({"history": lambda self: {"volume": 1}}, "repeats the column 'volume'"),
        ({"history": lambda self: {"speeds": np.ones(2)}}, "must give one number for each column"),
        ({"read": lambda self: self.keep(1.0)}, "takes the names of attributes"),
        ({"read": bulk_unknown}, "must be a scalar on the interface; solve for p in solve"),
    ],
)
def test_a_model_that_breaks_the_contract_is_told_how(tmp_path, methods, message):
    select(tank(tmp_path, (4, 3, 1)), **methods)
    append(tmp_path, "system/controlDict", "functions { h { type interfaceHistory; } }")
    log = call(FLOW, tmp_path, status=1)
    assert re.search(message, log), log
