"""Queues in which every service ends before its server's turn can come again, such as D/D/K."""

from dataclasses import dataclass

import numpy as np

from ..._checks import Floats
from ..._laws import Law
from ..._models import LOSSES, Queue, known, never_waits
from ..._results import Estimate
from ..._scope import STEADY_STATE, Scope
from ..._solution import Distribution, Solution, queue_averages
from ..method import Method


@dataclass(frozen=True)
class NoWait(Distribution):
    service: Law

    def tail(self, t: Floats, response: bool) -> Floats:
        return self.service.sf(t) if response else np.zeros(t.shape)

    def tail_error(self, t: Floats, response: bool) -> Floats:
        return 1e-14 * self.tail(t, response)

    def quantile(self, p: Floats, response: bool) -> Floats:
        return self.service.quantile(p) if response else np.zeros(p.shape)

    def quantile_error(self, p: Floats, response: bool) -> Floats:
        return 1e-14 * self.quantile(p, response)


def _refusal(queue: Queue) -> str | None:
    return None if never_waits(queue) else "some customers wait"


def _solve(queue: Queue, rtol: float | None) -> Solution:
    distribution, averages = (
        NoWait(known("service", queue.service)),
        queue_averages(queue, Estimate(0.0, 0.0)),
    )
    return Solution(queue, 0.0, 0.0, METHOD.name, distribution, 0, averages)


METHOD = Method("no_wait", Scope(Queue, STEADY_STATE, LOSSES), _refusal, _solve)
