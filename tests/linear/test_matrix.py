import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from linear.systems import transport

from intertrack.linear import Matrix, Performance, Sparsity, norm_factor


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.integers(1, 12), st.integers(0, 80), st.integers(0, 1000))
def test_entries_in_any_order_with_duplicates_are_summed(n, count, seed):
    random = np.random.default_rng(seed)
    rows, columns = random.integers(n, size=(2, count), dtype=np.int32)
    coefficients, diagonal, x = random.normal(size=count), *random.normal(size=(2, n))
    dense = np.diag(diagonal)
    np.add.at(dense, (rows, columns), coefficients)
    matrix = Sparsity(n, rows, columns).matrix(diagonal, coefficients, symmetric=False)
    assert matrix.to_scipy().toarray() == pytest.approx(dense)
    assert matrix.diagonal == pytest.approx(dense.diagonal())
    assert matrix @ x == pytest.approx(dense @ x)


def test_with_diagonal_shares_the_triangles():
    a = transport(4, 5)
    matrix = Matrix.from_scipy(a, symmetric=False)
    other = matrix.with_diagonal(matrix.diagonal + 3.0)
    x = np.arange(20.0)
    assert other.off_diagonal is matrix.off_diagonal
    assert other @ x == pytest.approx(a @ x + 3.0 * x)
    assert matrix @ x == pytest.approx(a @ x)


def test_smooth_is_symmetric_gauss_seidel_even_on_a_strided_column():
    a = transport(4, 5)
    dense = a.toarray()
    b, x = np.random.default_rng(0).normal(size=(20, 2)).T
    expected = x.copy()
    for triangle in 2 * (np.tril(dense), np.triu(dense)):
        expected += np.linalg.solve(triangle, b - dense @ expected)
    Matrix.from_scipy(a, symmetric=False).smooth(b, x, 2)
    assert x == pytest.approx(expected)


def test_norm_factor_by_hand():
    # A = [[4, -1], [-2, 3]] and x = (1, 3): A x = (1, 7), and A times the mean is (6, 2).
    matrix = Sparsity(2, [0, 1], [1, 0]).matrix(np.array([4.0, 3.0]), np.array([-1.0, -2.0]), False)
    assert norm_factor(matrix, np.array([5.0, 5.0]), np.array([1.0, 3.0])) == (5 + 5) + (1 + 3)
    assert norm_factor(matrix, np.zeros(2), np.zeros(2)) == 1e-20


def test_log_line():
    assert Performance("DICPCG", 1.0, 8.123456789e-7, 5, True).line("p") == (
        "DICPCG:  Solving for p, Initial residual = 1, Final residual = 8.12346e-07, "
        "No Iterations 5"
    )


def test_wrong_sizes_never_reach_a_kernel():
    with pytest.raises(ValueError, match="outside"):
        Sparsity(2, [0], [2])
    sparsity = Sparsity(2, [0], [1])
    with pytest.raises(ValueError, match="coefficients"):
        sparsity.matrix(np.ones(2), np.ones(2), False)
    with pytest.raises(ValueError, match="shape"):
        sparsity.matrix(np.ones(2), np.ones(1), False) @ np.ones(3)
