"""The flow solver without an interface."""

import numpy as np
import pytest
from cases import box, edit, field, orders, put, set_values, settings, simulate
from commands import call, run_here
from pytest import approx
from support import needs_openfoam, openfoam, stock_case

from intertrack.case import LoadedCase
from intertrack.core.dimensions import DIFFUSIVITY, DIMENSIONLESS, Dimensioned
from intertrack.fields import Domain, Field
from intertrack.finite_volume import fvc, fvm, solve
from intertrack.io import read_dictionary

NU, DRIFT = 0.05, np.array([0.7, 0.3, 0])
PERIODIC = ("cyclic",) * 4 + ("empty",) * 2


def vortex(C, t):
    """The Taylor-Green vortex, carried along by a uniform stream."""
    x, y, _ = (C - DRIFT * t).T
    decay = np.exp(-2 * NU * t)
    U = DRIFT + decay * np.c_[np.sin(x) * np.cos(y), -np.cos(x) * np.sin(y), 0 * x]
    return U, decay**2 * (np.cos(2 * x) + np.cos(2 * y)) / 4


def wavy(n):
    def warp(points):
        x, y, _ = points.T
        return points + 0.5 * (np.sin(x) * np.sin(y))[:, None] * [1, 1, 0]

    return warp


def herringbone(n):
    """Skewness that does not vanish as the mesh is refined."""

    def warp(points):
        h = 2 * np.pi / n
        i, j = np.rint(points[:, :2] / h).T
        return points + 0.12 * h * np.c_[(-1) ** (i + j), (-1) ** i, 0 * i]

    return warp


def run_vortex(case, n, steps, warp=None):
    box(case, (n, n, 1), PERIODIC, (2 * np.pi, 2 * np.pi, 1), warp and warp(n))
    pimple = f"nCorrectors 2; nNonOrthogonalCorrectors {2 * bool(warp)};"
    settings(case, 1, 1 / steps, NU, skew=bool(warp), pimple=pimple)
    field(case, "U", "[0 1 -1 0 0]", "(0 0 0)")
    field(case, "p", "[0 2 -2 0 0]", 0)
    C = LoadedCase(case).mesh.C
    for name, values in zip("Up", vortex(C, 0)):
        set_values(case, name, values)
    return simulate(case).U.values, vortex(C, 1)[0]


def rms(a):
    return np.sqrt(np.mean(a**2))


@pytest.mark.parametrize("warp", [None, wavy, herringbone])
def test_taylor_green_is_second_order_in_space(tmp_path, warp):
    errors = [rms(np.subtract(*run_vortex(tmp_path / str(n), n, 100, warp))) for n in (16, 32, 64)]
    print(errors, orders(errors))
    assert orders(errors).min() > 1.85
    assert errors[-1] < 1.5e-3


def test_taylor_green_is_second_order_in_time(tmp_path):
    U = [run_vortex(tmp_path / str(steps), 32, steps)[0] for steps in (20, 40, 80, 160)]
    errors = [rms(coarse - fine) for coarse, fine in zip(U, U[1:])]
    print(errors, orders(errors))
    assert orders(errors) == approx(2, abs=0.15)


@pytest.mark.parametrize("scheme", ["Euler", "backward"])
def test_a_uniform_field_stays_uniform_on_a_randomly_moving_mesh(tmp_path, scheme):
    box(tmp_path, (5, 4, 6), ("patch",) * 6)
    settings(tmp_path, 1, 0.1, 0, tolerance=1e-16)
    put(
        tmp_path,
        "system/fvSchemes",
        (tmp_path / "system/fvSchemes").read_text().replace("backward", scheme),
    )
    put(
        tmp_path,
        "system/controlDict",
        "endTime 1; deltaT 0.1; adjustTimeStep on; writeInterval 99;",
    )
    field(tmp_path, "U", "[0 1 -1 0 0]", "(0.3 -0.2 0.1)", **{'".*"': "zeroGradient"})
    field(tmp_path, "C", "[]", 1, **{'".*"': "fixedValue; value uniform 1"})
    case, random = LoadedCase(tmp_path), np.random.default_rng(1)
    case.let_mesh_move()
    case.time.limits["random"] = lambda: random.uniform(0.03, 0.1)
    domain, rest = Domain.of(case), case.mesh.points
    U, C = Field.read(domain, "U", (3,)), Field.read(domain, "C", dimensions=DIMENSIONLESS)
    for _ in case.time.loop():
        case.mesh.move(rest + random.uniform(-0.03, 0.03, rest.shape))
        flux = fvc.flux(U) - fvc.mesh_flux(C)
        solve(fvm.ddt(C) + fvm.div(flux, C) - fvm.laplacian(Dimensioned("D", DIFFUSIVITY, 0.01), C))
        assert np.abs(C.values - 1).max() < 1e-12
    print(np.abs(C.values - 1).max())
    assert case.time.index > 10 and np.abs(case.mesh.swept).max() > 1e-4


def test_a_piston_drives_a_uniform_flow_through_a_shrinking_mesh(tmp_path):
    box(tmp_path, (6, 3, 3), ("wall", "patch") + ("wall",) * 4)
    settings(tmp_path, 1, 0.1, 0.01)
    speed = "fixedValue; value uniform (0.5 0 0)"
    field(tmp_path, "U", "[0 1 -1 0 0]", "(0.5 0 0)", wall="slip", left=speed, right="zeroGradient")
    field(
        tmp_path, "p", "[0 2 -2 0 0]", 0, wall="zeroGradient", right="fixedValue; value uniform 0"
    )
    still = "fixedValue; value uniform (0 0 0)"
    field(tmp_path, "pointMotionU", "[0 1 -1 0 0]", "(0 0 0)", wall="slip", left=speed, right=still)
    put(
        tmp_path,
        "constant/dynamicMeshDict",
        "dynamicFvMesh dynamicMotionSolverFvMesh; "
        "motionSolver velocityLaplacian; diffusivity uniform;",
    )
    equations = simulate(tmp_path)
    assert approx(0.5 / 54) == equations.mesh.V
    assert np.abs(equations.U.values - [0.5, 0, 0]).max() < 1e-12


@pytest.mark.parametrize(
    "pimple",
    [
        "nCorrectors 2;",
        "nOuterCorrectors 30; consistent yes;",
        "momentumPredictor no; nCorrectors 30;",
    ],
)
def test_a_pressure_difference_drives_poiseuille_flow(tmp_path, pimple):
    box(tmp_path, (4, 20, 1), ("patch", "patch", "wall", "wall", "empty", "empty"))
    settings(tmp_path, 2, 0.01, 1, pimple=pimple, tolerance=1e-8)
    field(
        tmp_path, "U", "[0 1 -1 0 0]", "(0 0 0)", wall="noSlip", **{'"left|right"': "zeroGradient"}
    )
    ends = {"left": "fixedValue; value uniform 8", "right": "fixedValue; value uniform 0"}
    field(tmp_path, "p", "[0 2 -2 0 0]", 0, wall="zeroGradient", **ends)
    equations = simulate(tmp_path)
    y = equations.mesh.C[:, 1]
    assert equations.U.values[:, 0] == approx(4 * y * (1 - y), abs=3e-3)


def test_outflow_balances_inflow_where_no_pressure_is_fixed(tmp_path):
    box(tmp_path, (8, 8, 1), ("patch", "patch", "wall", "wall", "empty", "empty"))
    settings(tmp_path, 0.1, 0.05, 0.1, pimple="nCorrectors 2; pRefCell 3; pRefValue 5;")
    inlet = "fixedValue; value uniform (1 0 0)"
    outlet = "inletOutlet; inletValue uniform (0 0 0)"
    field(tmp_path, "U", "[0 1 -1 0 0]", "(0 0 0)", wall="noSlip", left=inlet, right=outlet)
    field(tmp_path, "p", "[0 2 -2 0 0]", 0, **{'".*"': "zeroGradient"})
    equations = simulate(tmp_path)
    assert equations.phi.on(equations.mesh.patch("right")).sum() == approx(1)
    assert equations.p.values[3] == approx(5)

    edit(tmp_path, "system/controlDict", startFrom="firstTime")
    field(tmp_path, "U", "[0 1 -1 0 0]", "(0 0 0)", wall="noSlip", left=inlet, right="noSlip")
    assert "net outflow of -1" in call("twoPhaseInterTrack", tmp_path, status=1)


@needs_openfoam
def test_the_stock_cavity_agrees_with_icofoam(tmp_path):
    ours, theirs = (stock_case("incompressible/icoFoam/cavity/cavity", tmp_path / n) for n in "ab")
    run_here(ours)
    openfoam("blockMesh", theirs)
    openfoam("icoFoam", theirs)
    for time in ("0.1", "0.5"):
        U, reference = (
            read_dictionary(case / time / "U").field("internalField", 400, (3,))
            for case in (ours, theirs)
        )
        print(rms(U - reference) / rms(reference))
        assert rms(U - reference) < 0.005 * rms(reference)
