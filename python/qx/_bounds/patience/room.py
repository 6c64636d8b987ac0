"""M/M/K with a Partial patience and a finite room, between two queues with known laws.

Beside a fixed weight for a free server, the weight of each state in which all are busy rises with
H. So the delay probability rises with H, and the share that is lost falls.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._errors import collected_warnings
from ..._exact import solve_exactly
from ..._laws import Discrete, Exponential
from ..._measures import Abandonment, Blocking, Measure, WaitTail
from ..._models import Queue
from ..._partial import Partial
from ..._results import Range
from ..convex import least_variable
from ..question import SAFETY
from .envelopes import envelopes

_SHORTER = 1 - 1e-9  # the law of the lower envelope is cut by this, for the rounding of its masses
_NO_PATIENCE = 1e-29  # a model takes no mean much below this, so a shorter envelope is none


class Shares(NamedTuple):
    """Ranges of shares of all arrivals."""

    delayed: Range
    lost: Range
    blocked: Range

    @property
    def abandoned(self) -> Range:
        return _within(self.lost.low - self.blocked.high, self.lost.high - self.blocked.low)


def shares_with_a_room(queue: Queue, patience: Partial) -> Shares:
    """Return ranges that hold for every patience with the facts."""
    gaps, service = (Exponential(mean=side.mean) for side in (queue.interarrival, queue.service))
    queue = replace(queue, interarrival=gaps, service=service)  # they may be so in another guise
    most = _solved(replace(queue, patience=least_variable(patience)))
    x, floor, _ = envelopes(patience)
    if floor[-1] > _NO_PATIENCE:
        staying = np.minimum.accumulate(np.clip(np.diff(floor) / np.diff(x), 0, 1))
        law = Discrete(x * _SHORTER, -np.diff(staying, prepend=1.0, append=0.0))
        least = _solved(replace(queue, patience=law))
    else:
        least = _solved(replace(queue, patience=None, waiting_room=0))._replace(blocked=Range(0, 0))
    # Blocking over the chance of a free server is the weight of a full room, which rises with H.
    free = Range(1 - most.delayed.high, 1 - least.delayed.low)
    ratio = free.low / free.high if free.low else 0.0
    lost = _within(most.lost.low, least.lost.high)
    highest = min(most.blocked.high / ratio if ratio else 1.0, lost.high)
    delayed = _within(least.delayed.low, most.delayed.high)
    return Shares(delayed, lost, _within(least.blocked.low * ratio, highest))


def _solved(queue: Queue) -> Shares:
    with collected_warnings():  # the estimates carry their errors
        solution = solve_exactly(queue, None, Blocking())
    assert solution is not None

    def of(*measures: Measure) -> Range:
        value, error = np.sum([solution.estimate(each) for each in measures], axis=0)
        return _within(value - SAFETY * error, value + SAFETY * error)

    return Shares(of(WaitTail(0)), of(Abandonment(), Blocking()), of(Blocking()))


def _within(low: float, high: float) -> Range:
    return Range(*sorted(np.clip([low, high], 0, 1)))
