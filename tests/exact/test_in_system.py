"""The number in the system, its decay rate, and the constant of the wait's tail."""

import math
import pickle

import numpy as np
import pytest
from scipy import optimize, stats

import qx

POISSON, BURSTY = qx.Exponential(mean=1), qx.fit(mean=1, scv=4)


def birth_and_death(rate, deaths):
    chances = np.cumprod([1, *(rate / np.asarray(deaths))])
    return 1 - np.cumsum(chances) / chances.sum()


@pytest.mark.parametrize(("patience", "room"), [(None, None), (None, 4), (2, None), (2, 4), (2, 0)])
def test_markovian_queues_are_birth_and_death_chains(patience, room):
    n = np.arange(1, 3 + (400 if room is None else room) + 1)
    deaths = np.minimum(n, 3) / 2.5 + np.maximum(n - 3, 0) / (patience or math.inf)
    expected = np.append(birth_and_death(1, deaths), np.zeros(12))[:12]
    features = {"patience": patience and qx.Exponential(mean=patience), "waiting_room": room}
    found = qx.solve(qx.Queue(POISSON, qx.Exponential(mean=2.5), 3, **features))
    assert found.in_system_tail(range(12)) == pytest.approx(expected, abs=1e-11)
    assert found.in_system_tail([-1, 1.5, 1e300, math.inf]) == pytest.approx([1, expected[1], 0, 0])


def test_exponential_service_has_whitts_geometric_law():
    found = qx.solve(qx.Queue(BURSTY, qx.Exponential(mean=0.7)))
    root = optimize.brentq(lambda x: BURSTY.laplace((1 - x) / 0.7) - x, 0.1, 0.999, xtol=1e-14)
    assert found.in_system_tail(range(30)) == pytest.approx(0.7 * root ** np.arange(30), rel=1e-9)
    assert found.in_system_decay_rate == pytest.approx(-math.log(root))
    assert found.tail_constant == pytest.approx(root)


@pytest.mark.parametrize(
    ("service", "arrivals_in_service", "tolerance"),
    [
        (qx.Deterministic(0.8), stats.poisson(0.8), 1e-6),
        (qx.Erlang(phases=2, mean=0.8), stats.nbinom(2, 1 / 1.4), 1e-6),
        (qx.Gamma(mean=0.8, scv=2), stats.nbinom(0.5, 1 / 2.6), 1e-4),
    ],
)
def test_one_server_with_poisson_arrivals_is_its_embedded_chain(
    service, arrivals_in_service, tolerance
):
    more, chances = arrivals_in_service.sf(np.arange(12)), [0.2]
    for j in range(1, 12):
        crossings = chances[0] * more[j - 1] + sum(chances[i] * more[j - i] for i in range(1, j))
        chances.append(crossings / (1 - more[0]))
    found = pickle.loads(pickle.dumps(qx.solve(qx.Queue(POISSON, service))))
    n = [0, 1, 11]
    assert found.in_system_tail(n) == pytest.approx(1 - np.cumsum(chances)[n], abs=tolerance)


@pytest.mark.parametrize(
    "queue",
    [
        qx.Queue(POISSON, qx.Deterministic(1.5), 3),
        qx.Queue(qx.Deterministic(1), qx.Deterministic(2.5), 3),
        qx.Queue(qx.Discrete([0, 1, 2]), qx.Discrete([0.25, 0.75])),
    ],
)
def test_the_tails_sum_to_littles_mean(queue):
    found = qx.solve(queue)
    assert found.in_system_tail(range(14)).sum() == pytest.approx(found.mean_in_system, abs=5e-4)


def test_counts_below_the_servers_are_simulated():
    found = qx.solve(qx.Queue(qx.Erlang(phases=2, mean=1), qx.fit(mean=2, scv=2), 4))
    # The mean number of busy servers is the offered load.
    assert found.in_system_tail(range(4)).sum() == pytest.approx(2, abs=0.02)
    far = found.in_system_tail([20, 21])
    assert math.log(far[0] / far[1]) == pytest.approx(found.in_system_decay_rate, rel=0.01)


@pytest.mark.parametrize(
    "service", [qx.Deterministic(0.7), qx.fit(mean=0.7, scv=4), qx.Gamma(mean=0.7, scv=0.7)]
)
def test_the_tail_constant_is_cramer_and_lundbergs(service):
    found = qx.solve(qx.Queue(POISSON, service))
    rate = found.decay_rate
    slope = (service.laplace(-rate - 1e-6) - service.laplace(-rate + 1e-6)) / 2e-6
    assert found.tail_constant == pytest.approx(0.3 / (slope - 1), rel=2e-3)


def test_a_tail_that_is_not_exponential_has_no_constant():
    assert qx.solve(qx.Queue(POISSON, stats.lognorm(0.5, scale=0.5))).tail_constant is None
    assert qx.solve(qx.Queue(POISSON, POISSON, waiting_room=3)).in_system_decay_rate is None
    with pytest.warns(qx.AccuracyWarning, match="constant"):
        assert qx.solve(qx.Queue(qx.Deterministic(1), qx.Discrete([0, 0, 2]))).tail_constant > 0


def test_a_whole_distribution_sums_to_the_mean_however_it_is_asked_for():
    queue = qx.Queue(POISSON, qx.Deterministic(0.6))
    tails, again = qx.solve(queue).in_system_tail(range(30)), qx.solve(queue)
    assert tails.sum() == pytest.approx(0.6 + 0.36 / 0.8, abs=1e-5)
    assert [again.in_system_tail(n) for n in (7, 2, 1e300)] == [tails[7], tails[2], 0]


def test_an_idle_server_has_its_utilization_where_the_delay_underflows():
    found = qx.solve(qx.Queue(qx.Deterministic(1000), POISSON))
    assert found.in_system_tail([0, 1, 1e308]).tolist() == [0.001, 0, 0]


def test_constant_times_keep_the_load_in_the_system():
    found = qx.solve(qx.Queue(qx.Deterministic(1), qx.Deterministic(2.25), 4))
    assert found.in_system_tail(range(5)).tolist() == [1, 1, 0.25, 0, 0]
