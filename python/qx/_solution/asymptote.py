"""The constant of the wait's exponential tail, equation (2.1) of Chen and Whitt (2022)."""

import math

import numpy as np

from .._decay import decay_rate
from .._errors import collected_warnings, warn
from .._models import PlainQueue, known_laws
from .distribution import Distribution

_DECADES = 14  # of the tail, over which the constant is sought; no method resolves more
_CONSTANT_RTOL = 0.01  # the constant serves approximations, which are seldom better


def tail_constant(queue: PlainQueue, distribution: Distribution) -> float | None:
    """Return P(wait > t)·exp(θt) at the decade where it is steadiest and best known."""
    if not (rate := decay_rate(queue)) or rate == math.inf:
        return None
    if rate >= queue.servers * known_laws(queue)[1].tail_rate:
        return None  # one long service sets the rate, and the constant is no limit
    t = np.arange(_DECADES + 1) * math.log(10) / rate
    with collected_warnings():
        found = distribution.tail(t, False), distribution.tail_error(t, False)
    values, errors = np.exp(rate * t) * found
    moves = np.abs(np.diff(values))
    doubts = errors[1:-1] + np.maximum(moves[:-1], moves[1:])
    best = int(np.argmin(doubts / np.maximum(values[1:-1], 1e-100)))
    if doubts[best] > _CONSTANT_RTOL * (constant := float(values[best + 1])):
        warn(f"the tail's constant {constant:.4g} is good to about ±{doubts[best]:.2g} only")
    return constant
