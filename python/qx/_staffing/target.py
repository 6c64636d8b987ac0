"""A target, and what can be said of it before any count is tried."""

import math
from dataclasses import dataclass

from .._bounds import bounds
from .._errors import InfeasibleError, collected_warnings
from .._exact.many_servers.exponential import erlang_c
from .._laws import Deterministic, Law
from .._measures import (
    MeanInSystem,
    MeanResponse,
    MeanWait,
    Measure,
    Quantile,
    ResponseTail,
    Tail,
    WaitTail,
    of_response,
)
from .._models import MOST_SERVERS, Queue, fewest_servers, is_known
from .._partial import Side
from .search import fewest

_TIE = 1e-12


@dataclass(frozen=True)
class Target:
    measure: Measure
    at_most: float

    def __post_init__(self) -> None:
        if isinstance(self.measure, Tail) and self.at_most > 1:
            raise ValueError(
                f"{self.measure.name} is a probability, so its target must be at most 1, not "
                f"{self.at_most:g}: write 20% as 0.2"
            )

    def __str__(self) -> str:
        return f"{self.measure.name} <= {self.at_most:.6g}"

    @property
    def is_transient(self) -> bool:
        return isinstance(self.measure, MeanWait) and self.measure.customer is not None

    @property
    def as_tail(self) -> "Target":
        """The same target, a quantile put as a tail, which does not jump with the noise."""
        if not isinstance(self.measure, Quantile):
            return self
        tail = ResponseTail if of_response(self.measure) else WaitTail
        return Target(tail(self.at_most), 1 - self.measure.p)

    def without_waiting(self, queue: Queue) -> float:
        """Return the measure if nobody waits: for a Partial, the largest that a witness has."""
        service = queue.service
        match self.measure:
            case MeanResponse():
                return service.mean
            case MeanInSystem():
                return service.mean / queue.interarrival.mean
            case ResponseTail(t=t) if isinstance(service, Law):
                return service.sf(t)
            case Quantile(p=p) if of_response(self.measure) and isinstance(service, Law):
                return service.quantile(p)
            case measure if of_response(measure):
                alone = Queue(Deterministic(1e9 * service.mean), service)
                with collected_warnings():
                    found = bounds(alone, measure, refine=False)
                return (found.attained or found.proved).high
        return 0.0

    def least_count(self, queue: Queue) -> int:
        """Return the fewest servers that could meet the target, or raise InfeasibleError."""
        least = 1 if self.is_transient else fewest_servers(queue)
        tail = self.as_tail if self.at_most >= 0 else self
        floor = tail.without_waiting(queue)
        if tail.at_most < floor * (1 - _TIE):
            whose = "" if isinstance(queue.service, Law) else " for a service law with these facts"
            raise InfeasibleError(
                f"no number of servers gives {self}: even if nobody waits it is "
                f"{self.without_waiting(queue):.6g}{whose}"
            )
        always_met = isinstance(tail.measure, Tail) and tail.at_most >= 1
        if tail.at_most <= floor * (1 + _TIE) and not always_met:
            least = max(least, self._without_any_wait(queue))
        if least > MOST_SERVERS:
            raise self.beyond_reach(queue)
        return least

    def _without_any_wait(self, queue: Queue) -> int:
        """Return the count from which nobody waits."""
        gap = queue.interarrival.minimum if isinstance(queue.interarrival, Law) else 0.0
        count = queue.service.maximum / gap if gap else math.inf
        if isinstance(self.measure, MeanWait) and self.measure.customer is not None:
            count = min(count, self.measure.customer + 1)
        if count == math.inf:
            raise InfeasibleError(
                f"no number of servers gives {self}: it allows no waiting at all, and with these "
                "times some customers wait however many servers there are"
            )
        return math.ceil(count * (1 - 1e-15))

    def beyond_reach(self, queue: Queue) -> InfeasibleError:
        whose = "" if is_known(queue) else " for every law with these facts: state more of them"
        return InfeasibleError(f"no number of servers up to {MOST_SERVERS:,} gives {self}{whose}")

    def guess(self, queue: Queue) -> int:
        """Return a count to start from: Erlang's, with the wait stretched by the variability."""
        load, least = queue.service.mean / queue.interarrival.mean, fewest_servers(queue)
        ca2, cs2 = _scv(queue.interarrival), _scv(queue.service)
        target = self.as_tail
        allowed = target.at_most
        if isinstance(queue.service, Law) or not isinstance(target.measure, Tail):
            allowed -= target.without_waiting(queue)
        if isinstance(target.measure, MeanInSystem):
            allowed *= queue.interarrival.mean

        def enough(servers: int) -> bool:
            delay = erlang_c(servers, load) ** (2 / (1 + ca2))
            decay = (servers - load) / queue.service.mean * 2 / (ca2 + cs2 + 1e-9)
            if isinstance(target.measure, WaitTail):
                return delay * math.exp(-decay * target.measure.t) <= allowed
            scale = queue.service.mean if isinstance(target.measure, Tail) else 1.0
            return delay / decay <= allowed * scale

        if least > MOST_SERVERS:
            return 1
        return fewest(enough, least, least) or least


def _scv(side: Side) -> float:
    return 1.0 if side.scv is None else min(side.scv, 1e3)
