"""Erlang's loss system. Its probabilities depend on the service law only through the mean."""

import math
from dataclasses import dataclass

import numpy as np

from ..._checks import Floats
from ..._models import LOSSES, Queue, known, offered_load
from ..._results import Estimate
from ..._scope import WITH_LOSSES, Scope
from ..._solution import Distribution, Solution, queue_averages
from ..in_system import with_a_free_server
from ..many_servers.erlang import log_loss_odds
from ..many_servers.thinning import is_poisson
from ..method import Method
from ..qbd import EPSILON


@dataclass(frozen=True)
class _ServedAtOnceOrNever(Distribution):
    queue: Queue
    blocking: float
    rtol: float

    def tail(self, t: Floats, response: bool) -> Floats:
        in_service = known("service", self.queue.service).sf(t) if response else np.zeros(t.shape)
        return self.blocking + (1 - self.blocking) * in_service

    def tail_error(self, t: Floats, response: bool) -> Floats:
        return self.rtol * self.tail(t, response)

    def in_system_tail(self, n: Floats) -> Floats:
        last = self.queue.servers - 1
        return (n <= last) * with_a_free_server(self.queue, self.blocking, np.minimum(n, last))


def _refusal(queue: Queue) -> str | None:
    if queue.waiting_room != 0:
        return "it needs a waiting room of 0"
    poisson = is_poisson(known("interarrival", queue.interarrival))
    return None if poisson else "it needs Poisson arrivals"


def _solve(queue: Queue, rtol: float | None) -> Solution:
    odds = log_loss_odds(queue.servers, offered_load(queue))
    error = 8 * EPSILON * math.sqrt(queue.servers) * (1 + abs(odds))  # of a sum of logarithms
    shares = np.exp(-np.logaddexp(0, [-odds, odds])).tolist()
    blocked, served = (Estimate(share, error * share) for share in shares)
    distribution = _ServedAtOnceOrNever(queue, blocked.value, error)
    averages = queue_averages(queue, Estimate(0.0, 0.0), blocking=blocked, served=served)
    return Solution(queue, 0.0, 0.0, METHOD.name, distribution, 0, averages)


METHOD = Method("erlang_b", Scope(Queue, WITH_LOSSES, LOSSES), _refusal, _solve)
