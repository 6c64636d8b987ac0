"""Laws below and above, in the convex order, all that have the facts. They may lack some facts.

Of two laws with one mean, the one whose quantile function is first lower and then higher is the
more variable (Karlin and Novikoff).
"""

import math

import numpy as np

from .._checks import Floats
from .._laws import Deterministic, Discrete, Exponential, Hyperexponential, Law
from .._partial import Partial, Side, cap_of


def least_variable(side: Side) -> Law:
    """Return the law that stays as near to one level as the quantiles let it."""
    if isinstance(side, Law):
        return side
    if side.completely_monotone:
        return Exponential(mean=side.mean)
    if not side.quantiles:
        return Deterministic(side.mean)
    masses, lows, highs = _bands(side)
    levels = np.append(lows, lows[-1] + side.mean / masses[-1])
    means = np.maximum.accumulate(np.clip(levels[:, None], lows, highs) @ masses)
    # The mean is linear in the level between two quantiles, and from the last to the maximum.
    if highs[-1] < levels[-1]:
        levels[-1] = highs[-1]
    return Discrete(np.clip(np.interp(side.mean, means, levels), lows, highs), masses)


def most_variable(side: Side) -> Law | None:
    """Return the law that is first as short and then as long as can be; None without a maximum."""
    if isinstance(side, Law):
        return side
    mean, cap = side.mean, cap_of(side)
    if cap == math.inf:
        return None
    if side.completely_monotone:
        return Hyperexponential(means=[0, cap], probabilities=[1 - mean / cap, mean / cap])
    masses, lows, highs = _bands(side)
    room = masses * (highs - lows)
    spare = mean - masses @ lows - (np.cumsum(room[::-1])[::-1] - room)
    raised = masses * np.clip(spare, 0, room) / np.where(room > 0, room, 1)
    laws = [Discrete([*lows, *highs], [*np.maximum(masses - raised, 0), *raised])]
    if side.mad and cap > mean:  # Ben-Tal and Hochman (1972)
        at_zero, at_cap = side.mad / (2 * mean), side.mad / (2 * (cap - mean))
        laws.append(Discrete([0, mean, cap], [at_zero, max(1 - at_zero - at_cap, 0), at_cap]))
    return min(laws, key=lambda law: law.scv)


def _bands(facts: Partial) -> tuple[Floats, Floats, Floats]:
    """Return the mass between each two quantiles, and the least and the most that it can be."""
    quantiles = facts.quantiles or {}
    edges = np.minimum([0.0, *quantiles.values(), facts.maximum], facts.maximum)
    return np.diff([0.0, *quantiles, 1.0]), edges[:-1], edges[1:]
