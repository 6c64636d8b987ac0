"""Staffing with patience, a waiting room, a cap on occupancy and shrinkage."""

import json

import pytest
from scipy import stats

import qx

GAPS, SERVICE = qx.Exponential(mean=0.01), qx.Exponential(mean=1)
PATIENCE = qx.Exponential(mean=1)


@pytest.mark.parametrize(
    ("measure", "at_most", "features"),
    [
        (qx.Abandonment(), 0.05, {"patience": PATIENCE}),
        (qx.Blocking(), 0.01, {"waiting_room": 0}),
        (qx.Blocking(), 0.01, {"waiting_room": 5, "patience": qx.Deterministic(0.08)}),
        (qx.WaitTail(0.1), 0.2, {"patience": PATIENCE}),
        (qx.WaitQuantile(0.8), 0.3, {"patience": PATIENCE}),
        (qx.ResponseQuantile(0.9), 3, {"waiting_room": 30}),
        (qx.MeanWait(), 0.01, {"patience": PATIENCE}),
    ],
)
def test_the_count_is_the_fewest(measure, at_most, features):
    found = qx.staff(GAPS, SERVICE, measure, at_most, **features)
    counts = found.servers - 1, found.servers
    fewer, enough = (qx.solve(qx.Queue(GAPS, SERVICE, k, **features)) for k in counts)
    assert enough.estimate(measure).value <= at_most < fewer.estimate(measure).value
    row = next(row for row in found.table if row.servers == found.servers)
    assert row.abandonment_probability == enough.abandonment_probability
    assert row.blocking_probability == enough.blocking_probability
    assert found.guaranteed == found.servers
    assert json.loads(json.dumps(found.to_dict(), allow_nan=False))["scheduled"] == found.servers


def test_fewer_servers_than_the_load_can_do():
    found = qx.staff(GAPS, SERVICE, qx.Abandonment(), 0.08, patience=PATIENCE)
    # With patience as long as a service, the number in the system is Poisson.
    lost = {k: stats.poisson(100).expect(lambda n, k=k: n - k, lb=k) / 100 for k in range(90, 100)}
    assert found.servers == min(k for k in lost if lost[k] <= 0.08) < 100
    assert "abandon" in repr(found)


def test_a_mean_that_hides_losses_warns():
    with pytest.warns(qx.AssumptionWarning, match="of the arrivals are lost"):
        found = qx.staff(GAPS, SERVICE, qx.MeanWait(), 0.5, patience=PATIENCE)
    assert found.servers < 70
    assert "lost" in found.notes[0]
    with pytest.warns(qx.AssumptionWarning):
        assert qx.staff(GAPS, SERVICE, qx.Abandonment(), 0, waiting_room=3).servers == 1


def test_the_cap_on_occupancy_counts_only_the_work_that_is_done():
    target = qx.WaitTail(1), 0.5
    assert qx.staff(GAPS, SERVICE, *target, max_occupancy=0.8).servers == 125
    found = qx.staff(GAPS, SERVICE, *target, waiting_room=0, max_occupancy=0.9)
    rows = {row.servers: row for row in found.table}
    assert rows[found.servers].occupancy <= 0.9 < rows[found.servers - 1].occupancy
    assert (found.servers < 112, rows[found.servers - 1].meets) == (True, False)


@pytest.mark.parametrize(("shrinkage", "scheduled"), [(0, 14), (0.3, 20), (0.31, 21)])
def test_shrinkage_raises_only_the_rota(shrinkage, scheduled):
    calls, talks = qx.Exponential(mean=18), qx.Exponential(mean=180)
    found = qx.staff(calls, talks, qx.WaitTail(20), 0.2, shrinkage=shrinkage)
    assert (found.servers, found.scheduled) == (14, scheduled)


@pytest.mark.parametrize(
    ("measure", "at_most", "options", "words"),
    [
        (qx.MeanWait(), 1, {"shrinkage": 1}, "shrinkage must be at least 0 and below 1"),
        (qx.MeanWait(), 1, {"max_occupancy": 0}, "max_occupancy must be above 0"),
        (qx.MeanWait(), 1, {"max_occupancy": 85}, "0.85 for 85%"),
        (qx.MeanWait(), 1, {"max_occupancy": 1e-300}, "more than 1,000,000 servers"),
        (qx.MeanWait(), 1, {"waiting_room": -1}, "waiting_room must be at least 0"),
        (qx.Abandonment(), 3, {"patience": PATIENCE}, "is a probability"),
        (qx.Abandonment(), 0, {"patience": PATIENCE}, "allows no loss at all"),
        (qx.Blocking(), 0, {"waiting_room": 9}, "allows no loss at all"),
        (qx.MeanInSystem(), 150, {"patience": PATIENCE}, "MeanInSystem.*patience"),
        (qx.MeanWait(customer=3), 1, {"waiting_room": 1}, "customer=3.*waiting_room"),
    ],
)
def test_bad_input(measure, at_most, options, words):
    with pytest.raises(ValueError, match=words):
        qx.staff(GAPS, SERVICE, measure, at_most, **options)


@pytest.mark.parametrize(
    ("measure", "features"),
    [
        (qx.Abandonment(), {"patience": qx.Deterministic(10)}),
        (qx.Blocking(), {"waiting_room": 20}),
        (qx.Blocking(), {"waiting_room": 20, "patience": qx.Exponential(mean=50)}),
    ],
)
def test_no_loss_at_all_is_not_read_off_a_simulation(measure, features):
    # With three servers a long run of fours loses somebody, however rarely.
    found = qx.staff(qx.Deterministic(1), qx.Discrete([1, 4]), measure, 0, **features)
    assert found.servers == found.guaranteed == 4


def test_abandonment_that_is_low_through_blocking_does_not_mislead():
    gaps, features = qx.Exponential(mean=0.1), {"patience": [1e-6, 100], "waiting_room": 3}
    # One server blocks so many that only a tenth are left to abandon.
    assert qx.solve(qx.Queue(gaps, SERVICE, **features)).abandonment_probability < 0.2
    assert qx.staff(gaps, SERVICE, qx.Abandonment(), 0.2, **features).servers == 9
    with pytest.warns(qx.AssumptionWarning, match="lost"):
        assert qx.staff(gaps, SERVICE, qx.Abandonment(), 0.35, **features).servers == 1
