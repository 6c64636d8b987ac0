"""The least and the greatest decay rate of a set of queues.

The rate is the positive root of log E[exp(θV/K)] + log E[exp(−θU)], which is convex. At every θ
that sum lies within its values at the four pairs of extremes, so the root lies within their roots.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

from .._decay import decay_root
from .._laws import Law, tail_is_known
from .._models import PlainQueue
from .extremes import Extreme, enclosures, reached
from .findings import Findings, Theorem

_RTOL = 1e-9  # ten times the error of a decay rate


@dataclass(frozen=True)
class Corner:
    """A queue of two extremes, and its decay rate."""

    interarrival: Extreme
    service: Extreme
    rate: float


def by_decay_rate(queue: PlainQueue, value: Callable[[Corner], float]) -> Findings:
    """Yield the proved range and the witnesses of a measure that is monotone in the decay rate."""
    gap, work = queue.interarrival, queue.service
    variability = sum(1.0 if side.scv is None else min(side.scv, 1e9) for side in (gap, work))
    guess = 2 * (1 - queue.utilization) / (gap.mean * (variability or 1.0))
    # The rate magnifies the rounding of the means by 1 / (1 − utilization).
    rtol = _RTOL + 1e-12 / (1 - queue.utilization)
    low, high, corners = 0.0, math.inf, []
    for gaps, works in product(enclosures(gap, guess), enclosures(work, -guess / queue.servers)):
        pairs = product(gaps.extremes, works.extremes)
        found = [Corner(u, v, _rate(u, v, queue.servers)) for u, v in pairs]
        corners += found
        fastest = max(corner.rate for corner in found) / queue.servers
        guessed = isinstance(work, Law) and not tail_is_known(work, fastest)
        if gaps.proves and works.proves and not guessed:
            values = [value(corner) for corner in found]
            yield Theorem(min(values) * (1 - rtol), max(values) * (1 + rtol))
            rates = [corner.rate for corner in found]
            low, high = max(low, min(rates)), min(high, max(rates))
    for corner in corners:
        # One that other facts rule out may still pass for a witness, by the check's tolerance.
        if low * (1 - rtol) <= corner.rate <= high * (1 + rtol):
            yield reached(corner.interarrival, corner.service, queue.servers, value(corner))


def _rate(interarrival: Extreme, service: Extreme, servers: int) -> float:
    ceiling = math.inf
    if service.limit is not None:
        # A far atom makes the generating function infinite, beyond any argument where it is stated.
        stated = service.limit.information.laplace if service.limit.order == math.inf else None
        ceiling = -servers * min(stated) if stated else 0.0
    if ceiling == 0 or service.law.mean >= servers * interarrival.law.mean:
        return 0.0
    return min(decay_root(interarrival.law, service.law, servers), ceiling)
