"""The number in the system, over time, from the law of the wait.

Service starts in order of arrival, so the number waiting has the law of the arrivals during a
wait, counted from a random instant (Haji and Newell, 1971). Where customers also leave in order,
the number in the system is that of the arrivals during a response.
"""

import math
from collections.abc import Callable

import numpy as np

from .._checks import Floats
from .._decay import decay_root
from .._errors import warn
from .._lattice import spread
from .._laws import Law
from .._models import PlainQueue, Queue, known_laws, offered_load
from .._solution import Solution
from .many_servers.thinning import is_poisson

_AIM, _PROMISED = 1e-7, 1e-4  # the second is what one server promises of its tails
# Each node costs a tail. Beyond the cheap ones, only a jump of the tail is worth more.
_FEWEST_NODES, _CHEAP_NODES, _MOST_NODES = 2**9, 2**12, 2**17
_NEGLIGIBLE = 1e-9  # of the product of two tails, beyond the lattice
_DAMPING = 20.0  # what wraps around a transform of four times the length shrinks by exp(−this)


def in_system_tail(queue: PlainQueue, solution: Solution, n: Floats) -> Floats:
    """Return P(more than n in the system), or NaN where it does not follow from the wait."""
    (gaps, service), servers = known_laws(queue), queue.servers
    if is_poisson(service):
        # Above K − 1 an arrival finds a geometric number, and each level is crossed both ways.
        log_ratio = gaps.cumulant(-decay_root(gaps, service, servers))
        found = solution.delay_probability * np.exp(np.maximum(n - servers, -1) * log_ratio)
        tails = np.where(n >= servers - 1, queue.utilization * found, math.nan)
        if is_poisson(gaps):
            tails[n < servers] = with_a_free_server(
                queue, solution.delay_probability, n[n < servers]
            )
        return tails

    def one(count: float) -> float:
        if count >= servers:
            return _outlasts(solution.wait_tail, gaps, count - servers)
        if servers == 1:
            return queue.utilization
        return _outlasts(solution.response_tail, gaps, count) if service.scv == 0 else math.nan

    return np.array([one(count) for count in n.tolist()])


def with_a_free_server(queue: Queue, all_busy: float, n: Floats) -> Floats:
    """Return P(more than n in the system) for n below K, where those states have Erlang's law."""
    logs = np.append(0, np.cumsum(np.log(offered_load(queue) / np.arange(1, queue.servers))))
    weights = np.exp(logs - logs.max())
    above = np.append(np.cumsum(weights[:0:-1])[::-1], 0) / weights.sum()
    return all_busy + (1 - all_busy) * above[n.astype(int)]


def _outlasts(tail: Callable[[Floats], Floats], gaps: Law, count: float) -> float:
    """Return the chance that a time with this tail exceeds the rest of a gap and `count` more."""
    # Markov's inequality for the gaps, and the time's own tail, both bound what lies beyond.
    horizons = gaps.mean * (count + 1) * 2.0 ** np.arange(-20, 60, 0.5)
    residual = gaps.stop_loss(horizons / (count + 1)) / gaps.mean
    longer = np.minimum(residual + count * gaps.sf(horizons / (count + 1)), 1)
    end = float(horizons[np.argmax(np.append((tail(horizons) * longer < _NEGLIGIBLE)[:-1], True))])
    knots = np.linspace(0, end, _FEWEST_NODES + 1)
    tails, before, last = tail(knots), math.nan, math.nan
    while True:
        value = float(_until_arrival(gaps, count, knots) @ tails[:-1])
        # The lattice's error falls as the square of its spacing.
        better = value + (value - last) / 3
        change = abs(better - before)
        if (
            change < (_AIM if knots.size < _CHEAP_NODES else _PROMISED / 3)
            or knots.size > _MOST_NODES
        ):
            break
        places, middles = np.arange(1, knots.size), (knots[:-1] + knots[1:]) / 2
        knots, tails = np.insert(knots, places, middles), np.insert(tails, places, tail(middles))
        before, last = better, value
    if change > _PROMISED:
        warn(f"the tail of the number in the system is good to ±{change:.2g} only")
    return better


def _until_arrival(gaps: Law, count: float, knots: Floats) -> Floats:
    """Return the masses, on all knots but the last, of the rest of a gap and `count` more."""
    # The rest of a gap is shared among the knots that are nearest to it.
    edges = np.append(0, (knots[:-1] + knots[1:]) / 2)
    rest = -np.diff(gaps.stop_loss(edges)) / gaps.mean
    gap = spread(knots, gaps.stop_loss(knots))[:-1]
    size = 4 * gap.size
    damping = np.exp(-_DAMPING * np.arange(gap.size) / size)
    total = np.fft.rfft(rest * damping, size) * np.fft.rfft(gap * damping, size) ** count
    return np.fft.irfft(total)[: gap.size] / damping
