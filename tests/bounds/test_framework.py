"""What the framework does with the findings of made-up rules."""

import json
import math
import pickle
from dataclasses import dataclass, replace

import numpy as np
import pytest

import qx
from qx._bounds import proved_range, question, scheduler
from qx._bounds.findings import Conjecture, Failure, LimitPoint, TailTheorem, Theorem, Witness
from qx._bounds.question import rule
from qx._results import Estimate
from qx._scope import plain_scope

POISSON = qx.Exponential(mean=0.5)
SET = qx.Queue(POISSON, qx.Partial(mean=0.25))
KINDS = ("mean", "transient", "decay", "tail", "quantile")


def member(scv):
    """Return a model of SET, whose mean wait is (1 + scv)/8."""
    return qx.Queue(POISSON, qx.fit(mean=0.25, scv=scv))


@pytest.fixture
def only(monkeypatch):
    """Replace all rules with one for each finding, or for each (stage, function)."""

    def install(*findings):
        stages = [x if isinstance(x, tuple) else ("theorem", lambda _, x=x: [x]) for x in findings]
        rules = [
            rule(f"rule {i}", source="a test", stage=stage, scope=plain_scope(KINDS))(find)
            for i, (stage, find) in enumerate(stages)
        ]
        monkeypatch.setattr(scheduler, "_rules", lambda: rules)

    return install


def test_the_three_kinds_of_knowledge_stay_apart(only):
    only(
        Theorem(0.1, 2),
        Theorem(high=1),
        Witness(member(1)),
        Witness(member(3)),
        Conjecture(high=0.6),
        Failure("no luck"),
    )
    found = qx.bounds(SET)
    assert found.proved == proved_range(SET, qx.MeanWait()) == qx.Range(0.1, 1)
    assert tuple(found.attained) == pytest.approx((0.25, 0.5))
    assert found.conjectured == qx.Range(0.1, 0.6)
    assert found.witnesses == (member(1), member(3))
    assert not found.tight
    statuses = ["proved", "proved", "attained", "attained", "conjectured", "failed"]
    assert [e.status for e in found.evidence] == statuses
    assert "rule 5: no luck" in repr(found)


def test_without_findings(only):
    only(Theorem())
    found = qx.bounds(SET, qx.WaitTail(1))
    assert (found.proved, found.attained, found.conjectured) == (qx.Range(0, 1), None, None)
    assert (found.witnesses, found.tight) == ((None, None), False)


def test_a_witness_needs_every_fact(only):
    others = [
        qx.Queue(POISSON, qx.Deterministic(0.26)),
        qx.Queue(qx.Deterministic(0.5), qx.Deterministic(0.25)),
        qx.Queue(POISSON, qx.Deterministic(0.25), servers=2),
        SET,
    ]
    only(*map(Witness, others), *(LimitPoint(1.0, lambda _, x=x: x) for x in others))
    assert qx.bounds(SET).attained is None


def test_each_model_is_evaluated_once(only, monkeypatch):
    calls = []
    monkeypatch.setattr(question, "evaluate", lambda *args: calls.append(args) or Estimate(1, 0))
    only(Witness(member(2)), Witness(member(2)), Witness(member(3)))
    qx.bounds(SET)
    assert len(calls) == 2


def test_ends_move_inward_by_their_errors(only):
    only(Witness(member(1), Estimate(1, 0.25)), Witness(member(2), Estimate(3, 0.5)))
    assert qx.bounds(SET).attained == qx.Range(1.25, 2.5)
    only(Witness(member(1), Estimate(1, 0.25)))
    assert qx.bounds(SET).attained == qx.Range(1, 1)


def test_a_limit_gets_a_near_model(only):
    only(LimitPoint(0.25, lambda reach: member(1 + 10 / reach)), LimitPoint(math.inf, None))
    found = qx.bounds(SET)
    assert found.attained == qx.Range(0.25, math.inf)
    assert 0.25 < qx.solve(found.witnesses[0]).mean_wait < 0.25 * 1.005
    assert found.witnesses[1] is None


def test_a_limit_that_is_not_approached_gives_way_to_its_models(only):
    only(LimitPoint(0.2, lambda _: member(1)), Witness(member(3)))
    found = qx.bounds(SET)
    assert tuple(found.attained) == pytest.approx((0.25, 0.5))
    assert found.witnesses == (member(1), member(3))
    assert "confirmed within 0.5%" in found.evidence[-1].note


def test_a_limit_can_add_to_the_value_of_a_model(only):
    only(LimitPoint(0.25, lambda _: member(3), base=member(1)))
    assert qx.bounds(SET).attained.high == pytest.approx(0.5)


@pytest.mark.parametrize("rival", [Witness(member(3)), Theorem(low=0.45)])
def test_a_clash_is_loud_and_both_sides_are_withdrawn(only, rival):
    only(Theorem(high=0.4), Theorem(high=9), Witness(member(2.7), Estimate(0.45, 0.1)), rival)
    with pytest.warns(qx.AccuracyWarning, match="contradict"):
        found = qx.bounds(SET)
    assert (found.proved, found.attained) == (qx.Range(0, 9), qx.Range(0.45, 0.45))
    assert found.evidence[-1].status == "failed"


def test_noise_is_no_clash(only):
    only(Theorem(1, 2), Witness(member(1), 1 - 1e-9), Witness(member(2), Estimate(2.02, 0.01)))
    found = qx.bounds(SET)
    assert found.attained == found.proved == qx.Range(1, 2)
    assert found.tight


def test_a_beaten_conjecture_is_marked(only):
    only(Conjecture(0, 0.3), Witness(member(3)))
    assert "lies outside" in qx.bounds(SET).evidence[-1].note


def test_refining_runs_last_and_only_when_it_can_help(only):
    seen = []
    search = ("search", lambda ask: seen.append(ask.witnesses) or [])
    only(search, Witness(member(3)), Witness(member(1)))
    qx.bounds(SET, refine=False)
    qx.bounds(SET)
    only(search, Witness(member(1)), Theorem(0.25, 0.25))
    qx.bounds(SET)
    assert seen == [[member(1), member(3)]]


def test_means_follow_from_the_mean_wait(only):
    only(Theorem(0.25, 1), Witness(member(3)))
    assert qx.bounds(SET, qx.MeanResponse()).proved == qx.Range(0.5, 1.25)
    found = qx.bounds(SET, qx.MeanInSystem())
    assert found.proved == qx.Range(found.evidence[0].low, found.evidence[0].high)
    assert (*found.proved, found.attained.high) == pytest.approx((1, 2.5, 1.5))


def test_curves_of_the_wait_give_quantiles_and_responses(only):
    def tail(t):
        return 0.5 * np.exp(-2 * t)

    only(TailTheorem(tail, tail))
    exact = qx.solve(member(1))
    for measure, rtol in [
        (qx.WaitTail(1), 1e-12),
        (qx.WaitQuantile(0.9), 1e-12),
        (qx.WaitQuantile(0.4), 0),
        (qx.ResponseTail(1), 0.005),
        (qx.ResponseQuantile(0.9), 0.005),
    ]:
        low, high = qx.bounds(member(1), measure).proved
        value = exact.estimate(measure).value
        assert value * (1 - rtol) <= low <= value * (1 + 1e-12)
        assert value * (1 - 1e-12) <= high <= value * (1 + rtol)


def test_a_known_model():
    found = qx.bounds(member(2))
    assert found.tight
    assert 0.375 in found.proved
    assert found.witnesses == (member(2), member(2))


def test_a_simulated_model_proves_nothing():
    queue = qx.Queue(qx.Discrete([0, 2.1]), qx.Discrete([0.3, 2.8]), servers=2)
    found = qx.bounds(queue)
    assert found.proved.low < 0.9 * found.attained.low < 0.8 * found.proved.high
    assert found.attained.low == pytest.approx(qx.simulate(queue, rng=1).mean_wait, rel=0.02)
    assert found == qx.bounds(queue, workers=2) != qx.bounds(queue, rng=1)


def test_the_result_travels():
    found = qx.bounds(qx.Queue(qx.Partial(mean=1, scv=1), qx.Partial(mean=0.5)), refine=False)
    assert pickle.loads(pickle.dumps(found)) == found
    data = json.loads(json.dumps(found.to_dict(), allow_nan=False))
    assert data["proved"] == {"low": 0, "high": "inf"}
    assert data["witnesses"][1] is None
    assert {"rule", "source", "status", "low", "high"} <= data["evidence"][0].keys()
    assert "<table>" in found._repr_html_()


def test_what_no_rule_declares_is_refused_by_name():
    @dataclass(frozen=True)
    class Retrying(qx.Queue):
        retries: int = 0

    class WaitVariance(qx.MeanWait.__base__):
        pass

    plain = Retrying(POISSON, qx.Deterministic(0.25))
    assert 0.125 in qx.bounds(plain).proved
    for verb in (qx.bounds, proved_range):
        with pytest.raises(ValueError, match="does not handle retries"):
            verb(replace(plain, retries=2), qx.MeanWait())
        with pytest.raises(TypeError, match="WaitVariance"):
            verb(SET, WaitVariance())


def test_a_rule_sees_only_its_scope(monkeypatch):
    means = rule("means", source="", stage="theorem", scope=plain_scope(("mean",)))
    tails = rule("tails", source="", stage="theorem", scope=plain_scope(("tail",)))
    rules = [means(lambda _: [Theorem(high=0.3)]), tails(lambda _: [Theorem(high=0.6)])]
    monkeypatch.setattr(scheduler, "_rules", lambda: rules)
    assert proved_range(SET, qx.WaitTail(1)).high == 0.6
    with pytest.raises(ValueError, match="not for DecayRate"):
        qx.bounds(SET, qx.DecayRate())


@pytest.mark.parametrize(
    ("arguments", "options", "error", "words"),
    [
        ((POISSON,), {}, TypeError, "model must be"),
        ((SET, qx.MeanWait), {}, TypeError, "measure must be"),
        ((qx.Queue(POISSON, qx.Partial(mean=1)),), {}, qx.UnstableQueueError, "3 servers"),
        ((SET,), {"moments": 3}, ValueError, "WorkStealing only"),
        ((SET,), {"refine": "no"}, TypeError, "refine"),
        ((SET,), {"workers": 0}, ValueError, "workers"),
        (
            (qx.RoundRobin(arrival_rate=1, job_size=POISSON, mean_quantum=1), qx.DecayRate()),
            {},
            ValueError,
            "not for DecayRate",
        ),
    ],
)
def test_bad_input(arguments, options, error, words):
    with pytest.raises(error, match=words):
        qx.bounds(*arguments, **options)
