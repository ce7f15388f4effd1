"""First cells far thinner than they are wide, against an exact slope and against ordinary cells."""

import numpy as np
import pytest
from cases import edit, history, tutorial
from commands import append, run_here
from pytest import approx
from scalar_cases import sampled

from intertrack.finite_volume import fvc

THICKNESS = 0.005


def tapered(points):
    """Thin layers whose thickness varies along them, which shifts the cells' centres."""
    x, y, z = points.T
    return np.c_[x + 0.3 * THICKNESS * y, THICKNESS * y * (1 + 0.5 * x), z]


def test_least_squares_is_exact_for_a_linear_field(tmp_path):
    slope = np.array([2.0, -3.0, 0.0])
    T = sampled(tmp_path, lambda x: x @ slope, warp=tapered, grad="leastSquares")
    assert np.abs(fvc.grad(T).values - slope).max() < 1e-9


def test_a_profile_across_the_layers_has_no_slope_along_them(tmp_path):
    T = sampled(tmp_path, lambda x: (x[:, 1] / THICKNESS) ** 2, warp=tapered, grad="leastSquares")
    assert np.abs(fvc.grad(T).values[:, 0]).max() < 0.1  # T is of order 1, as is the length


def rise(case, thickness, solver="LU", name="risingBubble", resolution=20, end=0.008):
    """The last row of a bubble's history, from a run that must draw no warning."""
    tutorial(name, case, resolution=resolution, layerThickness=thickness)
    edit(case, "system/controlDict", endTime=end)
    append(case, "system/fvSolution", f"PIMPLE {{ coupledSolver {solver}; nOuterCorrectors 50; }}")
    assert "Warning" not in run_here(case)
    return {key: column[-1] for key, column in history(case).items()}


@pytest.mark.parametrize(("thickness", "solver"), [(0.003, "LU"), (0.03, "LU"), (0.005, "GAMG")])
def test_a_bubble_rises_and_adsorbs_as_on_ordinary_cells(tmp_path, thickness, solver):
    ordinary, thin = rise(tmp_path / "ordinary", 0.15), rise(tmp_path / "thin", thickness, solver)
    assert thin["Uy"] == approx(ordinary["Uy"], rel=0.01)
    assert thin["surfactantSurface"] == approx(ordinary["surfactantSurface"], rel=0.03)


@pytest.mark.slow
def test_a_bubble_in_3d_rises_as_on_ordinary_cells(tmp_path):
    ordinary, thin = (
        rise(tmp_path / str(thickness), thickness, "GAMG", "risingBubble3D", 12, 0.005)
        for thickness in (0.15, 0.01)
    )
    assert thin["Uy"] == approx(ordinary["Uy"], rel=0.01)
