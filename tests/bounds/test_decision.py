"""Staffing's quick way to ask which side of a target an end lies on."""

import numpy as np
import pytest

import qx
from qx._bounds import Decision, question

QUEUE = qx.Queue(qx.Partial(mean=1, scv=4), qx.Partial(mean=36, scv=4), 40)


@pytest.fixture
def tolerances(monkeypatch):
    """Record the tolerance of each evaluation."""
    seen, evaluate = [], question.evaluate
    monkeypatch.setattr(question, "evaluate", lambda *x: seen.append(x[2].rtol) or evaluate(*x))
    return seen


def decision(at_most, measure=None):
    return Decision(QUEUE, measure or qx.MeanWait(), at_most, np.random.SeedSequence(0), 1)


def test_one_rough_witness_decides_a_clear_case(tolerances):
    clear = decision(5)
    assert clear.meets(0, refine=True)
    assert tolerances == []
    assert not clear.meets(1, refine=True)
    assert tolerances == [question.FIRST_RTOL]


def test_only_the_witness_near_the_target_is_simulated_at_length(tolerances):
    found = qx.bounds(QUEUE, refine=False)
    assert sorted(tolerances)[1] == question.ROUGH_RTOL > min(tolerances)
    worst = found.attained.high
    assert not decision(0.9 * worst).meets(1)
    near = decision(36 + 1.05 * worst, qx.MeanResponse())
    assert near.meets(1)
    assert near.witness(1) == found.witnesses[1]
    assert near.bounds().attained.high == pytest.approx(36 + worst, rel=0.02)
    assert near.proved.high == pytest.approx(36 + found.proved.high)


def test_a_certificate_can_prove_a_target():
    queue = qx.Queue(qx.Partial(mean=1, scv=4), qx.Partial(mean=0.7, scv=4))
    one = Decision(queue, qx.MeanWait(), 9, np.random.SeedSequence(0), 1)
    assert one.bounds().proved.high > 9 > one.bounds(certify=True).proved.high


def test_progress_is_shown_only_on_request(capsys):
    queue = qx.Queue(qx.Exponential(mean=1), qx.Partial(mean=0.5, scv=1))
    quiet = qx.bounds(queue)
    assert capsys.readouterr().err == ""
    assert qx.bounds(queue, progress=True) == quiet
    assert "100%" in capsys.readouterr().err


def test_a_noisy_witness_is_not_hidden_by_an_exact_one():
    """The fitted model gives 0.310 exactly, and F0/G0 about 0.335 with a first error of 0.07."""
    queue = qx.Queue(qx.Partial(mean=0.01, scv=2), qx.Partial(mean=1, scv=2), 104)
    assert not Decision(queue, qx.MeanWait(), 0.32, np.random.SeedSequence(0), 1).meets(1)
