"""The log's own waits beside the replay."""

import numpy as np
import pytest

import qx
from simulated_logs import calls, offered_waits, recorded

pytestmark = pytest.mark.usefixtures("few_copies")
STEADY = dict.fromkeys(range(24), 160)


def test_a_log_without_waits_tells_nothing():
    source = calls(STEADY, 1)
    report = qx.Log(source.times, source.services).report(12, period="12h")
    names = ("observed_mean_wait", "observed_abandonment", "observed_target", "busy_servers")
    assert {getattr(row, name) for row in (report, *report.periods) for name in names} == {None}
    assert report.effective_servers is None


def test_the_true_count_explains_the_waits():
    log = recorded(calls(STEADY, 1), 10)
    report = log.report(10, target="wait.p90<=1min")
    assert report.observed_mean_wait == pytest.approx(report.replayed_mean_wait)
    assert report.observed_target == pytest.approx(report.replayed_target)
    assert (report.observed_abandonment, report.effective_servers, report.warnings) == (0, 10, ())
    assert report.busy_servers == pytest.approx(10)


def test_wrap_up_shows_as_fewer_servers():
    source = calls(STEADY, 1)
    waits = offered_waits(source._replace(services=1.33 * source.services), 12)
    log = qx.Log(source.times, source.services, waits=waits)
    with pytest.warns(qx.AssumptionWarning, match="about 9 servers.*wrap-up"):
        report = log.report(12)
    assert report.effective_servers == 9
    assert report.observed_abandonment is None
    # Where the count is only proposed, it is no warning that another was there.
    assert "about 9 servers" in log.report(target="wait.mean<=2s").notes[0]


@pytest.mark.filterwarnings("ignore:The arrival rate changes", "ignore:Overloaded periods")
def test_shifts_show_by_period_and_scale_as_a_whole():
    log = recorded(calls({9: 80, 10: 160}, 10), {9: 5, 10: 10})
    with pytest.warns(qx.AssumptionWarning, match="about 10 servers at the peak"):
        report = log.report([7, 14], daily=True)
    assert [row.busy_servers for row in report.periods] == pytest.approx([5, 10], abs=0.6)


@pytest.mark.filterwarnings("ignore::qx.AccuracyWarning")
@pytest.mark.parametrize(
    ("target", "value"),
    [("wait.tail=40s<=90%", 3 / 6), ("abandonment<=90%", 2 / 6), ("wait.p80<=1h", np.inf)],
)
def test_those_who_left_wait_forever(target, value):
    left = [False, True, False, True, False, False]
    log = qx.Log([0, 10, 60, 130, 300, 600], [120] * 6, abandoned=left, waits=[0, 30, 60, 50, 0, 0])
    assert log.report(1, target=target).observed_target == pytest.approx(value)
