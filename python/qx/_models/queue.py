"""The GI/GI/K queue."""

import math
from dataclasses import dataclass
from typing import NewType, TypeGuard

from .. import _checks as check
from .._errors import UnstableQueueError
from .._laws import Law, LawLike
from .._partial import Partial, Side
from .base import Model, checked_side, features, known

MOST_SERVERS = 10**6  # a simulation keeps a number for each, in each of its lanes
_LARGEST_ROOM = 10**9  # the exact method has lost half its digits by then
LOSSES = ("patience", "waiting_room")  # the features by which customers go unserved
ROUNDING = 1e-15  # relative: 3 × 0.7 falls short of 2.1 by a fifth of this


@dataclass(frozen=True, init=False, repr=False)
class Queue(Model):
    """Equal servers that take customers from one line, first come, first served.

    Parameters
    ----------
    interarrival, service : Law, Partial, or anything that `as_law` takes
        The time between arrivals and the service time, in one unit. All times are independent.
    servers : int
    patience : Law, Partial, or anything that `as_law` takes, optional
        How long a customer waits for service to start before leaving. A timeout is a
        `Deterministic` patience.
    waiting_room : int, optional
        The places to wait. An arrival that finds them all taken is blocked, so 0 is a loss system.

    With patience or a waiting room any load is stable. Without them an overloaded queue can still
    be built: transient analysis accepts it.
    """

    interarrival: Side
    service: Side
    servers: int = 1
    patience: Side | None = None
    waiting_room: int | None = None
    _basic = ("interarrival", "service", "servers")

    def __init__(
        self,
        interarrival: LawLike | Partial,
        service: LawLike | Partial,
        servers: int = 1,
        *,
        patience: LawLike | Partial | None = None,
        waiting_room: int | None = None,
    ) -> None:
        vars(self).update(
            interarrival=checked_side("interarrival", interarrival),
            service=checked_side("service", service),
            servers=check.integer("servers", servers, least=1, most=MOST_SERVERS),
            patience=checked_patience(patience),
            waiting_room=checked_room(waiting_room),
        )

    def __repr__(self) -> str:
        shown = (f"{name}={getattr(self, name)!r}" for name in (*self._basic, *features(self)))
        return f"{type(self).__name__}({', '.join(shown)})"

    @property
    def utilization(self) -> float:
        """The offered load of a server: mean service / (servers × mean gap).

        Where everyone is served, it is the fraction of time that a server is busy.
        """
        return self.service.mean / (self.servers * self.interarrival.mean)

    @property
    def _arrival_rate(self) -> float:
        return 1 / self.interarrival.mean

    @property
    def _mean_service(self) -> float:
        return self.service.mean

    def _require_stable(self) -> None:
        if self.servers < (fewest := fewest_servers(self)):
            raise UnstableQueueError(
                f"utilization is {self.utilization:.6g}, so the queue grows without end: "
                f"it needs at least {fewest} servers, not {self.servers}"
            )


def checked_patience(patience: LawLike | Partial | None) -> Side | None:
    if isinstance(patience, float) and patience == math.inf:
        raise TypeError("patience must be a law: for customers who never leave, give None")
    return None if patience is None else checked_side("patience", patience)


def checked_room(places: int | None) -> int | None:
    return None if places is None else check.integer("waiting_room", places, most=_LARGEST_ROOM)


def loses_customers(model: Model) -> bool:
    return any(name in LOSSES for name in features(model))


# A Queue without features. Theory for GI/GI/K takes this type, so that mypy finds a missing check.
PlainQueue = NewType("PlainQueue", Queue)


def plain_queue(interarrival: Side, service: Side, servers: int = 1) -> PlainQueue:
    return PlainQueue(Queue(interarrival, service, servers))


def is_plain(model: object) -> TypeGuard[PlainQueue]:
    return isinstance(model, Queue) and not features(model)


def as_queue(queue: object) -> Queue:
    if not isinstance(queue, Queue):
        raise TypeError(f"expected a Queue, not {type(queue).__name__}")
    return queue


def as_plain(model: object, who: str = "this") -> PlainQueue:
    """Return a Queue without features, or refuse them by name."""
    if extra := features(queue := as_queue(model)):
        raise ValueError(f"{who} does not handle {' or '.join(extra)}: use qx.bounds or qx.solve")
    return PlainQueue(queue)


def known_laws(queue: PlainQueue) -> tuple[Law, Law]:
    """Return the interarrival and service laws, which must both be known."""
    return known("interarrival", queue.interarrival), known("service", queue.service)


def offered_load(queue: Queue) -> float:
    """Return the work that arrives in a unit of time, in erlangs."""
    return queue.service.mean / queue.interarrival.mean


def fewest_servers(queue: Queue) -> int:
    """Return the fewest servers with which the queue is stable."""
    return 1 if loses_customers(queue) else math.floor(offered_load(queue) * (1 + ROUNDING)) + 1


def never_waits(queue: Queue) -> bool:
    """Say whether every job is sure to be done before its server's turn comes again."""
    return queue.servers >= servers_for_no_wait(queue.interarrival, queue.service)


def servers_for_no_wait(interarrival: Side, service: Side) -> float:
    """Return the number of servers, perhaps fractional or infinite, from which nobody waits."""
    gap = interarrival.minimum if isinstance(interarrival, Law) else 0.0
    return service.maximum / gap * (1 - ROUNDING) if gap else math.inf
