import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import qx


@given(st.floats(1e-9, 1e9), st.floats(1e-6, 1e6))
def test_fit_has_its_moments(mean, scv):
    law = qx.fit(mean=mean, scv=scv)
    assert (law.mean, law.scv) == pytest.approx((mean, scv), rel=1e-9, abs=0)


@given(st.floats(1.001, 1e4), st.floats(1, 1e6))
def test_fit_has_its_third_moment(scv, excess):
    third = 8 * 1.5 * (1 + scv) ** 2 * excess
    law = qx.fit(mean=2, scv=scv, third_moment=third)
    assert (law.mean, law.scv, law.moment(3)) == pytest.approx((2, scv, third), rel=1e-9)


def test_fit_chooses_the_customary_family():
    assert qx.fit(mean=2, scv=0) == qx.Deterministic(2)
    assert qx.fit(mean=2, scv=1 / 49) == qx.Erlang(phases=49, mean=2)
    assert qx.fit(mean=2, scv=1) == qx.Exponential(mean=2)
    assert qx.fit(mean=2, scv=0.3).phase_count == 4
    balanced = qx.fit(mean=2, scv=4)
    assert balanced.means * balanced.probabilities == pytest.approx([1, 1])


def test_a_sample_comes_in_any_container():
    law = qx.Discrete([1, 2, 4], [0.25, 0.5, 0.25])
    values = [2, 4, 1, 2]
    strided = np.repeat(np.float32(values), 2)[::2]
    series = pd.Series(values, index=[9, 7, 5, 3])
    for sample in (values, tuple(values), strided, series, pd.to_timedelta(series, unit="s")):
        assert qx.as_law(sample) == law


def test_a_law_does_not_share_its_input():
    values, probabilities = np.array([1.0, 2.0]), np.array([0.5, 0.5])
    law = qx.Discrete(values, probabilities)
    values[0] = probabilities[0] = 0
    assert law.mean == 1.5
    assert not law.values.flags.writeable


def test_quantiles_of_a_sample_land_on_its_values():
    law = qx.as_law(np.arange(1, 101))
    assert law.quantile(np.arange(1, 100) / 100).tolist() == list(range(1, 100))


def test_scipy_families_become_native_laws():
    assert qx.as_law(stats.expon(scale=3)) == qx.Exponential(mean=3)
    assert qx.as_law(stats.gamma(3, scale=2)) == qx.Erlang(phases=3, mean=6)
    assert qx.as_law(stats.rv_discrete(values=([1, 3], [0.5, 0.5]))) == qx.Discrete([1, 3])
    assert qx.as_law(stats.poisson(3)).scv == pytest.approx(1 / 3)


@pytest.mark.parametrize(
    ("dist", "moments", "tail_rate"),
    [
        (stats.pareto(1.5), [3, math.inf, math.inf], 0),
        (stats.pareto(3), [1.5, 3, math.inf], 0),
        (stats.pareto(2.2, scale=0.3), [0.55, 0.99, math.inf], 0),
        (stats.pareto(2.01), [2.01 / 1.01, 201, math.inf], 0),
        (stats.lognorm(2), [math.exp(2), math.exp(8), math.exp(18)], 0),
        (stats.exp(stats.Normal()), [math.exp(0.5), math.exp(2), math.exp(4.5)], 0),
        (stats.weibull_min(0.5), [2, 24, 720], 0),
        (stats.weibull_min(1, scale=2), [2, 8, 48], 0.5),
        (stats.invgauss(0.5), [0.5, 0.375, 0.40625], 2),
        (stats.halfnorm(), [(2 / math.pi) ** 0.5, 1, (8 / math.pi) ** 0.5], math.inf),
        (stats.beta(0.5, 0.5), [0.5, 0.375, 0.3125], math.inf),
    ],
)
def test_scipy_tails(dist, moments, tail_rate):
    law = qx.as_law(dist)
    assert [law.moment(k) for k in (1, 2, 3)] == pytest.approx(moments, rel=1e-10)
    assert law.tail_rate == pytest.approx(tail_rate, rel=1e-10)


def test_an_unused_phase_does_not_set_the_tail():
    law = qx.PhaseType(initial=[1, 0], generator=[[-2, 0], [0, -0.1]])
    assert law.laplace(-1) == pytest.approx(2)


@pytest.mark.parametrize(
    ("build", "error", "cause"),
    [
        (lambda: qx.Exponential(mean=0), ValueError, "mean must be positive"),
        (lambda: qx.Exponential(mean=math.nan), ValueError, "NaN"),
        (lambda: qx.Exponential(mean="1"), TypeError, "mean must be a number"),
        (lambda: qx.Deterministic(-1), ValueError, "negative"),
        (lambda: qx.Erlang(phases=2.5, mean=1), ValueError, "whole number"),
        (lambda: qx.Discrete([1, 2], [0.5, 0.4]), ValueError, "sum to 1, not 0.9"),
        (lambda: qx.Discrete([1, 2], [1.5, -0.5]), ValueError, "negative"),
        (lambda: qx.Discrete([1, 2], [1]), ValueError, "length 2"),
        (lambda: qx.as_law([]), ValueError, "empty"),
        (lambda: qx.as_law([1, math.nan]), ValueError, "NaN.*position 1"),
        (lambda: qx.as_law(np.ma.array([1, 2], mask=[0, 1])), ValueError, "missing"),
        (lambda: qx.as_law([1, -2]), ValueError, "position 1 holds -2"),
        (lambda: qx.as_law([1, math.inf]), ValueError, "finite"),
        (lambda: qx.as_law([[1, 2]]), ValueError, "one-dimensional"),
        (lambda: qx.as_law(range(10**30)), ValueError, "at most"),
        (lambda: qx.as_law(stats.zipf(2.1)), ValueError, "values that matter"),
        (lambda: qx.fit(mean=1, scv=1e308), ValueError, "scv must be at most"),
        (lambda: qx.as_law(2.0), TypeError, "Deterministic"),
        (lambda: qx.as_law(stats.norm(5)), ValueError, "negative"),
        (lambda: qx.as_law(stats.pareto(0.9)), ValueError, "infinite mean"),
        (lambda: qx.as_law(stats.lognorm(-1)), ValueError, "invalid"),
        (lambda: qx.as_law(stats.lognorm), TypeError, "needs its parameters"),
        (lambda: qx.Mixture([], []), ValueError, "empty"),
        (lambda: qx.PhaseType(initial=[1], generator=[[1]]), ValueError, "diagonal"),
        (lambda: qx.PhaseType(initial=[1, 0], generator=[[-1, 1], [1, -1]]), ValueError, "absorbs"),
        (lambda: qx.fit(mean=1, scv=-1), ValueError, "scv"),
        (lambda: qx.fit(mean=1, scv=4, third_moment=30), qx.InfeasibleError, "at least 37.5"),
    ],
)
def test_bad_input_names_its_cause(build, error, cause):
    with pytest.raises(error, match=cause):
        build()


@pytest.mark.parametrize("k", [1e-3, 0.5, 7.3, 150.5])
def test_fractional_moments_of_long_and_of_stiff_chains(k):
    stiff = qx.Hyperexponential(means=[1e-14, 1e-2], probabilities=[1 - 1e-9, 1e-9])
    for law in (qx.Erlang(phases=60, mean=0.5), stiff):
        initial, generator = law.phase_type()
        chain = qx.PhaseType(initial=initial, generator=generator)
        assert chain.moment(k) == pytest.approx(law.moment(k), rel=1e-12, abs=0)


def test_a_fractional_moment_exists_where_the_variance_does_not():
    law = qx.as_law(stats.pareto(1.8))
    assert (law.moment(1.5), law.moment(1.8)) == pytest.approx((6, math.inf), rel=1e-10)
    with pytest.raises(ValueError, match="negative"):
        law.moment(-0.5)
