"""A target, and what can be said of it before any count is tried."""

import math
from dataclasses import replace
from typing import NamedTuple

from .. import _checks as check
from .._errors import InfeasibleError, collected_warnings
from .._exact.many_servers.erlang import erlang_c
from .._laws import Deterministic, Law
from .._measures import (
    MeanInSystem,
    MeanResponse,
    Measure,
    Quantile,
    ResponseTail,
    Tail,
    WaitTail,
    as_measure,
    customer_of,
    kind_of,
    of_response,
    unit_of,
)
from .._models import (
    LOSSES,
    MOST_SERVERS,
    Model,
    Queue,
    features,
    fewest_servers,
    loses_customers,
    offered_load,
    servers_for_no_wait,
)
from .._partial import Side
from .._quantiles import tail_level
from .._scope import LOST
from .search import fewest

_TIE = 1e-12  # a target this near to what service alone takes allows no waiting
_GUESSED_SCV = 1e3  # a larger scv would only send the first guess far too high
_MANY_LOST = 0.1  # call centres aim at half of this or less


class Target(NamedTuple):
    """A measure, and the most that it may be."""

    measure: Measure
    at_most: float

    def __str__(self) -> str:
        return f"{self.measure.name} <= {self.at_most:.6g}"

    @property
    def as_tail(self) -> "Target":
        """The same target, a quantile put as a tail, which does not jump with the noise."""
        if not isinstance(self.measure, Quantile):
            return self
        tail = ResponseTail if of_response(self.measure) else WaitTail
        return Target(tail(self.at_most), tail_level(self.measure.p))

    def require_for(self, model: Model) -> None:
        """Refuse a measure that more servers need not lower, or that the model does not have."""
        if not loses_customers(model):
            return
        losses = " or ".join(name for name in features(model) if name in LOSSES)
        if kind_of(self.measure) == "transient":
            raise ValueError(f"{self.measure!r} is not computed with {losses}")
        if isinstance(self.measure, MeanInSystem):
            raise ValueError(
                f"{self.measure!r} is no target with {losses}, where fewer servers can lower it "
                "by losing customers: use WaitTail(t) or Abandonment()"
            )

    def is_always_met(self, queue: Queue) -> bool:
        """Say whether the count has no bearing on a target that service alone would meet."""
        kind, no_room = kind_of(self.measure), queue.waiting_room == 0
        if unit_of(self.measure) == "probability" and self.at_most >= 1:
            return True
        if kind == "abandonment":
            return queue.patience is None or no_room
        return queue.waiting_room is None if kind == "blocking" else kind == "mean" and no_room

    def without_waiting(self, queue: Queue) -> float:
        """Return the measure if nobody waits: for a Partial, the largest that a witness has."""
        service = queue.service
        match self.measure:
            case MeanResponse():
                return service.mean
            case MeanInSystem():
                return offered_load(queue)
            case ResponseTail(t=t) if isinstance(service, Law):
                return service.sf(t)
            case Quantile(p=p) if of_response(self.measure) and isinstance(service, Law):
                return service.quantile(p)
            case measure if of_response(measure):
                from .._bounds import bounds

                alone = Queue(Deterministic(1e9 * service.mean), service)
                with collected_warnings():
                    found = bounds(alone, measure, refine=False)
                return (found.attained or found.proved).high
        return 0.0

    def least_stable(self, queue: Queue) -> int:
        """Return the fewest servers with which the measure exists."""
        return 1 if kind_of(self.measure) == "transient" else fewest_servers(queue)

    def neighbours(self, queue: Queue, reach: int) -> range:
        """Return the counts within `reach` of the queue's own."""
        least = max(queue.servers - reach, self.least_stable(queue))
        return range(least, min(queue.servers + reach, MOST_SERVERS) + 1)

    def least_count(self, queue: Queue) -> int:
        """Return the fewest servers that could meet the target, or raise InfeasibleError."""
        least = self.least_stable(queue)
        tail = self.as_tail if self.at_most >= 0 else self
        floor = tail.without_waiting(queue)
        if tail.at_most < floor * (1 - _TIE):
            whose = "" if isinstance(queue.service, Law) else " for a service law with these facts"
            raise InfeasibleError(
                f"no number of servers gives {self}: even if nobody waits it is "
                f"{self.without_waiting(queue):.6g}{whose}"
            )
        if tail.at_most <= floor * (1 + _TIE) and not tail.is_always_met(queue):
            least = max(least, self._without_any_wait(queue))
        return self.found(least)

    def _without_any_wait(self, queue: Queue) -> int:
        """Return the count from which nobody waits."""
        count = servers_for_no_wait(queue.interarrival, queue.service)
        if (customer := customer_of(self.measure)) is not None:
            count = min(count, customer + 1)
        if _is_shielded(queue, self.measure, bounded=count < math.inf):
            return 1
        if count == math.inf:
            what = "loss" if kind_of(self.measure) in LOST else "waiting"
            raise InfeasibleError(
                f"no number of servers gives {self}: it allows no {what} at all, and with these "
                "times some customers find every server busy however many there are"
            )
        return math.ceil(count)

    def found(self, servers: int | None) -> int:
        """Return the count that a search has found, or raise InfeasibleError if there is none."""
        if servers is None or servers > MOST_SERVERS:
            raise InfeasibleError(
                f"no number of servers up to {MOST_SERVERS:,} gives {self}, for every law that "
                "was stated"
            )
        return servers

    def guess(self, queue: Queue) -> int:
        """Return a count to start from: Erlang's, with the wait stretched by the variability."""
        load = offered_load(queue)
        least = fewest_servers(replace(queue, patience=None, waiting_room=None))
        if kind_of(self.measure) in LOST:
            return math.ceil(load * (1 - self.at_most))  # any fewer are sure to lose more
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


def checked_target(measure: Measure, at_most: float) -> Target:
    """Return a target that more servers bring nearer."""
    if kind_of(as_measure(measure)) == "decay":
        raise ValueError(
            "staff cannot take DecayRate, which is better when larger and says nothing of how "
            "many wait: use WaitTail(t) or WaitQuantile(p)"
        )
    at_most = check.real("at_most", at_most)
    if unit_of(measure) == "probability" and at_most > 1:
        raise ValueError(
            f"{measure.name} is a probability, so its target must be at most 1, not "
            f"{at_most:g}: write 20% as 0.2"
        )
    return Target(measure, at_most)


def loss_note(target: Target, lost: float) -> str | None:
    """Return a warning if a target is met by losing customers whom its measure does not count."""
    if kind_of(target.measure) in ("tail", "quantile") or lost < _MANY_LOST:
        return None
    if kind_of(target.measure) in LOST and lost - target.at_most < _MANY_LOST:
        return None
    return (
        f"{target} is met while {lost:.0%} of the arrivals are lost, and the measure leaves out "
        "some or all of them: a target on WaitTail(t) counts everyone"
    )


def _is_shielded(queue: Queue, measure: Measure, *, bounded: bool) -> bool:
    """Say whether one kind of loss can keep the other from ever happening, although some wait.

    Where anyone waits, a run of such times makes the queue grow until somebody is lost. `bounded`
    says that gaps have a least length and services a greatest.
    """
    if queue.patience is None or queue.waiting_room is None:
        return False
    if kind_of(measure) == "blocking":
        return bounded and queue.patience.maximum < math.inf
    least = queue.patience.minimum if isinstance(queue.patience, Law) else 0.0
    return kind_of(measure) == "abandonment" and least > (0 if bounded else queue.service.maximum)


def _scv(side: Side) -> float:
    return 1.0 if side.scv is None else min(side.scv, _GUESSED_SCV)
