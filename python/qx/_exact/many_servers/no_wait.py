"""Queues in which every service ends before its server's turn can come again, such as D/D/K."""

from dataclasses import dataclass

import numpy as np

from ..._checks import Floats
from ..._laws import Law
from ..._models import PlainQueue, known_laws, never_waits
from ..._scope import plain_scope
from ..._solution import Distribution, Solution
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


def _refusal(queue: PlainQueue) -> str | None:
    return None if never_waits(queue) else "some customers wait"


def _solve(queue: PlainQueue, rtol: float | None) -> Solution:
    return Solution(queue, 0.0, 0.0, METHOD.name, NoWait(known_laws(queue)[1]))


METHOD = Method("no_wait", plain_scope(), _refusal, _solve)
