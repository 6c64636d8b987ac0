"""Simulation with patience and a waiting room."""

import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import qx
from qx import _core
from qx._effort import FULL, Effort
from qx._simulation import simulate_within
from reference import law, rows

UNIT = qx.Exponential(mean=1)
MEASURES = (
    *(qx.MeanWait(), qx.MeanResponse(), qx.MeanInSystem(), qx.Abandonment(), qx.Blocking()),
    *(qx.WaitTail(0), qx.WaitTail(0.3), qx.ResponseTail(2)),
)


def markov(load, servers, patience=None, room=None, service=UNIT):
    gaps = qx.Exponential(mean=1 / load)
    return qx.Queue(gaps, service, servers, patience=patience, waiting_room=room)


def assert_agree(simulated, other, measures=MEASURES):
    for measure in measures:
        (value, error), (known, doubt) = simulated.estimate(measure), other.estimate(measure)
        assert value == known or abs(value - known) <= 2 * (error + doubt), measure


@pytest.mark.parametrize("row", rows("impatience_simulated.csv"), ids=lambda row: row["gap"])
def test_reference_values(row):
    laws, patience = (law(row["gap"]), law(row["service"])), law(row["patience"])
    queue = qx.Queue(*laws, row["servers"], patience=patience, waiting_room=row["room"])
    result = qx.simulate(queue, customers=4_000_000, rng=0)
    measures = {
        "abandon": qx.Abandonment(),
        "blocked": qx.Blocking(),
        "served_wait": qx.MeanWait(),
        "level": qx.WaitTail(row["t"]),
        "delayed": qx.WaitTail(0),
    }
    known = {**row, "level": 1 - row["level"], "delayed": row["delayed"] + row["blocked"]}
    for name, measure in measures.items():
        value, error = result.estimate(measure)
        assert abs(value - known[name]) <= 1.5 * math.hypot(error, row[f"{name}_hw"]), name
        assert error <= 10 * row[f"{name}_hw"] + 1e-3, name
    assert result.mean_time_in_queue == pytest.approx(row["queue_time"], rel=0.03)


@given(
    st.sampled_from([1, 2, 7, 16, 17, 45, 401]),
    st.sampled_from([0.7, 1, 1.3, 5]),
    st.sampled_from([None, UNIT, qx.Deterministic(0.5), qx.Discrete([0, 0.2, 3])]),
    st.sampled_from([None, 0, 1, 9, 16, 30, 401]),
)
def test_agrees_with_the_exact_method(servers, rho, patience, room):
    if patience is None and room is None:
        room = 3
    queue = markov(rho * servers, servers, patience, room)
    quantiles = qx.WaitQuantile(0.6), qx.ResponseQuantile(0.45)
    simulated = qx.simulate(queue, customers=100_001, rng=0)
    assert_agree(simulated, qx.solve(queue), MEASURES + quantiles)


COVERAGE = {
    "Erlang A": (markov(10, 10, UNIT), 30_000),
    "overload, a timeout and a room": (markov(6, 3, qx.Deterministic(1), 4), 10_000),
    "few are lost": (markov(2, 8, UNIT, 3), 10_000),
    "long patience in overload": (markov(1.2, 1, qx.Exponential(mean=200)), 10_000),
    "a loss system with a rare, long service": (
        markov(1, 2, room=0, service=qx.Discrete([0.5, 5000], [0.9999, 1e-4])),
        10_000,
    ),
    "few customers": (markov(2, 2, UNIT, 2), 100),
}


@pytest.mark.parametrize("name", COVERAGE)
def test_intervals_cover_over_200_seeds(name):
    queue, customers = COVERAGE[name]
    exact = qx.solve(queue)
    runs = [qx.simulate(queue, customers=customers, rng=seed) for seed in range(200)]
    for measure in (
        qx.MeanWait(),
        qx.MeanInSystem(),
        qx.Abandonment(),
        qx.Blocking(),
        qx.WaitTail(0.3),
    ):
        values, errors = np.array([run.estimate(measure) for run in runs]).T
        assert np.mean(np.abs(values - exact.estimate(measure).value) <= errors) >= 0.9, measure
        if name == "Erlang A" and measure != qx.MeanInSystem():  # that adds two errors up
            assert errors.mean() <= 4 * values.std(), measure


@pytest.mark.parametrize(
    "features", [{"patience": qx.Exponential(mean=1e9)}, {"waiting_room": 10**9}], ids=str
)
def test_long_patience_and_a_large_room_give_the_plain_queue(features):
    plain = qx.Queue(qx.fit(mean=1, scv=3), qx.fit(mean=2.1, scv=0.5), 3)
    result = qx.simulate(replace(plain, **features), rtol=0.02, rng=0)
    assert result.error <= 0.02 * result.mean_wait
    assert_agree(result, qx.solve(plain), (*MEASURES, qx.WaitQuantile(0.9)))


@pytest.mark.parametrize("servers", [3, 40])
def test_ladders_and_trees_treat_every_customer_alike(servers):
    # Neither room is ever full, and only the smaller fits a ladder.
    ladder, tree = (
        qx.simulate(markov(1.1 * servers, servers, UNIT, room), customers=10**5, rng=0)
        for room in _core.simulation.LONGEST_LADDER + np.arange(2)
    )
    assert ladder.abandonment_probability == tree.abandonment_probability > 0.05
    assert ladder.mean_wait == pytest.approx(tree.mean_wait, rel=1e-9)


@pytest.mark.parametrize("unit", [1, 0.1, 0.7, 1e-9])
@pytest.mark.parametrize("room", [None, 5, 1000])
def test_a_wait_that_equals_the_patience_is_too_long(unit, room):
    # Every third arrival is served, after a wait of 3. The one before it would have waited 4.
    gap, service, patience = (qx.Deterministic(x * unit) for x in (1, 3, 4))
    result = qx.simulate(qx.Queue(gap, service, patience=patience, waiting_room=room), rng=0)
    value, error = result.estimate(qx.Abandonment())
    assert abs(value - 2 / 3) <= error < 0.005
    assert result.mean_wait == pytest.approx(3 * unit, rel=1e-9, abs=0)
    assert result.wait_quantile([0.3, 0.4]) == pytest.approx([3 * unit, math.inf], rel=1e-9, abs=0)
    assert result.service_level(3 * unit) == pytest.approx(1 - value, abs=1e-12)


@pytest.mark.parametrize(("room", "wait"), [(0, 0), (1, 0.3)])
def test_a_place_or_a_server_that_falls_free_takes_the_arrival_of_that_instant(room, wait):
    queue = qx.Queue(qx.Deterministic(0.1), qx.Deterministic(0.3), waiting_room=room)
    result = qx.simulate(queue, rng=0)
    assert result.blocking_probability == pytest.approx(2 / 3, abs=1e-3)
    assert result.mean_wait == pytest.approx(wait)


def test_a_loss_system_stops_on_its_blocking():
    queue = markov(8, 10, room=0, service=qx.as_law(stats.lognorm(1, scale=math.exp(-0.5))))
    result = qx.simulate(queue, rng=0)
    value, error = result.estimate(qx.Blocking())
    assert abs(value - qx.solve(queue).blocking_probability) <= 2 * error <= 0.01 * value
    assert (result.mean_wait, result.error, result.mean_queue_length) == (0, 0, 0)
    assert result.delay_probability == result.wait_tail(1e308) == value
    assert result.wait_quantile([0.8, 0.9]).tolist() == [0, math.inf]
    assert result.estimate(qx.ResponseQuantile(0.999999)) == (math.inf, 0)
    assert pickle.loads(pickle.dumps(result)) == result


def test_times_without_a_variance():
    service, gaps = stats.pareto(1.5, scale=2 / 3), stats.pareto(1.3, scale=0.2)
    loss = qx.Queue(UNIT, service, 3, waiting_room=0)
    assert_agree(qx.simulate(loss, customers=10**6, rng=0), qx.solve(loss), [qx.Blocking()])
    # Takács: in GI/M/1 without a room, an arrival is blocked if the last gap was too short.
    result = qx.simulate(qx.Queue(gaps, UNIT, waiting_room=0), rtol=0.01, rng=0)
    value, error = result.estimate(qx.Blocking())
    assert abs(value - gaps.expect(lambda x: np.exp(-x))) <= 2 * error
    assert result.customers < 10**7


def test_one_loss_to_its_own_tolerance():
    queue = markov(10, 10, UNIT, 5)
    value, error = simulate_within(queue, Effort(FULL, 0.01), qx.Blocking()).estimate(qx.Blocking())
    assert abs(value - qx.solve(queue).blocking_probability) <= 2 * error <= 0.02 * value


@pytest.mark.parametrize(
    ("queue", "cause"),
    [
        (markov(1, 20, room=0), "blocking .* none of them"),
        (markov(2, 1, qx.Exponential(mean=1e9)), "would take some"),
    ],
)
@pytest.mark.usefixtures("short_budgets")
def test_a_tolerance_out_of_reach_warns_and_stays_honest(queue, cause):
    with pytest.warns(qx.AccuracyWarning, match=cause):
        result = qx.simulate(queue, rng=0)
    assert_agree(result, qx.solve(queue))


def test_where_nobody_waits_nobody_is_lost():
    result = qx.simulate(qx.Queue(qx.Deterministic(1), qx.Discrete([1, 2]), 2, waiting_room=0))
    assert (result.customers, result.blocking_probability, result.occupancy) == (0, 0, 0.75)


@pytest.mark.parametrize(
    ("queue", "method", "error", "cause"),
    [
        (markov(1, 2, UNIT), "control", ValueError, "'control' does not handle patience"),
        (markov(0.5, 1, room=3), "minh_sorli", ValueError, "does not handle waiting_room"),
        (markov(1, 2, qx.Partial(mean=1)), "auto", TypeError, "patience time is a Partial"),
    ],
)
def test_refusals(queue, method, error, cause):
    with pytest.raises(error, match=cause):
        qx.simulate(queue, method=method)
