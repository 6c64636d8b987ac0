"""The further results of Gupta and Osogami (2011)."""

from collections import deque
from dataclasses import replace

import numpy as np
import pytest

import qx
from qx import Exponential, Hyperexponential, Modulated, Partial, RoundRobin, extras
from qx.approximations import fast_switching, fast_switching_series, round_robin_light_traffic

SIZES = Hyperexponential(means=[0, 0.5, 3], probabilities=[0.2, 0.6, 0.2])
SHARED = RoundRobin(arrival_rate=0.5, job_size=SIZES, mean_quantum=0.7)


def test_round_robin_by_class_against_a_simulation():
    rng, count = np.random.default_rng(0), 60_000
    arrivals, kinds = rng.exponential(2, count).cumsum(), rng.choice(3, count, p=[0.2, 0.6, 0.2])
    left = (SIZES.means[kinds] * rng.exponential(size=count)).tolist()
    quanta, times = iter(rng.exponential(0.7, 4 * count).tolist()), [*arrivals.tolist(), np.inf]
    line, now, admitted, ends = deque(), 0.0, 0, np.zeros(count)
    while line or admitted < count:
        if not line:
            now, line, admitted = times[admitted], deque([admitted]), admitted + 1
        job = line.popleft()
        turn = min(left[job], next(quanta))
        now, left[job] = now + turn, left[job] - turn
        while times[admitted] < now:
            line.append(admitted)
            admitted += 1
        if left[job] > 0:
            line.append(job)
        ends[job] = now
    found = extras.round_robin_by_class(SHARED)
    assert found.mean_sizes == pytest.approx((0, 0.5, 3))
    for kind, exact in enumerate(found.mean_responses):
        means = [part.mean() for part in np.array_split((ends - arrivals)[kinds == kind], 20)]
        assert abs(np.mean(means) - exact) < 4 * np.std(means) / np.sqrt(19) < 0.15 * exact


def test_round_robin_by_class_in_light_traffic():
    light = replace(SHARED, arrival_rate=1e-5)
    first, exact = (extras.round_robin_by_class(light, light_traffic=x) for x in (True, False))
    waits = [np.subtract(each.mean_responses, each.mean_sizes) for each in (first, exact)]
    assert waits[0] == pytest.approx(waits[1], rel=1e-4)
    mean = np.dot(first.probabilities, first.mean_responses)
    assert mean == pytest.approx(round_robin_light_traffic(light), rel=1e-13)
    with pytest.raises(ValueError, match="hyperexponential"):
        extras.round_robin_by_class(replace(SHARED, job_size=qx.Deterministic(1)))


def figure_3(high):
    durations = (Exponential(mean=0.1), high)
    return Modulated(arrival_rates=(4, 8), service_rates=(10, 10), durations=durations)


@pytest.mark.parametrize(
    "model",
    [
        figure_3(qx.fit(mean=0.1, scv=3)),
        Modulated(
            arrival_rates=(1, 7),
            service_rates=(4, 6),
            durations=(qx.Erlang(phases=3, mean=0.2), qx.fit(mean=0.1, scv=2)),
        ),
    ],
)
def test_the_fast_switching_series_against_the_exact_mean(model):
    series = fast_switching_series(model, 5)
    assert series[:2] == pytest.approx(fast_switching(model), rel=1e-10)
    alpha = 0.004
    fast = replace(model, durations=tuple(law.scaled(alpha) for law in model.durations))
    terms = np.array(series) * alpha ** np.arange(6)
    rests = qx.solve(fast).mean_in_system - np.cumsum(terms)
    assert rests[:4] == pytest.approx(terms[1:5], rel=0.15)


def test_the_second_coefficient_falls_linearly_with_the_third_moment():
    second = [
        fast_switching_series(figure_3(Partial(mean=0.1, scv=19, higher_moments=[third])))[2]
        for third in (0.7, 0.8, 0.9)
    ]
    assert second[1] - second[0] == pytest.approx(second[2] - second[1], rel=1e-9)
    assert second[1] < second[0]
    with pytest.raises(ValueError, match="3 finite moments"):
        fast_switching_series(figure_3(Partial(mean=0.1, scv=19)))


def test_the_conditional_wait_in_light_traffic():
    service, t = qx.fit(mean=2, scv=4), np.array([0, 0.5, 3, 10])
    exact = qx.solve(qx.Queue(Exponential(mean=2000), service, 2))
    found = qx.extremal.light_traffic_wait_tail(service, t, servers=2)
    assert found == pytest.approx(exact.wait_tail(t) / exact.delay_probability, rel=0.01)
    assert qx.extremal.light_traffic_wait_tail(qx.Deterministic(2), 1, servers=3) == 1 / 8


def test_the_shorter_queue_with_exponential_sizes_against_its_markov_chain():
    size, rate = 16, 1.0
    moves = np.zeros((size, size, size, size))
    for i, j in np.ndindex(size, size):
        moves[i, j, max(i - 1, 0), j] += 1
        moves[i, j, i, max(j - 1, 0)] += 1
        first = rate * (1 + np.sign(j - i)) / 2
        moves[i, j, min(i + 1, size - 1), j] += first
        moves[i, j, i, min(j + 1, size - 1)] += rate - first
    balance = moves.reshape(size**2, -1).T - (2 + rate) * np.eye(size**2)
    balance[0] = 1
    law = np.linalg.solve(balance, np.eye(size**2)[0])
    exact = law @ np.add.outer(np.arange(size), np.arange(size)).ravel() / rate
    found = extras.simulate_shortest_queue(rate / 5, Exponential(mean=5), rtol=0.003, rng=0)
    assert abs(found.value - 5 * exact) <= 2 * found.error <= 0.006 * found.value


def test_the_principal_representations_are_not_extremal_for_the_shorter_queue():
    laws = qx.Deterministic(1), qx.Discrete([0, 2]), Exponential(mean=1)
    upper, lower, other = (
        extras.simulate_shortest_queue(1.2, law, rtol=0.002, rng=1) for law in laws
    )
    assert abs(upper.value - lower.value) < 1.5 * (upper.error + lower.error)
    assert other.value - max(upper.value, lower.value) > 1.5 * (other.error + lower.error)


def test_the_shorter_queue_refuses_at_once():
    with pytest.raises(qx.UnstableQueueError):
        extras.simulate_shortest_queue(2, Exponential(mean=1))
    with pytest.raises(ValueError, match="honest interval"):
        extras.simulate_shortest_queue(1.9999, Exponential(mean=1))
