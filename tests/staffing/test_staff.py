import json
import math
import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import qx
from qx import _effort
from qx._bounds import question
from qx._cli import main
from qx._results import Estimate
from qx._staffing import trial
from qx._staffing.search import fewest

CALLS, TALKS = qx.Exponential(mean=18), qx.Exponential(mean=180)


def test_the_call_centre():
    found = qx.staff(CALLS, TALKS, qx.WaitTail(20), 0.2)
    assert (found.optimistic, found.servers, found.guaranteed) == (14, 14, 14)
    levels = {row.servers: 1 - row.value for row in found.table}
    assert (levels[13], levels[14]) == pytest.approx((0.79559, 0.88835), abs=5e-6)
    assert [row.meets for row in found.table] == [False, False, True, True, True]
    assert pickle.loads(pickle.dumps(found)) == found
    assert json.loads(json.dumps(found.to_dict()))["table"][1]["servers"] == 13


@pytest.mark.parametrize("gap", [18, 180 / 99_000])
@pytest.mark.parametrize(
    ("measure", "at_most"),
    [
        (qx.MeanWait(), 0.01),
        (qx.MeanResponse(), 181),
        (qx.WaitTail(0), 1e-9),
        (qx.WaitQuantile(0.95), 0),
        (qx.ResponseTail(600), 0.036),
        (qx.ResponseQuantile(0.9), 415),
    ],
)
def test_the_count_is_the_fewest(gap, measure, at_most):
    gaps = qx.Exponential(mean=gap)
    servers = qx.staff(gaps, TALKS, measure, at_most).servers
    fewer, enough = (qx.solve(qx.Queue(gaps, TALKS, k)) for k in (servers - 1, servers))
    assert enough.estimate(measure).value <= at_most < fewer.estimate(measure).value


def test_a_value_equal_to_the_target_meets_it():
    assert (
        qx.staff(qx.Exponential(mean=1), qx.Exponential(mean=0.9), qx.MeanWait(), 8.1).servers == 1
    )
    assert qx.staff(CALLS, TALKS, qx.WaitTail(0), 1).servers == 11
    assert qx.staff(CALLS, TALKS, qx.MeanInSystem(), 1e6).servers == 11


def test_no_waiting_at_all():
    assert qx.staff(qx.Deterministic(1), stats.uniform(0, 5.5), qx.MeanWait(), 0).servers == 6
    assert qx.staff(CALLS, TALKS, qx.MeanWait(customer=3), 0).servers == 4


def test_a_simulated_count_matches_the_exact_one():
    # SciPy's Weibull of shape 1 is exponential, but no exact method knows that.
    options = stats.weibull_min(1, scale=180), qx.WaitQuantile(0.8), 10
    found = qx.staff(CALLS, *options)
    assert found.servers == qx.staff(CALLS, TALKS, *options[1:]).servers
    assert found.table[0].error > 0
    assert found.guaranteed > found.servers


def test_noise_does_not_decide_in_silence():
    gaps = qx.Exponential(mean=1)
    exact = qx.solve(qx.Queue(gaps, qx.Exponential(mean=1), 2)).mean_wait
    with pytest.warns(qx.AccuracyWarning, match="with 2 servers.*too near the target"):
        found = qx.staff(gaps, stats.weibull_min(1), qx.MeanWait(), exact)
    assert found.servers == 3
    assert found.table[0].meets is None


def test_a_target_below_the_noise_may_need_more_servers(monkeypatch):
    monkeypatch.setattr(trial, "DECIDING_COUNT", _effort.at_most(0.004))
    with pytest.warns(qx.AccuracyWarning, match="too uncertain"):
        found = qx.staff(CALLS, stats.weibull_min(1, scale=180), qx.WaitTail(0), 1e-12)
    assert "More servers may be needed" in found.notes[-1]
    assert found.servers < qx.staff(CALLS, TALKS, qx.WaitTail(0), 1e-12).servers


def test_missing_witnesses_do_not_pass_for_good_news(monkeypatch):
    monkeypatch.setattr(question, "MOST_SIMULATED", 3)
    sides = qx.Partial(mean=1, scv=2), qx.Partial(mean=5, scv=2)
    with pytest.warns(qx.AccuracyWarning, match="may be too few"):
        qx.staff(*sides, qx.MeanWait(), 1, refine=False)


def test_what_cannot_be_simulated_is_refused():
    with pytest.raises(ValueError, match="simulates up to 10,000 servers"):
        qx.staff(qx.Exponential(mean=1), qx.fit(mean=1e5, scv=4), qx.MeanWait(), 10)
    wild = qx.Partial(mean=5, scv=1e6)
    with pytest.raises(ValueError, match="scv up to 1,000"):
        qx.staff(qx.Exponential(mean=1), wild, qx.MeanWait(), 1)
    assert qx.staff(qx.Exponential(mean=1e9), wild, qx.MeanWait(), 1).guaranteed == 1


def test_a_vague_witness_does_not_pass_for_good_news(monkeypatch):
    monkeypatch.setattr(question, "evaluate", lambda *_: Estimate(0.0, 50.0))
    known = qx.Partial(mean=1, scv=2), qx.Partial(mean=2.5, scv=2, maximum=20)
    with pytest.warns(qx.AccuracyWarning, match="may be too few.*too uncertain to count"):
        qx.staff(*known, qx.MeanWait(), 1, refine=False)


def test_partials_give_three_counts():
    sides, at_most = (qx.Partial(mean=1, scv=1), qx.Partial(mean=3, scv=1)), 0.3
    found = qx.staff(*sides, qx.MeanWait(), at_most, refine=False)
    assert found.optimistic < found.servers < found.guaranteed

    def bounds(servers):
        return qx.bounds(qx.Queue(*sides, servers), refine=False)

    assert bounds(found.optimistic).attained.low <= at_most
    assert bounds(found.servers).attained.high <= at_most < bounds(found.servers - 1).attained.high
    assert (
        bounds(found.guaranteed).proved.high <= at_most < bounds(found.guaranteed - 1).proved.high
    )
    assert "guaranteed" in repr(found)


@pytest.mark.parametrize(
    ("service", "measure", "at_most", "words"),
    [
        (TALKS, qx.MeanResponse(), 100, "even if nobody waits it is 180"),
        (TALKS, qx.ResponseQuantile(0.5), 100, "even if nobody waits it is 124.7"),
        (TALKS, qx.MeanInSystem(), 10, "no waiting at all"),
        (TALKS, qx.MeanWait(), 0, "no waiting at all"),
        (TALKS, qx.WaitQuantile(0.9), -1, "even if nobody waits it is 0"),
        (qx.Partial(mean=180, scv=1), qx.ResponseTail(300), 0.1, "with these facts"),
        (qx.Exponential(mean=1e9), qx.MeanWait(), 1, "up to 1,000,000"),
    ],
)
def test_targets_that_no_count_meets(service, measure, at_most, words):
    with pytest.raises(qx.InfeasibleError, match=words):
        qx.staff(CALLS, service, measure, at_most)


def test_bad_input():
    with pytest.raises(ValueError, match="DecayRate"):
        qx.staff(CALLS, TALKS, qx.DecayRate(), 1)
    with pytest.raises(ValueError, match="at_most"):
        qx.staff(CALLS, TALKS, qx.MeanWait(), math.nan)
    with pytest.raises(ValueError, match=r"P\(wait > 20\) is a probability"):
        qx.staff(CALLS, TALKS, qx.WaitTail(20), 20)
    with pytest.raises(TypeError, match="measure"):
        qx.staff(CALLS, TALKS, "wait", 1)


@given(st.integers(1, 10**6), st.integers(1, 10**6), st.integers(1, 10**6 + 1))
def test_the_search_takes_few_trials(least, guess, first):
    tried = []
    found = fewest(lambda k: tried.append(k) or k >= first, least, guess)
    assert found == (max(first, least) if first <= 10**6 else None)
    assert min(tried) >= least
    assert len(tried) <= 42


LOAD = ["staff", "--arrival-rate", "100/30min", "--service-mean", "3min"]


def test_the_command(capsys):
    assert main([*LOAD, "--target", "wait.tail=20s<=20%"]) == 0
    assert "14 servers" in capsys.readouterr().out
    assert main([*LOAD, "--cs2", "2", "--no-refine", "--target", "wait.mean<=1min", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert 11 <= found["optimistic"] <= found["servers"] <= found["guaranteed"]


@pytest.mark.parametrize(
    "flags",
    [
        ["--target", "wait.p95"],
        ["--target", "response.mean<=1min"],
        ["--target", "wait<=1", "--arrival-rate", "many"],
        ["--target", "wait<=1", "--service-mean", "0"],
    ],
)
def test_the_command_refuses_in_one_line(flags, capsys):
    assert main([*LOAD, *flags]) == 2
    assert capsys.readouterr().err.count("\n") == 1


@pytest.mark.parametrize("size", [10, 20, 100])
def test_a_percentile_of_a_sample_ties_with_its_target(size):
    service, measure = list(range(1, size + 1)), qx.ResponseQuantile(0.9)
    assert qx.staff(qx.Deterministic(size), service, measure, 0.9 * size).servers == 1
    with pytest.raises(qx.InfeasibleError, match="no waiting at all"):
        qx.staff(CALLS, service, measure, 0.9 * size)
