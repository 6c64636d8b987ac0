"""Ties, underflow, guessed tails and false limits: the edges at which a proof can go wrong."""

import math

import numpy as np
import pytest
from scipy import stats

import qx
from bound_cases import check_quantile_ties, check_some_witness, check_staffing_ties
from qx._bounds import proved_range


def test_a_tie_where_nobody_waits():
    gaps = qx.Partial.of(qx.Discrete([2, 5, 30], [0.3, 0.5, 0.2]), quantiles={0.5: 5})
    queue = qx.Queue(gaps, qx.Discrete([1, 2], [0.9, 0.1]), 2)
    assert 1 in qx.bounds(queue, qx.ResponseQuantile(0.9), refine=False).proved


def test_the_ninth_of_ten_values():
    found = qx.bounds(qx.Queue(qx.Deterministic(20), list(range(1, 11))), qx.ResponseQuantile(0.9))
    assert found.proved == found.attained == qx.Range(9, 9)


def test_a_tiny_tail_moves_a_quantile_to_the_next_atom():
    queue = qx.Queue(qx.Gamma(mean=10, scv=0.02), qx.Discrete([1, 2]))
    assert 2 in qx.bounds(queue, qx.ResponseQuantile(0.5)).proved


def test_exact_ties_keep_their_bounds():
    service = qx.Partial(mean=2, quantiles={0.9: 5}, maximum=10)
    queue = qx.Queue(qx.Deterministic(10), service)
    assert qx.bounds(queue, qx.ResponseQuantile(0.9), refine=False).proved.high == 5
    queue = qx.Queue(qx.Exponential(mean=10), qx.Partial(mean=1))
    assert proved_range(queue, qx.WaitQuantile(0.9)) == qx.Range(0, 0)


@pytest.mark.parametrize("seed", range(6))
def test_quantiles_at_every_tie(seed):
    check_quantile_ties(seed)
    check_staffing_ties(seed)


def test_a_transform_value_that_underflows():
    law = qx.Discrete([800, 1000, 20000], [0.49, 0.49, 0.02])
    queue = qx.Queue(qx.Partial.of(law, laplace_at=[1]), qx.Exponential(mean=1000))
    assert 8037.76 in qx.bounds(queue, refine=False).proved


@pytest.mark.parametrize(
    ("gaps", "service", "rate"),
    [
        (qx.Deterministic(20), stats.geom(0.5), 0.693146),
        (qx.Exponential(mean=1), stats.pareto(500, scale=0.5), 0),
        (qx.Exponential(mean=1), stats.weibull_min(0.99995, scale=0.5), 0),
    ],
)
def test_a_decay_rate_rests_on_the_true_tail(gaps, service, rate):
    low, high = qx.bounds(qx.Queue(gaps, service), qx.DecayRate()).proved
    assert low - 1e-6 <= rate <= high + 1e-6


@pytest.mark.parametrize("gaps", [qx.Exponential(mean=1), qx.Partial(mean=1, scv=1, maximum=3)])
def test_a_guessed_tail_proves_nothing(gaps):
    class Disguised(stats.rv_continuous):
        def _pdf(self, x):
            return 500 * x**-501.0

        def _sf(self, x):
            return x**-500.0

        def _ppf(self, p):
            return (1 - p) ** -0.002

    queue = qx.Queue(gaps, Disguised(a=1)(scale=0.5))
    assert proved_range(queue, qx.DecayRate()).low == 0


def test_a_solvers_estimate_is_widened_and_says_so():
    gaps = qx.as_law(stats.weibull_min(0.3))
    service = qx.Hyperexponential(means=np.array([0.05, 0.3]) * gaps.mean, probabilities=[0.8, 0.2])
    queue = qx.Queue(gaps, service)
    (row,) = (e for e in qx.bounds(queue).evidence if e.status == "proved" and "itself" in e.rule)
    assert row.low - 5e-9 <= 2.34825800 <= row.high + 5e-9
    assert row.high - row.low == pytest.approx(20 * qx.solve(queue).error, rel=1e-3)
    assert "widened by 10 times" in row.note


def test_a_mean_that_escapes_in_part_from_the_quiet_state():
    quiet = qx.Partial(mean=10, laplace={0.1: 0.55}, completely_monotone=True)
    rates = {"arrival_rates": (1, 3), "service_rates": (4, 2)}
    model = qx.Modulated(**rates, durations=(quiet, qx.Exponential(mean=1)))
    found = qx.bounds(model, qx.MeanInSystem())
    assert 0.651286 * (1 - 1e-5) <= found.attained.high <= 4.02
    model = qx.Modulated(**rates, durations=(qx.Exponential(mean=100), quiet))
    assert qx.bounds(model, qx.MeanInSystem()).attained.high == math.inf


def test_the_conjectures_of_a_varying_speed_cover_the_response_only():
    stealing = qx.WorkStealing(arrival_rates=(0.003, 0.85), service_rates=(0, 1))
    found = qx.bounds(stealing, moments=2)
    assert found.conjectured is None
    assert found.attained.low == pytest.approx(8.69334, rel=1e-5)
    response = qx.bounds(stealing, qx.MeanResponse(), moments=2)
    assert (
        response.conjectured.low < response.attained.low <= response.conjectured.high * (1 + 1e-9)
    )
    visit = qx.Partial(mean=1, scv=2, completely_monotone=True)
    varying = qx.Modulated(arrival_rates=(1, 3), service_rates=(4, 4), durations=(visit, visit))
    assert qx.bounds(varying).conjectured is None
    assert qx.bounds(varying, qx.MeanInSystem()).conjectured is not None


@pytest.mark.parametrize("gaps", [qx.Partial(mean=1, scv=1), qx.Exponential(mean=1)])
def test_a_very_late_customer_gets_the_theorems(gaps):
    found = qx.bounds(qx.Queue(gaps, qx.Exponential(mean=0.7)), qx.MeanWait(customer=10**12))
    assert 0.7**2 / 0.3 * (1 - 1e-9) <= found.proved.high < 2.4


@pytest.mark.parametrize("seed", range(10))
def test_feasible_facts_have_a_witness(seed):
    check_some_witness(seed)
