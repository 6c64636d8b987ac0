"""Small numerical pieces that keep their digits where the obvious formula loses them."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ._checks import Floats


def exp_remainder(y: Floats, order: int) -> Floats:
    """Return exp(y) less its Taylor polynomial of degree `order`, to full relative accuracy."""
    y = np.asarray(y, dtype=np.float64)
    near = np.abs(y) <= order + 1
    result = np.empty_like(y)

    small = y[near]
    reach, terms, size = float(np.abs(small).max(initial=0.0)), 0, 1.0
    while size > 1e-18:
        terms += 1
        size *= reach / (order + 1 + terms)
    series = np.ones_like(small)
    for j in range(order + 1 + terms, order + 1, -1):
        series = 1 + series * small / j
    result[near] = series * small ** (order + 1) / math.factorial(order + 1)

    large = y[~near]
    polynomial = np.ones_like(large)
    with np.errstate(over="ignore", invalid="ignore"):
        for j in range(order, 0, -1):
            polynomial = 1 + polynomial * large / j
        result[~near] = np.where(large > 710, math.inf, np.exp(large) - polynomial)
    return result


def log_mean_exp(y: Floats, weights: Floats) -> float:
    """Return log Σ weights·exp(y), for weights that sum to 1, accurately near 0 too."""
    top = float(y.max())
    if math.isinf(top):
        return top
    if top < 700:
        excess = float(weights @ np.expm1(y))
        if excess > -0.5:
            return math.log1p(excess)
    return top + math.log(weights @ np.exp(y - top))


def first_true(holds: Callable[[Floats], NDArray[np.bool_]], shape: tuple[int, ...]) -> Floats:
    """Return the least x ≥ 0 at which a monotone condition holds, for an array of conditions.

    Bisection runs on the bits of x, so it needs no bracket and lands exactly on a jump.
    """
    low = np.full(shape, -1, dtype=np.int64)
    high = np.full(shape, math.inf).view(np.int64)
    while (open_ := high - low > 1).any():
        middle = np.where(open_, low + (high - low) // 2, 0)
        found = holds(middle.view(np.float64))
        low, high = np.where(open_ & ~found, middle, low), np.where(open_ & found, middle, high)
    return high.view(np.float64)


def running_sums(probabilities: Floats) -> Floats:
    """Return the cumulative sums, free of the drift that a million equal terms would give them."""
    coarse = (probabilities + 1) - 1  # multiples of 2^−52, whose sums are exact
    return np.cumsum(coarse) + np.cumsum(probabilities - coarse)


def read_only(array: Floats) -> Floats:
    array.flags.writeable = False
    return array


def unwrap(array: Floats) -> float | Floats:
    """Return a float for an array of no dimensions, so that a scalar in gives a scalar out."""
    return float(array) if np.ndim(array) == 0 else array
