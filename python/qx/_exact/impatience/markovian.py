"""M/M/K with any patience and a waiting room, from the density of the offered wait."""

import math
from functools import cached_property

import numpy as np

from ..._checks import Floats
from ..._models import LOSSES, Queue, known, loses_customers, offered_load
from ..._quantiles import tail_level
from ..._results import Estimate, scaled
from ..._scipy import brentq
from ..._scope import WITH_LOSSES, Scope
from ..._solution import Distribution, Solution, queue_averages
from ..in_system import with_a_free_server
from ..many_servers.erlang import log_loss_odds
from ..many_servers.thinning import is_poisson
from ..method import Method
from ..qbd import EPSILON
from .offered_wait import OfferedWait, Panels, split

# In mean service times: a service that began longer ago has ended, to 1e-28. The span is cut
# into pieces over which the chance that it has not is smooth enough for few nodes.
_SERVICE_MEMORY, _SERVICE_PIECE_PER_NODE = 64.0, 0.25


class _Wait(Distribution):
    """The fates of arrivals, as shares of all. An offered wait of x ends in service if the
    patience is longer."""

    def __init__(self, queue: Queue, room: int | None) -> None:
        self._queue = queue
        self._servers, self._unit = queue.servers, queue.service.mean / queue.servers
        patience = None if queue.patience is None else known("patience", queue.patience)
        offered = OfferedWait(queue.utilization, self._unit, patience, room)
        self._offered, self._panels, constant, self._rtol = offered.resolved()
        panels, integrals = self._panels, self._offered.integrals

        # The states with a free server weigh 1/B(K − 1), which is ρ times the odds against B(K).
        odds = log_loss_odds(queue.servers, offered_load(queue))
        self._rtol += 8 * EPSILON * math.sqrt(queue.servers) * (1 + min(abs(odds), 760))
        top = float(max(panels.log_entering.max(), panels.log_blocked.max()))
        busy = np.exp(panels.log_entering - top) + np.exp(panels.log_blocked - top)
        log_free = -odds - constant
        self._log_total = float(
            np.logaddexp(log_free, top + math.log(integrals(panels.x, busy).sum()))
        )
        self._log_weight = self._log_total + constant
        self._log_weight_without_room = float(np.logaddexp(-odds, 0))
        self._at_once = math.exp(log_free - self._log_total)

        entering = np.exp(panels.log_entering - self._log_total)
        served = integrals(panels.x, entering * panels.staying)
        self._served_later = np.append(np.cumsum(served[::-1])[::-1], 0.0)
        self._waiting = float(integrals(panels.x, entering).sum())
        self.served = self._share(self._at_once + float(self._served_later[0]))
        self.blocked = self._mean(np.exp(panels.log_blocked - self._log_total))
        leaving = self._mean(entering * (1 - panels.staying))
        # The patience's distribution function is 1 less its tail, and so has an absolute error.
        self._rounding = 4 * EPSILON * self._waiting
        self.abandoned = Estimate(leaving.value, leaving.error + self._rounding * bool(patience))
        self._lost = self.abandoned.value + self.blocked.value
        waits, stays = (
            self._mean(entering * panels.staying * panels.x),
            self._mean(entering * panels.held),
        )
        self.mean_wait = scaled(waits, self._unit / self.served.value)
        self.time_in_queue = scaled(stays, self._unit / (self._at_once + self._waiting))

    def _share(self, value: float) -> Estimate:
        return Estimate(value, 2 * self._rtol * value)

    def _mean(self, values: Floats) -> Estimate:
        return self._share(float(self._offered.integrals(self._panels.x, values).sum()))

    def _served(self, part: Panels) -> Floats:
        return np.exp(part.log_entering - self._log_total) * part.staying

    def tail(self, t: Floats, response: bool) -> Floats:
        return self._lost + self._served_after(np.minimum(t, 1e200) / self._unit, response)

    def quantile(self, p: Floats, response: bool) -> Floats:
        levels = (tail_level(p) - self._lost).tolist()
        return self._unit * np.array([self._time_until(level, response) for level in levels])

    def _time_until(self, share: float, response: bool) -> float:
        """Return when only this share of the arrivals is still to start, or to finish."""

        def excess(t: float) -> float:
            left = float(self._served_after(np.array([t]), response)[0])
            return math.log(max(left, 1e-300) / share)

        if share <= 0:
            return math.inf
        # The response is no shorter than the wait, and exceeds it by an exponential time.
        panel = max(int(np.count_nonzero(self._served_later > share)) - 1, 0)
        low, high = self._panels.x[panel, [0, -1]].tolist()
        if response:
            high = float(self._panels.x[-1, -1]) + self._servers * (1 - math.log(share))
        if excess(low) <= 0:
            return low
        return high if excess(high) >= 0 else brentq(excess, low, high, xtol=1e-300, rtol=1e-14)

    def _served_after(self, times: Floats, response: bool) -> Floats:
        """Return the share of the arrivals who start, or finish, after each time."""
        starts, ends = self._panels.x[:, 0], self._panels.x[:, -1]
        x = np.minimum(times, ends[-1])
        index = np.searchsorted(starts, x, side="right") - 1
        rest = self._offered.within(self._panels, index, x, ends[index])
        tail = self._offered.integrals(rest.x, self._served(rest)) + self._served_later[index + 1]
        if response:
            # The log of the share in service at each panel's start, grown back to the time 0.
            earlier = np.exp(self._log_in_service[index] - times / self._servers)
            tail += earlier + self._in_service(index, x) * np.exp((x - times) / self._servers)
        return tail

    def _in_service(self, index: np.ndarray, x: Floats) -> Floats:
        """Return the share whose service began in a panel, before x, and is not over at x."""
        a = np.maximum(self._panels.x[index, 0], x - _SERVICE_MEMORY * self._servers)
        piece = _SERVICE_PIECE_PER_NODE * self._offered.nodes * self._servers
        parts = np.maximum(np.ceil((x - a) / piece), 1).astype(int)
        owner = np.repeat(np.arange(x.size), parts)
        pieces = self._offered.within(self._panels, index[owner], *split(a, x, parts))
        lasting = np.exp((pieces.x - x[owner, None]) / self._servers)
        shares = self._offered.integrals(pieces.x, self._served(pieces) * lasting)
        return np.bincount(owner, shares).astype(np.float64)

    @cached_property
    def _log_in_service(self) -> Floats:
        ends = self._panels.x[:, -1]
        with np.errstate(divide="ignore"):
            logs = np.log(np.append(self._at_once, self._in_service(np.arange(ends.size), ends)))
        return np.logaddexp.accumulate(logs + np.append(0, ends) / self._servers)

    def in_system_tail(self, n: Floats) -> Floats:
        servers, room = self._servers, self._queue.waiting_room
        tails = with_a_free_server(self._queue, 1 - self._at_once, np.minimum(n, servers - 1))
        # The states with at most m waiting weigh what all those of a room of m do.
        for i in np.flatnonzero(n >= servers).tolist():
            places = int(n[i]) - servers
            if places >= min(self._longest_queue, math.inf if room is None else room):
                tails[i] = 0
                continue
            smaller = (
                _Wait(self._queue, places)._log_weight if places else self._log_weight_without_room
            )
            tails[i] = -math.expm1(min(smaller - self._log_weight, 0))
        return tails

    @property
    def _longest_queue(self) -> float:
        """A length beyond which the chance underflows: it is Poisson given the offered wait."""
        return 2 * self._queue.utilization * float(self._panels.held[-1, -1]) + 2000

    def tail_error(self, t: Floats, response: bool) -> Floats:
        # The rounding of t itself counts where the density is steep.
        steep = 8 * EPSILON * np.minimum(t, self._unit * self._panels.x[-1, -1]) / self._unit
        return (2 * self._rtol + steep) * self.tail(t, response) + self._rounding


def _refusal(queue: Queue) -> str | None:
    if not loses_customers(queue) or queue.waiting_room == 0:
        return "it needs patience or a waiting room, and a place to wait"
    if not is_poisson(known("interarrival", queue.interarrival)):
        return "it needs Poisson arrivals"
    return None if is_poisson(known("service", queue.service)) else "it needs exponential service"


def _solve(queue: Queue, rtol: float | None) -> Solution:
    wait = _Wait(queue, queue.waiting_room)
    losses = wait.abandoned, wait.blocked
    averages = queue_averages(queue, wait.mean_wait, *losses, wait.time_in_queue, wait.served)
    return Solution(queue, *wait.mean_wait, METHOD.name, wait, 0, averages)


METHOD = Method("offered_wait", Scope(Queue, WITH_LOSSES, LOSSES), _refusal, _solve, 1e-8)
