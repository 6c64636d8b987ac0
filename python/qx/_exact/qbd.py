"""Quasi-birth-and-death processes: chains that move at most one level up or down at a time.

Nothing here subtracts. A generator is held as its rates off the diagonal, and every diagonal is
ignored. So each entry of each result is accurate relative to its own size, however rare a state
and however stiff the chain (Grassmann, Taksar and Heyman, 1985).
"""

from typing import NamedTuple

import numpy as np

from .. import _core
from .._checks import Floats

EPSILON = 2.0**-52  # the spacing of floats at 1
MOST_STATES = 1100  # in one level; a descent then takes several seconds
_BLOCK = 40  # above this size matrix products beat plain elimination
_MOST_DOUBLINGS = 300  # far more levels than any load below 1 in floats can climb


class Descent(NamedTuple):
    """What happens until the level first falls below where it began. Rows are starting phases."""

    landing: Floats  # the probability of arriving in each phase: the matrix G
    reward: Floats  # the mean reward, one column for each kind
    area: Floats  # the same, weighted by how many levels the chain stands above its start


def occupation(rates: Floats, exits: Floats) -> Floats:
    """Return the mean time spent in each state (column) from each start (row) before an exit."""
    n = exits.size
    if n <= _BLOCK:
        return _core.exact.occupation(rates, exits)
    k = n // 2
    across, back = rates[:k, k:], rates[k:, :k]
    first = occupation(rates[:k, :k], exits[:k] + across.sum(axis=1))
    crossing, returning = first @ across, back @ first
    result = np.empty((n, n))
    result[k:, k:] = occupation(rates[k:, k:] + back @ crossing, exits[k:] + returning @ exits[:k])
    result[k:, :k] = result[k:, k:] @ returning
    result[:k] = crossing @ result[k:]
    result[:k, :k] += first
    return result


def stationary(rates: Floats) -> Floats:
    """Return the stationary probabilities of a chain with one recurrent class."""
    # A chain that is stopped after 1e140 of its fastest moves has long forgotten its start.
    times = occupation(rates / (rates.max() or 1.0), np.full(len(rates), 1e-140))[0]
    return times / times.sum()


def descend(down: Floats, local: Floats, up: Floats, rewards: Floats) -> Descent:
    """Return the descent of a stable process, which earns `rewards` per unit of time.

    This is logarithmic reduction (Latouche and Ramaswami). Each round watches the process
    on every second of the levels that the round before it watched.
    """
    stay = occupation(local, down.sum(axis=1) + up.sum(axis=1))
    fall, rise, kinds = stay @ down, stay @ up, rewards.shape[1]
    # What one step earns: plainly, then weighted by the height above the lowest level inside it.
    earned = np.hstack([stay @ rewards, np.zeros(rewards.shape)])
    landing, total, climb, span = fall.copy(), earned.copy(), rise, 1.0
    for _ in range(_MOST_DOUBLINGS):
        lifted, lowered = rise @ earned, fall @ earned
        raised = span * (earned[:, :kinds] + 2 * lifted[:, :kinds])
        earned = earned + lifted + lowered
        earned[:, kinds:] += raised
        falls, rises = fall @ fall, rise @ rise
        stay = occupation(fall @ rise + rise @ fall, (falls + rises).sum(axis=1))
        fall, rise, earned, span = stay @ falls, stay @ rises, stay @ earned, 2 * span
        gain = climb @ earned
        landing += climb @ fall
        total += gain
        climb = climb @ rise
        # The next gain is at most about the square of this one.
        if climb.max() < EPSILON and (gain <= 1e-9 * total).all():
            return Descent(landing, total[:, :kinds], total[:, kinds:])
    raise ValueError("the load is too close to 1 to be told from it in double precision")
