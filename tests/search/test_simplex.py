import numpy as np
import pytest
from scipy.optimize import linprog

from qx._core.common import Simplex


def moment_problem(rng, grid, order, atoms):
    matrix = np.vander(grid, order + 1, increasing=True).T
    return matrix, matrix[:, rng.choice(grid.size, atoms)] @ rng.dirichlet(np.ones(atoms))


def assert_certified(matrix, rhs, cost, x, y):
    """Feasible points of the problem and its dual with equal values prove each other optimal."""
    assert x.min() >= 0
    np.testing.assert_allclose(matrix @ x, rhs, rtol=1e-8, atol=1e-13)
    most_mass = 1 / np.abs(matrix / rhs[:, None]).max(axis=0)
    assert ((cost - y @ matrix) * most_mass).max() <= 1e-11 * (np.abs(y) @ np.abs(rhs))
    assert abs(y @ rhs - cost @ x) <= 1e-9 * (np.abs(y) @ np.abs(rhs)) + 1e-13


def test_it_agrees_with_highs_from_warm_starts():
    rng = np.random.default_rng(0)
    grid = np.linspace(0, 10, 201)
    matrix, rhs = moment_problem(rng, grid, 3, 8)
    simplex = Simplex(matrix, rhs)
    for _ in range(10):
        cost = np.sin(rng.uniform(0, 3) * grid) + np.maximum(grid - rng.uniform(0, 10), 0)
        optimal, x, _ = simplex.maximize(cost)
        assert optimal
        assert cost @ x == pytest.approx(-linprog(-cost, A_eq=matrix, b_eq=rhs).fun, abs=1e-6)


@pytest.mark.parametrize("atoms", [1, 2, 3, 12])
@pytest.mark.parametrize("order", [1, 2, 4, 6])
@pytest.mark.parametrize("far", [False, True])
def test_degenerate_and_badly_scaled_moment_problems(atoms, order, far):
    rng = np.random.default_rng([atoms, order])
    grid = np.append(0, np.geomspace(1e-3, 1e6, 300)) if far else np.linspace(0, 10, 301)
    for unit in (1e-9, 1.0, 1e9) * 3:
        matrix, rhs = moment_problem(rng, grid * unit, order, atoms)
        simplex = Simplex(matrix, rhs)
        assert simplex.feasible
        for _ in range(5):
            cost = np.abs(grid - rng.choice(grid)) * rng.normal() + np.cos(grid)
            optimal, x, y = simplex.maximize(cost)
            assert optimal
            assert_certified(matrix, rhs, cost, x, y)


def test_slack_columns_and_a_repeated_row():
    grid = np.linspace(0, 10, 101)
    rows = np.array([grid**0, grid, 2 * grid, grid <= 2])
    matrix, rhs = np.column_stack([rows, [0, 0, 0, -1]]), np.array([1, 1, 2, 0.95])
    cost = np.append(grid**2, 0)
    optimal, x, y = Simplex(matrix, rhs).maximize(cost)
    assert optimal
    assert cost @ x == pytest.approx(0.05 * 100 + 0.25 * 4)
    assert_certified(matrix, rhs, cost, x, y)


def test_an_infeasible_problem_comes_with_its_proof():
    matrix, rhs = np.vander(np.linspace(0, 2, 21), 3, increasing=True).T, np.array([1, 1, 2.1])
    simplex = Simplex(matrix, rhs)
    optimal, _, y = simplex.maximize(np.zeros(21))
    assert not simplex.feasible
    assert not optimal
    assert (y @ matrix).min() > -1e-12
    assert y @ rhs < -1e-3


def test_an_unbounded_problem_is_not_called_optimal():
    assert not Simplex(np.array([[1.0, -1.0]]), np.ones(1)).maximize(np.ones(2))[0]


def test_bad_input_is_refused():
    with pytest.raises(ValueError, match="one row for each"):
        Simplex(np.ones((2, 3)), np.ones(3))
    with pytest.raises(ValueError, match="finite"):
        Simplex(np.full((1, 3), np.nan), np.ones(1))
    with pytest.raises(ValueError, match="each column"):
        Simplex(np.ones((1, 3)), np.ones(1)).maximize(np.ones(2))
