"""The number in the system, over time."""

import pickle

import numpy as np
import pytest
from scipy import stats

import qx
from qx._effort import FULL, Effort
from qx._simulation import simulated_in_system
from qx._simulation.census import Census

N = np.arange(40.0)
UNIT = qx.Exponential(mean=1)


def census(queue, customers=400_000, seed=0):
    effort = Effort(FULL, seed=np.random.SeedSequence(seed))
    return Census(queue, effort, customers).times.estimate(N)


def test_one_exponential_server_is_geometric_over_time():
    queue = qx.Queue(qx.Discrete([0.5, 2.5]), UNIT)
    root = qx.solve(queue).delay_probability
    tail = pickle.loads(pickle.dumps(simulated_in_system(queue, Effort(FULL))))
    assert tail(N) == pytest.approx(queue.utilization * root**N, abs=0.005)


@pytest.mark.parametrize("room", [None, 1000])
def test_patience_as_long_as_service_is_poisson(room):
    queue = qx.Queue(qx.Exponential(mean=0.05), UNIT, 17, patience=UNIT, waiting_room=room)
    values, errors = census(queue)
    assert (np.abs(values - stats.poisson(20).sf(N)) <= 2 * errors).all()
    assert errors.max() < 0.01


def test_a_loss_system_is_a_cut_poisson_law_whatever_the_service():
    queue = qx.Queue(
        qx.Exponential(mean=0.25), qx.Discrete([0.5, 3], [0.8, 0.2]), 5, waiting_room=0
    )
    values, errors = census(queue)
    exact = np.maximum(1 - stats.poisson(4).cdf(N) / stats.poisson(4).cdf(5), 0)
    assert (np.abs(values - exact) <= 2 * errors).all()
    assert not values[5:].any()


def test_where_nobody_waits():
    queue = qx.Queue(qx.Deterministic(1), qx.Deterministic(2.25), 3)
    assert qx.simulate(queue, customers=100_000).in_system_tail(N[:4]) == pytest.approx(
        [1, 1, 0.25, 0]
    )


def test_the_tails_sum_to_the_mean_of_littles_law():
    queue = qx.Queue(qx.Discrete([0, 2]), qx.Discrete([0.2, 1]))
    assert census(queue)[0].sum() == pytest.approx(qx.solve(queue).mean_in_system, rel=0.02)


def test_intervals_cover():
    runs = np.array([census(qx.Queue(UNIT, UNIT.scaled(0.7)), 10_000, seed) for seed in range(100)])
    covered = np.abs(runs[:, 0] - 0.7 ** (N + 1)) <= runs[:, 1]
    assert covered.mean(axis=0).min() >= 0.9


def test_a_short_run_warns():
    result = qx.simulate(qx.Queue(UNIT, UNIT.scaled(0.7)), customers=1000, rng=0)
    with pytest.warns(qx.AccuracyWarning, match="more than 2 in the system is good to"):
        result.in_system_tail(2)
