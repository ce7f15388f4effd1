"""The time schemes on dψ/dt = −ψ."""

import numpy as np
import pytest
from cases import edit, orders, put, simulate, tank
from scalar_cases import conditions, controls, plate, sampled, solve_case

from intertrack.core.dimensions import DIFFUSIVITY, Dimensioned
from intertrack.core.errors import InputError
from intertrack.finite_volume import fvm

DECAY = "decay { type semiImplicitSource; select all; volumeMode specific; sources { T (0 -1); } }"


def decay(case, scheme, step, extra=""):
    plate(case, (2, 2, 1), sgs="", U="(0 0 0)", ddt=scheme)
    controls(case, 1, step, extra)
    conditions(case, 1)
    put(case, "constant/fvOptions", DECAY)
    return solve_case(case)[0]


@pytest.mark.parametrize(
    ("scheme", "order"),
    [("Euler", 1), ("backward", 2), ("CrankNicolson 1", 2), ("CrankNicolson 0.5", 1)],
)
def test_order(tmp_path, scheme, order):
    errors = [abs(decay(tmp_path / str(n), scheme, 1 / n) - np.exp(-1)) for n in (40, 80)]
    assert orders(errors)[0] == pytest.approx(order, abs=0.1)


@pytest.mark.parametrize("scheme", ["backward", "CrankNicolson 1"])
def test_growing_steps_stay_accurate(tmp_path, scheme):
    value = decay(tmp_path, scheme, 1e-3, "adjustTimeStep yes; maxDeltaT 0.05;")
    assert value == pytest.approx(np.exp(-1), rel=1e-3)


@pytest.mark.parametrize("scheme", ["steadyState", "CrankNicolson 0.9"])
def test_a_moving_mesh_refuses_schemes_without_a_mesh_flux(tmp_path, scheme):
    T = sampled(tmp_path, lambda x: x[:, 0], ddt=scheme)
    T.domain.case.let_mesh_move()
    with pytest.raises(InputError, match="fvSchemes, line 1.*at rest.*Euler, backward"):
        fvm.ddt(T)


@pytest.mark.parametrize("scheme", ["steadyState", "CrankNicolson 0.9"])
def test_the_flow_refuses_them_too(tmp_path, scheme):
    path = tank(tmp_path, (4, 4, 1)) / "system/fvSchemes"
    path.write_text(path.read_text().replace("backward", scheme))
    edit(tmp_path, "system/controlDict", endTime=0.1)
    with pytest.raises(InputError, match="fvSchemes, line 1.*Euler, backward"):
        simulate(tmp_path)


def test_an_extrapolated_start_saves_iterations_and_changes_nothing_else(tmp_path):
    outcomes = []
    for extrapolate in (False, True):
        T = sampled(tmp_path / str(extrapolate), lambda x: x[:, 0] ** 4, (30, 30, 1))
        D, solves = Dimensioned("D", DIFFUSIVITY, 0.01), []
        for _ in T.domain.time.loop():
            system = (fvm.ddt(T) - fvm.laplacian(D, T)).system()
            solves.append(system.solve(extrapolate=extrapolate))
        outcomes.append((T.values, [s.initial for s in solves], sum(s.iterations for s in solves)))
    plain, extrapolated = outcomes
    assert extrapolated[0] == pytest.approx(plain[0], abs=1e-10)
    assert extrapolated[1] == pytest.approx(plain[1])
    assert extrapolated[2] < plain[2]
