"""The models that are built in, alone and together, as constant/physicsModels selects them."""

import re

import numpy as np
import pytest
import scalar_cases
from cases import box, edit, field, history, put, settings, simulate, tank, tutorial
from commands import append, call, prepared, run_here
from model_cases import contaminate, set_area_field
from pytest import approx

FLOW = "twoPhaseInterTrack"
MODELS = "constant/physicsModels"


def prescribed(change, name="given"):
    return f'{name} {{ type prescribedTension; change "{change}"; }}\n'


@pytest.mark.parametrize("share", [1, 0.5])
def test_a_prescribed_tension_drives_young_goldstein_and_blocks_bubble(tmp_path, share):
    """The tutorial's frozen surfactant gives the rest of the gradient."""
    case = tutorial("marangoniBubble", tmp_path / "case", resolution=32, elasticity=2 - 2 * share)
    if share == 1:
        edit(case, "constant/dynamicMeshDict", pureFreeSurface="true")
    put(case, MODELS, prescribed(f"-{share}*0.04*pos().y()/52.5e-3"))
    assert "Warning" not in run_here(case)
    assert history(case)["Uy"][-1] == approx(1.3295e-3, rel=2e-3)


def test_a_tension_that_changes_in_time_sets_the_laplace_pressure(tmp_path):
    case = prepared("staticDrop", tmp_path / "case", resolution=16)
    append(case, "system/controlDict", "endTime 3e-3;")
    put(case, MODELS, prescribed("10*time()") + prescribed("-0.05", "other"))
    flow = simulate(case)
    assert np.ptp(flow.p.values) == approx((0.07 + 0.03 - 0.05) / 1e-3, rel=1e-6)


def test_a_linear_tension_has_its_whole_gradient_next_to_walls(tmp_path):
    put(tank(tmp_path, (4, 3, 1), end=0), MODELS, prescribed("0.2*pos().x()"))
    assert simulate(tmp_path).interface.marangoni == approx(np.tile([0.2, 0, 0], (4, 1)))


def test_a_moving_frame_does_not_carry_the_tension_along(tmp_path):
    case = prepared("risingBubble", tmp_path / "case", resolution=8, concentration=0)
    append(case, "system/controlDict", "endTime 5e-3;")
    put(case, MODELS, prescribed("-2*pos().y()"))
    flow = simulate(case)
    heights = flow.interface.surface.C[:, 1] + flow.frame.position[1]
    assert flow.frame.position[1] > 1e-5
    assert flow.interface.sigma == approx(flow.interface.settings.sigma - 2 * heights, rel=1e-12)


def test_two_dilute_surfactants_act_as_their_sum(tmp_path):
    properties = {"isotherm": "Henry", "sorption": "kinetic", "adsorptionCoeff": 20}
    totals = []
    for count in (1, 2):
        case = tank(
            tmp_path / str(count), (12, 8, 1), angle=70, end=0.2, step=0.02, tolerance=1e-11
        )
        contaminate(case, bulkConc=1 / count, **properties)
        set_area_field(case, "Cs", f"(0.05 + 0.02*pos().x())/{count}")
        if count == 2:
            text = re.search(
                r"(?s)Properties \{(.*)\}", (case / "constant/dynamicMeshDict").read_text()
            )
            put(case, MODELS, f"soap {{ type surfactant; field Ss; bulkField S; {text[1]} }}")
            for old, new in (("Cs", "Ss"), ("C", "S")):
                put(case, f"0/{new}", (case / "0" / old).read_text())
            solver = "solver PBiCGStab; preconditioner DILU; tolerance 1e-13;"
            append(case, "system/faSolution", f"solvers {{ Ss {{ {solver} }} }}")
            append(
                case,
                "system/fvSolution",
                f"solvers {{ S {{ {solver} }} }}",
            )
            append(
                case, "system/faSchemes", "divSchemes { div(phis,Ss) Gauss linearUpwind grad(Ss); }"
            )
        append(
            case, "system/controlDict", "functions { interfaceHistory { type interfaceHistory; } }"
        )
        call(FLOW, case)
        totals.append(history(case))
    one, two = totals
    for part in ("Surface", "Bulk"):
        assert two[f"soap{part}"] == approx(one[f"surfactant{part}"] / 2, rel=1e-5)
    assert two["area"] - 1 == approx(one["area"] - 1, rel=1e-4)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "a { type prescribedTensoin; }",
            r"physicsModels, line 1: unknown physics model .* Did you mean 'prescribedTension'",
        ),
        ("type prescribedTension;", "each model needs a name"),
        ("a { type prescribedTension; }", "physicsModels, line 1: .*'change'"),
        (prescribed("pos()"), "gives a vector, but a scalar is needed"),
        (
            prescribed("-0.6") + prescribed("-0.6", "b"),
            r"tension at face \d+ .* is -0.2.* 'given', 'b'",
        ),
        (prescribed("-4*time()"), r"at time 0.3, the surface tension at face \d+ .* is -0.2"),
        ("surfactant { type prescribedTension; }", "already gives a model called 'surfactant'"),
        (
            "b { type surfactant; saturatedConc 1; temperature 1; diffusion 0; }",
            "the model 'b' reads Cs, which is already in use",
        ),
    ],
)
def test_a_wrong_selection_is_named(tmp_path, text, message):
    put(contaminate(tank(tmp_path, (4, 3, 1)), soluble="false"), MODELS, text)
    for flags in ([], ["-dry-run"])[: 1 if "time()" in text else 2]:
        log = call(FLOW, tmp_path, *flags, status=1)
        assert re.search(message, log), log


def test_a_model_can_be_switched_off(tmp_path):
    put(tank(tmp_path, (4, 3, 1), end=0.1), MODELS, "a { type nonesuch; active no; }")
    assert simulate(tmp_path).models.models == []


def test_a_model_without_its_interface_or_its_solver_is_refused(tmp_path):
    flow, scalar = tmp_path / "flow", tmp_path / "scalar"
    box(flow, (2, 2, 1), ("wall",) * 4 + ("empty",) * 2)
    settings(flow, end=1, step=1, nu=1)
    field(flow, "U", "[0 1 -1 0 0]", "(0 0 0)", wall="noSlip")
    field(flow, "p", "[0 2 -2 0 0]", 0, wall="zeroGradient")
    scalar_cases.plate(scalar)
    surface = prepared("rotatingDroplet", tmp_path / "surface", resolution=8)
    for solver, case, message in (
        (FLOW, flow, "needs a tracked interface"),
        ("scalarTransportSGS", scalar, "needs twoPhaseInterTrack"),
        ("surfactantFA", surface, "needs twoPhaseInterTrack"),
    ):
        put(case, MODELS, prescribed("0"))
        assert f"line 1: the model 'given' {message}" in call(solver, case, status=1)


def test_a_marangoni_stress_on_inviscid_fluids_draws_a_warning(tmp_path):
    put(tank(tmp_path, (4, 3, 1), nu=0, end=0.1), MODELS, prescribed("0.01*pos().x()"))
    assert "line 1: without viscosity, nothing balances" in call(FLOW, tmp_path)
