"""Extreme arguments: each call gives a right answer, a warning or a refusal that names its cause.

An answer that comes with a warning must still lie within its stated error of what is known.
"""

import math
import warnings

import numpy as np
import pytest
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st
from scipy import special

import qx
from qx import approximations, two_moment
from qx._exact.one_server import contour

LIGHT, HEAVY, MANY = 1e-9, 1 - 1e-9, 100_000

loads = st.sampled_from([LIGHT, 0.5, HEAVY])
scvs = st.sampled_from([0, 1e-4, 1, 1e6])
units = st.sampled_from([1e-9, 1.0, 1e9])
server_counts = st.sampled_from([1, 2, MANY])


def examples(count):
    # The only fixture here shortens budgets, which every example may share.
    checks = [HealthCheck.too_slow, HealthCheck.function_scoped_fixture]
    return settings(max_examples=count, suppress_health_check=checks)


def fitted(rho, ca2, cs2, servers=1, unit=1.0):
    service = qx.fit(mean=unit * rho * servers, scv=cs2)
    return qx.Queue(qx.fit(mean=unit, scv=ca2), service, servers)


def queues(servers):
    return st.builds(fitted, loads, scvs, scvs, servers, units)


def heard(verb, *args, **options):
    """Return a verb's result and whether it warned of its accuracy. Other warnings are errors."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", qx.AccuracyWarning)
        return verb(*args, **options), bool(caught)


def classical_range(queue):
    """Return Brumelle's lower and Kingman's upper bound on the mean wait, allowing for rounding."""
    u, v, k = queue.interarrival, queue.service, queue.servers
    drift = u.mean - v.mean / k
    rounding = 1e-14 * u.mean / drift
    high = (u.variance + v.variance / k) / (2 * drift)
    # In Marshall's identity the idle time adds at most the longest mean residual gap.
    residual = u.maximum if u.maximum < math.inf else max(x.mean for _, x in u.components())
    pooled = (u.variance + v.variance / k**2) / (2 * drift)
    low = pooled * (1 - rounding) - residual - (k - 1) * v.moment(2) / (2 * k * v.mean)
    return max(low, 0), high * (1 + rounding)


def assert_plausible(solution):
    low, high = classical_range(solution.model)
    assert 0 <= solution.mean_wait < math.inf
    # A simulation's error is a 95% half-width.
    slack = solution.error * (2 if solution.customers else 1)
    assert low - slack <= solution.mean_wait <= high + slack


def is_accurate(solution, computed_rtol):
    if solution.customers:
        return solution.error <= 0.005 * solution.mean_wait
    negligible = 1e-12 * solution.model.service.mean
    return solution.error <= max(computed_rtol * solution.mean_wait, negligible)


@given(scvs, st.sampled_from([1e-18, 1.0, 1e14]))
def test_fitted_laws_keep_their_moments_and_obey_the_classical_inequalities(scv, mean):
    law = qx.fit(mean=mean, scv=scv)
    assert (law.mean / mean, law.scv) == pytest.approx((1, scv), rel=1e-9)
    assert law.moment(2) / mean**2 == pytest.approx(1 + scv, rel=1e-9)
    for x in (1e-9, 1.0, 1e9):
        assert math.exp(-x) * (1 - 1e-12) <= law.laplace(x / mean) <= 1  # Jensen
        assert 0 <= law.sf(mean * (1 + x)) <= scv / (scv + x * x) * (1 + 1e-12)  # Cantelli
    assert np.all(np.isfinite(draws := law.sample(100, rng=0)) & (draws >= 0))


@examples(60)
@given(queues(server_counts))
def test_the_decay_rate_is_the_root(queue):
    u, v, k = queue.interarrival, queue.service, queue.servers
    rate, drift = qx.decay_rate(queue), u.mean - v.mean / k
    if u.scv == v.scv == 0:
        assert rate == math.inf
    elif queue.utilization > 0.9:
        assert rate == pytest.approx(2 * drift / (u.variance + v.variance / k**2), rel=1e-5, abs=0)
    else:
        below, above = (u.cumulant(-x) + v.cumulant(x / k) for x in rate * np.r_[0.999, 1.001])
        assert below < 0 < above


@examples(60)
@given(queues(st.just(1)))
def test_one_server_is_solved(queue):
    solution, warned = heard(qx.solve, queue)
    assert_plausible(solution)
    assert warned or is_accurate(solution, 1e-5)


@pytest.mark.parametrize(("ca2", "cs2"), [(0, 1e-4), (1e-4, 0), (0, 1e6), (0.3, 0.5)])
def test_the_contour_integral_near_saturation_needs_little_of_its_budget(ca2, cs2, monkeypatch):
    monkeypatch.setattr(contour, "_BUDGET", contour._BUDGET / 100)
    solution, _ = heard(qx.solve, fitted(HEAVY, ca2, cs2), method="contour")
    assert_plausible(solution)
    assert solution.error < 4e-6 * solution.mean_wait


@pytest.mark.usefixtures("short_budgets")
@examples(15)
@given(queues(st.just(2)))
@example(fitted(HEAVY, 0, 1, MANY))
@example(fitted(LIGHT, 1e6, 1e-4, MANY))
@example(fitted(0.5, 1, 0, MANY))
def test_several_servers_are_solved(queue):
    solution, warned = heard(qx.solve, queue)
    assert_plausible(solution)
    assert warned or is_accurate(solution, 1e-5)


@given(st.sampled_from([LIGHT, 0.5, 0.999, HEAVY]), server_counts, units)
def test_erlang_c_with_its_tails_and_approximations(rho, servers, unit):
    queue = fitted(rho, 1, 1, servers, unit)
    load, rho = queue.service.mean / unit, queue.utilization
    last = math.exp(special.xlogy(servers, load) - load - special.gammaln(servers + 1))
    delayed = last / (last + (1 - rho) * special.gammaincc(servers, load))
    rate = (1 - rho) / (rho * unit)
    solution, _ = heard(qx.solve, queue)
    found = [
        solution.delay_probability,
        solution.mean_wait * rate,
        solution.wait_tail(1 / rate) * math.e,
        approximations.allen_cunneen(queue) * rate,
        approximations.kraemer_langenbach_belz(queue) * rate,
    ]
    assert found == pytest.approx([delayed] * 5, rel=1e-5, abs=1e-300)
    median = math.log(max(2 * delayed, 1))
    assert solution.wait_quantile(0.5) * rate == pytest.approx(median, abs=1e-5)


@given(queues(server_counts))
def test_approximations_lie_below_the_heavy_traffic_formula(queue):
    u, v, rho = queue.interarrival, queue.service, queue.utilization
    formula = u.mean * rho**2 * (u.scv + v.scv) / (2 * (1 - rho))
    assert approximations.kingman(queue) == pytest.approx(formula, rel=1e-6, abs=0)
    least = 0.999 * formula if rho > 0.9 else 0
    for name in ("allen_cunneen", "kraemer_langenbach_belz", "sakasegawa"):
        assert least <= getattr(approximations, name)(queue) <= formula * (1 + 1e-6)


@pytest.mark.usefixtures("short_budgets")
@examples(25)
@given(queues(st.sampled_from([1, 2])), st.sampled_from(["auto", "plain", "control", "minh_sorli"]))
@example(fitted(LIGHT, 1e6, 1e6), "auto")
@example(fitted(HEAVY, 1, 1, MANY), "auto")
def test_short_simulations_have_honest_errors(queue, method):
    if method == "minh_sorli" and queue.servers > 1:
        with pytest.raises(ValueError, match="needs one server"):
            qx.simulate(queue, method=method)
        return
    solution = qx.simulate(queue, method=method, customers=10**5, rng=0)
    assert_plausible(solution)
    if queue.servers == 1 or queue.service.scv == 1:
        exact, _ = heard(qx.solve, queue)
        assert abs(solution.mean_wait - exact.mean_wait) <= 2 * solution.error + exact.error


@pytest.mark.usefixtures("short_budgets")
@examples(30)
@given(queues(st.just(1)))
@example(fitted(HEAVY, 1, 1e6, 2))
@example(fitted(LIGHT, 1e6, 0, 2))
@example(fitted(LIGHT, 1, 1e6, MANY))
@example(fitted(HEAVY, 0, 1e-4))
def test_the_likely_range_holds_models_with_the_same_moments(queue):
    result, warned = heard(qx.interval, queue)
    ends = [end.solution for case in result.cases.values() for end in (case.slow, case.fast)]
    for solution in (result.base, *ends):
        assert_plausible(solution)
        assert solution.mean_wait in result.mean_wait
        assert warned or is_accurate(solution, 1e-4)
        for side in ("interarrival", "service"):
            law, base = getattr(solution.model, side), getattr(queue, side)
            assert (law.mean / base.mean, law.scv) == pytest.approx((1, base.scv), rel=1e-6)
    assert qx.decay_rate(queue) in result.decay_rate


@examples(48)
@given(loads, scvs, scvs)
def test_two_moment_bounds_are_in_order(rho, ca2, cs2):
    wait, _ = heard(qx.solve, fitted(rho, ca2, cs2))
    names = ("tight_lower", "tight_upper", "closed_form_upper", "daley", "kingman")
    lower, *uppers = (getattr(two_moment, name)(rho, ca2, cs2) for name in names)
    assert lower - wait.error <= wait.mean_wait * (1 + 1e-6)
    chain = np.array([wait.mean_wait - wait.error, *uppers])
    assert np.all(chain[:-1] <= chain[1:] * (1 + 1e-6))
    assert uppers[-1] == pytest.approx((ca2 + rho**2 * cs2) / (2 * (1 - rho)), rel=1e-12, abs=0)


def by_chain(rho, ca2, cs2):
    return two_moment.tight_upper(rho, ca2, cs2, method="markov_chain"), 0.0


def by_batches(rho, ca2, cs2):
    result = two_moment.simulate_tight_upper(rho, ca2, cs2, reduction="D/RS/1", rng=0)
    return result.value, result.error


@given(loads, st.sampled_from([0, 1, 1e6]), scvs, st.sampled_from([by_chain, by_batches]))
def test_the_other_methods_for_the_tight_bound_agree_or_refuse(rho, ca2, cs2, method):
    try:
        value, error = method(rho, ca2, cs2)
    except ValueError as refusal:
        advice = str(refusal)
    else:
        series = two_moment.tight_upper(rho, ca2, cs2)
        assert abs(value - series) <= 2 * error + 1e-8 * series
        return
    assert (rho, ca2) != (0.5, 1)
    assert "tight_upper" in advice


def strided(array):
    return np.repeat(array, 3)[::3]


def backward(array):
    return array[::-1].copy()[::-1]


def read_only(array):
    return np.frombuffer(array.tobytes())


def unaligned(array):
    return np.frombuffer(b"\0" + array.tobytes(), offset=1)


def single(array):
    return array.astype(np.float32)


def big_endian(array):
    return array.astype(">f8")


layouts = st.sampled_from([strided, backward, read_only, unaligned, single, big_endian])


def times(seed, size):
    """Return times that a float32 holds exactly, as it does their sums."""
    return np.random.default_rng(seed).integers(1, 64, size) / 32


@given(layouts, st.integers(0, 99), st.sampled_from([1, 2, 40, MANY]), st.sampled_from([1, 3, 200]))
def test_replay_of_any_layout_matches_a_plain_loop(layout, seed, servers, size):
    arrivals, services = times(seed, size).cumsum(), min(servers, 64) * times(seed + 1, size)
    free, waits = np.zeros(min(servers, size)), []
    for arrival, service in zip(arrivals, services, strict=True):
        waits.append(max(free.min() - arrival, 0))
        free[free.argmin()] = arrival + waits[-1] + service
    assert qx.replay(layout(arrivals), layout(services), servers).tolist() == waits


@examples(8)
@given(layouts, st.integers(0, 99))
def test_any_layout_gives_the_plain_arrays_result(layout, seed):
    def results(array):
        gaps, services = array(times(seed, 30) + 0.5), array(times(seed + 1, 30) / 2)
        halves, levels = array(np.array([0.5, 0.5])), array(np.array([0.25, 0.875]))
        queue = qx.Queue(gaps, services)
        phases = qx.Hyperexponential(means=levels, probabilities=halves)
        smooth = qx.solve(qx.Queue(phases, qx.Exponential(mean=1), servers=2))
        return [
            qx.Discrete(levels, halves),
            qx.Mixture([gaps, phases], halves).sf(services).tolist(),
            qx.decay_rate(queue),
            qx.solve(queue),
            qx.simulate(queue, customers=1000, rng=0),
            qx.interval(queue, cases="ii").mean_wait,
            smooth.wait_tail(gaps).tolist(),
            smooth.response_quantile(levels).tolist(),
            two_moment.closed_form_upper(levels, halves, levels).tolist(),
            two_moment.tight_upper(levels, halves, levels).tolist(),
        ]

    assert results(layout) == results(np.array)
