import json
import math

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import linprog

import qx
from qx import Partial

PARETO = stats.pareto(1.8)  # E[X^k] = 1.8 / (1.8 − k)
HEAVY = Partial(mean=2.25, fractional_moments={1.5: 6.0})


def test_a_law_without_a_variance_is_described():
    read = Partial.of(PARETO, moments=1, fractional_at=[1.5, 0.5])
    assert read.fractional_moments == pytest.approx({0.5: 1.8 / 1.3, 1.5: 6})
    assert HEAVY.admits(PARETO)
    assert not Partial(mean=2.25, fractional_moments={1.5: 6.01}).admits(PARETO)
    with pytest.raises(ValueError, match=r"moment 1.9 .* is infinite"):
        Partial.of(PARETO, moments=1, fractional_at=[1.9])


@pytest.mark.parametrize("factor", [1e-20, 7, 1e20])
def test_scaled(factor):
    assert HEAVY.scaled(factor).fractional_moments[1.5] / factor**1.5 == pytest.approx(6)


def test_storing_writes_the_key_only_where_it_is_set():
    stored = json.loads(json.dumps(qx.Queue(qx.Exponential(mean=3), HEAVY).to_dict()))
    assert qx.from_dict(stored).service == HEAVY == eval(repr(HEAVY))
    assert "fractional_moments" not in Partial(mean=1, fractional_moments={}).to_dict()


@pytest.mark.parametrize(
    ("facts", "message"),
    [
        ({"fractional_moments": {1.5: 0.99}}, r"fractional_moments\[1.5\] must be at least 1 "),
        ({"fractional_moments": {1.5: -1}}, "at least 1 "),
        ({"fractional_moments": {0.5: 1.01}}, "between 0 and 1 "),
        ({"fractional_moments": {0.5: 0}}, "must be positive"),
        ({"fractional_moments": {1.5: 2.1}, "scv": 3}, "between 1 and 2 "),
        ({"fractional_moments": {1.5: 3.1}, "maximum": 9}, "between 1 and 3 "),
        ({"fractional_moments": {2.5: 7.9}, "scv": 3}, "at least 8 "),
        ({"fractional_moments": {1.5: 1.1}, "scv": 0}, "must be 1 "),
        ({"fractional_moments": {1.5: 1.3}, "completely_monotone": True}, "at least 1.3293"),
        ({"fractional_moments": {1.25: 2, 1.5: 3.9}}, "at least 4 "),
    ],
)
def test_a_refusal_gives_the_range_of_lyapunovs_inequality(facts, message):
    with pytest.raises(qx.InfeasibleError, match=message):
        Partial(mean=1, **facts)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({2: 3}, "use mean, scv"),
        ({-0.5: 1}, "positive"),
        ({20.5: 9}, "below 20"),
        ({1.01: 9}, "limit"),
    ],
)
def test_bad_orders(table, message):
    with pytest.raises(ValueError, match=message):
        Partial(mean=1, fractional_moments=table)


@pytest.mark.parametrize("sense", ["min", "max"])
def test_the_search_keeps_the_fact(sense):
    facts = Partial(mean=1, fractional_moments={1.5: 1.4}, maximum=10)
    best = qx.transient.optimize_law(
        lambda law: law.moment(3), lambda _, x: x**3, facts, sense=sense, starts=2
    )
    x, sign = np.linspace(0, 10, 4001), 1 if sense == "min" else -1
    expected = sign * linprog(sign * x**3, A_eq=[x**0, x, x**1.5], b_eq=[1, 1, 1.4]).fun
    assert best.value == pytest.approx(expected, rel=1e-5)
    assert facts.admits(best.law)


@pytest.mark.parametrize("order", [0.5, 1.5, 2.5])
@pytest.mark.parametrize("measure", [qx.MeanWait(), qx.WaitTail(2), qx.DecayRate()])
def test_ranges_hold_the_law_and_their_witnesses_have_the_fact(order, measure):
    gaps, service = qx.Erlang(phases=2, mean=1), qx.fit(mean=0.7, scv=2)
    facts = Partial.of(service, moments=1, fractional_at=[order])
    result = qx.bounds(qx.Queue(gaps, facts), measure, refine=False)
    assert qx.bounds(qx.Queue(gaps, service), measure).proved.low in result.proved
    assert result.attained in result.proved
    assert all(facts.admits(each.service) for each in result.witnesses if each is not None)
    if measure == qx.MeanWait():
        assert (result.proved.high < math.inf) == (result.attained.high < math.inf) == (order > 2)


def test_what_cannot_use_the_fact_says_so_or_drops_it():
    with pytest.raises(ValueError, match="one fractional moment"):
        qx.extremal.principal(Partial(mean=1, scv=3, fractional_moments={1.5: 1.5}))
    size = qx.fit(mean=1, scv=3)
    facts = Partial.of(size, fractional_at=[1.5], completely_monotone=True)
    stated, known = (
        qx.RoundRobin(arrival_rate=0.5, job_size=x, mean_quantum=0.2) for x in (facts, size)
    )
    result = qx.bounds(stated, qx.MeanResponse())
    assert qx.solve(known).mean_response in result.proved


@pytest.mark.parametrize("order", [0.3, 1.5, 2.5])
def test_the_principal_representations_solve_the_linear_programme(order):
    facts = Partial.of([0.5, 1, 6], moments=1, fractional_at=[order], maximum=10)
    x, targets = np.linspace(0, 10, 4001), [1, 2.5, facts.fractional_moments[order]]
    for law, sign in zip(qx.extremal.principal(facts), (1, -1), strict=True):
        best = linprog(sign * x**3, A_eq=[x**0, x, x**order], b_eq=targets)
        assert law.moment(3) == pytest.approx(sign * best.fun, rel=1e-5)
        assert facts.admits(law, rtol=1e-12)


@pytest.mark.parametrize(("order", "moment", "escapes"), [(1.5, 5, 1.5), (0.5, 0.4, 1)])
def test_without_a_maximum_the_upper_law_is_a_limit(order, moment, escapes):
    facts = Partial(mean=1, fractional_moments={order: moment}, completely_monotone=True)
    lower, upper = qx.extremal.principal(facts)
    assert (lower.means[0], upper.order) == (0, escapes)
    assert facts.admits(lower)
    assert facts.admits(far := upper.at(1e12))
    assert far.means[0] == pytest.approx(upper.law.mean, rel=1e-4)


def test_the_order_of_the_two_laws_flips_with_the_load():
    """The example of Gupta and Osogami (2011, section 3.4)."""
    facts = Partial(mean=1, fractional_moments={1.5: 5}, completely_monotone=True)
    lower, upper = qx.extremal.principal(facts)

    def wait(law, load):
        return qx.solve(qx.Queue(qx.Exponential(mean=1 / load), law, 4)).mean_wait

    assert wait(upper.at(1e4), 0.1) < wait(lower, 0.1)
    assert wait(upper.at(1e4), 3.9) > wait(lower, 3.9)
