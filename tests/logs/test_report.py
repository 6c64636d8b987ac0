"""The report, from Python and from the command."""

import json
import pickle
import warnings
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import qx
from qx._cli import main
from qx._staffing import trial

REAL = Path(__file__).parents[3] / "shared" / "logs"
needs_real_logs = pytest.mark.skipif(not REAL.is_dir(), reason="the real logs are not at hand")
COLUMNS = ("--arrival", "at", "--service", "took")


def poisson(rates, seed=0):
    """Return a log of an hour at each rate a second, with exponential service of 10 s."""
    rng = np.random.default_rng(seed)
    hours = [hour + rng.random(rng.poisson(3600 * rate)) for hour, rate in enumerate(rates)]
    times = 3600 * np.sort(np.concatenate(hours))
    return qx.Log(times, rng.exponential(10, times.size))


@pytest.fixture
def command(capsys):
    def run(*words):
        status = main(["log", *map(str, words)])
        printed = capsys.readouterr()
        assert status == 0, printed.err
        return json.loads(printed.out) if "--json" in words else printed.out

    return run


@pytest.fixture
def three(tmp_path):
    path = tmp_path / "three.csv"
    path.write_text("at,took\n09:00:00,60\n09:00:30,60\n09:01:00,60\n")
    return path


@pytest.fixture(scope="module")
def rush():
    with pytest.warns(qx.AssumptionWarning) as caught:
        report = poisson([0.05, 0.25, 0.1]).report(2, period="1h", target="wait.p90<=5s")
    assert tuple(str(warning.message) for warning in caught) == report.warnings
    return report


def test_a_steady_log_agrees_with_erlang():
    report = poisson([0.15] * 10).report(2, target=(qx.WaitTail(0), 0.15))
    assert report.warnings == ()
    assert report.mean_wait in report.sampling_range
    assert 90 / 7 in report.sampling_range
    assert report.replayed_mean_wait == pytest.approx(90 / 7, rel=0.25)
    # Erlang C gives 0.237 for three servers, and 0.075 for four.
    assert (report.model_servers, report.replayed_servers, report.servers_needed) == (4, 4, 4)


def test_the_range_is_that_of_interval():
    log = poisson([0.06] * 5)
    likely = qx.interval(log.queue()).mean_wait
    assert tuple(log.report().mean_wait) == pytest.approx(tuple(likely), rel=3e-4)


def test_an_overloaded_period_is_named_and_the_rest_go_on(rush):
    assert [row.status for row in rush.periods] == ["ok", "overloaded", "ok"]
    assert [row.mean_wait is None for row in rush.periods] == [False, True, False]
    assert "Overloaded periods: 01:00" in rush.warnings[-1]
    # The rush hour's backlog is in the next hour's replay, and not in its model.
    assert rush.periods[2].replayed_mean_wait > 5 * rush.periods[2].mean_wait.high


def test_each_period_is_staffed(rush):
    # Erlang C at the true rates: 4.7%, 15% and 3.3% wait over 5 s with 2, 4 and 3 servers,
    # so the rush hour needs a fifth.
    assert [row.model_servers for row in rush.periods] == [2, 5, 3]
    assert rush.replayed_servers > rush.model_servers
    log = poisson([0.05, 0.25, 0.1])
    waits = [np.quantile(log.replay(rush.replayed_servers - fewer), 0.9) for fewer in (0, 1)]
    assert waits[0] <= 5 < waits[1]


def test_a_report_prints_pickles_and_becomes_data(rush):
    copy = pickle.loads(pickle.dumps(rush))
    assert json.dumps(copy.to_dict(), allow_nan=False) == json.dumps(rush.to_dict())
    assert "overloaded" in str(rush)
    assert "overloaded" in rush._repr_html_()
    assert rush.to_frame().loc["00:00", "mean_wait.high"] == rush.periods[0].mean_wait.high


def test_fifty_rows_do_not_look_certain():
    with pytest.warns(qx.AccuracyWarning, match="sample is small"):
        report = poisson([0.014]).report()
    assert report.sampling_range.high > 2 * report.sampling_range.low


def test_sampling_error_does_not_blow_up_in_light_traffic():
    rng = np.random.default_rng(0)
    log = qx.Log(np.cumsum(rng.gamma(0.4, 250, 35)), rng.gamma(4, 15, 35))
    with pytest.warns(qx.AccuracyWarning, match="sample is small"):
        report = log.report(9)
    # Nine servers for a load of 0.6: no resample waits for a tenth of a service.
    assert report.sampling_range.high < 6


def test_a_range_that_is_wide_anyway_does_not_call_for_a_longer_log():
    report = poisson([0.025] * 10).report(2)
    assert report.mean_wait.high > 2 * report.mean_wait.low
    assert report.warnings == ()


def test_no_waiting_at_all_is_left_to_the_replay():
    log = poisson([0.02] * 15)
    report = log.report(target="wait.mean<=0")
    assert report.model_servers is None
    assert log.replay(report.servers).max() == 0 < log.replay(report.servers - 1).max()


def test_periods_that_are_too_short_are_noted():
    assert "too few arrivals" in qx.Log(range(120), [0.5] * 120).report(period=2).notes[-2]


def test_a_close_call_is_noted_and_not_simulated_at_length(monkeypatch):
    log, simulate, runs = poisson([0.1]), trial.solution_of, []
    tie = qx.simulate(log.queue(2), rtol=0.002, rng=1).mean_wait
    monkeypatch.setattr(
        trial, "solution_of", lambda *a, **k: runs.append(simulate(*a, **k)) or runs[-1]
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", qx.AccuracyWarning)  # the log is short
        report = log.report(target=(qx.MeanWait(), tie))
    assert "close call for the whole log" in report.notes[0]
    assert sum(run.customers for run in runs) < 10**7


@pytest.mark.parametrize(
    ("times", "services"),
    [([5], [1]), ([5, 5], [1, 2]), ([0, 9], [1, 0]), (range(30), [0.5] * 30), ([0] * 30, [1] * 30)],
)
def test_degenerate_logs(times, services):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        report = qx.Log(times, services).report(period="10s", target="wait.mean<=0.1s")
    assert report.replayed_target <= 0.1
    assert "nan" not in str(report).split() + json.dumps(report.to_dict()).lower().split()


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"servers": 2.5}, ValueError, "whole number"),
        ({"target": "response.mean<=1s"}, qx.InfeasibleError, "no number of servers"),
        ({"target": (qx.DecayRate(), 1)}, ValueError, "cannot measure"),
        ({"target": (qx.WaitTail(20), 20)}, ValueError, "is a probability"),
        ({"target": 2}, TypeError, "target must be like"),
    ],
)
def test_bad_questions(options, error, message):
    with pytest.raises(error, match=message):
        poisson([0.05]).report(**options)


def test_the_command_on_three_customers(command, three):
    report = command(three, *COLUMNS, "--json")
    assert (report["replayed_mean_wait"], report["mean_wait"]) == (30, None)
    assert "at least 3 servers" in report["warnings"][0]
    assert "Abandonment and priorities are not modelled" in command(three, *COLUMNS)


def test_the_command_saves_a_picture(command, three, tmp_path):
    command(three, *COLUMNS, "--plot", tmp_path / "log.png")
    assert (tmp_path / "log.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    "more",
    [
        ("--service", "other"),
        ("--servers", "0"),
        ("--period", "soon"),
        ("--target", "fast"),
        ("--plot", "log.doc"),
        ("--plot", "nowhere/log.png"),
        ("--service-file", "nowhere.csv"),
    ],
)
def test_bad_input_gets_one_line(three, capsys, more):
    assert main(["log", str(three), *COLUMNS, *more]) == 2
    assert capsys.readouterr().err.count("\n") == 1


@needs_real_logs
@pytest.mark.parametrize("name", ["conv", "code"])
def test_azure_logs(command, name):
    report = command(
        REAL / f"AzureLLMInferenceTrace_{name}.csv",
        *("--arrival", "TIMESTAMP", "--service", "GeneratedTokens"),
        *("--service-scale", 0.0007, "--json"),
    )
    assert "arrival rate changes" in report["warnings"][0]
    if name == "conv":
        assert report["replayed_mean_wait"] == pytest.approx(0.859042581, rel=1e-8)
        assert report["mean_wait"] == pytest.approx({"low": 0.5585, "high": 0.6095}, rel=1e-3)


@needs_real_logs
def test_grill_logs(command):
    report = command(
        REAL / "tylersGrill_arrivalTimes.csv",
        *("--service-file", REAL / "tylersGrill_serviceTimes.csv"),
        *("--arrival", "arrivalTimes", "--service", "serviceTimes", "--servers", 3, "--json"),
    )
    assert "arrival rate changes" in report["warnings"][0]
    assert "resampled" in report["notes"][0]


@pytest.mark.filterwarnings("ignore::qx.AssumptionWarning")
def test_the_picture_says_what_it_shows(rush):
    proposed = poisson([0.05, 0.1]).report(period="1h", target="wait.mean<=5s")
    for report, in_place in ((rush, True), (proposed, False)):
        servers, waits = Figure().subplots(2)
        qx.plot.log(report, show="servers", ax=servers)
        qx.plot.log(report, show="wait", ax=waits)
        assert str(report.target) in servers.get_title("left")
        assert ("in place" in servers.get_legend_handles_labels()[1]) == in_place
        assert ("one count for the whole log" in waits.get_title("left")) != in_place
    assert "target" in waits.get_legend_handles_labels()[1]
