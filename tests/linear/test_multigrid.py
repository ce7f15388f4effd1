import numpy as np
import pytest
from linear.systems import floating_laplacian, laplacian, solver_for, transport
from scipy import sparse

from intertrack.linear import Matrix, Multigrid, gamg, multigrid


@pytest.fixture
def deep(monkeypatch):
    """Makes small problems use several levels."""
    monkeypatch.setattr(gamg, "_factorises_cheaply", lambda matrix: False)
    monkeypatch.setattr(multigrid, "_COARSEST", 100)


def solve(a, symmetric=True, solver=None):
    solver = solver or solver_for("solver GAMG; tolerance 1e-8;")
    b = np.random.default_rng(0).normal(size=a.shape[0])
    b -= b.mean()
    x = np.zeros_like(b)
    performance = solver.solve(Matrix.from_scipy(a, symmetric), b, x)
    assert performance.converged
    assert np.abs(b - a @ x).sum() < 2e-8 * np.abs(b).sum()
    return performance


@pytest.mark.parametrize(("dimensions", "sizes"), [(2, (50, 100, 200)), (3, (12, 24, 48))])
def test_iterations_do_not_grow_with_the_mesh(deep, dimensions, sizes):
    results = [solve(-1e-9 * laplacian(*dimensions * [n])) for n in sizes]
    counts = [result.iterations for result in results]
    assert {result.solver for result in results} == {"GAMGPCG"}
    assert max(counts) <= min(14, min(counts) + 3)


def test_stretched_shuffled_singular_and_convective_systems(deep):
    order = np.random.default_rng(0).permutation(20**3)
    assert solve(laplacian(20, 20, 20, weights=(1, 1e3, 1))).iterations <= 15
    assert solve(laplacian(20, 20, 20)[order][:, order]).iterations <= 15
    assert solve(floating_laplacian(20, 20, 20)).iterations <= 15
    assert solve(transport(20, 20, 20, peclet=10.0), symmetric=False).iterations <= 10


def test_a_dominant_diagonal_needs_no_coarse_level(deep):
    a = laplacian(20, 20) + 1e5 * sparse.eye_array(400)
    assert Multigrid(Matrix.from_scipy(a, True)).sizes == [400, 0]
    assert solve(a).iterations == 1


def test_a_cycle_is_a_fixed_symmetric_linear_operator(deep):
    hierarchy = Multigrid(Matrix.from_scipy(laplacian(40, 40), True))
    u, v = np.random.default_rng(0).normal(size=(2, 1600))
    cycle = hierarchy.cycle
    assert len(hierarchy.sizes) >= 3
    assert cycle(2 * u - v) == pytest.approx(2 * cycle(u) - cycle(v))
    assert u @ cycle(v) == pytest.approx(v @ cycle(u))


@pytest.mark.parametrize("method", ["LUPCG", "GAMGPCG"])
def test_the_preconditioner_is_kept_until_the_matrix_has_drifted(method, request):
    if method == "GAMGPCG":
        request.getfixturevalue("deep")
    solver = solver_for("solver GAMG; tolerance 1e-8;")
    fresh = solve(laplacian(30, 30), solver=solver)
    assert fresh.solver == method
    for step in range(30):
        solve((1.0 + step) * laplacian(30, 30), solver=solver)
    assert solver.preconditioner.builds == 1

    drifting = (laplacian(30, 30, weights=(1.0, 1.03**step)) for step in range(60))
    counts = [solve(a, solver=solver).iterations for a in drifting]
    assert 2 <= solver.preconditioner.builds <= 15
    assert max(counts) <= fresh.iterations + 15

    sudden = solve(laplacian(30, 30, weights=(1e4, 1.0)), solver=solver)
    assert sudden.iterations < 100
    assert solve(laplacian(17, 9), solver=solver).iterations <= fresh.iterations
