"""Staffing that carries the backlog, and servers that follow a schedule."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

import qx
from simulated_logs import DAY, HOUR, calls, offered_waits, recorded

pytestmark = [
    pytest.mark.usefixtures("few_copies"),
    pytest.mark.filterwarnings("ignore::qx.AssumptionWarning", "ignore::qx.AccuracyWarning"),
]
RATES = {8: 30, 9: 90, 10: 40, 11: 8}


def by_hour(times, values):
    return [values[times % DAY // HOUR == hour].mean() for hour in RATES]


@pytest.mark.parametrize("patience", [None, qx.Gamma(mean=400, scv=0.6)], ids=["patient", "not"])
def test_the_plan_meets_its_target_on_fresh_days(patience):
    source = calls(RATES, 60, service=1200, patience=patience)
    log = recorded(source, {8: 10, 9: 24, 10: 20, 11: 8})
    report = log.report(daily=True, target=(qx.WaitTail(60), 0.2), shrinkage=0.25)
    plan, counts = report.plan, [row.servers_needed for row in report.periods]
    assert list(plan.servers) == counts
    assert [row.scheduled for row in report.periods] == list(plan.scheduled)
    assert max(period.wait_tail(60) for period in plan.solution.periods) <= 0.2
    late = by_hour(log.arrival_times, log.replay(report.schedule) > 60)
    assert late == [row.planned_target for row in report.periods]
    assert max(late) <= 0.2
    # The last hour by itself needs far fewer: its servers are busy with earlier calls.
    assert counts[-1] >= report.periods[-1].model_servers + 2

    fresh = calls(RATES, 400, seed=1, service=1200, patience=patience)
    waits = offered_waits(fresh, dict(zip(RATES, counts, strict=True)))
    late = by_hour(fresh.times, (waits > 60) | (waits >= fresh.patience))
    assert 0.08 < min(late) <= max(late) < 0.23  # 0.03 is two standard errors


def test_bursts_raise_the_plan_and_no_further_than_they_must():
    source = calls({9: 12, 10: 12, 11: 12}, 12)
    log = qx.Log(np.repeat(source.times, 5), np.tile(source.services, 5))
    report = log.report(daily=True, target="wait.tail=20s<=20%")
    table = {row.period.label: row.servers_needed for row in report.periods}
    assert "the replay missed the target" in " ".join(report.notes)
    assert list(report.plan.servers) == list(table.values())
    hours = log.arrival_times % DAY // HOUR
    for hour, (label, count) in enumerate(table.items(), 9):
        late = [
            (log.replay(table | {label: k}) > 20)[hours == hour].mean() for k in (count, count - 1)
        ]
        assert late[0] <= 0.2 < late[1]


def test_dated_periods_have_a_plan_too():
    source = calls({9: 60, 10: 20}, 2, service=600)
    log = qx.Log(source.times, source.services)
    report = log.report(period="1h", target="wait.mean<=30s", shift_end="finish", max_occupancy=0.7)
    planned = dict(zip(report.plan.day.labels, report.plan.servers, strict=True))
    assert [planned[row.period.label] for row in report.periods] == [
        row.servers_needed for row in report.periods
    ]
    assert max(row.planned_target for row in report.periods) <= 30
    assert max(period.occupancy for period in report.plan.solution.periods) <= 0.7
    assert report.plan.day.shift_end == "finish"


def test_stays_that_outlast_the_night_make_the_day_repeat():
    source = calls({9: 2, 10: 2}, 60, service=2 * DAY)
    report = qx.Log(source.times, source.services).report(daily=True, target="wait.p80<=10min")
    assert report.plan.day.repeats
    assert min(row.servers_needed for row in report.periods) > 8  # the load of all days


def test_a_night_shift_runs_through_midnight():
    source = calls({23: 60, 24: 20}, 10)
    report = qx.Log(source.times, source.services).report(daily=True, target="wait.p80<=20s")
    assert report.plan.day.labels == ("23:00", "00:00")
    assert report.plan.servers == tuple(row.servers_needed for row in report.periods[::-1])


def test_without_a_model_the_replay_staffs():
    source = calls({9: 30, 10: 10}, 3, service=900)
    log = qx.Log(source.times, source.services)
    report = log.report(daily=True, target="wait.mean<=0")
    assert report.plan is None
    assert log.replay(report.schedule).max() == 0
    assert "has no plan" in " ".join(report.notes)


def test_a_period_beyond_reach_is_named():
    log = qx.Log(np.arange(200) * 36, np.repeat([1, 11], 100))
    report = log.report(period="1h", target="response.mean<=10s")
    assert [row.servers_needed for row in report.periods] == [1, None]
    assert "No number of servers meets the target from 01:00" in " ".join(report.warnings)


@pytest.mark.parametrize(
    "servers",
    [
        [3, 7, 4, 2],
        "3,7,4,2",
        "8:00=3, 09:00=7, 10:00=4, 11:00:00=2",
        {"11:00": 2, "08:00": 3, "09:00": 7, "10:00": 4},
        qx.Schedule(HOUR * np.array(list(RATES)), [3, 7, 4, 2]),
    ],
)
def test_servers_may_follow_a_schedule(servers):
    source = calls(RATES, 3)
    waits = offered_waits(source, {8: 3, 9: 7, 10: 4, 11: 2})
    report = qx.Log(source.times, source.services).report(servers, daily=True)
    assert [row.replayed_mean_wait for row in report.periods] == pytest.approx(
        by_hour(source.times, waits)
    )
    assert [row.servers for row in (report, *report.periods)] == [7, 3, 7, 4, 2]
    assert report.utilization == pytest.approx(report.period.offered_load / 4, rel=0.05)
    assert not report.diagnosis.order_matters


def test_a_schedule_follows_the_wall_clock_through_daylight_saving():
    first = datetime(2025, 3, 28, 8, 30, tzinfo=ZoneInfo("Europe/Paris"))
    log = qx.Log([first + timedelta(days=day) for day in range(4)], [60] * 4)
    assert log.replay({"09:00": 1, "17:00": 0}).tolist() == [1800] * 4
    assert log.replay({"2025-03-31 09:00": 4})[-1] == 1800
    with pytest.raises(ValueError, match="wall clock"):
        log.replay(qx.Schedule([np.datetime64("2025-03-31T09:00")], [4]))


def test_those_whom_a_schedule_strands_are_counted():
    times = np.datetime64("2025-03-03T09:00") + np.arange(4)
    report = qx.Log(times, [1] * 4).report(qx.Schedule(times[[0, 3]], [1, 0]))
    assert "1 of 4 are never served" in " ".join(report.warnings)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"servers": [1, 2]}, "give period="),
        ({"servers": [1, 2], "daily": True}, "there are 4"),
        ({"servers": "many"}, "servers must be a count"),
        ({"servers": "9=3"}, "like 08:00"),
        ({"servers": "25:00=3"}, "like 08:00"),
        ({"servers": "09:00=0"}, "needs a server"),
        ({"servers": "09:00=2.5"}, "whole number"),
        ({"servers": "09:00=1,9:00=2"}, "twice"),
        ({"servers": {"2025-03-03 09:00": 1}}, "no dates"),
        ({"servers": qx.Schedule([-2, -1], [1, 0])}, "serves nobody"),
        ({"shift_end": "never"}, "shift_end must be"),
        ({"shrinkage": 0.3}, "give a target"),
        ({"shrinkage": 1, "target": "wait<=9s"}, "shrinkage"),
        ({"max_occupancy": 0, "target": "wait<=9s"}, "max_occupancy"),
    ],
)
def test_bad_staffing(options, message):
    source = calls(RATES, 1)
    with pytest.raises(ValueError, match=message):
        qx.Log(source.times, source.services).report(**options)
