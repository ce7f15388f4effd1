import numpy as np
import pytest

from intertrack.linear import Anderson


def iterate(anderson, g, x, steps, weights=1.0):
    for _ in range(steps):
        x = anderson.step(x, g(x) - x, weights)
    return x


def test_resuming_reuses_what_was_learnt_on_a_similar_problem():
    random = np.random.default_rng(0)
    matrix = 0.15 * random.normal(size=(6, 6))
    anderson, x = Anderson(10), np.zeros(6)
    for _ in range(7):
        x = anderson.step(x, matrix @ x + 1 - x)
    anderson.resume()
    source = random.normal(size=6)
    x = anderson.step(x, matrix @ x + source - x)
    assert np.abs(matrix @ x + source - x).max() < 1e-3


def test_a_divergent_linear_map_is_solved_in_as_many_steps_as_it_has_unknowns():
    random = np.random.default_rng(0)
    m, b = random.normal(size=(5, 5)), random.normal(size=5)
    x = iterate(Anderson(5), lambda x: m @ x + b, np.zeros(5), 7)
    assert np.abs(np.linalg.eigvals(m)).max() > 1
    assert x == pytest.approx(np.linalg.solve(np.eye(5) - m, b), rel=1e-6)


def test_a_step_is_the_weighted_least_squares_combination_of_the_latest_ones():
    random = np.random.default_rng(1)
    x, f = random.normal(size=(2, 6, 30))
    weights = random.uniform(0.1, 10.0, 30)
    anderson = Anderson(3)
    results = [anderson.step(*pair, weights) for pair in zip(x, f)]
    gamma = np.linalg.lstsq((np.diff(f[2:], axis=0) * weights).T, f[-1] * weights)[0]
    assert results[-1] == pytest.approx(x[-1] + f[-1] - gamma @ np.diff((x + f)[2:], axis=0))


def test_dependent_and_stagnant_histories_are_harmless():
    x = iterate(Anderson(8), np.cos, np.ones(50), 40)
    assert x == pytest.approx(np.cos(x), abs=1e-14)
    assert iterate(Anderson(3), lambda x: x + 1.0, np.zeros(4), 6) == pytest.approx(np.full(4, 6))


@pytest.mark.parametrize("depth", [0, 4])
def test_reset_returns_to_plain_iteration(depth):
    anderson = Anderson(depth)
    iterate(anderson, np.cos, np.ones(3), 4)
    anderson.reset()
    assert iterate(anderson, np.cos, np.zeros(7), 1) == pytest.approx(np.ones(7))
