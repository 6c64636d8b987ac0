"""Over 200 seeds, a 95% interval must cover the exact value at least 90% of the time."""

import numpy as np
import pytest

import qx

POISSON = qx.Exponential(mean=1)
TWO_POINT = qx.Discrete([0.5, 1.5])


def markov(load, servers=1):
    return qx.Queue(POISSON, qx.Exponential(mean=load), servers)


def rare_atom(mean):
    """An atom of mass 1e-4 that carries half of the second moment."""
    return qx.Discrete([mean * 0.99 / 0.9999, mean * 100], [0.9999, 1e-4])


def rare_phase(mean):
    return qx.Hyperexponential(means=[mean * 0.98, mean * 200], probabilities=[0.9999, 1e-4])


CASES = {
    "plain": (markov(0.7), "plain", {"rtol": 0.02}),
    "plain at 0.99": (qx.Queue(TWO_POINT, TWO_POINT.scaled(0.99)), "plain", {"customers": 10**6}),
    "plain, rare atom": (qx.Queue(POISSON, rare_atom(0.7)), "plain", {"customers": 50_000}),
    "plain, atom often missed": (qx.Queue(POISSON, rare_atom(0.5)), "plain", {"customers": 10**4}),
    "plain, atom often missed in bursts": (
        qx.Queue(qx.fit(mean=1, scv=20), rare_atom(0.1)),
        "plain",
        {"customers": 10**4},
    ),
    "control": (markov(1.4, 2), "control", {"customers": 10**5}),
    "control at 0.99": (
        qx.Queue(qx.Deterministic(1), qx.Exponential(mean=1.98), 2),
        "control",
        {"rtol": 0.02},
    ),
    "martingales": (markov(25, 30), "control", {"customers": 10**5}),
    "martingales, gap never seen": (
        qx.Queue(
            qx.Hyperexponential(means=[1, 1e5], probabilities=[1 - 1e-6, 1e-6]),
            qx.Exponential(mean=27),
            30,
        ),
        "control",
        {"customers": 10**5},
    ),
    "minh_sorli": (markov(0.9), "minh_sorli", {"customers": 10**5}),
    "minh_sorli, gap often missed": (
        qx.Queue(
            qx.Hyperexponential(means=[1, 1000], probabilities=[0.9999, 1e-4]),
            qx.Exponential(mean=0.33),
        ),
        "minh_sorli",
        {"customers": 10**4},
    ),
    "two rare services at once": (
        qx.Queue(POISSON, rare_phase(0.8), 2),
        "auto",
        {"customers": 3e5},
    ),
    "few delays": (markov(2, 10), "auto", {"customers": 50_000}),
    "few customers": (markov(0.8), "plain", {"customers": 100}),
}


def coverage(estimates, exact):
    values, errors = np.array(estimates).T
    return np.mean(np.abs(values - exact) <= errors)


@pytest.mark.parametrize("name", CASES)
def test_mean_wait(name):
    queue, method, options = CASES[name]
    runs = [qx.simulate(queue, method=method, rng=i, **options) for i in range(200)]
    assert coverage([(r.mean_wait, r.error) for r in runs], qx.solve(queue).mean_wait) >= 0.9


@pytest.mark.parametrize("scv", [1, 4])
def test_martingales_cut_the_variance_of_many_servers(scv):
    queue = qx.Queue(qx.fit(mean=1, scv=scv), qx.fit(mean=90, scv=scv), 100)
    plain, control = (
        qx.simulate(queue, method=method, customers=10**7, rng=0) for method in ("plain", "auto")
    )
    assert abs(control.mean_wait - qx.solve(queue).mean_wait) <= 1.5 * control.error
    assert control.error < plain.error / 2


def test_control_with_a_rare_atom():
    queue = qx.Queue(POISSON, rare_atom(1.4), 2)
    long = qx.simulate(queue, method="plain", customers=2 * 10**8, rng=1000)
    runs = [qx.simulate(queue, method="control", customers=10**5, rng=i) for i in range(200)]
    assert coverage([(r.mean_wait, r.error - long.error) for r in runs], long.mean_wait) >= 0.9


def test_tails_and_quantiles_have_honest_errors_that_are_not_too_wide():
    queue = markov(1.5, 2)
    exact = qx.solve(queue)
    runs = [qx.simulate(queue, method="plain", customers=10**5, rng=i) for i in range(100)]
    for measure in qx.WaitTail(0), qx.WaitTail(6), qx.WaitQuantile(0.9), qx.ResponseTail(8):
        estimates = np.array([run.estimate(measure) for run in runs])
        assert coverage(estimates, exact.estimate(measure).value) >= 0.9
        assert estimates[:, 1].mean() < 3 * estimates[:, 0].std()
