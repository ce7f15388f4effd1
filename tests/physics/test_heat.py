"""Heat in the fluids, thermocapillary stress and buoyancy."""

import shutil

import numpy as np
import pytest
from cases import box, edit, field, put, set_values, settings, simulate, tank, tutorial
from commands import append, call, difference, run_here, times
from model_cases import towards_the_top
from pytest import approx
from support import intertrack, needs_mpi, run

from intertrack import Case
from intertrack.case import LoadedCase
from intertrack.plotting.report import read_results
from intertrack.results.table import history_of

KELVIN = "[0 0 0 1 0]"


def heat(case, entries, **patches):
    entries += "conductivity 1;" * ("conductivity" not in entries)
    put(case, "constant/physicsModels", f"h {{ type heat; {entries} }}")
    field(case, "T", KELVIN, 300, **{'".*"': "zeroGradient"}, **patches)
    solver = "solver PBiCGStab; preconditioner DILU; tolerance 1e-10;"
    append(case, "system/fvSolution", f"solvers {{ T {{ {solver} }} }}")
    return case


def held(value):
    return f"fixedValue; value uniform {value}"


def drop(case, resolution=12, **parameters):
    return tutorial("thermocapillaryDrop", case, resolution=resolution, **parameters)


@pytest.mark.parametrize(("marangoni", "rate"), [(60, -1.2433), (100, 1.1732)])
def test_benard_cells_grow_at_pearsons_rate(tmp_path, marangoni, rate):
    """Half a wave of kh = 2, at Pr = 1. The top loses the heat that the floor gives."""
    size = np.array([np.pi / 2, 1, 1])
    more = {
        "end": 1.2,
        "step": 0.04,
        "nu": 1,
        "sigma": 1e4,
        "warp": lambda p: towards_the_top(p) * size,
    }
    tank(tmp_path, (24, 32, 1), "symmetryPlane", **more)
    field(tmp_path, "U", "[0 1 -1 0 0]", "(0 0 0)", wall="noSlip", top="freeSurfaceVelocity")
    entries = f"specificHeat 1; tensionSlope {-marangoni}; TRef 300;"
    heat(tmp_path, entries, bottom=held(301), top="fixedGradient; gradient uniform -1")
    x, y, _ = LoadedCase(tmp_path).mesh.C.T
    set_values(tmp_path, "T", 301 - y + 1e-3 * y * np.cos(2 * x))
    speeds = []
    simulate(tmp_path, lambda flow: speeds.append(np.abs(flow.interface.Us.values[:, 0]).max()))
    print(found := np.log(speeds[-1] / speeds[-6]) / 0.2)
    assert found == approx(rate, rel=0.03)


@pytest.mark.slow
@pytest.mark.parametrize(("marangoni", "rate"), [(60, -1.2433), (100, 1.1732)])
def test_the_benard_tutorial(tmp_path, marangoni, rate):
    case = tutorial("benardCells", tmp_path / "case", marangoni=marangoni)
    assert "Warning" not in run(case / "Allrun")
    (result,) = read_results(case)
    assert result.passed and result.reference == approx(rate, rel=1e-4)


@pytest.mark.parametrize(("conductivity", "viscosity"), [(1, 1), (0.2, 4)])
def test_two_layers_over_a_floor_with_a_wave_of_temperature(tmp_path, conductivity, viscosity):
    """Pendse and Esmaeeli's flow, in layers 0.3 deep. The ratios are the upper fluid's."""
    case, k, h = tutorial("capillaryWave", tmp_path / "case", resolution=40), 2 * np.pi, 0.3
    (case / "system/displacePatchDict").unlink()
    blocks = (case / "system/blockMeshDict").read_text().replace("1.5", str(h))
    blocks = (
        blocks.replace("0.02 1", "1 1").replace("50 1", "1 1").replace("ny  $resolution", "ny 20")
    )
    put(case, "system/blockMeshDict", blocks)
    call("blockMesh", case)
    shutil.copytree(case / "0.orig", case / "0")
    fluids = f"lower {{ rho 1e-3; nu 1e3; }} upper {{ rho 1e-3; nu {1e3 * viscosity}; }}"
    append(case, "constant/transportProperties", f"{fluids} sigma 1e3;")
    append(case, "0/U", "boundaryField { walls { type noSlip; } }")
    append(case, "system/controlDict", "endTime 0.05; deltaT 0.01;")
    append(case, "system/fvSchemes", "divSchemes { div(phi,T) Gauss linear; }")
    mesh = LoadedCase(case).mesh
    x, y, _ = mesh.Cf[mesh.patch("walls").faces].T
    wall = " ".join(map(str, 300 + np.cos(k * x) * (y < 0)))
    entries = f"conductivity {{ lower 1; upper {conductivity}; }} specificHeat 1;"
    joined = {'"freeSurface.*"': "continuous; patches (freeSurface freeSurfaceShadow)"}
    walls = f"fixedValue; value nonuniform List<scalar> ({wall})"
    flow = simulate(heat(case, f"{entries} tensionSlope -1; TRef 300;", walls=walls, **joined))
    surface = 1 / (np.cosh(k * h) * (1 + conductivity))
    Z = k * (np.sinh(2 * k * h) - 2 * k * h) / (np.sinh(k * h) ** 2 - (k * h) ** 2)
    exact = k * surface / ((1 + viscosity) * Z) * np.sin(k * flow.interface.surface.C[:, 0])
    print(np.abs(flow.interface.Us.values[:, 0] - exact).max() / exact.max())
    assert flow.interface.Us.values[:, 0] == approx(exact, abs=0.01 * exact.max())


def test_buoyancy_in_a_slot_between_a_hot_wall_and_a_cold_one(tmp_path):
    """With T − TRef = −x for x from −½ to ½, ν U'' = β g x."""
    box(tmp_path, (32, 8, 1), ("wall", "wall", "cyclic", "cyclic", "empty", "empty"))
    settings(tmp_path, 0.6, 0.02, 1, pimple="nOuterCorrectors 20; nCorrectors 2;")
    put(tmp_path, "constant/g", "value (0 -10 0);")
    field(tmp_path, "U", "[0 1 -1 0 0]", "(0 0 0)", wall="noSlip")
    field(tmp_path, "p", "[0 2 -2 0 0]", 0, wall="fixedFluxPressure")
    entries = "density 2; specificHeat 0.5; expansion 0.3; TRef 300;"
    flow = simulate(heat(tmp_path, entries, left=held(300.5), right=held(299.5)))
    x = flow.mesh.C[:, 0] - 0.5
    exact = 3 * (x**3 - x / 4) / 6
    assert flow.U.values[:, 1] == approx(exact, abs=0.01 * exact.max())


@pytest.mark.parametrize("model", ["inactive", "resolvedLayer"])
def test_two_fluids_in_contact_meet_at_the_mean_by_their_effusivities(tmp_path, model):
    """√(k ρ c) is √2 outside, and four times that inside. So the surface is at 308 K."""
    ratios = {"conductivityRatio": 4, "densityRatio": 2, "specificHeatRatio": 2}
    case = drop(tmp_path / "case", layerModel=model, marangoni=21, **ratios)
    (case / "system/setExprFieldsDict").unlink()
    warm = "zoneToCell { zone inner; fieldValues (volScalarFieldValue T 310); }"
    put(case, "system/setFieldsDict", f"regions ({warm});")
    edit(case, "system/blockMeshDict", firstLayer=0.4 if model == "resolvedLayer" else 0.005)
    edit(case, "0.orig/T", slope="(0 0 0)")
    append(case, "system/controlDict", "endTime 4e-4; deltaT 2e-5; maxDeltaT 2e-5;")
    run_here(case)
    table = history_of(case, "interfaceHistory")
    gained = table["T_freeSurface"][-1]
    assert gained == approx(-table["T_freeSurfaceShadow"][-1], rel=1e-8)
    assert gained == approx(8 * 2 * np.sqrt(2 * 4e-4 / np.pi) * table["area"][-1], rel=0.03)
    assert abs(table["T_imbalance"][-1]) < 1e-6 * gained


def short(case):
    append(case, "system/controlDict", "endTime 0.08; maxDeltaT 0.02; writeInterval 0.04;")
    append(case, "constant/physicsModels", "skin { type surfaceViscosity; shearViscosity 1; }")
    return case


def test_a_table_of_tensions_acts_as_its_slope_and_a_restart_is_exact(tmp_path):
    whole = short(drop(tmp_path / "whole"))
    tabled = shutil.copytree(whole, tmp_path / "tabled")
    edit(
        tabled, "constant/physicsModels", tensionSlope="0; tensionTable ((200 4812.5) (400 3937.5))"
    )
    for case in (whole, tabled):
        assert "Warning" not in run_here(case)
    assert Case(tabled).at().field("U") == approx(Case(whole).at().field("U"), abs=1e-5)
    broken = shutil.copytree(whole, tmp_path / "broken")
    shutil.rmtree(broken / times(broken)[-1])
    assert "with its exact state" in run_here(broken)
    assert difference(broken, whole) == 0


@pytest.mark.parametrize(
    ("entries", "temperature", "message"),
    [
        ("specificHeat 0;", 300, "'specificHeat' must be above zero"),
        ("specificHeat 1;", -5, "T is an absolute temperature"),
        ("specificHeat 1; tensionSlope -1;", 300, "TRef"),
        ("specificHeat 1; tensionSlope -1; TRef 290;", 300, "the surface tension at face 0"),
        ("specificHeat 1; tensionTable ((310 1) (300 2));", 300, "T must rise"),
    ],
)
def test_what_cannot_be_is_named(tmp_path, entries, temperature, message):
    heat(tank(tmp_path, (3, 3, 1), angle=90), entries)
    append(tmp_path, "0/T", f"internalField uniform {temperature};")
    assert message in call("twoPhaseInterTrack", tmp_path, status=1)


@needs_mpi
@pytest.mark.slow
def test_two_ranks_give_the_serial_drop(tmp_path):
    serial, parallel = (short(drop(tmp_path / name)) for name in "ab")
    run_here(serial)
    assert "Warning" not in intertrack("run", parallel, "-np", 2)
    ours, theirs = (history_of(case, "interfaceHistory")["Uy"] for case in (serial, parallel))
    assert theirs == approx(ours, abs=1e-4)


@pytest.mark.slow
def test_a_sphere_in_3d_migrates_as_the_wedge_does(tmp_path):
    speeds = []
    for shape in ("wedge", "sphere"):
        assert "Warning" not in run_here(case := drop(tmp_path / shape, shape=shape))
        speeds.append(history_of(case, "interfaceHistory")["Uy"][-1])
    print(speeds)
    assert speeds[1] == approx(speeds[0], rel=0.02)


def test_a_viscous_drop_is_not_propelled_by_its_own_truncation_error(tmp_path):
    run_here(case := drop(tmp_path / "case", 16, marangoni=0.01, viscosityRatio=5))
    assert history_of(case, "interfaceHistory")["Uy"][-1] == approx(1, rel=0.025)


BUBBLE = dict.fromkeys(("densityRatio", "viscosityRatio", "conductivityRatio"), 1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("marangoni", "others"),
    [
        *((marangoni, others) for marangoni in (0.01, 1, 5, 100) for others in ({}, BUBBLE)),
        (0.01, {"viscosityRatio": 1, "conductivityRatio": 1}),
        (0.01, {"viscosityRatio": 10, "conductivityRatio": 0.1}),
        (100, {"layerModel": "resolvedLayer"}),
    ],
)
def test_the_thermocapillary_drop(tmp_path, marangoni, others):
    case = tutorial("thermocapillaryDrop", tmp_path / "case", marangoni=marangoni, **others)
    assert "Warning" not in run(case / "Allrun")
    print(read_results(case)[0])
    assert [result.passed for result in read_results(case)] == [True, True]
