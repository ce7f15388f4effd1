import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from linear.systems import coupled_flow, floating_laplacian, laplacian, transport
from scipy import sparse

from intertrack.core.errors import SolutionError
from intertrack.linear import DirectSolver
from intertrack.linear.direct import solver as solver_module


@pytest.fixture
def own_factors_only(monkeypatch):
    monkeypatch.delattr(solver_module, "_PivotedFactors")


def backward_error(solver, a, scale=1.0):
    """The largest relative change of an entry of A that would make the solution exact."""
    b = a @ (scale * np.random.default_rng(0).uniform(1.0, 2.0, a.shape[0]))
    x = solver.solve(b)
    return (np.abs(a @ x - b) / (abs(a) @ np.abs(x))).max()


@settings(max_examples=80, deadline=None, derandomize=True)
@given(st.integers(1, 300), st.floats(0.0, 8.0), st.integers(0, 1000))
def test_any_pattern(n, per_row, seed):
    random = np.random.default_rng(seed)
    rows, columns = random.integers(n, size=(2, int(per_row * n)))
    a = sparse.coo_array((random.normal(size=len(rows)), (rows, columns)), (n, n))
    a = a + sparse.diags_array(random.choice([-1, 1], n) * (1 + abs(a).sum(axis=1)))
    b = random.normal(size=n)
    assert DirectSolver(a).solve(b) == pytest.approx(np.linalg.solve(a.toarray(), b))


def test_coupled_flow_in_any_units(own_factors_only):
    a, _ = coupled_flow(30, 40)
    rows, columns = 10.0 ** np.random.default_rng(0).uniform(-8, 8, (2, a.shape[0]))
    assert backward_error(DirectSolver(a), a) < 1e-10
    a = sparse.diags_array(rows) @ a @ sparse.diags_array(columns)
    assert backward_error(DirectSolver(a), a, 1 / columns) < 1e-10


def test_interface_unknowns_with_wide_coupling_and_weak_diagonals(own_factors_only):
    a, cells = coupled_flow(30, 40)
    random = np.random.default_rng(0)
    near = np.isin(cells // 40, (14, 15)) & (np.abs(cells % 40 - np.arange(40)[:, None]) <= 2)
    to, back = (sparse.csr_array(near * random.normal(size=near.shape)) for _ in range(2))
    a = sparse.block_array([[a, 1e-8 * back.T], [to, 1e-3 * sparse.eye_array(40)]], format="csr")
    assert backward_error(DirectSolver(a), a) < 1e-8


@pytest.mark.parametrize(
    ("a", "per_unknown"),
    [
        (laplacian(120, 120), 65),
        (laplacian(20, 20, 20), 210),
        (coupled_flow(50, 50)[0], 185),
    ],
)
def test_the_ordering_limits_fill(own_factors_only, a, per_unknown):
    solver = DirectSolver(a)
    assert a.nnz < solver.factor_entries < per_unknown * a.shape[0]
    assert backward_error(solver, a) < 1e-10


def test_refactor_analyses_only_a_pattern_that_does_not_fit():
    a = transport(20, 20)
    solver = DirectSolver(a)
    for subset in (3.0 * a.T, sparse.tril(a), a):
        solver.refactor(subset)
        assert backward_error(solver, subset) < 1e-13
    assert solver.analyses == 1
    for other in (a + sparse.eye_array(400, k=131), transport(7, 3)):
        solver.refactor(other)
        assert backward_error(solver, other) < 1e-13
    assert solver.analyses == 3


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.integers(0, 99), st.integers(0, 99))
def test_one_new_entry_anywhere(row, column):
    a = laplacian(10, 10)
    solver = DirectSolver(a)
    a = a + sparse.coo_array(([0.5], ([row], [column])), a.shape)
    solver.refactor(a)
    assert backward_error(solver, a) < 1e-13


def test_pivoting_inside_a_block(own_factors_only):
    a = sparse.csr_array([[1e-30, 2.0, 1.0], [3.0, 0.0, 1.0], [1.0, 1.0, 0.0]])
    assert backward_error(DirectSolver(a), a) < 1e-14


def test_pivots_that_lie_outside_every_block():
    a = sparse.eye_array(300, k=1) + sparse.eye_array(300, k=-299)
    assert backward_error(DirectSolver(a), a) < 1e-14


@pytest.mark.parametrize(
    "a",
    [
        floating_laplacian(60, 50, weights=(0.1, 0.37)),
        sparse.block_diag([floating_laplacian(5, 5), laplacian(5, 5)]),
        sparse.csr_array([[1.0, 2.0], [2.0, 4.0]]),
        sparse.csr_array([[1.0, 2.0], [0.0, 0.0]]),
        sparse.csr_array([[1.0, 0.0], [2.0, 0.0]]),
        sparse.csr_array([[1.0, np.nan], [2.0, 1.0]]),
        sparse.csr_array([[np.inf, 1.0], [2.0, 1.0]]),
    ],
)
@pytest.mark.filterwarnings("error")
def test_a_singular_matrix_is_an_error_that_the_solver_survives(a):
    good = laplacian(a.shape[0])
    solver = DirectSolver(good)
    with pytest.raises(SolutionError, match="singular"):
        solver.refactor(a)
    with pytest.raises(SolutionError):
        solver.solve(np.ones(a.shape[0]))
    solver.refactor(good)
    assert backward_error(solver, good) < 1e-13


def test_a_nan_does_not_outlive_its_solve():
    a = laplacian(9, 9)
    solver = DirectSolver(a)
    assert np.isnan(solver.solve(np.full(81, np.nan))).all()
    assert backward_error(solver, a) < 1e-13
    with pytest.raises(ValueError, match="shape"):
        solver.solve(np.ones(80))


def test_a_solver_that_forgets_rounds_like_a_new_one():
    first, second, third = (
        sparse.random(60, 60, 0.08, random_state=seed, format="csr") + 3 * sparse.identity(60)
        for seed in (0, 1, 1)
    )
    solver, b = DirectSolver(first), np.arange(60.0)
    for a in (second, 1.7 * third):
        solver.forget()
        solver.refactor(a)
        assert np.array_equal(solver.solve(b), DirectSolver(a).solve(b))
    assert solver.analyses == 2
