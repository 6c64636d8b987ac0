import math

import numpy as np
import pytest
from scipy import stats

import qx
from qx import Deterministic, Discrete, Exponential, Partial, Queue, extras, two_moment
from qx._bounds.rules.systems import busy_period_like


def test_poisson_arrivals_leave_an_exponential_idle_time():
    found = extras.idle_time(Queue(Exponential(mean=2), qx.Gamma(mean=1.5, scv=3)))
    assert (found.mean, found.second_moment, found.probability) == pytest.approx((2, 8, 0.25))


@pytest.mark.parametrize(("rho", "ca2"), [(0.8, 4), (0.5, 1)])
def test_ties_end_no_idle_period(rho, ca2):
    queue = Queue(Discrete([0, 1 + ca2], [ca2 / (1 + ca2), 1 / (1 + ca2)]), Deterministic(rho))
    found, chain = extras.idle_time(queue), two_moment.idle_time(rho, ca2)
    assert (found.mean, found.second_moment) == pytest.approx((chain.mean, chain.moment(2)), 1e-6)
    x = np.linspace(0, 1 + ca2, 37) + 1e-6
    assert extras.simulate_idle_time(queue, rng=0).sf(x) == pytest.approx(chain.sf(x), abs=0.006)


@pytest.mark.parametrize(
    "queue",
    [
        Queue(qx.fit(mean=1, scv=4), qx.Erlang(phases=2, mean=0.8)),
        Queue(stats.uniform(0, 2e-6), Deterministic(7e-7)),
        Queue(Discrete([0, 3], [2 / 3, 1 / 3]), Deterministic(math.sqrt(0.5))),
    ],
)
def test_the_moments_against_the_simulated_law(queue):
    found, law = extras.idle_time(queue), extras.simulate_idle_time(queue, 50_000, rng=1)
    for k, moment in (1, found.mean), (2, found.second_moment):
        noise = math.sqrt((law.moment(2 * k) - law.moment(k) ** 2) / 50_000)
        assert abs(law.moment(k) - moment) <= 4 * noise + found.relative_error * moment


@pytest.mark.parametrize("rho", [0.1, 0.6, 0.99])
def test_the_busy_period_of_m_m_1(rho):
    queue = Queue(Exponential(mean=3 / rho), Exponential(mean=3))
    found = extras.busy_period(queue, 10)
    xi = [1 + rho, 1 + 3 * rho + rho**2, 1 + 6 * rho + 6 * rho**2 + rho**3]
    exact = [math.factorial(k) * 3**k * x / (1 - rho) ** (2 * k - 1) for k, x in enumerate(xi, 3)]
    assert (found.mean, found.scv) == pytest.approx((3 / (1 - rho), (1 + rho) / (1 - rho)))
    assert found.higher_moments[:3] == pytest.approx(exact, rel=1e-12)
    donor = qx.WorkStealing(arrival_rates=(0.1, rho / 3), service_rates=(1, 1 / 3))
    lower = qx.extremal.principal(extras.busy_period(queue, 5))[0]
    assert lower.means == pytest.approx(busy_period_like(donor, 5).means, rel=1e-8)


def test_the_busy_period_of_m_d_1_is_borels_law():
    n = np.arange(1, 2000)
    masses = stats.poisson(0.5 * n).pmf(n - 1) / n
    found = extras.busy_period(Queue(Exponential(mean=2), Deterministic(1)), 4)
    assert found.higher_moments == pytest.approx([masses @ n**3.0, masses @ n**4.0], rel=1e-10)
    assert found.scv == pytest.approx(masses @ n**2.0 / 4 - 1)
    assert not found.completely_monotone


M = Exponential(mean=1)


@pytest.mark.parametrize("call", [extras.idle_time, extras.simulate_idle_time, extras.busy_period])
def test_other_queues_are_refused(call):
    with pytest.raises(ValueError, match="one server"):
        call(Queue(M, M, 2))
    with pytest.raises(ValueError, match="patience"):
        call(Queue(M, M, patience=M))
    with pytest.raises(qx.UnstableQueueError):
        call(Queue(M, M))


def test_limits_are_refused_by_name():
    with pytest.raises(ValueError, match="ask for fewer"):
        extras.simulate_idle_time(Queue(M, Exponential(mean=1 - 1e-9)), rng=0)
    with pytest.raises(ValueError, match="variance"):
        extras.idle_time(Queue(M, stats.pareto(1.5, scale=0.1)))
    with pytest.raises(ValueError, match="Poisson"):
        extras.busy_period(Queue(Deterministic(2), M))
    with pytest.raises(ValueError, match="3 finite moments"):
        extras.busy_period(Queue(M, Partial(mean=0.5, scv=2)), 3)
