import json
import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import qx
from days import from_file
from qx._planning import plan_within
from qx._staffing import Target
from reference import lognormal

E = qx.Exponential
SMALL = qx.Day(period=2, arrival_rates=[3, 8, 0, 5, 1], service=E(mean=1))
LEVEL = qx.WaitTail(0.2), 0.2


def values(day, measure):
    periods = zip(qx.solve(day).periods, day.arrival_rates, strict=True)
    return np.array([period.estimate(measure).value for period, rate in periods if rate])


def misses(day, measure, at_most):
    try:
        return (values(day, measure) > at_most).any()
    except qx.UnstableQueueError:
        return True


def assert_minimal(found):
    assert not misses(found.day, found.measure, found.at_most)
    for period in np.flatnonzero(found.servers):
        fewer = np.array(found.servers) - (np.arange(len(found.servers)) == period)
        assert misses(replace(found.day, servers=fewer), found.measure, found.at_most), period


def test_the_support_day():
    day, rows = from_file("day_support_sipp.csv")
    found = qx.plan(day, qx.WaitTail(1), 0.2)
    assert found.server_time <= 554 * 60
    assert found.steady_servers == day.servers
    assert found.steady_misses == tuple(i for i, row in enumerate(rows) if row["level"] < 0.8)
    assert "miss in 13 of 24 periods" in repr(found)
    assert_minimal(found)


@pytest.mark.parametrize(
    ("changes", "measure", "at_most"),
    [
        ({}, qx.MeanWait(), 0.1),
        ({}, qx.MeanResponse(), 1.1),
        ({}, qx.MeanInSystem(), 9),
        ({}, qx.WaitTail(5), 0.05),
        ({"shift_end": "finish"}, qx.WaitQuantile(0.9), 0.3),
        ({"repeats": True}, qx.ResponseTail(3), 0.07),
        ({"patience": E(mean=2)}, qx.ResponseQuantile(0.8), 2),
        ({"patience": E(mean=0.5), "repeats": True, "shift_end": "finish"}, qx.Abandonment(), 0.05),
        ({"waiting_room": 0}, qx.Blocking(), 0.01),
    ],
)
def test_no_server_can_be_taken_from_an_exact_plan(changes, measure, at_most):
    assert_minimal(qx.plan(replace(SMALL, **changes), measure, at_most))


@settings(max_examples=12)
@given(st.integers(0, 2**32), st.booleans(), st.sampled_from(["drain", "finish"]))
def test_nor_from_that_of_a_random_day(seed, repeats, shift_end):
    rng = np.random.default_rng(seed)
    day = qx.Day(
        period=rng.uniform(1, 4),
        arrival_rates=rng.choice([0, 0.3, 2, 9], rng.integers(1, 6)),
        service=E(mean=1),
        patience=rng.choice([None, E(mean=2)]),
        repeats=repeats,
        shift_end=shift_end,
    )
    assert_minimal(qx.plan(day, qx.WaitTail(rng.choice([0, 0.3, 2])), rng.uniform(0.02, 0.4)))


def test_a_search_may_start_from_no_servers():
    day = replace(SMALL, arrival_rates=[1e-3, 0, 1e-3, 4])
    assert_minimal(qx.plan(day, *LEVEL))


def test_one_repeating_period_is_a_steady_state():
    day = qx.Day(period=60, arrival_rates=[100 / 1800], service=E(mean=180), repeats=True)
    found = qx.plan(day, qx.WaitTail(20), 0.2)
    assert found.servers == found.steady_servers == (14,)


@pytest.mark.parametrize("service", [E(mean=6), qx.Erlang(phases=2, mean=6)])
def test_long_calls_are_not_pushed_into_overtime(service):
    day = qx.Day(
        period=1, arrival_rates=[4] * 16, service=service, patience=E(mean=6), shift_end="finish"
    )
    found = qx.plan(day, qx.WaitTail(1.5), 0.3)
    assert (np.maximum.accumulate(found.servers) - found.servers)[:-2].max() <= 1
    assert found.overtime < 0.15 * found.server_time


def test_occupancy_and_shrinkage():
    found = qx.plan(SMALL, *LEVEL, max_occupancy=0.5, shrinkage=0.3)
    assert max(period.occupancy for period in found.solution.periods) <= 0.5
    assert found.server_time > qx.plan(SMALL, *LEVEL).server_time
    assert found.scheduled == tuple(-(-10 * count // 7) for count in found.servers)
    assert found.steady_servers == (6, 16, 0, 10, 3)


def test_the_steady_counts_of_a_forecast():
    day = qx.Day(
        period=1800,
        arrival_rates=np.array([60, 100, 140, 80]) / 1800,
        service=[E(mean=mean) for mean in (240, 180, 200, 210)],
    )
    found = qx.plan(day, qx.WaitTail(20), 0.2)
    assert (found.steady_servers, found.steady_misses) == ((11, 14, 20, 13), (3,))
    assert found.to_frame()["error"].max() <= 0.005


@pytest.mark.parametrize(
    ("changes", "target"),
    [({}, LEVEL), ({"repeats": True}, (qx.MeanWait(), 0.15)), ({"shift_end": "finish"}, LEVEL)],
)
def test_a_simulated_plan_meets_the_target_and_is_near_the_exact_one(changes, target):
    day = replace(SMALL, **changes)
    # A mean that differs in the ninth digit is enough to need simulation.
    found = qx.plan(replace(day, service=[E(mean=1)] * 4 + [E(mean=1 + 1e-9)]), *target)
    assert found.solution.days
    assert not misses(replace(day, servers=found.servers), *target)
    assert sum(found.servers) <= sum(qx.plan(day, *target).servers) + 2


def test_stays_of_several_days_are_planned_within_a_budget():
    day = qx.Day(period=1, arrival_rates=[0, 2, 0, 0], service=lognormal(5, 0.5), repeats=True)
    seed, target = np.random.SeedSequence(0), Target(qx.WaitTail(0.2), 0.2)
    found = plan_within(day, target, seed=seed, least=[1] * 4, budget_seconds=0.1)
    value, error = qx.simulate(found.day, rtol=0.03, rng=1).estimate(target.measure)
    assert 0.05 < value < 0.2 + error
    assert min(found.servers) >= 1


def test_a_partial_is_planned_for_its_worst_witness():
    patience = qx.Partial(mean=1, scv=1)
    day = qx.Day(period=3, arrival_rates=[8, 12], service=E(mean=1), patience=patience)
    found = qx.plan(day, qx.Abandonment(), 0.05)
    assert found.day.patience == patience
    assert patience.admits(found.witness.patience)
    assert "attained, not proved" in found.notes[0]
    exponential = qx.plan(replace(day, patience=E(mean=1)), qx.Abandonment(), 0.05)
    assert found.server_time > exponential.server_time
    assert exponential.witness is None


def test_the_plan_is_plain_data_and_shows_progress(capsys):
    found = qx.plan(replace(SMALL, labels=["=a", "b", "c", "d", "<e>"]), *LEVEL, progress=True)
    assert "planning" in capsys.readouterr().err
    stored = json.loads(json.dumps(pickle.loads(pickle.dumps(found)).to_dict(), allow_nan=False))
    assert stored["servers"] == list(found.to_frame()["servers"]) == list(found.servers)
    assert "&lt;e&gt;" in found._repr_html_()


@pytest.mark.parametrize("service", [E(mean=1), qx.Deterministic(1), qx.Partial(mean=1, scv=2)])
def test_a_day_without_arrivals_needs_nobody(service):
    found = qx.plan(replace(SMALL, arrival_rates=[0] * 5, service=service), *LEVEL)
    assert found.servers == found.steady_servers == (0,) * 5


def test_a_mean_that_is_met_by_losing_many_warns():
    with pytest.warns(qx.AssumptionWarning, match="of the arrivals are lost"):
        qx.plan(replace(SMALL, patience=E(mean=0.1)), qx.MeanWait(), 0.05)


@pytest.mark.parametrize(
    ("arguments", "options", "error", "words"),
    [
        ((SMALL, qx.WaitTail(1), 0), {}, qx.InfeasibleError, "allows no waiting at all"),
        ((SMALL, qx.MeanResponse(), 0.9), {}, qx.InfeasibleError, "even if nobody waits it is 1"),
        ((SMALL, qx.MeanInSystem(), 6), {}, qx.InfeasibleError, "in period 2, "),
        ((SMALL, qx.WaitTail(1), 20), {}, ValueError, "write 20% as 0.2"),
        ((SMALL, qx.Abandonment(), 0.1), {}, ValueError, "without patience"),
        ((SMALL, qx.Blocking(), 0.1), {}, ValueError, "without waiting_room"),
        ((SMALL, qx.DecayRate(), 1), {}, ValueError, "DecayRate"),
        ((SMALL, qx.MeanWait(customer=3), 1), {}, ValueError, "customer=3"),
        ((SMALL, *LEVEL), {"shrinkage": 1}, ValueError, "shrinkage"),
        ((SMALL, *LEVEL), {"max_occupancy": 0}, ValueError, "max_occupancy"),
        ((SMALL, *LEVEL), {"max_occupancy": 1e-9}, qx.InfeasibleError, "max_occupancy"),
        ((replace(SMALL, arrival_rates=[2e6] * 5), *LEVEL), {}, qx.InfeasibleError, "1,000,000"),
        ((qx.Queue(E(mean=1), E(mean=1)), *LEVEL), {}, TypeError, "expected a Day"),
    ],
)
def test_what_cannot_be_planned_is_named(arguments, options, error, words):
    with pytest.raises(error, match=words):
        qx.plan(*arguments, **options)


def test_a_flat_ward_whose_stays_span_many_days_needs_its_steady_count():
    ward = qx.Day(period=1, arrival_rates=[0.02], service=qx.Exponential(mean=500), repeats=True)
    found = qx.plan(ward, qx.WaitTail(1), 0.2)
    assert found.servers == found.steady_servers == (14,)
