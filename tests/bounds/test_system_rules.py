import math
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

import qx
from qx._bounds import proved_range
from qx._bounds.rules.systems import busy_period_like
from reference import rows
from systems import mixture, work_stealing

BRACKETS = [row for row in rows("n_sharing.csv") if row["busy_probs"]]
SHORT = qx.Exponential(mean=0.1)

mixtures = st.builds(
    lambda x, y, p: mixture([p, 0.9 - p, 0.1], [x, 1.0, y]),
    st.sampled_from([0, 0.01, 0.4]),
    st.floats(2, 30),
    st.floats(0.1, 0.8),
)


def mixed(law, moments, **facts):
    return qx.Partial.of(law, moments=moments, completely_monotone=True, **facts)


@pytest.mark.parametrize("row", BRACKETS)
def test_work_stealing_bracket(row):
    model, n = work_stealing(row["lambda_B"], row["lambda_D"]), int(row["n_moments"])
    assert busy_period_like(model, n).moment(n) == pytest.approx(row["busy_moment_n"], rel=1e-9)
    result = qx.bounds(model, qx.MeanResponse(), moments=n)
    low, high = result.conjectured
    end = low if row["conjectured_bound"] == "lower" else high
    assert end == pytest.approx(row["ET_B"], rel=1e-9)
    assert result.proved in result.conjectured
    if row["gap_5_6_pct_of_ET_B"]:
        assert 100 * (high / low - 1) == pytest.approx(row["gap_5_6_pct_of_ET_B"], rel=1e-7)


@pytest.mark.parametrize(
    ("arrivals", "services", "three", "four"),
    [((4, 8), (10, 10), 1.59038298, 1.596385747), ((1, 7), (4, 12), 0.9797703036, 0.9767444378)],
    ids=["usual", "reversed"],
)
def test_the_direction_can_reverse(arrivals, services, three, four):
    """The lower representation gives the high end in one model and the low end in the other."""
    facts = qx.Partial(mean=0.1, scv=5, higher_moments=(0.09, 0.252), completely_monotone=True)
    model = qx.Modulated(arrival_rates=arrivals, service_rates=services, durations=(SHORT, facts))
    result = qx.bounds(model, qx.MeanInSystem())
    assert list(result.conjectured) == pytest.approx(sorted((three, four)), rel=1e-9)
    assert list(result.attained) == pytest.approx(list(result.conjectured))
    assert result.witnesses[four > three].durations[1] == qx.extremal.principal(facts)[0]
    assert (qx.approximations.fast_switching(model).slope > 0) == (four > three)
    assert not result.tight


@given(mixtures, st.integers(1, 5), st.sampled_from([0.01, 1, 50]), st.sampled_from([math.inf, 40]))
def test_round_robin_holds_the_true_law(law, moments, quantum, cap):
    model = qx.RoundRobin(arrival_rate=0.7 / law.mean, job_size=law, mean_quantum=quantum)
    check(model, replace(model, job_size=mixed(law, moments, maximum_phase_mean=cap)))


@given(mixtures, st.integers(1, 4), st.sampled_from([0.5, 1.2]), st.booleans())
def test_modulated_holds_the_true_laws(law, moments, load, both):
    model = qx.Modulated(arrival_rates=(0.3, load), service_rates=(3, 1), durations=(law, law))
    facts = mixed(law, moments)
    check(model, replace(model, durations=(facts if both else law, facts)))


def check(model, known):
    for measure in (qx.MeanWait(), qx.MeanResponse()):
        result, value = qx.bounds(known, measure), qx.solve(model).estimate(measure).value
        if isinstance(model, qx.RoundRobin) or measure == qx.MeanResponse():
            low, high = result.conjectured
            assert low * (1 - 1e-9) <= value <= high * (1 + 1e-9)
        assert value in result.proved
        assert result.attained in result.proved
        for end, witness in zip(result.attained, result.witnesses, strict=True):
            if end < math.inf:
                assert qx.solve(witness).estimate(measure).value == pytest.approx(end, rel=0.005)


def test_limits_of_a_mean_alone():
    facts = qx.Partial(mean=1, completely_monotone=True)
    model = qx.RoundRobin(arrival_rate=0.5, job_size=facts, mean_quantum=3)
    # Nearly all jobs have size 0, and wait one quantum for each of the long ones.
    assert list(qx.bounds(model).attained) == pytest.approx([1, 4])
    model = qx.Modulated(
        arrival_rates=(0, 2), service_rates=(5, 1), durations=(SHORT.scaled(10), facts)
    )
    assert qx.bounds(model).attained.high == math.inf


def test_general_laws_have_witnesses_but_no_conjecture():
    size = qx.Partial(mean=1, scv=0.5, maximum=4)
    result = qx.bounds(qx.RoundRobin(arrival_rate=0.4, job_size=size, mean_quantum=1))
    assert result.conjectured is None
    assert all(size.admits(witness.job_size) for witness in result.witnesses)
    assert 0.5 < result.attained.low <= result.attained.high < 0.4 / 0.6 < result.proved.high


def test_equal_loads_are_proved_whatever_the_durations():
    facts = qx.Partial(mean=1, scv=3, completely_monotone=True)
    model = qx.Modulated(arrival_rates=(1, 4), service_rates=(2, 8), durations=(facts, facts))
    result = qx.bounds(model, qx.MeanInSystem())
    assert result.tight
    assert list(result.proved) == pytest.approx([1, 1])


@pytest.mark.parametrize("scale", [1e-4, 1, 1e4])
def test_two_moments_prove_a_finite_range_under_overload(scale):
    law = qx.fit(mean=scale, scv=0.5)
    model = qx.Modulated(arrival_rates=(3, 12), service_rates=(20, 9), durations=(law, law))
    known = replace(model, durations=[qx.Partial.of(law)] * 2)
    low, high = proved_range(known, qx.MeanResponse())
    exact = qx.solve(model).mean_response
    assert exact / 3 < low < exact < high < 5 * exact
