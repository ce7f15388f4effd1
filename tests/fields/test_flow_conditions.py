"""The conditions of inlets, outlets and walls, in flows with an exact solution."""

import shutil

import numpy as np
import pytest
from cases import box, edit, field, put, settings, simulate, tank
from commands import append, call, difference, prepared
from pytest import approx

from intertrack.core.errors import InputError
from intertrack.io import read_dictionary

CHANNEL = ("patch", "patch", "wall", "wall", "empty", "empty")
OPEN = "pressureInletOutletVelocity; value uniform (0 0 0)"
ZERO = "fixedValue; value uniform 0"
HELD = "fixedValue; value uniform (0 0 0)"
SINE = "uniformValue sine; frequency 0.25; amplitude 0.1; scale ({}); level (0 0 0)"


def channel(case, U, p, walls="slip", cells=(8, 2, 1), start="(0 0 0)", **controls):
    """A unit square; `U` and `p` are the conditions on the left and on the right."""
    box(case, cells, CHANNEL)
    controls = {"end": 1, "step": 0.1, "nu": 0.1} | controls
    settings(case, pimple="nOuterCorrectors 30; nCorrectors 2;", **controls)
    field(case, "U", "[0 1 -1 0 0]", start, left=U[0], right=U[1], wall=walls)
    field(case, "p", "[0 2 -2 0 0]", 0, left=p[0], right=p[1], wall="fixedFluxPressure")
    return case


@pytest.mark.parametrize(
    ("inlet", "speed", "acceleration"),
    [
        ("uniformFixedValue; uniformValue constant (2 0 0)", 2, 0),
        ("uniformFixedValue; uniformValue table ((0 (0 0 0)) (2 (3 0 0)))", 1.5, 1.5),
        (f"uniformFixedValue; {SINE.format('1 0 0')}", 0.1, 0),
        ("surfaceNormalFixedValue; refValue uniform -2; ramp table ((0 0) (4 1))", 0.5, 0.5),
        ("flowRateInletVelocity; volumetricFlowRate table ((0 0) (1 0.7))", 0.7, 0.7),
        ("flowRateInletVelocity; massFlowRate 500; rhoInlet 1000", 0.5, 0),
    ],
)
def test_an_inlet_drives_a_plug(tmp_path, inlet, speed, acceleration):
    p = f"fixedGradient; gradient uniform {acceleration}", ZERO
    channel(tmp_path, (inlet, "zeroGradient"), p, cells=(16, 1, 1))
    settings(tmp_path, end=1, step=0.02, nu=0.1)
    equations = simulate(tmp_path)
    assert equations.phi.on(equations.mesh.patch("right")).sum() == approx(speed, rel=1e-8)
    assert equations.U.values[:, 0] == approx(speed, rel=2e-3)
    assert equations.p.values == approx(acceleration * (1 - equations.mesh.C[:, 0]), abs=1e-3)


@pytest.mark.parametrize("walls", ["slip", "noSlip"])
def test_piso_is_stable_at_an_outlet_when_viscosity_dominates(tmp_path, walls):
    U = "fixedValue; value uniform (0.1 0 0)", "zeroGradient"
    channel(tmp_path, U, ("zeroGradient", ZERO), walls, (20, 20, 1))
    settings(tmp_path, end=0.8, step=0.02, nu=1, tolerance=1e-7)  # ν Δt / h² = 8
    append(tmp_path, "system/fvSchemes", "ddtSchemes { default Euler; }")
    peak = simulate(tmp_path).U.values.max()
    assert peak == approx(0.1 if walls == "slip" else 0.15, rel=0.01)


@pytest.mark.parametrize(("sign", "rho"), [(1, None), (-1, 800)])
def test_total_pressure_gives_bernoullis_speed_in_either_direction(tmp_path, sign, rho):
    ends = [f"totalPressure; p0 uniform {(rho or 1) * p0}" for p0 in (3, 1)[::sign]]
    channel(tmp_path, (OPEN, OPEN), ends, end=8, tolerance=1e-6)
    if rho:
        edit(tmp_path, "0/p", dimensions="[1 -1 -2 0 0]")
        append(tmp_path, "constant/transportProperties", f"rho {rho};")
    speeds = []
    simulate(tmp_path, lambda flow: speeds.append(flow.U.values[:, 0].mean()))
    assert speeds[-1] == approx(2 * sign, rel=1e-5)
    assert speeds[9] == approx(2 * sign * np.tanh(1), rel=0.01)


def test_what_enters_has_the_tangential_velocity_and_what_leaves_keeps_its_own(tmp_path):
    ends = [f"{OPEN}; tangentialVelocity uniform (9 {v} 0)" for v in (0.3, 5)]
    channel(tmp_path, ends, ("totalPressure; p0 uniform 2", ZERO), end=12, step=0.2, tolerance=1e-6)
    box(tmp_path, (8, 2, 1), ("patch", "patch", "cyclic", "cyclic", "empty", "empty"))
    U = simulate(tmp_path).U
    assert U.values == approx(np.tile([np.sqrt(4 - 0.3**2), 0.3, 0], (16, 1)), abs=1e-6)


@pytest.mark.parametrize("sign", [1, -1])
def test_outlet_inlet_fixes_the_pressure_where_the_flow_leaves(tmp_path, sign):
    ends = [f"outletInlet; outletValue uniform {value}" for value in (4, 7)]
    U = [f"inletOutlet; inletValue uniform ({sign} 0 0); value uniform ({sign} 0 0)"] * 2
    channel(tmp_path, U, ends, "noSlip", (12, 8, 1), f"({sign} 0 0)", end=0.2, step=0.02)
    equations = simulate(tmp_path)
    inlet, outlet = map(equations.mesh.patch, ("left", "right")[::sign])
    assert equations.p.on(outlet) == approx(7 if sign > 0 else 4)
    assert equations.p.on(inlet) == approx(equations.p.values[inlet.cells])
    assert equations.phi.on(inlet) == approx(-1 / 8, rel=1e-7)


@pytest.mark.parametrize("fraction", [1, 0.5, 0.1])
def test_partial_slip_is_naviers_with_a_length_set_by_the_first_cell(tmp_path, fraction):
    walls = f"partialSlip; valueFraction uniform {fraction}"
    p = "fixedValue; value uniform 1", ZERO
    channel(tmp_path, ["zeroGradient"] * 2, p, walls, (16, 16, 1))
    settings(tmp_path, end=5, step=0.025, nu=1, tolerance=1e-9)
    equations = simulate(tmp_path)
    y, length = equations.mesh.C[:, 1], (1 - fraction) / fraction / 32
    assert equations.U.values[:, 0] == approx((y * (1 - y) + length) / 2, abs=1.01 / 16**2 / 8)


def test_a_rotating_wall_gives_couettes_flow_between_cylinders(tmp_path):
    def ring(points):
        r, angle = 1 + points[:, 0], 0.04 * (points[:, 2] - 0.5)
        return np.c_[r * np.cos(angle), points[:, 1], r * np.sin(angle)]

    box(tmp_path, (32, 1, 1), ("wall", "wall", "empty", "empty", "wedge", "wedge"), warp=ring)
    settings(tmp_path, end=1.5, step=0.005, nu=1)
    inner = "rotatingWallVelocity; origin (0 5 0); axis (0 -2 0); omega table ((0 0) (0.1 3))"
    field(tmp_path, "U", "[0 1 -1 0 0]", "(0 0 0)", left=inner, right="noSlip")
    field(tmp_path, "p", "[0 2 -2 0 0]", 0, wall="zeroGradient")
    equations = simulate(tmp_path)
    r = equations.mesh.C[:, 0]
    assert equations.U.values[:, 2] == approx(4 / r - r, abs=3e-3)


@pytest.mark.parametrize("component", ["", "x"])
def test_a_piston_pushes_out_what_it_sweeps(tmp_path, component):
    U = "movingWallVelocity; value uniform (0.5 0 0)", "zeroGradient"
    channel(tmp_path, U, ("zeroGradient", ZERO), start="(0.5 0 0)")
    solver = "velocityComponentLaplacian; component x" if component else "velocityLaplacian"
    put(
        tmp_path,
        "constant/dynamicMeshDict",
        f"dynamicFvMesh dynamicMotionSolverFvMesh; motionSolver {solver};\n"
        "diffusivity directional (1 200 0);",
    )
    push, rest = ("0.5", "0") if component else ("(0.5 0 0)", "(0 0 0)")
    ends = {"left": f"uniformFixedValue; uniformValue {push}", "right": f"fixedValue; value {rest}"}
    field(tmp_path, f"pointMotionU{component}", "[0 1 -1 0 0]", rest, wall="slip", **ends)
    equations = simulate(tmp_path)
    assert np.unique(equations.mesh.points[:, 0].round(9)) == approx(np.linspace(0.5, 1, 9))
    assert equations.U.values == approx(np.tile([0.5, 0, 0], (16, 1)), abs=1e-9)


FLOORS = {
    "sine": (f"uniformFixedValue; {SINE.format('0 1 0')}", None, 0.2 / np.pi * (1 - np.sqrt(0.5))),
    "normal": ("surfaceNormalFixedValue; refValue uniform -0.1", None, 0.05),
    "rate": ("flowRateInletVelocity; volumetricFlowRate table ((0 0) (1 0.4))", None, 0.05),
    "piston": ("movingWallVelocity; value uniform (0 0 0)", None, 0.05),
    # p0 = 1.05 lifts a column of height 1 + h by (1 + h) h″ + h′²/2 = 0.05 − h.
    "total": (OPEN, "totalPressure; p0 uniform 1.05", 0.0061086),
    "outlet": (
        "inletOutlet; inletValue uniform (0 0 0)",
        "outletInlet; outletValue 0.95",
        -0.006127,
    ),
    "slip": ("partialSlip; valueFraction uniform 0.5", "fixedFluxPressure", 0),
    "drum": ("rotatingWallVelocity; origin (0 -1 0); axis (0 0 1); omega 0.1", None, 0),
}


@pytest.mark.parametrize("name", FLOORS)
def test_under_a_free_surface_in_both_couplings_and_across_a_restart(tmp_path, name):
    U, p, rise = FLOORS[name]
    levels = []
    for coupling in ("implicit", "segregated"):
        case = tank(tmp_path / coupling, (4, 4, 1), g=1, sigma=0.01, end=0.5, step=0.025)
        append(case, "system/fvSolution", f"PIMPLE {{ interfaceCoupling {coupling}; }}")
        append(case, "system/fvSolution", "solvers { p { solver PCG; preconditioner DIC; } }")
        append(case, "system/controlDict", "writeInterval 10; writePrecision 3;")
        append(case, "0/U", f"boundaryField {{ bottom {{ type {U}; }} }}")
        append(case, "0/p", f"boundaryField {{ bottom {{ type {p or 'zeroGradient'}; }} }}")
        if name == "piston":
            append(case, "0/pointMotionU", "boundaryField { bottom { value uniform (0 0.1 0); } }")
        if name == "slip":
            append(case, "0/U", "boundaryField { bottom { refValue uniform (0.1 0 0); } }")
        surface = simulate(case).interface.surface
        levels.append(surface.C[:, 1] - 1)
        assert levels[-1].mean() == approx(rise, rel=0.03, abs=1e-8)
        again = shutil.copytree(case, tmp_path / f"{coupling}2", ignore=lambda *_: ["0.5"])
        simulate(again)
        assert difference(case, again) < 1e-8
    assert np.abs(levels[0]).max() > 1e-5
    assert levels[0] == approx(levels[1], abs=1e-3 * np.abs(levels[0]).max())


def bubble(folder, far_U, far_p):
    case = prepared("risingBubble", folder, resolution=8)
    append(case, "system/controlDict", "endTime 0.004; writeInterval 0.002; writePrecision 3;")
    append(case, "0/U", f"boundaryField {{ #remove space\n space {{ type {far_U}; }} }}")
    append(case, "0/p", f"boundaryField {{ #remove space\n space {{ type {far_p}; }} }}")
    return case


@pytest.mark.parametrize(
    "far",
    [
        HELD,
        "uniformFixedValue; uniformValue table ((0 (0 0 0)) (1 (0 0 0)))",
        "surfaceNormalFixedValue; refValue uniform 0",
        "flowRateInletVelocity; volumetricFlowRate 0",
    ],
)
def test_in_a_moving_frame_values_are_the_laboratorys_across_a_restart_too(tmp_path, far):
    case = bubble(tmp_path / "whole", far, "fixedFluxPressure")
    equations = simulate(case)
    assert equations.frame.velocity[1] > 0.02
    assert (
        np.abs(equations.U.on(equations.mesh.patch("space")) + equations.frame.velocity).max() == 0
    )
    again = shutil.copytree(case, tmp_path / "again", ignore=lambda *_: ["0.004"])
    call("twoPhaseInterTrack", again, "-latestTime")
    assert difference(case, again) < 1e-8


@pytest.mark.parametrize(
    ("U", "p"),
    [
        ("noSlip", "zeroGradient"),
        (OPEN, ZERO),
        ("zeroGradient", "totalPressure; p0 uniform 0"),
        ("movingWallVelocity", "zeroGradient"),
        (FLOORS["slip"][0], "zeroGradient"),
        (FLOORS["drum"][0], "zeroGradient"),
    ],
)
def test_conditions_that_a_moving_frame_refuses(tmp_path, U, p):
    with pytest.raises(InputError, match="is not supported in a moving frame"):
        simulate(bubble(tmp_path / "case", U, p))


@pytest.mark.parametrize(
    ("U", "p", "message"),
    [
        ("codedFixedValue; code #{ x; #}", ZERO, "'codedFixedValue' is not .* '-plugin file.py'"),
        (HELD, "codedMixed", "'codedMixed' is not supported"),
        ("totalPressure; p0 uniform 0", ZERO, "for a scalar, but U is a vector"),
        ("fixedFluxPressure", ZERO, "for a scalar, but U is a vector"),
        (HELD, "totalPressure; p0 uniform 0; psi thermo:psi", "compressible flow"),
        ("flowRateInletVelocity; volumetricFlowRate 1; extrapolateProfile on", ZERO, "profile"),
        *(
            (HELD, kind, f"'{kind}' is a condition for a vector, but p is a scalar")
            for kind in (
                *("noSlip", "movingWallVelocity", "rotatingWallVelocity"),
                *(
                    "pressureInletOutletVelocity",
                    "flowRateInletVelocity",
                    "surfaceNormalFixedValue",
                ),
            )
        ),
    ],
)
def test_refusal(tmp_path, U, p, message):
    with pytest.raises(InputError, match=message):
        simulate(channel(tmp_path, (U, "zeroGradient"), (p, ZERO)))


def test_a_plugin_takes_the_place_of_a_coded_condition(tmp_path):
    from support import ROOT, run

    page = (ROOT / "docs/boundary-conditions.md").read_text()
    put(tmp_path, "inlet.py", page.split("```python\n")[1].split("```")[0])
    inlet = "parabolicInlet; peak 3; height 1"
    channel(tmp_path, (inlet, "zeroGradient"), ("zeroGradient", ZERO), end=0.1)
    run("twoPhaseInterTrack", "-case", tmp_path, "-plugin", tmp_path / "inlet.py")
    left = read_dictionary(tmp_path / "0.1/U").subdict("boundaryField").subdict("left")
    assert left.field("value", 2, (3,))[:, 0] == approx(2.25)


def test_settings_given_face_by_face_are_not_rounded_for_a_restart(tmp_path):
    profile = "nonuniform List<vector> 2((0.123456789 0 0) (0.987654321 0 0))"
    U = f"fixedValue; value {profile}", f"inletOutlet; inletValue {profile}"
    channel(tmp_path, U, ("zeroGradient", ZERO), end=0.1)
    append(tmp_path, "system/controlDict", "writePrecision 3;")
    simulate(tmp_path)
    patches = read_dictionary(tmp_path / "0.1/U").subdict("boundaryField")
    for patch, key in (("left", "value"), ("right", "inletValue")):
        assert patches.subdict(patch).field(key, 2, (3,))[0, 0] == 0.123456789
