"""Erlang A: with exponential patience the number waiting is a birth and death chain (Palm, 1957).

Time is in units of 1/(Kμ), and θ is the rate of abandonment. An arrival behind j others is served
with the chance 1/(1 + (j + 1)θ), after exponential times of the rates 1 + θ, ..., 1 + (j + 1)θ.
"""

import math
from functools import cached_property

import numpy as np

from ..._checks import Floats
from ..._laws import Exponential
from ..._models import LOSSES, Queue
from ..._results import Estimate
from ..._scope import WITH_LOSSES, Scope
from ..._solution import Distribution, Solution, distribution_of, queue_averages
from ..many_servers.erlang import log_loss_odds
from ..method import Method
from ..qbd import EPSILON
from . import markovian

_MOST_PLACES = 5000  # a longer chain is slower than the quadrature, and keeps fewer digits


class _Wait(Distribution):
    """The wait's tail comes from the chain. The rest is left to the offered wait, on first use."""

    def __init__(
        self, queue: Queue, rates: Floats, served: Floats, lost: float, rtol: float
    ) -> None:
        self._queue, self._rates, self._lost, self._rtol = queue, rates, lost, rtol
        self._served_from = np.cumsum(served[::-1])[::-1]

    @cached_property
    def _general(self) -> Distribution:
        return distribution_of(markovian.METHOD.solve(self._queue, None))

    def tail(self, t: Floats, response: bool) -> Floats:
        if response:
            return self._general.tail(t, response)
        unit = self._queue.service.mean / self._queue.servers
        times = (np.minimum(t, 1e200) / unit).tolist()
        return self._lost + np.array([self._served_after(x) for x in times])

    def _served_after(self, t: float) -> float:
        """The number of those exponential times that fit into t is negative binomial."""
        theta, rates = _theta(self._queue), self._rates
        if (span := -math.expm1(-theta * t) / theta) == 0:
            return float(self._served_from[0])
        steps = np.log(rates[:-1] / np.arange(1, rates.size)) + math.log(span)
        logs = np.append(0, np.cumsum(steps)) - float(rates[0]) * t
        return float(np.exp(logs) @ self._served_from)

    def tail_error(self, t: Floats, response: bool) -> Floats:
        if response:
            return self._general.tail_error(t, response)
        return self._rtol * self.tail(t, response) + EPSILON * float(self._served_from[0])

    def quantile(self, p: Floats, response: bool) -> Floats:
        return self._general.quantile(p, response)

    def in_system_tail(self, n: Floats) -> Floats:
        return self._general.in_system_tail(n)


def _theta(queue: Queue) -> float:
    assert queue.patience is not None
    return queue.service.mean / queue.servers / queue.patience.mean


def _places(queue: Queue) -> float:
    """Return the room, or a length that the line passes with a chance below exp(−50)."""
    if queue.waiting_room is not None:
        return queue.waiting_room
    # Beyond its peak the chain falls at least as fast as a Poisson law of the mean ρ/θ.
    rho, theta = queue.utilization, _theta(queue)
    return max(rho - 1, 0) / theta + 12 * math.sqrt(rho / theta) + 50


def _refusal(queue: Queue) -> str | None:
    if not isinstance(queue.patience, Exponential):
        return "it needs an exponential patience"
    if _places(queue) > _MOST_PLACES:
        return f"it takes lines of up to {_MOST_PLACES:,}"
    return markovian.METHOD.refusal(queue)


def _solve(queue: Queue, rtol: float | None) -> Solution:
    rho, theta, unit = queue.utilization, _theta(queue), queue.service.mean / queue.servers
    lengths = np.arange(1.0, math.ceil(_places(queue)) + 1)
    rates, odds = 1 + theta * lengths, log_loss_odds(queue.servers, rho * queue.servers)
    # A free server, and then all busy with 0, 1, ... waiting.
    logs = np.concatenate([[-odds, 0.0], np.cumsum(np.log(rho / rates))])
    top = float(logs.max())
    chances = np.exp(logs - top)
    chances /= chances.sum()
    size = 1 + min(abs(odds), 760) + float(logs[1:].max())
    error = 8 * EPSILON * math.sqrt(queue.servers + lengths.size) * size

    def share(value: float) -> Estimate:
        return Estimate(float(value), error * float(value))

    later, waiting = chances[1:-1] / rates, chances[2:] @ lengths
    served, abandoned = share(chances[0] + later.sum()), share(waiting * theta / rho)
    blocked = share(0.0 if queue.waiting_room is None else chances[-1])
    wait = share(unit * (later @ np.cumsum(1 / rates)) / served.value)
    stay = share(unit * waiting / rho / (served.value + abandoned.value))
    distribution = _Wait(queue, rates, later, abandoned.value + blocked.value, error)
    averages = queue_averages(queue, wait, abandoned, blocked, stay, served)
    return Solution(queue, *wait, METHOD.name, distribution, 0, averages)


METHOD = Method("erlang_a", Scope(Queue, WITH_LOSSES, LOSSES), _refusal, _solve, 1e-8)
