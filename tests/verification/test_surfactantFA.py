"""surfactantFA against surfactantFoam and against exact solutions. Run with -rP for the figures."""

import shutil

import numpy as np
import pytest
from commands import call, set_entries
from finite_area.surfaces import (
    drop,
    orders,
    prescribe_motion,
    replace,
    result,
    set_expressions,
    slab,
)
from support import needs_openfoam, openfoam, stock_case

from intertrack.case.controls import time_folders
from intertrack.core.arrays import unit
from intertrack.io import Dictionary, read_dictionary
from intertrack.surfactant import ISOTHERMS

SLIDING = "mag(pos())*normalised(pos() + mag(pos())*vector(0, 0.3*sin(2*time()), 0)) - pos()"
SURFACTANT = {
    "saturatedConc": 4e-6,
    "desorptionCoeff": 5e-3,
    "adsorptionCoeff": 40,
    "bulkConc": 0.02,
    "interaction": 1.5,
}


def run_for(case, end, steps, status=0, **controls):
    controls = {"endTime": end, "deltaT": end / steps, "writeInterval": end} | controls
    set_entries(case, "system/controlDict", **controls)
    return call("surfactantFA", case, status=status)


def norms(surface, error):
    return np.sqrt(surface.V @ error**2 / surface.V.sum()), abs(error).max()


def largest_difference(ours, theirs):
    """The RMS difference over the range, at the worst of their write times."""
    pairs = [(result(ours, t)[1], result(theirs, t)[1]) for _, t in time_folders(theirs)[1:]]
    assert len(pairs) == 30
    return max(np.sqrt(np.mean((a - b) ** 2)) / np.ptp(b) for a, b in pairs)


@needs_openfoam
@pytest.mark.slow
def test_plane_transport_agrees_with_surfactantFoam(tmp_path):
    name = "finiteArea/surfactantFoam/planeTransport"
    ours, theirs = (stock_case(name, tmp_path / who) for who in ("ours", "theirs"))
    for step in ("blockMesh", "surfactantFA"):
        call(step, ours)
    for step in ("blockMesh", "makeFaMesh", "surfactantFoam"):
        openfoam(step, theirs)
    print(difference := largest_difference(ours, theirs))
    assert difference < 1e-3
    top = read_dictionary(ours / "6/Cvf").subdict("boundaryField").subdict("top")
    assert np.array_equal(top.field("value", 1200), result(ours)[1])


@needs_openfoam
def test_sphere_transport_runs_once_it_has_its_physics(tmp_path):
    name = "finiteArea/sphereSurfactantFoam/sphereTransport"
    ours, theirs = (stock_case(name, tmp_path / who) for who in ("ours", "theirs"))
    assert "lacks three things" in call("surfactantFA", ours, status=1)
    (ours / "constant/transportProperties").write_text("Ds 1;")
    (ours / "system/setExprFieldsDict").write_text("""expressions (
        Cs { field Cs; expression "1 + normalised(pos()).x()"; }
        Us { field Us; create true; fieldType area; dimensions [0 1 -1 0 0 0 0];
             expression "(pos().x()*pos()/magSqr(pos()) - vector(1, 0, 0))/4"; });""")
    call("setExprFields", ours)
    call("surfactantFA", ours)
    for step in ("makeFaMesh", "sphereSurfactantFoam"):
        openfoam(step, theirs)
    print(difference := largest_difference(ours, theirs))
    assert difference < 1e-3


@pytest.mark.parametrize("sizes", [(16, 32), pytest.param((16, 32, 64), marks=pytest.mark.slow)])
def test_a_spherical_harmonic_decays_to_second_order(tmp_path, sizes):
    errors = []
    for n in sizes:
        case = drop(tmp_path / str(n), "sphere", n, diffusivity=1)
        degree_two = "pos().x()*pos().y() + (sqr(pos().y()) - sqr(pos().z()))/2"
        set_expressions(case, Cs=f"1 + ({degree_two})/magSqr(pos())")
        run_for(case, 0.1, 2 * n)
        (surface, first), (_, last) = result(case, "0"), result(case)
        errors.append(norms(surface, last - 1 - (first - 1) * np.exp(-6 * 0.1)))
        assert surface.V @ last == pytest.approx(surface.V @ first, rel=1e-12)
    print(errors, orders(sizes, errors), sep="\n")
    assert orders(sizes, errors)[0].min() > 1.9
    assert errors[1][0] < 2e-4 and errors[1][1] < 5e-4


def test_a_sphere_turns_its_film_to_second_order(tmp_path):
    sizes, errors = (8, 16, 32), []
    for n in sizes:
        case = drop(tmp_path / str(n), "sphere", n, diffusivity=0)
        set_expressions(case, Cs="normalised(pos()).x()", Us="vector(0, 0, 1) ^ normalised(pos())")
        run_for(case, 1, 4 * n)
        surface, Cs = result(case)
        errors.append(norms(surface, Cs - unit(surface.C) @ [np.cos(1), np.sin(1), 0]))
    print(errors, orders(sizes, errors), sep="\n")
    assert orders(sizes, errors).min() > 1.8 and max(errors[-1]) < 3e-3


@pytest.mark.parametrize("shape", ["wedge", "sphere"])
def test_a_film_at_rest_ignores_sliding_points(tmp_path, shape):
    sizes, errors = (8, 16), []
    for n in sizes:
        case = drop(tmp_path / str(n), shape, n, diffusivity=0)
        set_expressions(case, Cs="1")
        prescribe_motion(case, displacement=SLIDING, velocity="vector(0, 0, 0)")
        run_for(case, 0.5, n)
        surface, Cs = result(case)
        errors.append(norms(surface, Cs - 1))
    print(errors, orders(sizes, errors), sep="\n")
    assert orders(sizes, errors).min() > 1.8 and max(errors[-1]) < 1e-2


def test_sliding_points_keep_second_order_in_time(tmp_path):
    steps, results = (10, 20, 40), []
    for n in steps:
        case = drop(tmp_path / str(n), "wedge", 12)
        replace(case / "system/faSchemes", "linearUpwind grad(Cs)", "linear")
        set_expressions(case, Cs="1 + pos().y()")
        prescribe_motion(case, displacement=SLIDING, velocity="vector(0, 0, 0)")
        run_for(case, 1, n)
        results.append(result(case)[1])
    assert orders(steps[:2], abs(np.diff(results, axis=0)).max(axis=1)) > 1.8


@pytest.mark.parametrize("scheme", ["upwind", "limitedLinear 1", "Gamma 0.5"])
def test_bounded_schemes_carry_a_band_through_cyclic_edges(tmp_path, scheme):
    case = slab(tmp_path / "slab", cyclic=True)
    replace(case / "system/faSchemes", "linearUpwind grad(Cs)", scheme)
    set_expressions(case, Cs="pos().x() > 1", Us="vector(1, 0, 0)")
    run_for(case, 1, 40)
    surface, Cs = result(case)
    assert surface.V @ Cs == pytest.approx(1, rel=1e-12)
    assert 0 <= Cs.min() < Cs.max() <= 1
    assert Cs[surface.C[:, 0] < 1].mean() > 0.6


@pytest.mark.parametrize("adjust", [False, True])
def test_a_restart_matches_an_unbroken_run(tmp_path, adjust):
    whole = drop(tmp_path / "whole", "wedge", 12)
    set_expressions(whole, Cs="1e-6*(1 + pos().y())")
    prescribe_motion(whole, displacement=SLIDING, velocity="vector(0, time(), 0)")
    set_entries(whole, "constant/transportProperties", surfactantProperties=SURFACTANT)
    controls = {"startFrom": "latestTime", "writeInterval": 0.2, "writeControl": "adjustable"}
    controls |= {"adjustTimeStep": adjust, "maxCo": 0.05, "deltaT": 0.02}
    broken = shutil.copytree(whole, tmp_path / "broken")
    for case, end in (whole, 0.4), (broken, 0.2), (broken, 0.4):
        run_for(case, end, 1, **controls)
    assert result(broken, "0.4")[1] == pytest.approx(result(whole, "0.4")[1], rel=1e-12, abs=0)


def adsorbing(folder, **properties):
    case = drop(folder, "planar", 4)
    set_entries(case, "constant/transportProperties", surfactantProperties=SURFACTANT | properties)
    return case


def test_kinetic_adsorption_follows_its_exponential(tmp_path):
    run_for(case := adsorbing(tmp_path / "case"), 1, 100)
    assert result(case)[1] / 3.2e-6 == pytest.approx(1 - np.exp(-1), rel=1e-4)


@pytest.mark.parametrize("concentration", [0.02, 500])
@pytest.mark.parametrize("sorption", ["kinetic", "fast"])
@pytest.mark.parametrize("isotherm", ["Langmuir", "Henry", "Frumkin", "Volmer", "linear"])
def test_each_isotherm_is_reached(tmp_path, isotherm, sorption, concentration):
    choices = {"isotherm": isotherm, "sorption": sorption, "bulkConc": concentration}
    case = adsorbing(tmp_path / "case", massTransferCoeff=1e-3, **choices)
    replace(case / "system/faSchemes", "backward", "Euler")
    run_for(case, 1000, 10)
    reached = ISOTHERMS.lookup(isotherm)(Dictionary.of(SURFACTANT), None).equilibrium(
        result(case)[1]
    )
    assert reached == pytest.approx(concentration, rel=1e-8)


def test_passing_saturation_stops_the_run(tmp_path):
    case = adsorbing(tmp_path / "case", soluble=False)
    set_expressions(case, Cs="3e-6", Us="vector(1, 0, 0)")
    error = run_for(case, 1, 20, status=1)
    assert "the coverage at face" in error and "saturatedConc = 4e-06. Try" in error


@pytest.mark.parametrize(
    ("file", "text", "message"),
    [
        ("transportProperties", "Ds -1;", "must not be negative"),
        ("transportProperties", "DS 1;", "Did you mean 'Ds'?"),
        ("transportProperties", "Ds 1; surfactantProperties { diffusion 2; }", "differs"),
        ("dynamicMeshDict", "dynamicFvMesh solidBody;", "prescribedMotionFvMesh, staticFvMesh"),
        ("dynamicMeshDict", 'dynamicFvMesh prescribedMotionFvMesh; displacement "1";', "a vector"),
        (
            "dynamicMeshDict",
            'dynamicFvMesh prescribedMotionFvMesh; displacement "pos()";',
            "misses",
        ),
    ],
)
def test_mistakes_are_explained(tmp_path, file, text, message):
    case = drop(tmp_path / "case", "planar", 4)
    (case / "constant" / file).write_text(text)
    error = call("surfactantFA", case, status=1)
    assert message in error and file in error
