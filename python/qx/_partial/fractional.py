"""The principal representations of a mean and one fractional moment.

The powers 1, x and x^k form a Chebyshev system for any real k, so both have two points.
"""

import math

import numpy as np

from .._scipy import brentq, special
from .facts import Atoms, Fact


def lower_atoms(fact: Fact, cap: float) -> Atoms:
    """Return the law on 0 and one other point, in units of the mean."""
    ratio = fact.value / fact.value_in(np.ones(1), np.ones(1))
    far = min(ratio ** (1 / (fact.argument - 1)), cap)
    if abs(ratio - 1) < 1e-14 or far <= 1:  # a constant, but for rounding
        return np.ones(1), np.ones(1)
    return np.array([0.0, far]), np.array([1 - 1 / far, 1 / far])


def upper_atoms(fact: Fact, cap: float) -> Atoms:
    """Return the law on the cap and one other point. Without a cap, the point that it tends to."""
    if cap == math.inf:
        ratio = fact.value / fact.value_in(np.ones(1), np.ones(1))
        return np.array([ratio ** (1 / fact.argument) if fact.argument < 1 else 1.0]), np.ones(1)

    def law(logit: float) -> Atoms:
        near, short = special.expit([logit, -logit])
        return np.array([near, cap]), np.array([cap - 1, short]) / (cap - near)

    def excess(logit: float) -> float:
        return min(fact.value_in(*law(logit)) / fact.value, 1e300) - 1

    ends = -700.0, 700.0  # either point is then as near to its end as a float allows
    if excess(ends[0]) * excess(ends[1]) > 0:
        return law(min(ends, key=lambda end: abs(excess(end))))
    return law(brentq(excess, *ends, xtol=1e-14, maxiter=300))
