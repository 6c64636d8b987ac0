"""One suite for every law: each quantity is checked against an integral of the tail."""

import copy
import json
import math
import pickle

import numpy as np
import pytest
from scipy import integrate, stats

import qx

COXIAN = {"initial": [0.7, 0.3, 0], "generator": [[-3, 1, 1], [0.5, -2, 1], [0, 0, -0.8]]}
LAWS = {
    "deterministic": lambda: qx.Deterministic(2.5),
    "exponential": lambda: qx.Exponential(mean=2),
    "erlang": lambda: qx.Erlang(phases=3, mean=0.5),
    "gamma": lambda: qx.Gamma(mean=2, scv=2.5),
    "hyperexponential": lambda: qx.Hyperexponential(means=[0, 1, 5], probabilities=[0.2, 0.7, 0.1]),
    "phase type": lambda: qx.PhaseType(**COXIAN),
    "discrete": lambda: qx.Discrete([3, 0, 1], [0.25, 0.25, 0.5]),
    "sample": lambda: qx.as_law([1, 2, 2, 7.5]),
    "mixture": lambda: qx.Mixture([qx.Deterministic(1), stats.uniform(0, 3)], [0.4, 0.6]),
    "mixed erlang": lambda: qx.fit(mean=1, scv=0.3),
    "frozen": lambda: qx.as_law(stats.weibull_min(1.5, scale=2)),
    "frozen, shifted": lambda: qx.as_law(stats.expon(1, 2)),
    "frozen, heavy": lambda: qx.as_law(stats.lognorm(0.5)),
    "frozen, discrete": lambda: qx.as_law(stats.binom(4, 0.3)),
    "histogram": lambda: qx.as_law(stats.rv_histogram(([1, 0, 2, 1], [0, 1, 2, 3, 4]))),
    "new style": lambda: qx.as_law(stats.Uniform(a=1, b=3)),
}


@pytest.fixture(params=LAWS, scope="module")
def law(request):
    return LAWS[request.param]()


def tail_integral(law, weight, start=0.0):
    """Return the integral of weight(x)·P(X > x) from `start`, split where these laws jump."""
    cuts = [start, *(x for x in (1, 2, 2.5, 3, 4, 7.5, 30) if x > start), 600]
    pieces = integrate.tanhsinh(lambda x: weight(x) * law.sf(x), cuts[:-1], cuts[1:], atol=1e-14)
    return pieces.integral.sum()


def test_moments(law):
    moments = [tail_integral(law, lambda x, k=k: k * x ** (k - 1)) for k in (1, 2, 3)]
    assert [law.moment(k) for k in range(4)] == pytest.approx([1, *moments], rel=1e-9)
    assert law.mean == pytest.approx(moments[0], rel=1e-9)
    assert law.scv == pytest.approx(moments[1] / moments[0] ** 2 - 1, abs=1e-9)


@pytest.mark.parametrize("s", [2, 0.1, -0.05])
def test_transform(law, s):
    if s < 0 and law.tail_rate == 0:
        assert law.laplace(s) == math.inf
    else:
        expected = 1 - s * tail_integral(law, lambda x: np.exp(-s * x))
        assert law.laplace(s) == pytest.approx(expected, rel=1e-8)


def test_transform_keeps_its_digits_near_zero(law):
    assert law.cumulant(-1e-12) == pytest.approx(-1e-12 * law.mean, rel=1e-9, abs=0)
    assert law._remainder(-1e-9, 3) == pytest.approx(1e-36 * law.moment(4) / 24, rel=1e-7, abs=0)
    taylor = sum((-0.7) ** k * law.moment(k) / math.factorial(k) for k in range(3))
    assert law._remainder(-0.7, 2) == pytest.approx(law.laplace(0.7) - taylor, rel=1e-9)


def test_stop_loss(law):
    points = [0.0, 0.4, 2.0, 9.0]
    expected = [tail_integral(law, np.ones_like, x) for x in points]
    assert law.stop_loss(np.array(points)) == pytest.approx(expected, abs=1e-9)


def test_tail_at_the_ends(law):
    assert law.sf([-1, 1e300, math.inf]).tolist() == [1, 0, 0]
    assert isinstance(law.sf(1), float)
    assert law.sf(np.ones((2, 3))).shape == (2, 3)


@pytest.mark.parametrize("p", [0.1, 0.5, 0.99])
def test_quantile_inverts_the_tail(law, p):
    x = law.quantile(p)
    assert law.sf(x) - 1e-12 <= 1 - p <= law.sf(x - 1e-9) + 1e-12


@pytest.mark.parametrize("factor", [1e-9, 1e9])
def test_scaling(law, factor):
    scaled = law.scaled(factor)
    assert scaled.mean == pytest.approx(law.mean * factor, rel=1e-12, abs=0)
    assert scaled.scv == pytest.approx(law.scv, rel=1e-12)
    assert scaled.laplace(1 / factor) == pytest.approx(law.laplace(1), rel=1e-12)
    assert scaled.sf(1.7 * factor) == pytest.approx(law.sf(1.7), rel=1e-12)


def test_samples_follow_the_law(law):
    draws = law.sample(20_000, rng=1)
    points = law.quantile(np.linspace(0.02, 0.98, 25))
    # Dvoretzky–Kiefer–Wolfowitz: a larger gap has probability below 1e-4.
    assert np.abs((draws[:, None] > points).mean(axis=0) - law.sf(points)).max() < 0.016
    assert np.array_equal(draws, law.sample(20_000, rng=1))
    assert law.minimum <= draws.min() <= draws.max() <= law.maximum
    assert law.sample((2, 0)).shape == (2, 0)


def test_phase_type_form(law):
    if law.phase_count == math.inf:
        with pytest.raises(TypeError, match="phase-type"):
            law.phase_type()
    else:
        initial, generator = law.phase_type()
        assert initial.size == law.phase_count
        twin = qx.PhaseType(initial=initial / initial.sum(), generator=generator)
        assert initial.sum() * twin.sf([0.3, 4]) == pytest.approx(law.sf([0.3, 4]), rel=1e-11)


def test_is_a_value(law):
    for twin in (pickle.loads(pickle.dumps(law)), copy.deepcopy(law)):
        assert twin == law
        assert hash(twin) == hash(law)
    assert law != law.scaled(2)
    assert json.loads(json.dumps(law.to_dict())) == law.to_dict()
    assert qx.as_law(law) is law
    with pytest.raises(AttributeError):
        law.mean = 1


@pytest.mark.parametrize("k", [0.5, 1.5, 2.25])
def test_fractional_moments(law, k):
    assert law.moment(k) == pytest.approx(tail_integral(law, lambda x: k * x ** (k - 1)), rel=1e-8)
