import itertools
import math

import numpy as np
import pytest
from scipy import stats

import qx
from qx._transient import wait_moments
from qx.transient import mean_wait, mean_wait_curve, wait_moment

M = qx.Exponential


def by_counting(gaps, n, k, first=0):
    """Return E[Wᵏ] in GI/M/1 with a mean service time of 1, from the number that arrivals find."""
    count = np.arange(400)
    ahead, served = (
        1.0 * (count == first),
        stats.nbinom.pmf(count, gaps.shape, 1 / (1 + gaps.scale)),
    )
    for _ in range(n):
        ahead = np.convolve(np.append(0, ahead[:-1])[::-1], served)[: count.size][::-1]
        ahead[0] += 1 - ahead.sum()
    return ahead @ np.prod([count + j for j in range(k)], axis=0, dtype=float)


@pytest.mark.parametrize(
    ("rho", "scv", "n", "k"), [(0.7, 1, 25, 2), (1, 3, 200, 3), (1.3, 3, 60, 4), (0.9, 0.25, 7, 6)]
)
def test_moments_of_gi_m_1_against_the_chain_of_counts(rho, scv, n, k):
    gaps = qx.Gamma(mean=1 / rho, scv=scv)
    expected = by_counting(gaps, n, k)
    assert wait_moment(qx.Queue(gaps, M(mean=1)), n, k) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("rho", [0.8, 1, 1.5])
def test_a_backlog_in_m_m_1_against_the_poisson_arrivals_during_it(rho):
    """A Poisson number j come before the backlog is gone, and then wait for j exponential jobs."""
    n, w, queue = 12, 6.0, qx.Queue(M(mean=1 / rho), M(mean=1))
    count = stats.poisson(rho * w)
    expected = sum(count.pmf(j) * by_counting(queue.interarrival, n - j, 1, j) for j in range(n))
    # If customer n is among them, it waits for the rest of the backlog and for n jobs.
    expected += (w + n) * count.sf(n - 1) - n / rho * count.sf(n)
    assert mean_wait(queue, n, initial_wait=w) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("k", [1, 2, 5])
def test_atoms_against_every_path(k):
    gaps, service, w = qx.Discrete([0.1, math.pi], [0.6, 0.4]), qx.Discrete([0.3, 2**0.5, 4]), 2.2
    steps = np.subtract.outer(service.values, gaps.values).ravel()
    masses = np.outer(service.probabilities, gaps.probabilities).ravel()
    paths = np.array(list(itertools.product(range(6), repeat=5)))
    waits = np.full(len(paths), w)
    for column in paths.T:
        waits = np.maximum(waits + steps[column], 0)
    found = wait_moment(qx.Queue(gaps, service), 5, k, initial_wait=w)
    assert found == pytest.approx(masses[paths].prod(axis=1) @ waits**k, rel=1e-12)


@pytest.mark.parametrize("w", [0, 6, 6.0123456789])
def test_the_chain_agrees_with_the_list_on_a_lattice(w, monkeypatch):
    laws = qx.Discrete([0, 2], [0.4, 0.6]), qx.Discrete([0.5, 1, 2])
    listed = wait_moments(*laws, 80, 2, w, whole=True)
    monkeypatch.setattr("qx._transient.backlog._LISTING_WORK", 0)
    np.testing.assert_allclose(wait_moments(*laws, 80, 2, w, whole=True), listed, rtol=1e-7)


@pytest.mark.parametrize(
    ("gaps", "service", "n"),
    [
        (M(mean=1), M(mean=1), 2000),
        (qx.Deterministic(1.1), qx.Erlang(phases=2, mean=1), 300),
        (qx.Gamma(mean=1e-6, scv=1e-3), qx.Gamma(mean=1.01e-6, scv=1e-4), 1000),
        (M(mean=4), stats.pareto(1.5), 20),
    ],
)
def test_a_vanishing_backlog_gives_spitzers_curve(gaps, service, n):
    queue = qx.Queue(gaps, service)
    unit = queue.service.mean
    found = mean_wait_curve(queue, n, initial_wait=1e-12 * unit)
    np.testing.assert_allclose(found, mean_wait_curve(queue, n), rtol=1e-6, atol=1e-6 * unit)


@pytest.mark.parametrize("service", [qx.Deterministic(0.7), stats.lognorm(1, scale=0.3)])
def test_the_second_moment_tends_to_that_of_takacs(service):
    queue = qx.Queue(M(mean=1), service)
    law = queue.service
    mean = law.moment(2) / (2 * (1 - law.mean))
    expected = 2 * mean**2 + law.moment(3) / (3 * (1 - law.mean))
    assert wait_moment(queue, 10**6, 2, initial_wait=5) == pytest.approx(expected, rel=1e-6)


def test_a_backlog_that_cannot_clear_only_adds_the_steps():
    queue = qx.Queue(M(mean=1), qx.Erlang(phases=2, mean=1.2))
    mean, variance = 1000 + 0.2 * 500, 500 * (1 + 0.72)
    assert wait_moment(queue, 500, 2, initial_wait=1000) == pytest.approx(
        mean**2 + variance, rel=1e-9
    )
    constant = qx.Queue(qx.Deterministic(2), qx.Deterministic(1))
    assert mean_wait_curve(constant, 4, initial_wait=2.5).tolist() == [2.5, 1.5, 0.5, 0, 0]


@pytest.mark.parametrize(("gap", "expected"), [(1e25, 0), (1e-25, 50 * 51)])
def test_times_of_very_different_sizes(gap, expected):
    found = wait_moment(qx.Queue(M(mean=gap), M(mean=1)), 50, 2)
    assert found == pytest.approx(expected, rel=1e-6, abs=1e-12)


def test_batches_that_are_ages_apart():
    """A geometric number of jobs, of mean 1 and variance 2, are ahead of each customer."""
    service = qx.Discrete([1, 2**0.5])
    found = wait_moment(qx.Queue(qx.Discrete([0, 1e20]), service), 50_000, 2)
    assert found == pytest.approx(service.variance + 3 * service.mean**2, rel=1e-9)


def test_the_first_customer_and_a_tail_that_is_too_heavy():
    queue = qx.Queue(M(mean=4), stats.pareto(1.5))
    assert wait_moment(queue, 0, 2, initial_wait=3) == 9
    assert wait_moment(queue, 1, 2) == math.inf
    assert wait_moment(queue, 3, 1) == mean_wait(queue, 3)


def test_a_missed_tolerance_warns(monkeypatch):
    monkeypatch.setattr("qx._transient.backlog._MOST_NODES", 60)
    with pytest.warns(qx.AccuracyWarning, match="good to about"):
        mean_wait(qx.Queue(M(mean=1), M(mean=1)), 1000, initial_wait=3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda q: mean_wait(q(servers=2), 5, initial_wait=1), "initial_wait needs one server"),
        (lambda q: wait_moment(q(servers=2), 5, 2), "wait_moment needs one server"),
        (lambda q: wait_moment(q(patience=M(mean=1)), 5, 2), "patience"),
        (lambda q: mean_wait_curve(q(waiting_room=3), 5, initial_wait=1), "waiting_room"),
        (lambda q: mean_wait(q(), 5, initial_wait=-1), "negative"),
        (lambda q: mean_wait(q(), 5, initial_wait=1e300), "at most"),
        (lambda q: wait_moment(q(), 5, 11), "at most 10"),
        (lambda q: wait_moment(q(), 5, 1.5), "whole number"),
        (lambda q: wait_moment(q(), 10**12, 2), "at most 1,000,000"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call(lambda **fields: qx.Queue(M(mean=1), M(mean=0.5), **fields))
