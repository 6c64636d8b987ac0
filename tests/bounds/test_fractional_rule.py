import math

import numpy as np
import pytest
from scipy import stats

import qx
from qx import Partial
from qx._bounds import proved_range
from qx._bounds.rules.fractional_moments import _kingman, _log_gain

HEAVY = Partial(mean=1, fractional_moments={1.5: 2})


@pytest.mark.parametrize(
    ("load", "servers", "order", "finite"),
    [
        (0.9, 2, 1.5, True),
        (1.1, 2, 1.5, False),
        (0.9, 2, 1.49, False),
        (1.0, 3, 1.49, False),
        (96.5, 100, 1.25, True),
        (97.5, 100, 1.25, False),
        (9e5, 10**6, 1.1, True),
    ],
)
def test_it_is_finite_exactly_with_enough_spare_servers(load, servers, order, finite):
    service = Partial(mean=1, fractional_moments={order: 1.5})
    queue = qx.Queue(Partial(mean=1 / load, scv=2), service, servers)
    assert (proved_range(queue, qx.MeanWait()).high < math.inf) == finite


@pytest.mark.parametrize(("servers", "m", "power"), [(2, 2, 2), (10, 4, 2), (300, 40, 10)])
def test_the_gain_against_a_direct_sum(servers, m, power):
    q, count = np.linspace(1e-3, 1, 3000)[:, None], np.arange(servers + 1)
    excess = stats.binom.pmf(count, servers, q) @ np.maximum(count - m + 1, 0)
    direct = (excess / q[:, 0] ** power).max()
    assert direct <= math.exp(_log_gain(servers, m, power)) <= 1.08 * direct


@pytest.mark.parametrize("far", [1.5, 4, 30, 300])
@pytest.mark.parametrize("pace", [0.3, 0.9])
def test_the_lag_of_one_server_has_the_stated_moment(far, pace):
    """E[(R + M)^β] ≤ E[S^α] / (α(1 − c)), by simulating D/G/1."""
    rng, service = np.random.default_rng(0), qx.Discrete([0, far], [1 - 1 / far, 1 / far])
    times = service.sample(200_000, rng=rng)
    waits = qx.replay(np.arange(times.size) / pace, times)
    moment = np.mean((waits + rng.uniform(0, far, times.size)) ** 0.5)
    assert 0.1 < moment / (service.moment(1.5) / (1.5 * (1 - pace))) < 1


@pytest.mark.parametrize(("load", "servers"), [(0.9, 2), (1.8, 3), (5, 10)])
def test_it_lies_above_the_exact_waits_of_laws_with_the_facts(load, servers):
    for scv in (1, 10, 1000):
        gaps, service = qx.fit(mean=1 / load, scv=3), qx.fit(mean=1, scv=scv)
        facts = Partial.of(service, moments=1, fractional_at=[1.5])
        high = proved_range(qx.Queue(gaps, facts, servers), qx.MeanWait()).high
        assert qx.solve(qx.Queue(gaps, service, servers)).mean_wait < high < math.inf


def test_a_known_law_without_a_variance_has_a_finite_range():
    queue = qx.Queue(qx.Exponential(mean=1), stats.pareto(1.8), servers=6)
    rng = np.random.default_rng(1)
    arrivals = np.cumsum(rng.exponential(size=10**5))
    waits = qx.replay(arrivals, queue.service.sample(10**5, rng=rng), servers=6)
    assert waits.mean() < proved_range(queue, qx.MeanWait()).high < 1000


@pytest.mark.parametrize("scv", [0.5, 5, 500])
def test_gaps_without_a_variance(scv):
    gaps = qx.fit(mean=1, scv=scv)
    facts = Partial.of(gaps, moments=1, fractional_at=[1.7])
    for servers, rho in ((1, 0.3), (1, 0.9), (3, 0.8)):
        service = qx.Exponential(mean=rho * servers)
        high = proved_range(qx.Queue(facts, service, servers), qx.MeanWait()).high
        assert qx.solve(qx.Queue(gaps, service, servers)).mean_wait < high < math.inf
    constant = qx.solve(qx.Queue(gaps, qx.Deterministic(0.8))).mean_wait
    assert constant < _kingman(facts, np.array([0.8]), 0.0)[0]
    assert proved_range(qx.Queue(facts, HEAVY, 4), qx.MeanWait()).high < math.inf


def test_one_server_has_no_finite_end():
    result = qx.bounds(qx.Queue(qx.Exponential(mean=2), HEAVY), refine=False)
    # Pollaczek and Khinchine, with the least second moment that Lyapunov's inequality allows.
    assert tuple(result.proved) == pytest.approx((2, math.inf))
    assert result.attained.high == math.inf


@pytest.mark.parametrize(("load", "unbounded"), [(0.9, False), (1.1, True)])
def test_too_few_spare_servers_have_no_finite_end(load, unbounded):
    facts = Partial(mean=1, fractional_moments={1.5: 2}, completely_monotone=True)
    queue = qx.Queue(qx.Exponential(mean=1 / load), facts, 2)
    assert (qx.bounds(queue, refine=False).attained.high == math.inf) == unbounded
    far = qx.extremal.principal(facts)[1]
    near, further = (
        qx.solve(qx.Queue(queue.interarrival, far.at(x), 2)).mean_wait for x in (1e4, 1e6)
    )
    assert (further > 5 * near) == unbounded
