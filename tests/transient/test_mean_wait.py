import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, signal, stats

import qx
from qx.transient import mean_wait, mean_wait_curve
from random_laws import as_phases, awkward_atoms
from transient_cases import CASES, queue

POISSON = qx.Exponential(mean=1)
GAPS = qx.Discrete([0.1 * math.pi, 1, math.e], [0.5, 0.3, 0.2])
WORK = qx.Discrete([0.2, math.sqrt(0.5), math.sqrt(3)], [0.3, 0.5, 0.2])


def every_path(gaps, service, n):
    """Lindley's recursion over all paths."""
    steps = np.subtract.outer(service.values, gaps.values).ravel()
    chances = np.outer(service.probabilities, gaps.probabilities).ravel()
    waits, masses = np.zeros(1), np.ones(1)
    for _ in range(n):
        waits = np.maximum(np.add.outer(waits, steps), 0).ravel()
        masses = np.outer(masses, chances).ravel()
    return waits @ masses


def lindley(gaps, service, n):
    """Lindley's recursion for two vectors of probabilities on 0, 1, 2, ..."""
    step, wait, means = np.convolve(service, gaps[::-1]), np.ones(1), [0.0]
    for _ in range(n):
        free = np.convolve(wait, step)
        wait = np.append(free[: len(gaps)].sum(), free[len(gaps) :])
        means.append(wait @ np.arange(wait.size))
    return np.array(means)


def mm1(rho, n):
    """The chain of the number that an arrival finds in M/M/1."""
    found, served, means = np.eye(1, n + 2)[0], 1 / (1 + rho), [0.0]
    for _ in range(n):
        reached = signal.lfilter([1], [1, -served], np.roll(found, 1)[::-1])[::-1]
        found = np.append(reached[0], reached[1:] * (1 - served))
        means.append(rho * found @ np.arange(found.size))
    return np.array(means)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["id"])
def test_reference_means(case):
    assert mean_wait(queue(case), case["n"]) == pytest.approx(case["mean_wait"], abs=1e-10)


@pytest.mark.parametrize("rho", [1e-9, 0.3, 0.99, 1, 2.5])
def test_exponential_laws_at_any_load(rho):
    curve = mean_wait_curve(qx.Queue(POISSON, qx.Exponential(mean=rho)), 1000)
    assert curve == pytest.approx(mm1(rho, 1000), rel=1e-11, abs=1e-11)


@pytest.mark.parametrize(
    "gaps", [stats.expon(), qx.PhaseType(initial=[1], generator=[[-1]])], ids=["scipy", "phases"]
)
def test_laws_without_a_formula(gaps):
    curve = mean_wait_curve(qx.Queue(gaps, stats.expon(scale=0.95)), 1000)
    assert curve == pytest.approx(mm1(0.95, 1000), abs=1e-7)


@pytest.mark.parametrize("top", [0.2, 0.3, 0.5])
def test_laws_on_a_lattice(top):
    gaps, service = (
        np.array([0.1, 0.2, 0, 0.4, 0, 0.3]),
        np.array([0.3, 0.7 - top, 0, 0, 0, 0, 0, top]),
    )
    laws = (qx.Discrete(0.07 * np.arange(p.size), p) for p in (gaps, service))
    curve = mean_wait_curve(qx.Queue(*laws), 1500)
    assert curve == pytest.approx(0.07 * lindley(gaps, service, 1500), rel=1e-11, abs=1e-11)


def test_many_atoms_on_a_lattice():
    rng = np.random.default_rng(0)
    gaps, service = rng.dirichlet(np.ones(300)), rng.dirichlet(np.ones(280))
    laws = (qx.Discrete(np.arange(p.size), p) for p in (gaps, service))
    assert mean_wait_curve(qx.Queue(*laws), 70) == pytest.approx(
        lindley(gaps, service, 70), rel=1e-11
    )


@given(st.integers(0, 10**6), st.sampled_from([0.1, 0.8, 1, 3]))
def test_awkward_atoms_against_every_path(seed, rho):
    rng = np.random.default_rng(seed)
    gaps, service = awkward_atoms(rng), awkward_atoms(rng)
    service = service.scaled(rho * gaps.mean / service.mean)
    expected = every_path(gaps, service, 3)
    assert mean_wait(qx.Queue(gaps, service), 3) == pytest.approx(expected, abs=1e-11 * gaps.mean)


@given(st.integers(0, 10**6))
def test_phases_of_any_scales_against_the_first_wait(seed):
    rng = np.random.default_rng(seed)
    gaps, service = awkward_atoms(rng), awkward_atoms(rng)
    service = service.scaled(0.7 * gaps.mean / service.mean)
    v = service.values[:, None]
    waits = v * v / np.maximum(v + gaps.values, 1e-300)
    found = mean_wait(qx.Queue(as_phases(gaps), as_phases(service)), 1)
    expected = service.probabilities @ waits @ gaps.probabilities
    assert found == pytest.approx(expected, abs=1e-10 * gaps.mean)


def test_the_series_agrees_with_the_listing_of_atoms(monkeypatch):
    model = qx.Queue(GAPS, WORK.scaled(1.3))
    listed = mean_wait_curve(model, 200)
    monkeypatch.setattr("qx._transient.walk._LISTING_WORK", 4e6)
    assert mean_wait_curve(model, 200) == pytest.approx(listed, rel=1e-10)


def test_atoms_against_a_law_with_an_atom_and_a_density():
    service = qx.Hyperexponential(means=[0, 0.9], probabilities=[0.2, 0.8])
    terms = []
    for k in range(1, 21):
        sums = [
            (stats.binom.pmf(j, k, 0.8), qx.Erlang(phases=j, mean=0.9 * j)) for j in range(1, k + 1)
        ]
        terms.append(sum(p * law.stop_loss(np.array([float(k)]))[0] for p, law in sums) / k)
    curve = mean_wait_curve(qx.Queue(qx.Deterministic(1), service), 20)
    assert curve[1:] == pytest.approx(np.cumsum(terms), abs=1e-10)


def test_two_heavy_tails():
    gaps, service = stats.pareto(1.8, scale=0.5), stats.pareto(1.5, scale=0.3)

    def both(log_x):
        x = math.exp(log_x)
        return x * gaps.sf(x) * service.sf(x)

    shorter = integrate.quad(both, -30, 30, points=np.log([0.3, 0.5]), epsabs=1e-11)[0]
    assert mean_wait(qx.Queue(gaps, service), 1) == pytest.approx(0.9 - shorter, abs=3e-7)


@pytest.mark.parametrize(
    ("gaps", "service", "tolerance"),
    [
        (qx.fit(mean=1, scv=4), qx.fit(mean=0.7, scv=4), 1e-8),
        (qx.Deterministic(1), qx.Erlang(phases=3, mean=0.85), 1e-8),
        (qx.Discrete([0, 2.1], [0.5, 0.5]), qx.Discrete([0.3, math.sqrt(1.5)]), 2e-6),
        (qx.Gamma(mean=1, scv=3.3), qx.Gamma(mean=0.6, scv=0.7), 1e-6),
        (POISSON, stats.lognorm(0.6, scale=0.5), 1e-6),
        (POISSON, np.random.default_rng(0).exponential(0.7, 5000), 1e-6),
    ],
    ids=["H2/H2", "D/E3", "atoms", "gamma", "lognormal", "sample"],
)
def test_the_curve_rises_to_the_steady_state(gaps, service, tolerance):
    model = qx.Queue(gaps, service)
    curve = mean_wait_curve(model, 10_000)
    assert curve[0] == 0
    assert (np.diff(curve) >= 0).all()
    assert curve[-1] == pytest.approx(qx.solve(model).mean_wait, rel=tolerance)


@pytest.mark.parametrize("unit", [1e-9, 1e9])
@pytest.mark.parametrize("service", [WORK, qx.fit(mean=1.2, scv=4), qx.as_law(stats.uniform(0, 2))])
def test_results_scale_with_the_unit(service, unit):
    scaled = mean_wait(qx.Queue(GAPS.scaled(unit), service.scaled(unit)), 12)
    assert scaled / unit == pytest.approx(mean_wait(qx.Queue(GAPS, service), 12), rel=1e-7)


@pytest.mark.parametrize(("service", "last"), [(0.9, 0), (1, 0), (1.25, 250)])
def test_constant_times(service, last):
    model = qx.Queue(qx.Deterministic(1), qx.Deterministic(service))
    assert mean_wait_curve(model, 1000) == pytest.approx(np.linspace(0, last, 1001), abs=1e-10)


def test_a_missed_tolerance_warns(monkeypatch):
    monkeypatch.setattr("qx._transient.series._MOST_NODES", 2**8)
    monkeypatch.setattr("qx._transient.walk._LISTING_WORK", 0)
    with pytest.warns(qx.AccuracyWarning, match="good to about"):
        mean_wait(qx.Queue(GAPS, WORK), 6)


def test_several_servers_are_simulated():
    model = qx.Queue(POISSON, qx.Exponential(mean=1.2), servers=2)
    curve = mean_wait_curve(model, 150, rtol=0.01)
    assert curve[:2].tolist() == [0, 0]
    assert curve[-1] == pytest.approx(qx.solve(model).mean_wait, rel=0.02)


def test_bad_input():
    model = qx.Queue(POISSON, WORK)
    assert mean_wait_curve(model, 0).tolist() == [0]
    for n, message in ((-1, "at least 0"), (1.5, "whole number"), (10**7, "at most")):
        with pytest.raises(ValueError, match=message):
            mean_wait(model, n)
    with pytest.raises(TypeError, match="Partial"):
        mean_wait(qx.Queue(POISSON, qx.Partial(mean=1, scv=1)), 3)
