"""Each step of the proofs, against a simulation of the always-busy system itself."""

import math
from functools import cache

import numpy as np
import pytest

import qx
from qx._bounds.always_busy import Constants, mean_queue
from qx._bounds.always_busy.recursion import LEVELS, Recursion, residual_surplus
from qx._bounds.always_busy.unlimited import exponents

RUNS, ARRIVALS, TOP = 24, 3000, 9
EXPONENTIAL = qx.Exponential(mean=1)


def hard_law(rng):
    """Return a law of mean 1 with an atom at 0, a far atom, on a lattice, or of two phases."""
    values, masses = rng.exponential(size=3), rng.dirichlet([3, 3, 3])
    law = [
        qx.Discrete([0, *values[1:]], masses),
        qx.Discrete([*(values / (values @ masses)), 12], [*(0.99 * masses), 0.01]),
        qx.Discrete(rng.choice(5, 3, replace=False), masses),
        qx.Discrete([0, 1], [masses[0], 1 - masses[0]]),
        qx.Hyperexponential(means=values + 0.1, probabilities=masses),
        qx.Deterministic(1),
    ][rng.integers(6)]
    return law.scaled(1 / law.mean)


def renewals(law, mean, end, rng):
    """Return a renewal process from before 0 until after `end`, in a phase of its own."""
    times = mean * np.cumsum(law.sample(int(1.3 * end / mean) + 900, rng=rng))
    times -= mean * rng.uniform(100, 200)
    assert times[0] < 0
    assert times[-1] > end
    return times


def one_run(gaps, service, load, servers, rng):
    """Return the averages of one run that the proofs speak of."""
    end = ARRIVALS / load
    streams = [renewals(gaps, 1 / load, end, rng)]
    streams += [renewals(service, 1, end, rng) for _ in range(servers)]
    inside = [(s > 0) & (s < end) for s in streams]
    times = np.concatenate([s[keep] for s, keep in zip(streams, inside, strict=True)])
    order = np.argsort(times, kind="stable")
    owner = np.repeat(np.arange(servers + 1), [keep.sum() for keep in inside])[order]
    walk = np.cumsum(np.where(owner == 0, 1, -1))
    after = walk - np.minimum(np.minimum.accumulate(walk), 0)
    before, times = np.append(0, after[:-1]), times[order]
    warm = times > end / 8
    before, after, times, owner = before[warm], after[warm], times[warm], owner[warm]
    lengths = np.diff(times, append=end)

    def tails(queue, weights):
        masses = np.bincount(queue, weights, minlength=TOP)
        return np.cumsum(masses[::-1])[::-1] / masses.sum()

    def excess(queue, weights=None):
        return np.append(np.cumsum(tails(queue, weights)[:0:-1])[::-1], 0)[:TOP]

    lost = (owner > 0) & (before == 0)
    residuals = np.array([s[np.searchsorted(s, times[lost])] - times[lost] for s in streams])
    # A server's own residual time is 0 at its token. The rate of lost tokens is known.
    per_loss = 1 / (lengths.sum() * (servers - load))
    age = times - streams[1][np.searchsorted(streams[1], times, "right") - 1]
    return {
        "M": excess(after, lengths),
        "Psi": excess(before[owner == 0]),
        "p": tails(after, lengths)[:TOP],
        "d(0)": excess(after[owner > 0]),
        "d(S)": excess(before[owner > 0]),
        "losses": lost.sum() * per_loss,
        "gap at loss": load * residuals[0].sum() * per_loss,
        "others at loss": residuals[1:].sum() * per_loss,
        "age by queue": np.cov(np.minimum(age, 1), after, aweights=lengths + 1e-12)[0, 1],
    }


@cache
def system(seed):
    rng = np.random.default_rng(seed)
    gaps = EXPONENTIAL if seed % 3 == 0 else hard_law(rng)
    service = EXPONENTIAL if seed == 0 else hard_law(rng)
    servers = int(rng.integers(1, 7))
    load = servers * rng.uniform(0.45, 0.8)

    def simulated(count):
        runs = [one_run(gaps, service, load, count, rng) for _ in range(RUNS)]
        return {name: np.array([run[name] for run in runs]) for name in runs[0]}

    fewer = simulated(servers - 1)["M"] if load < 0.85 * (servers - 1) else None
    return gaps, service, load, servers, simulated(servers), fewer


def noise(samples):
    # A level that no run reached has no spread to show.
    return 4.5 * samples.std(axis=0, ddof=1) / math.sqrt(RUNS) + 5e-4


def assert_not_positive(samples):
    assert (samples.mean(axis=0) <= noise(samples)).all(), samples.mean(axis=0)


def assert_zero(samples):
    assert_not_positive(samples)
    assert_not_positive(-samples)


each_system = pytest.mark.parametrize("seed", range(16))


@each_system
def test_the_steps_to_the_mean(seed):
    gaps, service, load, servers, found, _ = system(seed)
    u, s, rho = Constants(gaps), Constants(service), load / servers
    odds = rho / (1 - rho)
    t, others = u.r - found["gap at loss"], found["others at loss"] - (servers - 1) * s.r
    assert_zero(found["losses"] - 1)
    assert_zero(odds * (gaps.scv + service.scv) / 2 + t + others - found["M"][:, 0])
    assert_not_positive(-found["age by queue"])
    assert_not_positive(t - min(rho * u.r, (u.r_star - u.r) * odds))
    assert_not_positive(others - residual_surplus(load, np.array(servers), s))
    assert_not_positive(found["M"][:, 0] - mean_queue(load, servers, u, s))


@pytest.mark.parametrize(("servers", "rho"), [(2, 0.8), (3, 0.85), (8, 0.85)])
def test_the_residual_times_together(servers, rho):
    """Constant service times come nearest to that bound, which here is the lesser one."""
    rng, service = np.random.default_rng(servers), qx.Deterministic(1)
    runs = [one_run(service, service, rho * servers, servers, rng) for _ in range(RUNS)]
    others = np.array([run["others at loss"] for run in runs]) - (servers - 1) / 2
    bound = residual_surplus(rho * servers, np.array(servers), Constants(service))
    assert_not_positive(others - bound)
    assert bound / 2 < others.mean()
    assert bound < min(rho / (1 - rho), servers - 1) / 2


@each_system
def test_the_steps_to_the_recursion(seed):
    gaps, service, load, servers, found, fewer = system(seed)
    u, rho, m, psi = Constants(gaps), load / servers, found["M"], found["Psi"]
    fall = psi[:, :-1] - psi[:, 1:]
    assert_zero(found["d(0)"] - rho * psi)
    assert_zero(found["d(S)"][:, 1:] - rho * psi[:, :-1])
    assert_not_positive(fall / 2 - (psi[:, :-1] - m[:, 1:]))
    assert_not_positive(psi[:, :-1] - m[:, 1:] - u.r_star * fall)
    start = psi[:, 0] + 1 - m[:, 0]
    assert_zero(start - u.r - (u.r - found["gap at loss"]) * (1 - rho) / rho)
    assert_not_positive(start - min(u.r_star, (2 - rho) * u.r))
    alphas, betas = Constants(service).pairs
    if fewer is None:  # only a pair with β = 0 does without the system of one server less
        alphas, betas, fewer = alphas[betas == 0], betas[betas == 0], 0 * m
    for alpha, beta in zip(alphas[::7], betas[::7], strict=True):
        gain = (m - rho * psi - beta * (fewer - rho * psi))[:, 1:]
        assert_not_positive(gain - alpha * rho * fall)


@each_system
@pytest.mark.parametrize("known", [True, False])
def test_the_recursion_lies_above(seed, known):
    gaps, service, load, servers, found, _ = system(seed)
    poisson = gaps is EXPONENTIAL
    u = Constants(gaps if known or poisson else qx.Partial.of(gaps))
    s = Constants(service if known else qx.Partial.of(service))
    table = Recursion(load, u, s, excess=True).at(servers)
    assert_not_positive(found["M"] - table.row[:TOP])
    if poisson:
        assert_not_positive(found["p"] - Recursion(load, u, s, excess=False).at(servers).row[:TOP])


@pytest.mark.parametrize(("load", "servers"), [(0.5, 1), (2.7, 3), (2.7, 9), (950.5, 1000)])
def test_exponential_laws_give_equality(load, servers):
    law, rho = Constants(EXPONENTIAL), load / servers
    chances = rho ** LEVELS[LEVELS * -math.log(rho) < 40]
    assert mean_queue(load, servers, law, law) == pytest.approx(rho / (1 - rho), rel=1e-12)
    for excess, exact in (False, chances), (True, chances * rho / (1 - rho)):
        row = Recursion(load, law, law, excess=excess).at(servers).row
        assert row[: exact.size] == pytest.approx(exact, rel=1e-11, abs=0)


@pytest.mark.parametrize("excess", [True, False])
def test_wide_cells_stay_above_and_close(excess):
    law, rho = Constants(EXPONENTIAL), 0.9995
    exact = rho ** LEVELS[LEVELS < 30_000] * (rho / (1 - rho) if excess else 1)
    ratios = Recursion(4 * rho, law, law, excess=excess).at(4).row[: exact.size] / exact
    assert 1 - 1e-11 < ratios.min() <= ratios.max() < 1.2


@pytest.mark.parametrize("seed", range(12))
def test_the_steps_to_the_delay_probability(seed):
    """Arrivals see at most P(W > 0) more in service than at unlimited servers."""
    rng = np.random.default_rng(seed)
    gaps, service, load = hard_law(rng), hard_law(rng), rng.uniform(3, 12)
    servers = math.ceil(load * rng.uniform(1.3, 2))
    u, s = (Constants(law if seed % 2 else qx.Partial.of(law)) for law in (gaps, service))
    thetas, logs = exponents(load, u, s)
    tried = [np.where(thetas >= theta, logs, math.inf).argmin() for theta in (0.05, 0.2, 0.4)]
    surplus, transforms = [], []
    for _ in range(RUNS):
        times = np.cumsum(gaps.sample(ARRIVALS, rng=rng)) / load + 1e-9 * np.arange(ARRIVALS)
        work = service.sample(ARRIVALS, rng=rng) + 1e-12
        waits = qx.replay(times, work, servers)
        unlimited, present = (
            np.arange(ARRIVALS) - np.searchsorted(np.sort(ends), times, "right")
            for ends in (times + work, times + waits + work)
        )
        assert (present >= unlimited).all()
        surplus.append(np.mean(np.minimum(present, servers) - unlimited - (waits > 0)))
        transforms.append(np.exp(np.outer(thetas[tried], unlimited + 1)).mean(axis=1))
    assert_not_positive(np.array(surplus))
    assert_not_positive(np.array(transforms) - np.exp(logs[tried]))
