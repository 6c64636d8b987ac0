"""Quantiles at every tie of a random sample, against counting."""

import numpy as np

import qx
from qx._laws import upper_quantile
from qx._quantiles import sample_quantile


def check_ties(seed):
    rng = np.random.default_rng(seed)
    size = int(rng.choice([2, 3, 5, 7, 10, 20, 49, 100, 1000]))
    sample = np.sort(rng.integers(1, 3 * size, size) * 10 ** rng.uniform(-6, 6))
    law, p = qx.as_law(rng.permutation(sample)), np.arange(1, size) / size
    halves = qx.Mixture([sample[:1], sample[1:]], [1 / size, 1 - 1 / size])
    nobody_waits = qx.solve(qx.Queue(qx.Deterministic(2 * sample[-1]), law))
    for quantile in (law.quantile, halves.quantile, nobody_waits.response_quantile):
        assert np.array_equal(quantile(p), sample[:-1]), sample
        assert np.array_equal(quantile(p + 1e-9), sample[1:]), sample
    assert [sample_quantile(sample, level) for level in p.tolist()] == sample[:-1].tolist()
    assert np.array_equal(upper_quantile(law, p), sample[1:]), sample
    assert np.array_equal(upper_quantile(law, p - 1e-9), sample[:-1]), sample
