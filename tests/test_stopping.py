import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from qx._results import Estimate
from qx._stopping import error_ratio, more_work


def run(needed, limit, attempt=math.inf):
    """Return the work after each round of a run whose error falls as the root of its work."""
    totals = [1.0]
    while more := more_work(totals[-1], math.sqrt(needed / totals[-1]), limit, attempt):
        totals.append(totals[-1] + more)
    return totals


@given(st.floats(1, 1e9))
def test_a_tolerance_within_reach_is_met_in_few_rounds_and_with_little_waste(needed):
    totals = run(needed, limit=2e9, attempt=10)
    assert needed * (1 - 1e-12) <= totals[-1] <= 1.2 * needed
    assert len(totals) <= 10


@pytest.mark.parametrize("needed", [1e7, math.inf])
def test_a_tolerance_out_of_reach_gets_only_an_attempt(needed):
    assert run(needed, limit=1e6)[-1] == 1e6
    assert run(needed, limit=1e6, attempt=100)[-1] == 100


def test_error_ratio():
    assert error_ratio(Estimate(10, 1), 0.05) == 2
    assert error_ratio(Estimate(10, 1), 0.05, atol=4) == 0.25
    assert error_ratio(Estimate(0, 0), 0.05) == error_ratio(Estimate(math.inf, 0), 0.05) == 0
    assert error_ratio(Estimate(0, 1), 0.05) == math.inf
    assert error_ratio(Estimate(math.inf, math.inf), 0.05) == math.inf
