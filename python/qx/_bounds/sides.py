"""What the facts about one time imply for every law that has them."""

import math
from typing import Any

import numpy as np

from .._checks import Floats
from .._laws import Law
from .._partial import Partial, Side, escaping_share, relative_moments
from .._results import Range
from .convex import least_variable, most_variable
from .findings import Curve


def scv_range(side: Side) -> Range:
    """Return a range that holds the scv."""
    if side.scv is not None:
        return Range(side.scv, side.scv)
    assert isinstance(side, Partial)
    least = max(least_variable(side).scv, ((side.mad or 0.0) / side.mean) ** 2)
    wildest = most_variable(side)
    most = [math.inf if wildest is None else wildest.scv]
    for s, value in (side.laplace or {}).items():
        if s < 0:  # exp(y) ≥ 1 + y + y²/2, and the stated value is rounded
            y = -s * side.mean
            most.append(2 * (value * (1 + 1e-14) - 1 - y) / y / y - 1)
    for k, moment in relative_moments(side).items():
        if k != 1:  # log E[X^k] is convex in k, and 0 at k = 1
            rounded = math.log(moment) / (k - 1) + math.copysign(1e-14 / (k - 1), k - 2)
            scv = math.expm1(min(rounded, 700))
            least, most = (least, [*most, scv]) if k > 2 else (max(least, scv), most)
    return Range(*sorted((least, min(most))))


def tail_curves(side: Side) -> tuple[Curve, Curve]:
    """Return falling curves below and above P(X > x), for every law that fits."""
    if isinstance(side, Law):
        return side.sf, side.sf
    mean, top = side.mean, side.maximum

    def least(x: Floats) -> Floats:
        short = np.maximum(mean - x, 0)
        known: list[Any] = [short / np.maximum(top - x, top - mean)]
        if side.scv is not None:  # Cantelli
            known.append(1 / (1 + side.scv * (mean / short) ** 2))
        if side.mad is not None:
            known.append(1 - side.mad / (2 * short))
        known += [(1 - p) * (x < at) for p, at in (side.quantiles or {}).items()]
        return np.max(known, axis=0)

    def most(x: Floats) -> Floats:
        over = np.maximum(x - mean, 0)
        # In logarithms, since a power may overflow where the bound does not underflow.
        logs = [math.log(m) - k * np.log(x / mean) for k, m in relative_moments(side).items()]
        logs += [math.log(value) + s * x for s, value in (side.laplace or {}).items() if s < 0]
        known = [1.0 * (x < top), *np.exp(logs) * (1 + 1e-12)]
        if side.scv is not None:
            known.append(side.scv / (side.scv + (over / mean) ** 2))
        if side.mad is not None:
            known.append(side.mad / (2 * over))
        known += [1 - p * (x >= at) for p, at in (side.quantiles or {}).items()]
        return np.min(known, axis=0)

    return least, most


def escaping_mean(side: Side) -> float:
    """Return how much of the mean a vanishing mass can carry off to infinity, or less."""
    if isinstance(side, Law) or scv_range(side).high < math.inf:
        return 0.0
    return side.mean * escaping_share(side)
