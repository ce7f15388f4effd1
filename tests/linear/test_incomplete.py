import numpy as np
import pytest
from scipy import sparse

from intertrack.core.errors import SolutionError
from intertrack.linear.incomplete import IncompleteLU


def blocks_on(graph, count, seed=0):
    """A diagonally dominant matrix with a block on each link, an unknown of all nodes at a time."""
    a = sparse.kron(np.ones((count, count)), graph, "csr")
    a.data = np.random.default_rng(seed).uniform(-1, 1, a.nnz)
    return a + sparse.diags_array(abs(a).sum(axis=1) + 1)


def chain(n):
    return sparse.diags_array([1.0, 1, 1], offsets=(-1, 0, 1), shape=(n, n))


@pytest.mark.parametrize("count", [1, 3])
def test_it_is_exact_on_a_chain_of_nodes_which_makes_no_fill(count):
    a, factors = blocks_on(chain(20), count), IncompleteLU(count)
    factors.refactor(a)
    x = np.sin(np.arange(20 * count))
    assert factors.solve(a @ x) == pytest.approx(x, abs=1e-13)


def test_it_removes_most_of_an_error_on_a_sheet():
    a, factors = blocks_on(sparse.kronsum(chain(9), chain(9)), 2), IncompleteLU(2)
    factors.refactor(a)
    x = np.sin(np.arange(162))
    assert 1e-6 < np.abs(factors.solve(a @ x) - x).max() < 0.1


def test_a_singular_matrix_is_reported():
    with pytest.raises(SolutionError, match="singular"):
        IncompleteLU(1).refactor(sparse.csr_array(np.ones((2, 2))))
