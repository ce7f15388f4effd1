"""Contact lines that slip, stick and spread."""

import numpy as np
import pytest
from cases import box, field, settings, simulate, tutorial
from commands import call, run_here
from drops import base_and_height, sessile
from pytest import approx
from support import run

from intertrack.plotting.report import read_results
from intertrack.results.table import history_of

slow = pytest.mark.slow
SESSILE = {
    (70, 0): (1.4848, 1.0397),
    (70, 1): (1.5945, 0.8702),
    (70, 5): (1.8764, 0.5456),
    (70, 10): (2.1051, 0.3877),
    (110, 0): (1.0359, 1.4794),
    (110, 1): (1.2077, 1.1935),
    (110, 5): (1.5110, 0.7617),
    (110, 10): (1.7209, 0.5518),
}


def cap(degrees):
    """The base and height of one with the volume of a unit sphere."""
    cos = np.cos(np.radians(degrees))
    radius = np.cbrt(4 / ((1 - cos) ** 2 * (2 + cos)))
    return radius * np.sqrt(1 - cos**2), radius * (1 - cos)


def test_navier_slip_in_a_couette_flow(tmp_path):
    box(tmp_path, (2, 6, 1), ("cyclic", "cyclic", "wall", "wall", "empty", "empty"))
    settings(tmp_path, 4, 0.02, 1)
    walls = {
        "bottom": "navierSlip; slipLength 0.3",
        "top": "navierSlip; slipLength 0.2; refValue uniform (3 0 0)",
    }
    field(tmp_path, "U", "[0 1 -1 0 0]", "(0 0 0)", **walls)
    field(tmp_path, "p", "[0 2 -2 0 0]", 0, wall="zeroGradient")
    flow = simulate(tmp_path)
    assert flow.U.values[:, 0] == approx(2 * (flow.mesh.C[:, 1] + 0.3), rel=1e-6)


@pytest.mark.parametrize(
    ("angle", "bond"), [pytest.param(*key, marks=[slow] * (key != (110, 5))) for key in SESSILE]
)
def test_a_sessile_drop_has_the_shape_of_young_and_laplace(tmp_path, angle, bond):
    found = base_and_height(simulate(sessile(tmp_path, angle, n=12, gravity=f"0 {-bond} 0")))
    print(np.divide(found, SESSILE[angle, bond]) - 1)
    assert found == approx(SESSILE[angle, bond], rel=0.005)


@slow
@pytest.mark.parametrize(
    ("angle", "shape"),
    [(20, "wedge"), (160, "wedge"), (20, "3D"), (45, "3D"), (135, "3D"), (160, "3D")],
)
def test_a_drop_goes_from_a_right_angle_to_a_far_one(tmp_path, angle, shape):
    slowly = {"nu": 2, "end": 60} if angle > 150 else {"end": 30}  # or it would leap off the wall
    faces = 12 if shape == "wedge" else 8 if angle > 150 else 5
    case = sessile(tmp_path, angle, shape, n=faces, **slowly)
    found = base_and_height(simulate(case))
    print(np.divide(found, cap(angle)) - 1)
    assert found == approx(cap(angle), rel=0.005)


@slow
def test_a_drop_that_leaps_off_the_wall_ends_the_run(tmp_path):
    assert "is about to leave the wall" in call("twoPhaseInterTrack", sessile(tmp_path, 160))


@slow
@pytest.mark.parametrize("share", [0.95, 1.05])
def test_a_drop_holds_on_a_slope_up_to_the_limit_of_its_hysteresis(tmp_path, share):
    pull = share * (np.cos(np.radians(70)) - np.cos(np.radians(105))) / (np.pi / 2)
    angles, wall = "90; receding uniform 70; advancing uniform 105", "navierSlip; slipLength 0.1"
    case = sessile(tmp_path, angles, "planar", 6, f"{pull} -0.2 0", wall, nu=1, end=60)
    places = []
    flow = simulate(case, lambda flow: places.append((flow.time.value, flow.phases.centroid()[0])))
    speed = np.polyfit(*np.array(places[-20:]).T, 1)[0]
    print(speed, np.degrees(flow.interface.rim.wetting["floor"].angles))
    assert abs(speed) < 1e-5 if share < 1 else speed > 1e-3


@slow
def test_coxs_angle_stands_in_for_a_slip_length_that_the_mesh_does_not_resolve(tmp_path):
    """A drop spreads from 90° towards 60°, once with the short slip resolved."""

    def base(name, slip, angle):
        case = sessile(
            tmp_path / name, angle, n=12, wall=f"navierSlip; slipLength {slip}", nu=3, end=30
        )
        with (case / "constant/dynamicMeshDict").open("a") as file:
            file.write(
                f"remeshing {{ interval 15; contactLineFace {slip / 16}; smallestFace 1e-4; }}"
            )
        return base_and_height(simulate(case))[0] - 2 ** (1 / 3)

    found = (
        base("resolved", 0.004, 60),
        base("model", 0.05, "60; microscopicSlip 0.004"),
        base("long", 0.05, 60),
    )
    print(found)
    # The theory is of first order in Ca ln(B / b), so it is held to the effect that it stands for.
    assert (
        found[2] - found[1] == approx(found[2] - found[0], rel=0.25) and found[2] > 1.15 * found[0]
    )


@pytest.mark.parametrize(
    ("angle", "wall", "message"),
    [
        ("90; receding uniform 95", "slip", "receding ≤ value ≤ advancing"),
        ("90; microscopicSlip 1e-9", "slip", "noSlip or navierSlip for U"),
        ("90", "navierSlip; slipLength -1", "'slipLength' must not be negative"),
    ],
)
def test_what_cannot_be_is_named(tmp_path, angle, wall, message):
    assert message in call("twoPhaseInterTrack", sessile(tmp_path, angle, n=3, wall=wall), status=1)


def test_a_meniscus_rises_as_a_converged_solution_does(tmp_path):
    """That is 23.2 mm, by finite elements. A false friction at the line would leave it at 22.7."""
    case = tutorial("capillaryRise", tmp_path / "case", resolution=10)
    with (case / "system/controlDict").open("a") as file:
        file.write("endTime 0.22; maxDeltaT 0.005;")
    run_here(case)
    assert history_of(case, "history")["Y"].max() == approx(23.2e-3, rel=0.008)


@slow
@pytest.mark.parametrize(
    "setting", [(1663.8, 1.04, 0.2), (83.1, 4.17, 0.04), (3.3255, 26.042, 0.01)]
)
def test_the_capillary_rise(tmp_path, setting):
    parameters = dict(zip(("liquidDensity", "gravity", "surfaceTension"), setting))
    case = tutorial("capillaryRise", tmp_path / "case", **parameters)
    assert "Warning" not in run(case / "Allrun")
    print(results := read_results(case))
    assert len(results) == 2 and all(result.passed for result in results)
