"""`-dry-run`, refusals by name, and hints for misspelt keywords."""

import pytest
from cases import put, tank, tutorial
from commands import append, call, contents, prepared
from support import ROOT, intertrack

FLOW = "twoPhaseInterTrack"
TUTORIALS = sorted(path.parent.name for path in ROOT.glob("tutorials/*/*/Allrun"))


def problems(output):
    return [line for line in output.splitlines() if line.startswith("--> Problem")]


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=[pytest.mark.slow] * ("3D" in name))
        for name in TUTORIALS
        if name != "sphere"  # its Allrun writes the flow with a script
    ],
)
def test_a_fresh_tutorial_passes_without_a_warning_and_stays_as_it_is(tmp_path, name):
    case = tutorial(name, tmp_path / name)
    before = contents(tmp_path)
    output = call("run", case, "-dry-run")
    assert "no problem" in output and "Warning" not in output
    assert contents(tmp_path) == before


def test_results_and_includes_outside_the_case_are_read_and_left_alone(tmp_path):
    case = tank(tmp_path / "case", (3, 3, 1), end=0.2)
    put(tmp_path, "common/controls", "functions { history { type interfaceHistory; } }")
    append(case, "system/controlDict", '#include "../../common/controls"')
    call(FLOW, case)
    before = contents(tmp_path)
    for flags in ((), ("-time", 0)):
        assert "no problem" in call(FLOW, case, "-dry-run", *flags)
    assert contents(tmp_path) == before


FAULTS = {
    FLOW: [
        ("system/controlDict", "deltaT -1;", "'deltaT' must be positive"),
        ("system/controlDict", "writeControl often;", "unknown writeControl 'often'"),
        ("constant/turbulenceProperties", "simulationType LES;", "turbulence (LES)"),
        ("constant/transportProperties", "gas { rho 0; }", "'rho' must be positive"),
        ("constant/transportProperties", "liquid { transportModel powerLaw; }", "non-Newtonian"),
        ("0/U", "internalField nonuniform List<vector> 1((0 0 0));", "internalField"),
        ("0/U", "boundaryField { space { type codedFixedValue; } }", "-plugin file.py"),
        ("0/p", "boundaryField { space { type noSlip; } }", "but p is a scalar"),
        ("0/pointMotionU", "boundaryField { space { type waving; } }", "'waving'"),
        ("0/Cs", "internalField uniform (1 2 3);", "0/Cs"),
        ("0/C", "boundaryField { space { type unheardOf; } }", "'unheardOf'"),
        ("constant/dynamicMeshDict", "surfactantProperties { isotherm Lang; }", "'Lang'"),
        ("system/fvSchemes", "ddtSchemes { default Eula; }", "'Eula'"),
        ("system/fvSchemes", "divSchemes { div(phi,U) Gauss best; }", "'best'"),
        ("system/fvSolution", "solvers { p { solver fast; } }", "'fast'"),
        ("system/fvSolution", "PIMPLE { nCorrectors 0; }", "'nCorrectors' must be at least 1"),
    ],
    "scalarTransportSGS": [
        ("system/controlDict", "endTime soon;", "'endTime'"),
        ("0/c", "internalField uniform (1 2 3);", "0/c"),
        ("0/U", "dimensions [];", "U must have dimensions"),
        ("system/fvSchemes", "laplacianSchemes { default Gaus; }", "'Gaus'"),
        ("system/fvSolution", "solvers { c { solver fast; } }", "'fast'"),
    ],
    "surfactantFA": [
        ("constant/transportProperties", "Ds -1;", "'Ds'"),
        ("0/Us", "dimensions [];", "Us must have dimensions"),
        ("0/Cs", "internalField {", "0/Cs"),
        ("system/faSchemes", "ddtSchemes { default Eula; }", "'Eula'"),
    ],
}


@pytest.mark.parametrize(
    ("solver", "name"),
    list(zip(FAULTS, ("risingBubble", "flatPlate", "expandingDroplet"))),
    ids=list(FAULTS),
)
def test_all_problems_are_listed_at_once(tmp_path, solver, name):
    case = prepared(name, tmp_path / name, resolution=8)
    for file, text, _ in FAULTS[solver]:
        append(case, file, text)
    before = contents(case)
    found = problems(call(solver, case, "-dry-run", status=1))
    for file, _, message in FAULTS[solver]:
        assert any(message in line and str(case / file) in line for line in found), (message, found)
    assert len(found) == len(FAULTS[solver]), found
    assert contents(case) == before
    assert call(solver, case, status=1).count("--> Error") == 1


@pytest.mark.parametrize(
    ("file", "text", "message"),
    [
        ("constant/momentumTransport", "simulationType RAS;", "turbulence (RAS)"),
        ("constant/RASProperties", "RASModel kEpsilon;", "turbulence (RAS)"),
        ("constant/turbulenceProperties", "laminar { model Maxwell; }", "non-Newtonian Maxwell"),
        ("constant/MRFProperties", "rotor { omega 1; }", "a rotating frame (MRF)"),
        ("constant/porousZones", "filter { d 1; }", "porosity"),
        ("system/fvOptions", "push { type meanVelocityForce; }", "'meanVelocityForce'"),
        ("system/fvConstraints", "cap { type limitPressure; }", "'limitPressure'"),
        ("system/faOptions", "heat { type jouleHeatingSource; }", "'jouleHeatingSource'"),
        ("system/fvSolution", "PIMPLE { solveFlow no; }", "a frozen flow"),
        ("constant/dynamicMeshDict", "topoChanger { type refiner; }", "the mesh's topology"),
        ("constant/dynamicMeshDict", "motionSolver solidBody;", "motion solver 'solidBody'"),
        ("system/controlDict", "application interFoam;", "the volume-of-fluid method"),
        (
            "0/pointMotionU",
            "boundaryField { bottom { type uniformFixedValue; uniformValue table ((0 (0 1 0)));}}",
            "'uniformValue' that changes in time",
        ),
        (
            "0/pointMotionU",
            "boundaryField { left { type fixedNormalSlip; n (0 1 0); } }",
            "other than the patch's normal",
        ),
    ],
)
def test_physics_that_we_lack_is_refused_by_name(tmp_path, file, text, message):
    (tank(tmp_path, (3, 3, 1)) / file).parent.mkdir(exist_ok=True)
    append(tmp_path, file, text)
    output = call("foamRun", tmp_path, status=1)
    assert message in output and "not supported" in output


@pytest.mark.parametrize(
    ("file", "text", "message"),
    [
        ("system/controlDict", "adjustTimestep on;", "Did you mean 'adjustTimeStep'"),
        (
            "system/fvSolution",
            "PIMPLE { nNonOrthogonalCorectors 1; }",
            "'nNonOrthogonalCorrectors'",
        ),
        ("system/fvSolution", "solvers { p { relTool 0.1; } }", "Did you mean 'relTol'"),
        ("system/fvSolution", "relaxationFactor { p 1; }", "Did you mean 'relaxationFactors'"),
        ("system/fvSchemes", "gradSchemes { Grad(U) leastSquares; }", "Did you mean 'grad(U)'"),
        ("constant/dynamicMeshDict", "rigidFreeSurfce on;", "Did you mean 'rigidFreeSurface'"),
        ("constant/dynamicMeshDict", "surfactantProperties { }", "without 'pureFreeSurface false'"),
        ("constant/dynamicMeshDict", "smoothing on;", "'smoothing' has no effect"),
        ("system/controlDict", "libs (mine);", "the library 'mine' is not loaded"),
        ("system/controlDict", "functions { a { type odd; } }", "function object 'odd'"),
        ("system/fvOptions", "push { type meanVelocityForce; active no; }", "End\n"),
    ],
)
def test_what_is_not_used_is_pointed_out_once(tmp_path, file, text, message):
    tank(tmp_path, (3, 3, 1), end=0.2)
    append(tmp_path, "system/fvSolution", "PIMPLE { interfaceCoupling segregated; }")
    append(tmp_path, file, text)
    assert call(FLOW, tmp_path).count(message) == 1


def test_a_missing_scheme_names_its_near_miss(tmp_path):
    text = "#remove divSchemes\ndivSchemes { default none; div(phi,u) Gauss linear; }"
    append(tank(tmp_path, (3, 3, 1)), "system/fvSchemes", text)
    assert "Found 'div(phi,u)'. Did you mean 'div(phi,U)'?" in call(FLOW, tmp_path, status=1)


def test_openfoams_other_flags(tmp_path):
    tank(tmp_path, (3, 3, 1), end=0.1)
    assert "-region is not supported" in call(FLOW, tmp_path, "-region", "air", status=1)
    assert "unknown time '3'" in call(FLOW, tmp_path, "-time", 3, status=1)
    assert "only the solvers take -parallel" in call("checkMesh", tmp_path, "-parallel", status=1)
    assert "leave out -parallel" in call(FLOW, tmp_path, "-parallel", "-dry-run", status=1)
    assert "only one process" in intertrack(FLOW, tmp_path, "-parallel")
