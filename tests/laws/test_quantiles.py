import math

import numpy as np
import pytest
from scipy import stats

import qx
from qx._laws import upper_quantile
from qx._quantiles import quantile_of_tail, sample_quantile
from tie_cases import check_ties


@pytest.mark.parametrize("seed", range(30))
def test_every_tie_of_a_random_sample(seed):
    check_ties(seed)


def test_the_ties_of_a_large_sample_do_not_drift():
    ranks = np.arange(1, 10**6, 997)
    assert np.array_equal(qx.as_law(np.arange(1, 10**6 + 1)).quantile(ranks / 1e6), ranks)


def test_tiny_masses_at_either_end_count():
    law = qx.Discrete([1, 2, 3], [1e-20, 1, 1e-14])
    assert law.quantile([1e-20, 2e-20, 1 - 2e-14, 1 - 5e-15]).tolist() == [1, 2, 2, 3]


def test_a_strict_quantile_takes_the_later_time_of_a_tie():
    sf, p = qx.Discrete([1, 2], [0.9, 0.1]).sf, np.array([0.9])
    assert (quantile_of_tail(sf, p)[0], quantile_of_tail(sf, p, strict=True)[0]) == (1, 2)


def test_those_who_wait_forever():
    waits = np.append(np.arange(9.0), math.inf)
    assert (sample_quantile(waits, 0.9), sample_quantile(waits, 0.91)) == (8, math.inf)


def test_an_empty_bin_is_a_tie_and_a_density_has_none():
    law, p = qx.as_law(stats.rv_histogram(([9, 0, 1], [0, 1, 2, 3]))), np.array([0.9])
    assert (law.quantile(p)[0], upper_quantile(law, p)[0]) == pytest.approx((1, 2))
    smooth, p = qx.as_law(stats.lognorm(1)), np.array([1e-9, 0.5, 1 - 1e-9])
    assert upper_quantile(smooth, p) == pytest.approx(smooth.quantile(p), rel=1e-6)
