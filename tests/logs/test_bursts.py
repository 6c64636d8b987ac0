"""The replay's own range, and the replay with more or less traffic."""

import numpy as np
import pytest

import qx
from qx._logs.analysis import bootstrap
from qx._logs.analysis.replays import Replayer
from simulated_logs import DAY, HOUR, bursts, calls

pytestmark = [
    pytest.mark.usefixtures("few_copies"),
    pytest.mark.filterwarnings("ignore::qx.AssumptionWarning"),
]


def long_run(times, services, servers, rng):
    replayer = Replayer(times, services[np.newaxis], None, "drain", np.random.SeedSequence(0))
    waits, edges = replayer.waits(servers), bootstrap.cell_edges(times)
    found = bootstrap.range_from_waits(waits, edges, rng)
    return bootstrap.widened_by_replays(found, waits.mean(), replayer, servers, edges, rng)


@pytest.mark.parametrize(
    ("servers", "source"), [(1, {}), (8, {"burst": 15, "high": 9, "low": 3})], ids=["one", "eight"]
)
def test_the_range_covers_the_long_run_wait_of_a_bursty_source(servers, source, monkeypatch):
    monkeypatch.setattr(bootstrap, "_FEWEST_REPLAYS", 25)
    rng, size = np.random.default_rng(0), 5000
    truth = qx.replay(
        bursts(2_000_000, rng, **source), rng.exponential(1, 2_000_000), servers
    ).mean()
    ranges = [
        long_run(bursts(size, rng, **source), rng.exponential(1, size), servers, rng)
        for _ in range(60)
    ]
    assert np.mean([truth in each for each in ranges]) >= 0.85
    assert np.median([each.high / each.low for each in ranges]) < 10


def test_the_report_leads_with_it():
    rng = np.random.default_rng(1)
    report = qx.Log(bursts(20_000, rng), rng.exponential(1, 20_000)).report()
    assert report.diagnosis.order_matters
    assert report.sampling_range.high < report.replayed_range.low < report.replayed_mean_wait
    assert "in the long run" in str(report).splitlines()[1]


def test_whole_days_are_blocks_so_that_their_pattern_is_no_noise():
    source = calls({9: 10, 10: 90, 11: 10}, 40)
    report = qx.Log(source.times, source.services).report(5, daily=True)
    for row in (report, report.periods[1]):
        assert row.replayed_mean_wait in row.replayed_range
        assert row.replayed_range.high < 2.5 * row.replayed_range.low


def test_overload_has_no_upper_end_and_no_waiting_no_range():
    log = qx.Log(np.arange(2000), np.full(2000, 1.1))
    assert log.report(1).replayed_range.high == np.inf
    assert log.report(2).replayed_range is None


@pytest.mark.parametrize("factor", [0.5, 1.3])
def test_more_load_is_time_that_runs_faster(factor):
    source = calls({9: 60}, 20)
    log = qx.Log(source.times, source.services, waits=np.zeros(source.times.size))
    report = log.report(5, scale_load=factor)
    waits = qx.replay(source.times / factor, source.services, 5)
    assert report.replayed_mean_wait == pytest.approx(waits.mean())
    assert report.period.arrival_rate == pytest.approx(factor * log.to_dict()["arrival_rate"])
    assert report.observed_mean_wait is None


@pytest.mark.parametrize("factor", [0.6, 2.5])
def test_with_periods_the_hours_stay_and_the_waits_are_those_of_a_busier_source(factor):
    rates, servers = {9: 40, 10: 80}, round(4 * factor) + 1
    source = calls(rates, 150)
    scaled = qx.Log(source.times, source.services).report(
        [servers] * 2, daily=True, scale_load=factor
    )
    busier = calls({hour: factor * rate for hour, rate in rates.items()}, 3000, seed=1)
    for row, rate in zip(scaled.periods, rates.values(), strict=True):
        assert row.period.arrival_rate * HOUR == pytest.approx(factor * rate, rel=0.05)
        assert row.period.ca2 == pytest.approx(1, abs=0.1)
    assert qx.replay(busier.times, busier.services, servers).mean() in scaled.replayed_range


def test_a_window_that_opens_late_is_scaled_as_much():
    times = np.arange(8.5 * HOUR, 10 * HOUR, 10.0)
    report = qx.Log(times, np.ones(times.size)).report(period="1h", scale_load=1.5)
    assert [row.period.arrivals for row in report.periods] == pytest.approx([270, 540], abs=2)
    assert report.period.start == 8.5 * HOUR < DAY


@pytest.mark.parametrize("factor", [0, -1, np.nan, 1e9])
def test_bad_factors(factor):
    with pytest.raises(ValueError, match="scale_load"):
        qx.Log([0, 1], [1, 1]).report(scale_load=factor)
