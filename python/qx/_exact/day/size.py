"""Whether the forward equations apply to a day, and whether they are small enough."""

import math

import numpy as np

from ..._laws import is_one_exponential
from ..._models import Counts, Day, known, mean_service, service_laws

_MOST_WORK = 3e10  # states times jumps, at about a nanosecond each
_MOST_STATES = 2e7  # each is held a dozen times over
_DEVIATIONS = 18  # standard deviations across a bell whose ends are negligible
_TAIL = 41  # mean lengths along a geometric tail until it is negligible


def refusal(day: Day, counts: Counts) -> str | None:
    laws = [law for law, rate in zip(service_laws(day), day.arrival_rates, strict=True) if rate]
    if not all(map(is_one_exponential, {*laws})):
        return "the service times are not exponential"
    if len({law.mean for law in laws}) > 1:
        return "the mean service time changes from period to period"
    if day.patience is not None and not is_one_exponential(known("patience", day.patience)):
        return "patience is not exponential"
    work, states = _size(day, counts)
    if work > _MOST_WORK or states > _MOST_STATES:
        return f"its queues are so long that it would take some {work:.0e} steps"
    return None


def steady_span(day: Day, rate: float, servers: float) -> float:
    """Return about the longest queue that is not negligible in a steady state."""
    spare = servers / mean_service(day) - rate
    span = _TAIL * (rate / spare + 1) if spare > 0 else math.inf
    if day.patience is not None:
        waiting = rate * day.patience.mean
        span = min(
            span, max(-spare, 0) * day.patience.mean + _DEVIATIONS * (math.sqrt(waiting) + 1)
        )
    return span if day.waiting_room is None else min(span, day.waiting_room)


def _size(day: Day, counts: Counts) -> tuple[float, float]:
    """Return the work and the most states, roughly, from a fluid model and its variance."""
    service, length, rates = mean_service(day), day.period, np.array(day.arrival_rates)
    patience = math.inf if day.patience is None else day.patience.mean
    room = math.inf if day.waiting_room is None else day.waiting_room
    carried = steady_span(day, rates.mean(), counts.mean()) if day.repeats and rates.any() else 0.0
    peak = min(rates.max() * service, rates.sum() * length if not day.repeats else math.inf)
    bell = _DEVIATIONS * (math.sqrt(peak) + 1)
    queue = variance = work = states = busy = 0.0
    for rate, servers in zip(rates.tolist(), counts.tolist(), strict=True):
        before, ample = queue, peak + bell + queue + carried
        servers = min(servers, ample)
        growth = rate - servers / service
        queue = min(max(queue + growth * length, 0), room, max(growth * patience, queue))
        variance = min(variance + 2 * rate * length, (rate + 1 / service) * patience + before)
        if queue == 0:
            variance = min(variance, (steady_span(day, rate, servers) / _DEVIATIONS) ** 2)
        spread = min(_DEVIATIONS * (math.sqrt(variance) + 1), room) + carried
        width, longest = bell + spread, max(queue, before) + spread
        jumps = (rate + servers / service + longest / patience) * length
        if queue == before:  # it settles, and the rest of the period is free
            jumps = min(jumps, 10 * width * width)
        excess = 0.0 if day.shift_end == "finish" else max(busy - servers, 0)
        draining = min(excess, bell) * spread
        work += (jumps + 1) * width + draining * min(jumps + excess, _TAIL * (excess + 1))
        work += longest * (_TAIL * longest if patience < math.inf else longest + width)
        states = max(states, ample + longest + excess * longest)
        busy = max(servers, busy * math.exp(-length / service))
    # A repeating day is followed until it settles, and a walk crosses n states in n² jumps.
    return (3 * work + 10 * carried**2 if day.repeats else work), states
