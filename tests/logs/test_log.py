"""Logs from arrays, their closed hours and their periods."""

import json
import pickle
import subprocess
import sys
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import qx

HOUR, DAY = 3600, 86400


def shop(rates, days=10, seed=0):
    """Return a log of Poisson arrivals at {hour of day: arrivals an hour}."""
    rng = np.random.default_rng(seed)
    times = np.concatenate(
        [
            DAY * day + HOUR * (hour + np.sort(rng.random(rng.poisson(rate))))
            for day in range(days)
            for hour, rate in rates.items()
        ]
    )
    return qx.Log(times, rng.exponential(30, times.size))


@pytest.mark.parametrize(
    "arrivals",
    [
        [32400, 32430, 32460],
        np.array([60, 0, 30], dtype=np.float32),
        np.array(["2025-01-01T09:00:00", "2025-01-01T09:00:30", "2025-01-01T09:01"], "M8[ns]"),
        [datetime(2025, 1, 1, 9, tzinfo=UTC) + timedelta(seconds=s) for s in (0, 30, 60)],
        [timedelta(seconds=s) for s in (0, 30, 60)],
    ],
)
def test_three_customers(arrivals):
    assert qx.Log(arrivals, [timedelta(minutes=1)] * 3).replay().tolist() == [0, 30, 60]


def test_a_log_keeps_its_own_arrays_and_pickles():
    times = np.array([0.0, 1, 3])
    log = qx.Log(times, times)
    times[:] = 7
    copy = pickle.loads(pickle.dumps(log))
    assert copy.gaps.tolist() == [1, 2]
    assert not log.arrival_times.flags.writeable
    assert json.dumps(copy.to_dict()) == json.dumps(log.to_dict())
    assert log.queue(2) == qx.Queue([1, 2], [0, 1, 3], 2)


@pytest.mark.parametrize(
    ("arrivals", "services", "message"),
    [
        ([], [], "not empty"),
        ([0, np.nan], [1, 1], "NaN"),
        (np.array(["2025-01-01", "NaT"], "M8[s]"), [1, 1], "missing"),
        ([0, np.inf], [1, 1], "finite"),
        ([0, 1], [1, -1], "position 1"),
        ([0, 1], [1], "paired=False"),
        ([datetime(2025, 1, 1), datetime(2025, 1, 1, tzinfo=UTC)], [1, 1], "time zone"),
    ],
)
def test_bad_arrays(arrivals, services, message):
    with pytest.raises(ValueError, match=message):
        qx.Log(arrivals, services)


def test_unpaired_replay_draws_from_the_sample():
    log = qx.Log(np.zeros(400), [1, 3], paired=False)
    assert set(np.diff(log.replay(rng=1))) == {1, 3}
    assert log.replay(rng=1).tolist() == log.replay(rng=1).tolist() != log.replay(rng=2).tolist()


def test_the_extras_are_named_and_arrays_need_neither():
    script = """
import sys
sys.modules.update(pandas=None, matplotlib=None)
import qx
report = qx.Log(range(200), [0.5] * 200).report()
for call in (lambda: qx.read_log("a.csv", arrival="a", service="b"), lambda: qx.plot.log(report)):
    try:
        call()
    except ImportError as error:
        print(error)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert "qx-queueing[logs]" in done.stdout, done.stderr
    assert "qx-queueing[plot]" in done.stdout


@pytest.mark.parametrize("days", [2, 10])
def test_nights_are_no_gaps(days):
    log = shop(dict.fromkeys(range(9, 17), 60), days)
    assert log.gaps.size == len(log) - days
    assert log.queue().interarrival.mean == pytest.approx(60, rel=0.1)
    for period in (*log.periods("24h"), *log.periods("12h", daily=True)):
        assert period.arrival_rate == pytest.approx(1 / 60, rel=0.2)
        assert period.ca2 == pytest.approx(1, abs=0.3)


def test_a_lunch_break_shows_across_days():
    log = shop(dict.fromkeys([9, 10, 11, 13, 14, 15], 10), days=40)
    assert log.gaps.size == len(log) - 2 * 40


@pytest.mark.parametrize("scv", [0, 1, 10])
@pytest.mark.parametrize("mean", [60, HOUR, DAY])
def test_long_gaps_of_a_steady_log_stay_gaps(mean, scv):
    times = np.cumsum(qx.fit(mean=mean, scv=scv).sample(3000, rng=0))
    assert qx.Log(times, np.ones(3000)).gaps.size == 2999


def test_closed_after_overrules():
    log = shop({9: 60}, days=3)
    times, services = log.arrival_times, log.service_times
    assert qx.Log(times, services, closed_after="inf").gaps.max() > 22 * HOUR
    assert qx.Log(times, services, closed_after=timedelta(minutes=1)).gaps.max() <= 60


def test_hours_of_the_day_find_their_rates():
    rates = {22: 40, 23: 200, 24: 100}
    periods = shop(rates, days=30).periods(daily=True)
    assert [period.label for period in periods] == ["00:00", "22:00", "23:00"]
    for period, rate in zip(periods, (100, 40, 200), strict=True):
        assert period.arrival_rate * HOUR == pytest.approx(rate, rel=3 / np.sqrt(30 * rate))
        assert period.queue().interarrival.mean == pytest.approx(1 / period.arrival_rate)
        assert period.queue().interarrival.maximum < HOUR


def test_windows_follow_the_wall_clock():
    times = np.datetime64("2025-03-03T09:20") + np.arange(60)
    periods = qx.Log(times, np.ones(60)).periods("30min")
    assert [(p.label[-5:], p.arrivals, p.open_time) for p in periods] == [
        ("09:00", 10, 600),
        ("09:30", 30, 1800),
        ("10:00", 20, 1140),
    ]
    assert periods[1].arrival_rate == 1 / 60


@given(st.lists(st.integers(0, 5 * DAY), min_size=1, max_size=60), st.booleans())
def test_periods_share_out_the_log(times, daily):
    log = qx.Log(times, np.ones(len(times)))
    periods = log.periods("6h", daily=daily)
    assert sum(period.arrivals for period in periods) == len(times)
    assert sum(period.open_time for period in periods) <= log.gaps.sum()
    json.dumps([period.to_dict() for period in periods], allow_nan=False)


@pytest.mark.parametrize(
    ("length", "daily", "message"),
    [(0, False, "positive"), ("7min", True, "divide 24 h"), ("1s", False, "limit is 2,000")],
)
def test_bad_periods(length, daily, message):
    with pytest.raises(ValueError, match=message):
        shop({9: 300}).periods(length, daily=daily)


@pytest.mark.parametrize("hours", [range(24), range(9, 15)], ids=["always open", "six hours"])
def test_sparse_hours_have_their_true_rate_and_scv(hours):
    rates = {hour: 1 + hour % 2 for hour in hours}
    periods = shop(rates, days=1500).periods(daily=True)
    assert [period.arrival_rate * HOUR for period in periods] == pytest.approx(
        list(rates.values()), rel=0.1
    )
    assert [period.ca2 for period in periods] == pytest.approx([1] * len(rates), abs=0.17)
    assert np.mean([period.ca2 for period in periods]) == pytest.approx(1, abs=0.04)


@pytest.mark.parametrize("scv", [0.25, 3])
def test_sparse_hours_keep_an_scv_that_is_not_poissons(scv):
    times = np.cumsum(qx.Gamma(mean=HOUR, scv=scv).sample(20_000, rng=0))
    periods = qx.Log(times, np.ones(times.size)).periods(daily=True)
    assert np.mean([period.ca2 for period in periods]) == pytest.approx(scv, rel=0.06)


def test_dated_periods_with_few_arrivals_are_unbiased_too():
    scvs = [period.ca2 for period in shop(dict.fromkeys(range(24), 5), days=60).periods()]
    assert np.mean([scv for scv in scvs if scv is not None]) == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("library", ["pandas", "polars", "pyarrow"])
def test_a_column_with_a_zone_keeps_its_wall_clock(library):
    module = pytest.importorskip(library)
    first = datetime(2025, 3, 29, 9, 30, tzinfo=ZoneInfo("Europe/Paris"))
    moments = [first, first + timedelta(days=1)]  # the clocks go forward between them
    log = qx.Log((module.array if library == "pyarrow" else module.Series)(moments), [1, 1])
    assert [period.label for period in log.periods(daily=True)] == ["09:00"]
    assert log.arrival_times.tolist() == [9.5 * HOUR, 32.5 * HOUR]
