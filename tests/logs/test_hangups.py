"""Logs in which some customers leave."""

import json
from datetime import timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import qx
from simulated_logs import calls, recorded

pytestmark = pytest.mark.usefixtures("few_copies")
TIMES, WAITS = [0, 10, 60, 130, 300, 600], [0, 30, 60, 50, 0, 0]
SERVICES, LEFT = [120, 0, 120, 0, 120, 120], [False, True, False, True, False, False]


def test_six_calls_by_hand():
    log = qx.Log(TIMES, SERVICES, abandoned=LEFT, waits=WAITS)
    assert log.service_times.tolist() == [120] * 6
    assert log.patience.sf([29, 30, 50, 60]) == pytest.approx([1, 2 / 3, 1 / 3, 1 / 3])
    # Two left in 140 s of waiting, so the third who outlast 60 s stay another 70 s.
    assert log.patience.mean == pytest.approx((30 + 50 + 130) / 3)
    assert log.replay().tolist() == [0, np.inf, 60, np.inf, 0, 0]
    assert log.replay(2)[:3].tolist() == [0, 0, 60]
    assert log.queue(3).patience == log.patience
    assert qx.from_dict(json.loads(json.dumps(log.to_dict()))["patience"]) == log.patience


def test_the_estimate_is_scipys():
    log = recorded(calls({9: 120}, 10, patience=qx.Exponential(mean=200)), 5)
    waits, left = np.ceil(log.waits), log.abandoned
    law = qx.Log(log.arrival_times, log.service_times, abandoned=left, waits=waits).patience
    theirs = stats.ecdf(stats.CensoredData(waits[left], right=waits[~left])).sf
    trusted = theirs.quantiles <= np.sort(waits)[-26]
    assert law.sf(theirs.quantiles[trusted]) == pytest.approx(
        theirs.probabilities[trusted], abs=1e-12
    )


@pytest.mark.parametrize(
    "law",
    [qx.Exponential(mean=240), qx.Gamma(mean=150, scv=0.3), qx.fit(mean=300, scv=3)],
    ids=["exponential", "regular", "mixed"],
)
def test_patience_is_recovered_under_shifts(law):
    source = calls({9: 80, 10: 160, 11: 100}, 60, patience=law)
    log = recorded(source, {9: 4, 10: 6, 11: 5})
    at = np.array([10, 30, 60, 120, 240])
    assert log.patience.sf(at) == pytest.approx(law.sf(at), abs=0.03)
    assert log.patience.quantile(0.5) == pytest.approx(law.quantile(0.5), rel=0.1)
    # Those who left are no sample of it.
    assert np.median(log.waits[log.abandoned]) < 0.7 * law.quantile(0.5)
    assert log.to_dict()["mean_service"] == pytest.approx(180, rel=0.02)


def test_the_tail_is_closed_where_waits_are_short():
    log = recorded(calls({9: 600}, 40, patience=qx.Exponential(mean=600)), 30)
    assert log.patience.sf(np.nanmax(log.waits)) > 0.4
    assert log.patience.mean == pytest.approx(600, rel=0.2)
    assert "which few reached" in log.notes[-1]


def test_those_who_leave_at_once_are_measured_against_those_who_had_to_wait():
    waits, left = [0] * 8 + [0, 5], [False] * 8 + [True, False]
    assert qx.Log(range(10), [1] * 10, abandoned=left, waits=waits).patience.sf(0) == 0.5


def test_the_replay_and_the_model_tell_what_another_count_would_do():
    source = calls(dict.fromkeys(range(24), 120), 8, patience=qx.Exponential(mean=240))
    report, truth = recorded(source, 5).report, recorded(source, 7)
    with pytest.warns(qx.AssumptionWarning, match="about 5 servers"):
        found = report(7)
    wait, lost = truth.waits[~truth.abandoned].mean(), truth.abandoned.mean()
    assert found.replayed_mean_wait == pytest.approx(wait, rel=0.08)
    assert tuple(found.mean_wait) == pytest.approx((wait, wait), rel=0.1)
    assert (found.replayed_abandonment, found.model_abandonment) == pytest.approx(
        (lost, lost), rel=0.1
    )
    assert "no likely range" in found.notes[-1]


def test_drawn_services_follow_the_time_of_day():
    left = np.arange(1000) % 4 == 0
    services = np.where(left, np.nan, np.repeat([10, 99], 500))
    drawn = qx.Log(range(1000), services, abandoned=left, waits=np.ones(1000)).service_times
    assert (set(drawn[:450]), set(drawn[550:])) == ({10}, {99})


def test_many_services_of_no_time_get_a_warning():
    with pytest.warns(qx.AssumptionWarning, match="2 of 6 service times are 0.*--abandoned"):
        assert qx.Log(TIMES, SERVICES).patience is None
    rounded = np.random.default_rng(0).exponential(3, 1000).round()
    assert qx.Log(range(1000), rounded).warnings == ()


@pytest.mark.parametrize(
    "waits", [None, [0] * 6, [0, None, 60, None, 0, 0], [None, 30, None, 50, None, None]]
)
def test_without_waits_those_who_left_stay(waits):
    with pytest.warns(qx.AssumptionWarning, match="patience cannot be estimated"):
        log = qx.Log(TIMES, SERVICES, abandoned=LEFT, waits=waits)
    assert log.replay()[:2].tolist() == [0, 110]
    with pytest.raises(ValueError, match="needs the customers' patience"):
        log.report(target="abandonment<=5%")


def test_columns_follow_their_rows_into_order():
    waits = [timedelta(seconds=wait) for wait in WAITS]
    log = qx.Log(TIMES[::-1], SERVICES[::-1], abandoned=LEFT[::-1], waits=waits[::-1])
    assert (log.waits.tolist(), log.abandoned.tolist()) == (WAITS, LEFT)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"abandoned": [True] * 6}, ValueError, "every row"),
        ({"abandoned": [True]}, ValueError, "one value for each"),
        ({"abandoned": ["HANG"] * 6}, TypeError, "True or False"),
        ({"abandoned": [np.nan] * 6}, TypeError, "True or False"),
        ({"waits": [-1] * 6}, ValueError, "negative"),
        ({"waits": [np.inf] * 6}, ValueError, "finite"),
        ({"waits": [1, 2]}, ValueError, "one value for each"),
    ],
)
def test_bad_columns(options, error, message):
    with pytest.raises(error, match=message):
        qx.Log(TIMES, [1] * 6, **options)


@given(st.lists(st.tuples(st.sampled_from([0, 1, 2, 7.5]), st.booleans()), max_size=12))
def test_any_log_with_a_hang_up_has_a_law_that_fits_its_rows(rows):
    waits, left = np.array([(0, False), (3, True), *rows]).T
    log = qx.Log(np.arange(waits.size), np.ones(waits.size), abandoned=left, waits=waits)
    assert log.patience.minimum >= min(waits[left == 1].min(), np.sort(waits)[-2])
    assert log.patience.maximum > waits[left == 0].max()
