"""Surfactant on a tracked interface."""

import re

import numpy as np
import pytest
from cases import edit, field, history, simulate, surfactant_of, tank, tutorial
from commands import call, run_here
from model_cases import contaminate, set_area_field, towards_the_top
from pytest import approx
from scipy.interpolate import CubicSpline
from scipy.special import erfcx

SGS = "SGS { type SubGridScale; patchName top; cInfinity 1; infoLvl 0; }"


KINDS = [{"sorption": "fast"}, {"sorption": "kinetic", "adsorptionCoeff": 20}]


@pytest.mark.parametrize("coupling", ["implicit", "segregated"])
@pytest.mark.parametrize("sgs", ["", SGS], ids=["plain", "SGS"])
@pytest.mark.parametrize("kind", KINDS, ids=["fast", "kinetic"])
def test_surfactant_is_conserved_while_the_interface_deforms(tmp_path, kind, sgs, coupling):
    step = 0.02 if coupling == "implicit" else 0.004
    tank(tmp_path, (12, 10, 1), angle=60, nu=0.05, end=20 * step, step=step, tolerance=1e-12)
    edit(tmp_path, "system/fvSolution", nCorrectors=f"2; interfaceCoupling {coupling}")
    contaminate(tmp_path, 0.002, sgs, **kind)
    amounts = []
    flow = simulate(tmp_path, lambda flow: amounts.append(surfactant_of(flow).amounts()))
    surface, bulk = np.transpose(amounts)
    print(np.abs((surface + bulk) / 1.002 - 1).max())
    assert surface + bulk == approx(1.002, rel=1e-9)
    assert surface[-1] > 0.006 and flow.interface.surface.V.sum() > 1.01


def test_no_surfactant_crosses_a_wall_given_as_a_fixed_value(tmp_path):
    contaminate(tank(tmp_path, angle=60, end=0.4, step=0.02), 0.01, soluble="false")
    still = "fixedValue; value uniform (0 0 0)"
    field(tmp_path, "U", "[0 1 -1 0 0]", "(0 0 0)", wall=still, top="freeSurfaceVelocity")
    assert surfactant_of(simulate(tmp_path)).amounts()[0] == approx(0.01, rel=1e-10)


def test_diffusion_limited_adsorption_follows_ward_and_tordai(tmp_path):
    tank(tmp_path, (2, 60, 1), warp=towards_the_top, end=2, step=0.004, tolerance=1e-10)
    contaminate(tmp_path, sorption="fast", isotherm="Henry")
    record = []
    simulate(tmp_path, lambda f: record.append((f.time.value, surfactant_of(f).Cs.values[0])))
    T, coverage = np.transpose(record)  # h = 0.1 and D = 0.01 make T = D t / h² equal t
    errors = (coverage / 0.1 / (1 - erfcx(np.sqrt(T))) - 1)[T > 0.05]
    print(np.abs(errors).max())
    assert np.abs(errors).max() < 0.01


def test_the_sgs_model_gives_ward_and_tordai_inside_the_first_cell(tmp_path):
    errors = {}
    for name, sgs in (("plain", ""), ("SGS", SGS)):
        case = tank(tmp_path / name, (2, 4, 1), end=0.5, step=0.005)
        contaminate(case, sgs=sgs, sorption="fast", isotherm="Henry", bulkDiffusion=1e-4)
        coverage = surfactant_of(simulate(case)).Cs.values[0]
        errors[name] = abs(coverage / 0.1 / (1 - erfcx(np.sqrt(0.005))) - 1)
    print(errors)
    assert errors["SGS"] < 0.1 and errors["plain"] > 0.9


@pytest.mark.parametrize("kind", KINDS, ids=["fast", "kinetic"])
@pytest.mark.parametrize("concentration", [1, 300])
def test_large_steps_reach_langmuir_equilibrium_even_near_saturation(tmp_path, kind, concentration):
    tank(tmp_path, (4, 8, 1), end=40, step=1, tolerance=1e-12)
    contaminate(tmp_path, bulkConc=concentration, bulkDiffusion=1, **kind)
    surfactant = surfactant_of(simulate(tmp_path))
    c, coverage = surfactant.bulk.C.values.mean(), surfactant.Cs.values.mean()
    assert coverage == approx(0.1 * c / (1 + c), rel=1e-7)
    assert c + coverage == approx(concentration, rel=1e-9)


def test_marangoni_flow_evens_out_a_film_at_the_rate_of_stokes_theory(tmp_path):
    """Over a deep, viscous pool a wave of coverage decays at the rate k E / (2 μ), E = −Γ σ′."""
    tank(
        tmp_path,
        (32, 24, 1),
        "symmetryPlane",
        warp=towards_the_top,
        sigma=1e4,
        nu=1,
        end=10,
        step=0.2,
    )
    contaminate(tmp_path, diffusion=0, soluble="false")
    set_area_field(tmp_path, "Cs", "0.05 + 1e-4*cos(2*pi()*pos().x())")
    amplitudes = []
    simulate(tmp_path, lambda flow: amplitudes.append(np.ptp(surfactant_of(flow).Cs.values)))
    rate = np.log(amplitudes[9] / amplitudes[-1]) / 8
    assert rate == approx(2 * np.pi * 0.1 / 2, rel=0.02)


def test_a_step_a_thousand_times_the_marangoni_time_is_stable(tmp_path, capsys):
    tank(tmp_path, (32, 16, 1), "symmetryPlane", nu=0.01, end=50, step=5)
    contaminate(tmp_path, diffusion=1e-6, soluble="false")
    set_area_field(tmp_path, "Cs", "0.05 + 0.002*cos(pi()*pos().x())")
    surfactant = surfactant_of(simulate(tmp_path))
    assert "Warning" not in capsys.readouterr().out
    assert surfactant.Cs.values == approx(0.05, abs=2e-6)
    assert surfactant.amounts()[0] == approx(0.05, rel=1e-12)


def test_tension_that_would_turn_negative_stops_the_run(tmp_path):
    tank(tmp_path, (4, 8, 1), sigma=0.2, end=40, step=1)
    contaminate(tmp_path, bulkConc=300, bulkDiffusion=1, sorption="fast")
    message = call("twoPhaseInterTrack", tmp_path, status=1)
    assert re.search(r"surface tension at face \d+ \(.*\) is -\d.* Try .* less surfactant", message)


def test_the_frame_of_reference_does_not_change_the_rise(tmp_path):
    runs = []
    for name in ("moving", "fixed"):
        case = tutorial("risingBubble", tmp_path / name, resolution=24, timeStep=2.5e-4)
        edit(case, "system/controlDict", endTime=0.008)
        if name == "fixed":
            (case / "constant/mrfProperties").unlink()
        run_here(case)
        runs.append(history(case))
    assert runs[0]["Cy"][-1] > 5e-4
    for column, tolerance in (("Cy", 1e-3), ("Uy", 1e-3), ("surfactantSurface", 1e-2)):
        fixed = CubicSpline(runs[1]["Time"], runs[1][column])(runs[0]["Time"])  # steps may differ
        assert runs[0][column] == approx(fixed, abs=tolerance * fixed.max())
