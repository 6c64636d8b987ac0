import math
import pickle

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import linalg, stats

import qx
import reference

SERVICE = qx.Exponential(mean=1)


def markovian(rate, servers, patience=None, room=None):
    gaps = qx.Exponential(mean=1 / rate)
    return qx.Queue(gaps, SERVICE, servers, patience=patience, waiting_room=room)


def erlang_a(rate, servers, patience, room):
    """Return the probability of each number in the system, and of the number waiting there."""
    n = np.arange(servers + room + 1)
    waiting = np.maximum(n - servers, 0)
    logs = np.append(0, np.cumsum(np.log(rate / (n - waiting + waiting / patience)[1:])))
    weights = np.exp(logs - logs.max())
    return weights / weights.sum(), waiting


@pytest.mark.parametrize("row", reference.rows("impatience_exact.csv"))
def test_the_reference_values(row):
    times = qx.Exponential(mean=1 / row["arrival_rate"]), qx.Exponential(mean=row["mean_service"])
    patience = reference.law(row["patience"])
    found = qx.solve(qx.Queue(*times, row["servers"], patience=patience, waiting_room=row["room"]))
    values = {
        "abandon": found.abandonment_probability,
        "blocked": found.blocking_probability,
        "delayed": found.delay_probability - found.blocking_probability,
        "queue_time": found.mean_time_in_queue,
        "served_wait": found.mean_wait,
        "level": found.service_level(row["t"]),
    }
    assert found.customers == 0
    assert values == pytest.approx({name: row[name] for name in values}, rel=2e-9, abs=1e-12)


@given(
    st.sampled_from([1, 3, 40, 1000, 100_000]),
    st.sampled_from([0.05, 0.7, 0.99, 1, 1.02, 2, 30]),
    st.floats(-3, 3),
    st.sampled_from([1, 7, 300, 20_000]),
)
def test_erlang_a_is_its_birth_and_death_chain(servers, load, log_patience, room):
    rate, patience = servers * load, 10**log_patience
    queue = markovian(rate, servers, qx.Exponential(mean=patience), room)
    found = qx.solve(queue, method="offered_wait")
    chances, waiting = erlang_a(rate, servers, patience, room)
    in_system = chances @ np.arange(chances.size)
    assert found.blocking_probability == pytest.approx(chances[-1], rel=1e-7, abs=1e-100)
    assert found.mean_queue_length == pytest.approx(chances @ waiting, rel=1e-7, abs=1e-100)
    assert found.mean_in_system == pytest.approx(in_system, rel=1e-8)
    assert found.occupancy == pytest.approx((in_system - chances @ waiting) / servers, rel=1e-8)
    leaving = chances @ waiting / patience / rate
    assert found.abandonment_probability == pytest.approx(leaving, rel=1e-7, abs=1e-15)


@settings(max_examples=60)
@given(
    st.sampled_from([1, 3, 40, 1000, 100_000]),
    st.sampled_from([1e-6, 0.05, 0.7, 0.99, 1, 1.02, 2, 30]),
    st.floats(-9, 9),
    st.sampled_from([None, 1, 7, 4000]),
)
def test_the_chain_and_the_quadrature_agree_within_their_errors(servers, load, log_patience, room):
    queue = markovian(servers * load, servers, qx.Exponential(mean=10**log_patience), room)
    first, second = qx.solve(queue), qx.solve(queue, method="offered_wait")
    assume(first.method == "erlang_a")
    tails = [qx.WaitTail(t) for t in (0, first.mean_wait, 3 / servers, 1e300)]
    for measure in [qx.MeanWait(), qx.MeanInSystem(), qx.Abandonment(), qx.Blocking(), *tails]:
        one, other = first.estimate(measure), second.estimate(measure)
        assert abs(one.value - other.value) <= one.error + other.error + 1e-300


@pytest.mark.parametrize("patience", [0.3, 50.0])
def test_the_response_is_the_absorption_time_of_a_tagged_customer(patience):
    servers, room, rate = 2, 40, 3.0
    found = qx.solve(markovian(rate, servers, qx.Exponential(mean=patience), room))
    chances = erlang_a(rate, servers, patience, room)[0]
    # State 0 is in service, and state j waits behind j − 1 others.
    up = servers + np.arange(room) / patience
    generator = np.diag(up, -1) - np.diag([1, *(up + 1 / patience)])
    start = np.array([chances[:servers].sum(), *chances[servers:-1]])
    times = np.array([0, 0.2, 3, 25, 400])
    done = [
        start @ np.linalg.solve(generator, linalg.expm(generator * t) - np.eye(room + 1))
        for t in times
    ]
    assert found.response_tail(times) == pytest.approx(1 - np.array(done)[:, 0], abs=1e-11)


@pytest.mark.parametrize("load", [0.5, 1, 1.5, 100])
@pytest.mark.parametrize("timeout", [1e-6, 2, 1000])
def test_a_timeout_has_a_closed_form_at_any_size(load, timeout):
    servers = 100_000 if load != 0.5 else 3
    rate = load * servers
    found = qx.solve(markovian(rate, servers, qx.Deterministic(timeout)))
    free = 1.0
    for k in range(1, servers):
        free = 1 + free * k / rate
    growth = (rate - servers) * timeout
    scale = math.exp(-max(growth, 0))
    served = rate * timeout * (-math.expm1(-abs(growth)) / abs(growth) if growth else 1)
    leaving = load * math.exp(min(growth, 0))
    expected = leaving / (free * scale + served + leaving)
    assert found.abandonment_probability == pytest.approx(expected, rel=1e-8, abs=1e-50)


def test_a_sample_gives_nearly_what_its_law_does():
    law = qx.as_law(stats.weibull_min(0.6))
    sample = law.quantile((np.arange(20_000) + 0.5) / 20_000)
    smooth, atoms = (qx.solve(markovian(12, 10, patience)) for patience in (law, sample))
    assert atoms.mean_wait == pytest.approx(smooth.mean_wait, rel=1e-5)
    assert atoms.response_tail(1) == pytest.approx(smooth.response_tail(1), rel=1e-5)
    # Those who are served keep the servers as busy as the rest leaves them.
    assert atoms.wait_tail(1e9) == pytest.approx(1 - atoms.occupancy * 10 / 12, rel=1e-11)


@pytest.mark.parametrize("service", [SERVICE, qx.Deterministic(1), stats.pareto(1.5, scale=1 / 3)])
def test_erlang_b_holds_for_any_service_law(service):
    found = qx.solve(qx.Queue(qx.Exponential(mean=0.1), service, 12, waiting_room=0))
    blocking = stats.poisson.pmf(12, 10) / stats.poisson.cdf(12, 10)
    assert (found.method, found.mean_wait, found.abandonment_probability) == ("erlang_b", 0, 0)
    assert found.blocking_probability == pytest.approx(blocking, rel=1e-8)
    assert found.mean_in_system == pytest.approx(10 * (1 - blocking), rel=1e-8)
    assert found.wait_quantile([0.8, 0.9]).tolist() == [0, math.inf]


@pytest.mark.parametrize(
    "features",
    [
        {"patience": qx.Exponential(mean=1e12)},
        {"patience": qx.Deterministic(1e4)},
        {"room": 10**4},
        {"room": 10**9, "patience": stats.uniform(1e6, 1)},
    ],
)
def test_the_plain_queue_is_the_limit(features):
    plain, found = (qx.solve(markovian(9, 10, **each)) for each in ({}, features))
    measures = [qx.MeanWait(), qx.MeanResponse(), qx.MeanInSystem(), qx.Abandonment()]
    measures += [qx.Blocking(), qx.WaitTail(0), qx.WaitTail(5), qx.ResponseTail(3)]
    for measure in [*measures, qx.WaitQuantile(0.9), qx.ResponseQuantile(0.5)]:
        assert found.estimate(measure)[0] == pytest.approx(plain.estimate(measure)[0], rel=1e-9)
    assert (found.occupancy, plain.occupancy) == pytest.approx((0.9, 0.9))
    assert plain.mean_time_in_queue == plain.mean_wait


def test_the_never_served_wait_forever():
    found = qx.solve(markovian(1100, 1000, qx.Exponential(mean=2), 150))
    lost = found.abandonment_probability + found.blocking_probability
    levels = found.service_level([0, 0.05, 0.1, 0.2, 1, 1e6, math.inf])
    assert (np.diff(levels) >= 0).all()
    assert levels[-3:] == pytest.approx(1 - lost, rel=1e-12)
    assert found.wait_tail(found.wait_quantile(0.9)) == pytest.approx(0.1, rel=1e-9)
    assert found.estimate(qx.WaitQuantile(0.95)) == (math.inf, 0)
    assert found.decay_rate is None
    assert "blocking probability" in repr(pickle.loads(pickle.dumps(found)))


@given(st.floats(-25, 25), st.floats(-12, 12), st.floats(-4, 4), st.sampled_from([None, 1, 500]))
def test_any_scales_give_a_consistent_answer(log_unit, log_patience, log_load, room):
    def solution(unit):
        times = qx.Exponential(mean=unit / 10**log_load / 7), qx.Exponential(mean=unit)
        patience = qx.Gamma(mean=np.clip(10**log_patience, 1e-4, 1e4) * unit, scv=3)
        return qx.solve(qx.Queue(*times, 7, patience=patience, waiting_room=room))

    one, other = solution(1), solution(10**log_unit)
    assert abs(other.mean_wait / 10**log_unit - one.mean_wait) <= 2 * one.error
    served = 1 - one.abandonment_probability - one.blocking_probability
    assert one.occupancy == pytest.approx(10**log_load * served, rel=1e-8)


@pytest.mark.parametrize(
    ("features", "words"),
    [
        ({"room": -1}, "waiting_room must be at least 0"),
        ({"room": 2.5}, "waiting_room must be a whole number"),
        ({"patience": [-1, 2]}, "patience"),
        ({"patience": qx.Deterministic(0)}, "patience"),
    ],
)
def test_bad_features(features, words):
    with pytest.raises(ValueError, match=words):
        markovian(1, 1, **features)


def test_a_partial_patience_points_to_bounds():
    with pytest.raises(TypeError, match=r"patience.*qx\.bounds"):
        qx.solve(markovian(1, 1, qx.Partial(mean=1)))


def test_a_loss_too_rare_to_show_breaks_a_tie_of_the_service_law():
    queue = qx.Queue(qx.Exponential(mean=1), qx.Discrete([1, 2]), 40, waiting_room=0)
    assert qx.solve(queue).response_quantile(0.5) == 2


def test_an_infinite_patience_is_told_its_spelling():
    with pytest.raises(TypeError, match="None"):
        qx.Queue(qx.Exponential(mean=1), qx.Exponential(mean=1), patience=math.inf)
