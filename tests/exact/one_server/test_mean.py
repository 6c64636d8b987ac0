"""The mean wait with one server, against references that share no code with the methods."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import stats

import qx
import reference
from qx._errors import collected_warnings
from qx._exact import METHODS, one_server_mean


def solve(interarrival, service, method="auto", **options):
    return qx.solve(qx.Queue(interarrival, service), method=method, **options)


def with_mean(distribution, mean):
    law = qx.as_law(distribution)
    return law.scaled(mean / law.mean)


def two_point(mean, scv, reach):
    return qx.extremal.two_point(mean=mean, scv=scv, upper_atom=reach * mean)


def assert_agree(found, exact, rtol):
    assert abs(found.mean_wait - exact.mean_wait) <= found.error + exact.error
    assert found.error <= rtol * found.mean_wait


@pytest.mark.parametrize("row", reference.rows("two_point_models.csv"))
def test_two_point_models(row):
    rho, ca2, cs2 = row["rho"], row["ca2"], row["cs2"]
    for name, gaps, services in (("F0_Gu", 1 + ca2, row["Ms"]), ("Fu_G0", row["Ma"], 1 + cs2)):
        found = solve(two_point(1, ca2, gaps), two_point(rho, cs2, services))
        assert found.method == ("contour" if found.mean_wait else "no_wait")
        assert found.mean_wait == pytest.approx(row[f"mean_wait_{name}"], rel=1e-6)
        assert found.error <= 1e-6 * found.mean_wait


def hyperexponential(row, side):
    means, probabilities = (np.atleast_1d(row[f"{side}_{x}"]) for x in ("phase_means", "probs"))
    return qx.Hyperexponential(means=means, probabilities=probabilities)


@pytest.mark.parametrize("method", ["single_root", "contour"])
def test_whitts_tables(method):
    for row in reference.rows("k2_h2_1.csv"):
        erlang = row["arrival_family"] == "Erlang2"
        gaps = qx.Erlang(phases=2, mean=1) if erlang else hyperexponential(row, "arrival")
        found = solve(gaps, hyperexponential(row, "service"), method)
        assert found.mean_in_system == pytest.approx(row["L"], rel=1e-9)
        assert found.delay_probability == pytest.approx(row["prob_wait"], rel=1e-9)
    for row in reference.rows("h2_m_1.csv"):
        found = solve(hyperexponential(row, "arrival"), qx.Exponential(mean=row["rho"]), method)
        assert found.mean_in_system == pytest.approx(row["L"], rel=1e-9)


@pytest.mark.parametrize("method", ["auto", "contour", "lattice"])
def test_cases_that_other_libraries_get_wrong(method):
    clock = qx.Deterministic(1)
    assert solve(clock, qx.Deterministic(0.9), method).mean_wait == 0
    m_d_1 = solve(qx.Exponential(mean=1 / 0.999), clock, method)
    assert m_d_1.mean_wait == pytest.approx(499.5, rel=1e-6)
    bursty = solve(qx.Gamma(mean=1.25, scv=9), qx.Exponential(mean=1), method)
    assert bursty.mean_wait == pytest.approx(22.558, abs=5e-4)
    sigma = 0.5
    for _ in range(500):
        sigma = math.exp(-(1 - sigma) / 0.8)
    d_m_1 = solve(clock, qx.Exponential(mean=0.8), method)
    assert d_m_1.mean_wait == pytest.approx(0.8 * sigma / (1 - sigma), rel=1e-6)


@pytest.mark.parametrize("rho", [1e-9, 1e-3, 0.5, 0.9999])
def test_the_contour_keeps_nine_digits_on_smooth_laws(rho):
    cycle = qx.PhaseType(initial=[1, 0, 0], generator=[[-3, 3, 0], [0, -2, 2], [1, 0, -4]])
    for service in (qx.Gamma(mean=rho, scv=2.5), with_mean(cycle, rho)):
        found = solve(qx.Exponential(mean=1), service, "contour")
        exact = rho**2 * (1 + service.scv) / (2 * (1 - rho))
        assert abs(found.mean_wait - exact) <= found.error < 1e-9 * exact


def test_tiny_waits_keep_their_digits():
    found = solve(qx.Deterministic(1), qx.Exponential(mean=0.01), "contour")
    assert found.mean_wait == pytest.approx(0.01 * math.exp(-100), rel=1e-9, abs=0)
    # Only the last few steps can have raised the wait, each by 2⁻³⁰.
    found = solve(qx.Deterministic(1), qx.Discrete([0.5, 1 + 2.0**-30]))
    assert found.mean_wait == pytest.approx(2.0**-30, rel=1e-6, abs=0)


@pytest.mark.parametrize("up", [0.1, 0.45, 0.4999])
@pytest.mark.parametrize("method", ["contour", "lattice"])
def test_a_shared_lattice(up, method):
    found = solve(qx.Deterministic(0.3), qx.Discrete([0.2, 0.4], [1 - up, up]), method)
    exact = 0.1 * up / (1 - 2 * up)
    assert abs(found.mean_wait - exact) <= found.error <= 1e-6 * exact


def test_a_far_atom_of_tiny_mass_reaches_the_tight_bound():
    found = solve(two_point(1, 4, 5), two_point(0.7, 4, 1e6))
    assert found.error < 1e-6 * found.mean_wait
    assert found.mean_wait == pytest.approx(qx.two_moment.tight_upper(0.7, 4, 4), rel=1e-5)


def spitzer(gaps, services, terms):
    """Return Σ E[S_n⁺] / n for one gap and two service times."""
    total = 0.0
    for n in range(1, terms):
        k = np.arange(n + 1)
        walk = k * services.maximum + (n - k) * services.minimum - n * gaps.value
        total += stats.binom.pmf(k, n, services.probabilities[1]) @ np.maximum(walk, 0) / n
    return total


@pytest.mark.parametrize("miss", [0, 1e-7, -1e-5, 1e-3, 0.0371])
def test_the_error_is_honest_where_the_walk_almost_returns_to_zero(miss):
    gaps, services = qx.Deterministic(1), qx.Discrete([0.3, 3.1 + miss], [0.9, 0.1])
    exact = spitzer(gaps, services, 400)
    for rtol in (1e-3, 1e-4, 1e-5, 1e-6):
        found = solve(gaps, services, "contour", rtol=rtol)
        assert abs(found.mean_wait - exact) <= found.error <= rtol * found.mean_wait


def test_the_error_is_honest_on_random_atoms():
    rng = np.random.default_rng(0)

    def law(mean):
        values, masses = rng.lognormal(size=3), rng.dirichlet([0.5] * 3)
        return qx.Discrete(np.round(values * mean / (values @ masses), rng.choice([1, 9])), masses)

    for _ in range(60):
        laws = law(1), law(0.7)
        exact = one_server_mean(*laws, 1e-7)
        for rtol in (1e-4, 1e-5):
            found = one_server_mean(*laws, rtol)
            assert abs(found.value - exact.value) <= found.error + exact.error


@pytest.mark.parametrize(
    ("distribution", "rho"),
    [
        (stats.lognorm(1), 0.01),
        (stats.lognorm(2), 0.99),
        (stats.weibull_min(0.3), 0.9),
        (stats.pareto(2.1), 0.7),
        (stats.uniform(), 0.999),
    ],
)
def test_the_lattice_with_heavy_service_tails(distribution, rho):
    laws = qx.fit(mean=1, scv=4), with_mean(distribution, rho)
    assert_agree(solve(*laws, "lattice"), solve(*laws, "single_root"), 1e-5)


def test_the_lattice_with_gaps_of_infinite_variance():
    laws = with_mean(stats.pareto(1.5), 1), qx.Exponential(mean=0.7)
    assert_agree(solve(*laws, "lattice"), solve(*laws, "gi_m_k"), 1e-5)


def test_the_lattice_with_a_million_values():
    sample = qx.as_law(np.random.default_rng(0).lognormal(size=10**6))
    laws = qx.Exponential(mean=sample.mean / 0.9), sample
    assert_agree(solve(*laws, "lattice"), solve(*laws, "pollaczek_khinchine"), 1e-5)


@pytest.mark.parametrize("scv", [1, 4, 0.3])
def test_infinite_variance_gives_an_infinite_mean(scv):
    found = solve(qx.fit(mean=4, scv=scv), stats.pareto(1.5))
    assert (found.mean_wait, found.error) == (math.inf, 0)


@pytest.mark.parametrize("unit", [1e-9, 1e9])
@pytest.mark.parametrize("method", ["single_root", "contour", "lattice"])
def test_results_scale_with_the_unit(unit, method):
    laws = qx.fit(mean=1, scv=3), qx.Discrete([0.1, 0.7, 1.6])
    scaled = solve(*(law.scaled(unit) for law in laws), method)
    assert scaled.mean_wait / unit == pytest.approx(solve(*laws).mean_wait, rel=1e-6)


LAWS = st.one_of(
    st.just(qx.Exponential(mean=1)),
    st.just(qx.Deterministic(1)),
    st.floats(0.2, 8).map(lambda scv: qx.fit(mean=1, scv=scv)),
    st.floats(0.1, 3).map(lambda scv: qx.Gamma(mean=1, scv=scv)),
    st.floats(0.1, 0.9).map(lambda p: qx.Hyperexponential(means=[0, 1], probabilities=[p, 1 - p])),
    st.lists(st.floats(0.1, 5), min_size=2, max_size=4).map(qx.Discrete),
)


@settings(max_examples=40)
@given(LAWS, LAWS, st.floats(0.1, 0.97), st.sampled_from([1, 1, 1, 2, 5]))
def test_every_pair_of_methods_agrees_within_the_errors(gaps, services, rho, servers):
    queue = qx.Queue(with_mean(gaps, 1), with_mean(services, rho * servers), servers)
    names = [method.name for method in METHODS if method.why_not(queue) is None]
    assume(len(names) > 1)
    # A method that misses its tolerance says so, and its error must hold all the same.
    with collected_warnings():
        solutions = [qx.solve(queue, method=name) for name in names]
        for measure in (qx.MeanWait(), qx.WaitTail(0.37)):
            for a, b in itertools.combinations([s.estimate(measure) for s in solutions], 2):
                assert abs(a.value - b.value) <= a.error + b.error + 1e-15


def test_a_wait_beyond_the_lattice_claims_no_accuracy():
    with pytest.warns(qx.AccuracyWarning, match="±inf"):
        solve(with_mean(stats.pareto(1.1), 1), qx.Deterministic(0.99))


def test_the_error_covers_gaps_with_a_pole_at_zero():
    gaps = qx.as_law(stats.weibull_min(0.3))
    service = qx.Hyperexponential(
        means=[0.05 * gaps.mean, 0.3 * gaps.mean], probabilities=[0.8, 0.2]
    )
    found = qx.solve(qx.Queue(gaps, service))
    # From the two roots of GI/H2/1.
    assert abs(found.mean_wait - 2.348257998) < found.error < 1e-5


@pytest.mark.parametrize("seed", range(4))
def test_the_error_covers_random_poles(seed):
    rng = np.random.default_rng(seed)
    scvs, rho = np.exp(rng.uniform([0, -1], 3.2)), rng.uniform(0.05, 0.95)
    queue = qx.Queue(qx.Gamma(mean=1, scv=scvs[0]), qx.Gamma(mean=rho, scv=scvs[1]))
    found, exact = (qx.solve(queue, method=method) for method in ("lattice", "contour"))
    assert abs(found.mean_wait - exact.mean_wait) <= found.error + exact.error
