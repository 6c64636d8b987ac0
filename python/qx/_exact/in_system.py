"""The number in the system, over time, from the law of the wait.

Service starts in order of arrival, so the number waiting has the law of the arrivals during a
wait, counted from a random instant (Haji and Newell, 1971). Where customers also leave in order,
the number in the system is that of the arrivals during a response.
"""

import math
from collections.abc import Callable
from functools import partial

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
_MOST_COUNTED = 1e18  # a larger count has the same tail, to the error promised, and could overflow
_SMALLEST_SHARE = 1e-290  # a float has lost digits not far below this


class InSystemFromWait:
    """The tail for one solution. Its counts share lattices, whose tails are the dear part."""

    def __init__(self, queue: PlainQueue) -> None:
        self._queue = queue
        self._gaps, self._service = gaps, service = known_laws(queue)
        # Lattices are this times powers of two, so that the kinks of a constant time are knots.
        self._unit = service.mean if service.scv == 0 < gaps.scv else gaps.mean
        self._of_waits: dict[float, float] = {}
        self._of_responses: dict[float, float] = {}

    def __call__(self, solution: Solution, n: Floats) -> Floats:
        """Return P(more than n in the system), or NaN where it does not follow from the wait."""
        if is_poisson(self._service):
            return self._geometric(solution.delay_probability, n)
        if self._gaps.scv == self._service.scv == 0:
            return np.clip(offered_load(self._queue) - n, 0, 1)
        return np.array([self._one(solution, min(count, _MOST_COUNTED)) for count in n.tolist()])

    def _geometric(self, delayed: float, n: Floats) -> Floats:
        """Above K − 1 an arrival finds a geometric number, and each level is crossed both ways."""
        queue, gaps, servers = self._queue, self._gaps, self._queue.servers
        log_ratio = gaps.cumulant(-decay_root(gaps, self._service, servers))
        # A delay probability that has underflowed says nothing of the level below it.
        first = servers - 1 if delayed > _SMALLEST_SHARE else servers
        found = delayed * np.exp((np.clip(n, first, _MOST_COUNTED) - servers) * log_ratio)
        tails = np.where(n >= first, queue.utilization * found, math.nan)
        if is_poisson(gaps) or servers == 1:
            all_busy = queue.utilization if servers == 1 else delayed
            tails[n < servers] = with_a_free_server(queue, all_busy, n[n < servers])
        return tails

    def _one(self, solution: Solution, count: float) -> float:
        servers = self._queue.servers
        if count >= servers:
            tail = partial(_remembered, solution.wait_tail, self._of_waits)
            return _outlasts(tail, self._gaps, count - servers, self._unit)
        if servers == 1:
            return self._queue.utilization
        if self._service.scv > 0:
            return math.nan

        def halfway_at_jump(t: Floats) -> Floats:
            # A knot stands for the times on both sides of it.
            tails = _remembered(solution.response_tail, self._of_responses, t)
            return np.where(t == self._service.mean, (1 + tails) / 2, tails)

        return _outlasts(halfway_at_jump, self._gaps, count, self._unit)


def _remembered(tail: Callable[[Floats], Floats], seen: dict[float, float], t: Floats) -> Floats:
    times = t.tolist()
    if new := [time for time in times if time not in seen]:
        seen.update(zip(new, tail(np.array(new)).tolist(), strict=True))
    return np.array([seen[time] for time in times])


def with_a_free_server(queue: Queue, all_busy: float, n: Floats) -> Floats:
    """Return P(more than n in the system) for n below K, where those states have Erlang's law."""
    logs = np.append(0, np.cumsum(np.log(offered_load(queue) / np.arange(1, queue.servers))))
    weights = np.exp(logs - logs.max())
    above = np.append(np.cumsum(weights[:0:-1])[::-1], 0) / weights.sum()
    return all_busy + (1 - all_busy) * above[n.astype(int)]


def _outlasts(tail: Callable[[Floats], Floats], gaps: Law, count: float, unit: float) -> float:
    """Return the chance that a time with this tail exceeds the rest of a gap and `count` more."""
    # Markov's inequality for the gaps, and the time's own tail, both bound what lies beyond.
    horizons = unit * 2.0 ** np.arange(-20, 100)
    residual = gaps.stop_loss(horizons / (count + 1)) / gaps.mean
    longer = np.minimum(residual + count * gaps.sf(horizons / (count + 1)), 1)
    end = float(horizons[np.argmax(np.append((tail(horizons) * longer < _NEGLIGIBLE)[:-1], True))])
    nodes, before, last = _FEWEST_NODES, math.nan, math.nan
    while True:
        knots = np.linspace(0, end, nodes + 1)
        value = float(_until_arrival(gaps, count, knots) @ tail(knots[:-1]))
        # The lattice's error falls as the square of its spacing.
        better = value + (value - last) / 3
        change = abs(better - before)
        if change < (_AIM if nodes < _CHEAP_NODES else _PROMISED / 3) or nodes >= _MOST_NODES:
            break
        nodes, before, last = 2 * nodes, better, value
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
