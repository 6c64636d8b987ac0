import json
import math
import pickle

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.optimize import linprog

import qx
from qx import Partial
from qx._core.moments import quadrature
from qx._partial import smallest_maximum
from qx.extremal import Limit, principal
from random_laws import as_phases, awkward_atoms, moment_facts, support_facts, transform_point
from reference import document, rows

H2 = qx.fit(mean=1, scv=4)


def atoms(law):
    return law.means if isinstance(law, qx.Hyperexponential) else law.values


def assert_same(law, values, probabilities, rtol=1e-10):
    np.testing.assert_allclose(atoms(law), values, rtol=rtol)
    np.testing.assert_allclose(law.probabilities, probabilities, rtol=rtol)


def weibull(count, **facts):
    """Return the moments (2n)! of the Weibull law of shape 1/2."""
    higher = [math.factorial(2 * k) for k in range(3, count + 1)]
    return Partial(mean=2, scv=5 if count > 1 else None, higher_moments=higher, **facts)


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_three_point_reference(unit):
    gap, work = H2.scaled(unit), H2.scaled(0.7 * unit)
    theta = qx.decay_rate(qx.Queue(gap, work))
    for row in document("three_point_laws.json")["laws"]:
        for name, law, s in (("F", gap, theta * row["R"]), ("G", work, -theta / row["R"])):
            facts = Partial.of(law, moments=3, laplace_at=[s], maximum=39.9 * law.mean)
            for found, end in zip(principal(facts), "LU", strict=True):
                known = row[name + end]
                assert_same(found, unit * np.array(known["values"]), known["probabilities"])


@pytest.mark.parametrize("s", [-0.1, 0.05, 1.0])
def test_the_papers_linear_programme_finds_the_same_laws(s):
    facts = Partial.of(H2, moments=3, laplace_at=[s], maximum=40)
    grid = np.linspace(0, 40, 2001)
    equalities = np.array(
        [*(grid**k / H2.moment(k) for k in range(4)), np.exp(-s * grid) / H2.laplace(s)]
    )
    # With a value of the generating function, the law with an atom at 0 has the larger E[X⁴].
    for law, sign in zip(principal(facts), np.sign([s, -s]), strict=True):
        best = linprog(sign * (grid / 10) ** 4, A_eq=equalities, b_eq=np.ones(5))
        assert 1e4 * sign * best.fun == pytest.approx(law.moment(4), rel=1e-4)
        nearest = np.abs(grid[:, None] - law.values).argmin(axis=1)
        np.testing.assert_allclose(np.bincount(nearest, best.x), law.probabilities, rtol=0.01)


@pytest.mark.parametrize("s", [1e-3, -1e-3, 1e-7, -1e-7, 1e-12])
def test_heavy_traffic_keeps_what_the_transform_adds(s):
    def remainder(function, points, masses):
        ys = [-mpmath.mpf(s) * x for x in points]
        return sum(p * function(y) for p, y in zip(masses, ys, strict=True))

    with mpmath.workdps(100):
        true = remainder(lambda y: y**4 / (1 - y), H2.means, H2.probabilities)
        for law in principal(Partial.of(H2, moments=3, laplace_at=[s], maximum=40)):
            found = remainder(
                lambda y: mpmath.exp(y) - 1 - y - y**2 / 2 - y**3 / 6, law.values, law.probabilities
            )
            assert law.values.size == 3
            assert abs(found / true - 1) < 1e-12


def test_a_typed_value_that_adds_no_digit_narrows_nothing():
    facts = moment_facts(H2, 3) | {"maximum": 40}
    with_value = Partial(**facts, laplace={1e-7: H2.laplace(1e-7)})
    assert principal(with_value) == principal(Partial(**facts))


@pytest.mark.parametrize("count", [1, 2, 3])
def test_a_tiny_transform_value_keeps_its_digits(count):
    law = qx.Erlang(phases=50, mean=1)
    for found in principal(Partial.of(law, moments=count, laplace_at=[200], maximum=5)):
        assert found.laplace(200) == pytest.approx(5.0**-50, rel=1e-10, abs=0)


def test_two_moments_give_the_two_point_laws():
    lower, upper = principal(Partial(mean=2, scv=4, maximum=22))
    assert_same(lower, [0, 10], [0.8, 0.2])
    assert_same(upper, [1.2, 22], [25 / 26, 1 / 26])
    assert upper.maximum == 22


def test_the_exponential_law_gives_the_gauss_laguerre_rule():
    lower, _ = principal(Partial.of(qx.Exponential(mean=1), moments=11))
    assert_same(lower, *np.polynomial.laguerre.laggauss(6), rtol=1e-12)


@pytest.mark.parametrize("count", range(1, 21))
@pytest.mark.parametrize("cap", ["maximum", "maximum_phase_mean"])
def test_any_number_of_moments(count, cap):
    facts = weibull(count, completely_monotone=cap != "maximum", **{cap: 1e4})
    lower, upper = principal(facts)
    assert facts.admits(lower, rtol=1e-12)
    assert facts.admits(upper, rtol=1e-12)
    assert (atoms(lower).size, atoms(upper).size) == (count // 2 + 1, (count + 3) // 2)
    assert (atoms(lower)[0] == 0, atoms(upper)[0] == 0) == (count % 2 == 0, count % 2 == 1)
    assert atoms(upper)[-1] == 1e4
    assert lower.moment(count + 1) < math.factorial(2 * count + 2) < upper.moment(count + 1)


def test_weibull_reference():
    known = [row for row in rows("mgk_weibull.csv") if row["probs"]]
    assert len(known) == 24
    for row in known:
        phases = row["class"] == "hyperexponential"
        cap = {"maximum_phase_mean": row["B"]} if row["B"] else {}
        facts = weibull(int(row["n_moments"]), completely_monotone=phases, **cap)
        law = principal(facts)[row["representation"] == "upper"]
        assert isinstance(law, qx.Hyperexponential if phases else qx.Discrete)
        assert_same(law, row["phase_means_or_atoms"], row["probs"], rtol=1e-9)


def test_the_moments_of_a_scipy_law():
    facts = Partial.of(stats.weibull_min(0.5), moments=10, completely_monotone=True)
    exact, _ = principal(weibull(10, completely_monotone=True))
    assert_same(principal(facts)[0], exact.means, exact.probabilities, rtol=1e-6)


@pytest.mark.parametrize("count", range(1, 7))
@pytest.mark.parametrize("phases", [False, True])
def test_without_a_cap_the_last_moment_escapes(count, phases):
    facts = weibull(count, completely_monotone=phases)
    _, limit = principal(facts)
    assert isinstance(limit, Limit)
    assert limit.order == count
    if count > 1:
        assert limit.law == principal(weibull(count - 1, completely_monotone=phases))[0]
    kept = limit.law.moment(count)
    assert kept + limit.escaped_moment == pytest.approx(math.factorial(2 * count), rel=1e-12)
    far = limit.at(1e12)
    assert facts.admits(far, rtol=1e-12)
    assert atoms(far)[-1] == 1e12
    assert far.laplace(1) == pytest.approx(limit.law.laplace(1), rel=1e-9)


@pytest.mark.parametrize("count", [1, 2, 3, 4])
@pytest.mark.parametrize("s", [1e-3, 2.0])
def test_a_limit_keeps_a_laplace_value(count, s):
    facts = Partial.of(H2, moments=count, laplace_at=[s])
    _, limit = principal(facts)
    far = limit.at(1e13)
    assert_same(limit.law, far.values[:-1], far.probabilities[:-1], rtol=1e-7)
    assert limit.escaped_moment == pytest.approx(far.probabilities[-1] * 1e13**count, rel=1e-7)


def test_a_value_of_the_generating_function_escapes_in_place_of_a_moment():
    _, limit = principal(Partial.of(H2, moments=3, laplace_at=[-0.1]))
    assert limit.order == math.inf
    assert limit.law == principal(Partial.of(H2, moments=3))[0]
    assert limit.law.laplace(-0.1) + limit.escaped_moment == pytest.approx(H2.laplace(-0.1))
    with pytest.warns(qx.AccuracyWarning, match="would underflow"):
        assert limit.information.admits(limit.at(1e6))
    mixtures = Partial.of(H2, laplace_at=[-0.1], completely_monotone=True)
    assert mixtures.admits(principal(mixtures)[1].at(9.9))
    with pytest.raises(ValueError, match="below 10"):
        principal(mixtures)[1].at(10)


def test_a_maximum_too_far_for_a_mass():
    facts = Partial.of(H2, moments=4, maximum=1e100)
    with pytest.warns(qx.AccuracyWarning, match="would underflow"):
        assert facts.admits(principal(facts)[1])


def test_a_limit_is_a_result():
    _, limit = principal(Partial(mean=2, scv=4))
    assert pickle.loads(pickle.dumps(limit)) == limit
    assert json.loads(json.dumps(limit.to_dict()))["escaped_moment"] == pytest.approx(16)
    assert "E[X^2]" in repr(limit)
    with pytest.raises(qx.InfeasibleError, match="maximum = 3"):
        limit.at(3)


@pytest.mark.parametrize(
    ("law", "count", "facts"),
    [
        (qx.Deterministic(0.3), 2, {}),
        (qx.Deterministic(0.3), 1, {"maximum": 0.3}),
        (qx.Deterministic(0.3), 1, {"laplace_at": [2]}),
        (qx.Discrete([0, 0.7], [0.3, 0.7]), 3, {}),
        (qx.Discrete([0, 0.7], [0.3, 0.7]), 2, {"maximum": 0.7}),
        (qx.Discrete([0.1, 0.7], [0.3, 0.7]), 3, {"maximum": 0.7}),
        (qx.Discrete([0.1, 0.7], [0.3, 0.7]), 3, {"laplace_at": [-1e-4], "maximum": 9}),
        (qx.Discrete([0.1, 0.7], [0.3, 0.7]), 3, {"laplace_at": [3]}),
        (qx.Discrete([0, 1, 7], [0.3, 0.6, 0.1]), 3, {"laplace_at": [0.2], "maximum": 7}),
        (qx.Discrete([1, 2, 5, 7], [0.1, 0.2, 0.3, 0.4]), 12, {}),
        (H2, 4, {"completely_monotone": True}),
    ],
)
@pytest.mark.parametrize("unit", [1e-7, 1, 3e8])
def test_facts_on_the_boundary_give_their_one_law(law, count, facts, unit):
    lower, upper = principal(Partial.of(law, moments=count, **facts).scaled(unit))
    assert lower == upper
    assert_same(lower, atoms(law) * unit, law.probabilities, rtol=1e-9)


@pytest.mark.parametrize("points", [[], [-0.1], [1e-5], [2.0]])
def test_the_smallest_maximum_pins_the_law(points):
    least = smallest_maximum(Partial.of(H2, moments=3, laplace_at=points))
    lower, upper = principal(Partial.of(H2, moments=3, laplace_at=points, maximum=least))
    assert_same(upper, lower.values, lower.probabilities)
    with pytest.raises(qx.InfeasibleError):
        Partial.of(H2, moments=3, laplace_at=points, maximum=least * (1 - 1e-4))


def test_an_atom_that_hides_in_the_rounding_of_the_first_moments():
    law = qx.Discrete([1, 2, 1e6], [0.5, 0.5, 1e-41])
    facts = Partial(**moment_facts(law, 8))
    assert all(facts.admits(found) for found in principal(facts))


@settings(max_examples=150)
@given(st.integers(0, 2**32), st.integers(1, 10), st.booleans(), st.booleans())
def test_the_results_have_the_facts(seed, count, phases, with_value):
    rng = np.random.default_rng(seed)
    law = as_phases(awkward_atoms(rng)) if phases else awkward_atoms(rng)
    points = [transform_point(law, rng) / 2] if with_value else []
    facts = Partial.of(law, moments=count, laplace_at=points, **support_facts(law, rng))
    for found in principal(facts):
        assert isinstance(found, Limit) or facts.admits(found)


def test_the_kernel_keeps_tiny_masses():
    zetas = [1.0, 1e-9, 1e8, 3.0, 1e-5, 2.0, 1e12]
    with mpmath.workdps(120):
        factor = mpmath.zeros(4)
        for i, zeta in enumerate(zetas):
            factor[(i + 1) // 2, i // 2] = mpmath.sqrt(zeta)
        values, vectors = mpmath.eigsy(factor * factor.T)
        exact = [[float(x) for x in values], [float(vectors[0, i] ** 2) for i in range(4)]]
    assert min(exact[1]) < 1e-50
    np.testing.assert_allclose(quadrature(zetas), exact, rtol=1e-13)
    with pytest.raises(ValueError, match="positive and finite"):
        quadrature([1.0, math.nan])


@pytest.mark.parametrize(
    "facts", [{"mad": 0.5}, {"quantiles": {0.5: 1}}, {"laplace": {1: 0.5, 2: 1 / 3}}]
)
def test_other_facts_are_refused(facts):
    with pytest.raises(ValueError, match="at most one transform value"):
        principal(Partial(mean=1, **facts))


def test_a_law_is_refused():
    with pytest.raises(TypeError, match=r"Partial\.of"):
        principal(H2)
