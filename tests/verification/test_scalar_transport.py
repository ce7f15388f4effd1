"""scalarTransportSGS on the cases of each dialect, and the ends of its runs."""

import numpy as np
import pytest
from cases import edit, field, put
from commands import run_here
from scalar_cases import controls, fixed, last_values, plate, solution, solve_case

from intertrack.case import LoadedCase
from intertrack.case.controls import time_folders
from intertrack.core.errors import InputError

ORG = "solver functions; subSolver incompressibleFluid;\n"
CALL = "#includeFunc scalarTransport(T, diffusivity=constant, D = 0.01)"


def channel(path):
    return plate(path, (5, 6, 1), D=0.01, sgs="")


def from_org_11(case, entries):
    controls(case, extra=ORG + entries)
    edit(case, "system/controlDict", application="foamRun")
    (case / "constant/transportProperties").unlink()
    put(case, "constant/physicalProperties", "viscosityModel constant; nu 0.02;")
    return case


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    return pytest.approx(solve_case(channel(tmp_path_factory.mktemp("plain"))), abs=1e-12)


@pytest.mark.parametrize(
    ("file", "text"),
    [
        ("transportProperties", "DT [0 2 -1 0 0 0 0] 0.01;"),
        ("transportProperties", "DT DT [0 2 -1 0 0] 0.01; SGS { type inactive; }"),
        ("physicalProperties", "DT 0.01;"),
    ],
)
def test_spellings_of_the_diffusivity(tmp_path, expected, file, text):
    (channel(tmp_path) / "constant/transportProperties").unlink()
    put(tmp_path, f"constant/{file}", text)
    assert solve_case(tmp_path) == expected


def test_another_field_name(tmp_path, expected):
    (channel(tmp_path) / "0/T").rename(tmp_path / "0/c")
    put(tmp_path, "constant/transportProperties", "field c; Dc 0.01;")
    assert solve_case(tmp_path) == expected


def test_the_function_object_of_openfoam_org_through_intertrack_run(tmp_path, expected):
    from_org_11(channel(tmp_path), f"subSolverTime 0; functions {{ {CALL} }}")
    assert "Warning" not in run_here(tmp_path)
    assert last_values(tmp_path, "T") == expected


def test_a_functions_file_and_a_diffusivity_from_the_viscosity(tmp_path, expected):
    call = "#includeFunc scalarTransport(T, diffusivity=viscosity, alphal=0.5, alphat=1)"
    put(from_org_11(channel(tmp_path), ""), "system/functions", call)
    assert solve_case(tmp_path) == expected


def test_phi_is_preferred_to_the_velocity_and_both_are_written(tmp_path, expected):
    solve_case(first := channel(tmp_path / "first"))
    assert (first / "1/U").read_bytes() == (first / "0/U").read_bytes()
    case = channel(tmp_path / "second")
    field(case, "U", "[0 1 -1 0 0]", "(0 0 0)", **{'".*"': "zeroGradient"})
    put(case, "0/phi", (first / "1/phi").read_text())
    assert solve_case(case) == expected


def test_the_velocity_may_have_conditions_that_only_its_flow_solver_knows(tmp_path, expected):
    inlet = "flowRateInletVelocity; volumetricFlowRate 1; value uniform (0 1 0)"
    patches = {'".*"': "slip", "bottom": inlet, "top": "zeroGradient"}
    field(channel(tmp_path), "U", "[0 1 -1 0 0]", "(0 1 0)", **patches)
    assert solve_case(tmp_path) == expected


def test_residual_control_ends_a_steady_run(tmp_path, capsys):
    plate(tmp_path, (5, 6, 1), D=1, sgs="", ddt="steadyState")
    controls(tmp_path, 1000, 1)
    converged = solve_case(tmp_path)
    edit(tmp_path, "system/controlDict", startFrom="firstTime")
    solution(tmp_path, "SIMPLE { residualControl { T 1e-8; } } relaxationFactors { T 0.9; }")
    solve_case(tmp_path)
    (steps, name), _ = time_folders(tmp_path)[1:]
    assert 10 < steps < 200
    assert f"converged in {name} iterations" in capsys.readouterr().out
    values = LoadedCase(tmp_path).dictionary(f"{name}/T").field("internalField", 30)
    assert values == pytest.approx(converged, abs=1e-6)


def test_an_adjusted_step_keeps_to_the_courant_number(tmp_path, capsys):
    controls(channel(tmp_path), 1, 1, "adjustTimeStep yes; maxCo 0.5;")
    solve_case(tmp_path)
    lines = capsys.readouterr().out.splitlines()
    steps = [float(line.split()[2]) for line in lines if line.startswith("deltaT")]
    assert steps == pytest.approx(np.full(12, 0.5 / 6), rel=1e-5)


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        ("", "one function of type scalarTransport, not 0"),
        (f"functions {{ {CALL} {CALL.replace('(T', '(S')} }}", "not 2"),
        (f"subSolverTime 5; functions {{ {CALL} }}", "no folder for subSolverTime"),
        (f"functions {{ {CALL.replace('constant', 'table')} }}", "Valid choices: constant, none"),
        (f"functions {{ {CALL.replace('0.01', '-1')} }}", "must not be negative"),
    ],
)
def test_bad_functions(tmp_path, entries, message):
    with pytest.raises(InputError, match=f"controlDict, line .*{message}"):
        solve_case(from_org_11(channel(tmp_path), entries))


def test_a_mass_flux_is_refused(tmp_path):
    field(channel(tmp_path), "phi", "[1 0 -1 0 0]", 0, **{'".*"': fixed(0)})
    with pytest.raises(InputError, match="phi, line 1.*volume flux"):
        solve_case(tmp_path)
