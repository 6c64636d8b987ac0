"""Seeded random cases for `bounds`, which the tests sample and `long_run.py` runs at length."""

import warnings

import numpy as np

import qx
from qx._bounds import proved_range
from random_facts import awkward_law, some_facts


def check_quantile_ties(seed):
    """Ask for the response at every level at which a random sample's distribution is flat.

    The right value needs no solver. If nobody waits it is the value that reaches the level. If
    anybody does, however rarely, waits are unbounded and it is at least the next value.
    """
    rng = np.random.default_rng(seed)
    size, unit = int(rng.choice([2, 3, 4, 5, 7, 10])), 10 ** rng.uniform(-9, 9)
    sample = np.sort(rng.integers(1, 12, size)) * unit
    servers, mean = int(rng.choice([1, 1, 2, 3])), rng.uniform(60, 200) * unit
    calm = qx.Discrete([0.5 * mean, 1.5 * mean])
    rare = qx.Discrete([0, mean], [chance := 10 ** -rng.uniform(18, 40), 1 - chance])
    gaps, waits = (calm, False) if rng.random() < 0.5 else (rare, True)
    gap_side = qx.Partial.of(gaps, maximum=2 * mean) if waits or rng.random() < 0.3 else gaps
    for rank in np.flatnonzero(np.diff(sample)):
        p = (rank + 1) / size
        service = qx.Discrete(sample)
        if rng.random() < 0.3:
            service = qx.Partial.of(service, quantiles={p: sample[rank]}, maximum=sample[-1])
        low, high = proved_range(qx.Queue(gap_side, service, servers), qx.ResponseQuantile(p))
        assert low <= sample[rank + waits] <= high, (seed, p)
        if gap_side is calm:
            assert high == sample[rank], (seed, p)


def check_staffing_ties(seed):
    """A target at a tie is met by as many servers as leave nobody waiting, and by no fewer."""
    rng = np.random.default_rng(seed)
    size, unit = int(rng.choice([2, 3, 5, 7, 10, 20, 100])), 10 ** rng.uniform(-9, 9)
    sample = (np.arange(size) + rng.uniform(1, 2)) * unit
    rank, gap = rng.integers(size - 1), qx.Deterministic(sample[-1] * rng.uniform(1, 2))
    measure, value = qx.ResponseQuantile((rank + 1) / size), sample[rank]
    found = qx.bounds(qx.Queue(gap, sample), measure)
    assert found.proved == found.attained == qx.Range(value, value), seed
    staffing = qx.staff(gap, sample, measure, value)
    assert staffing.servers == staffing.guaranteed == 1, seed
    # With Poisson arrivals somebody always waits, and the quantile is at least the next value.
    for gaps, target in ((gap, value * (1 - 1e-9)), (qx.Exponential(mean=50 * gap.mean), value)):
        try:
            staffing = qx.staff(gaps, sample, measure, target)
        except qx.InfeasibleError:
            continue
        raise AssertionError((seed, staffing))


def check_patience(seed):
    """A random M/M/K+G queue's exact values lie inside what is proved from some of its facts."""
    rng = np.random.default_rng(seed)
    law = awkward_law(rng, phases=rng.random() < 0.2).scaled(10 ** rng.uniform(-2, 2))
    servers, unit = int(10 ** rng.uniform(0, 4)), 10 ** rng.uniform(-6, 6)
    rate = servers * np.exp(rng.normal() * rng.choice([1, servers**-0.5]))
    sides = qx.Exponential(mean=unit / rate), qx.Exponential(mean=unit), servers
    room = int(10 ** rng.uniform(0, 3)) if seed % 3 == 2 else None
    real = qx.solve(qx.Queue(*sides, patience=law.scaled(unit), waiting_room=room))
    known = qx.Queue(*sides, patience=some_facts(law, rng).scaled(unit), waiting_room=room)
    t = real.mean_wait * rng.lognormal()
    dear = [qx.MeanWait(), qx.WaitQuantile(0.8), qx.ResponseTail(t + unit), qx.MeanInSystem()]
    for measure in (
        qx.Abandonment(),
        qx.Blocking(),
        qx.WaitTail(0),
        qx.WaitTail(t),
        dear[seed % 4],
    ):
        (value, error), (low, high) = real.estimate(measure), proved_range(known, measure)
        assert low - error <= value <= high + error, (seed, measure)


def check_some_witness(seed):
    """The facts of real laws have a witness, and its value lies inside the proved range."""
    rng = np.random.default_rng(seed)
    laws = [awkward_law(rng, phases=rng.random() < 0.2) for _ in range(2)]
    laws[1] = laws[1].scaled(rng.uniform(0.1, 0.9))
    queue = qx.Queue(*(some_facts(law, rng) for law in laws))
    measure = qx.DecayRate() if rng.random() < 0.5 else qx.MeanWait()
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        found = qx.bounds(queue, measure, refine=False)
    assert found.attained is not None, seed
    if measure == qx.DecayRate():
        rate = qx.decay_rate(qx.Queue(*laws))
        assert found.proved.low * (1 - 1e-6) <= rate, seed
