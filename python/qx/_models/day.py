"""A day whose arrival rate and number of servers change from period to period."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias, cast

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .._checks import Floats
from .._errors import UnstableQueueError
from .._laws import Law, LawLike
from .._partial import Partial, Side
from .base import LONGEST_MEAN, SHORTEST_MEAN, Model, checked_side
from .queue import MOST_SERVERS, ROUNDING, checked_patience, checked_room
from .schedule import Counts, ShiftEnd, checked_counts, checked_shift_end

MOST_PERIODS = 20_000  # a year of half hours. A solution keeps some 30 kB for each.
_MOST_ARRIVALS = 1e12  # in a period: the clock then still tells one from the next

Service: TypeAlias = LawLike | Partial


@dataclass(frozen=True, init=False, repr=False)
class Day(Model):
    """Periods of one length, each with its own rate of Poisson arrivals and its own servers.

    Customers are served first come, first served. No call is interrupted, and added servers start
    at once. After the last period nobody arrives, and its servers, at least one, clear the queue.

    Parameters
    ----------
    period : float
        The length of each period, in the unit of the service times.
    arrival_rates : array_like
        Arrivals per unit of time, not per period. A rate may be 0. Up to 20,000 periods.
    service : Law, Partial, anything that `as_law` takes, or a list of these
        A list has one for each period's arrivals. A list of numbers is one sample.
    servers : int or array_like, optional
        One count, or one for each period. It may be 0. `plan` does without it.
    patience : Law or Partial, optional
        How long a customer waits before leaving unserved.
    waiting_room : int, optional
        The places to wait. An arrival who finds none is blocked.
    repeats : bool
        Start in the state that the day's own end leaves, instead of empty.
    shift_end : {"drain", "finish"}
        What happens when the count falls. With "drain" every call keeps counting, and none starts
        until fewer than the new count are busy: beds, replicas. With "finish" idle servers leave
        first, and any others, chosen at random, finish their calls in overtime: agents.
    labels : sequence of str, optional
        A name for each period, such as "09:00", for tables and pictures.

    Examples
    --------
    >>> import qx
    >>> day = qx.Day(period=30, arrival_rates=[1, 2], service=qx.Exponential(mean=4), servers=9)
    >>> day.servers
    (9, 9)
    """

    period: float
    arrival_rates: tuple[float, ...]
    service: Side | tuple[Side, ...]
    servers: tuple[int, ...] | None = None
    patience: Side | None = None
    waiting_room: int | None = None
    repeats: bool = False
    shift_end: ShiftEnd = "drain"
    labels: tuple[str, ...] | None = None
    _basic = ("period", "arrival_rates", "service", "servers", "repeats", "shift_end", "labels")

    def __init__(
        self,
        *,
        period: float,
        arrival_rates: ArrayLike,
        service: Service | Sequence[Service],
        servers: ArrayLike | None = None,
        patience: LawLike | Partial | None = None,
        waiting_room: int | None = None,
        repeats: bool = False,
        shift_end: Literal["drain", "finish"] = "drain",
        labels: Iterable[object] | None = None,
    ) -> None:
        period = check.positive("period", period)
        if not SHORTEST_MEAN <= period <= LONGEST_MEAN:
            raise ValueError(
                f"period must be from {SHORTEST_MEAN:g} to {LONGEST_MEAN:g}, not {period:g}"
            )
        if not isinstance(repeats, bool | np.bool_):
            raise TypeError(f"repeats must be True or False, not {repeats!r}")
        rates = _checked_rates(arrival_rates, period)
        vars(self).update(
            period=period,
            arrival_rates=rates,
            service=_checked_service(service, len(rates)),
            servers=None if servers is None else _checked_servers(servers, len(rates)),
            patience=checked_patience(patience),
            waiting_room=checked_room(waiting_room),
            repeats=bool(repeats),
            shift_end=checked_shift_end(shift_end),
            labels=None if labels is None else _checked_labels(labels, len(rates)),
        )

    @property
    def _arrival_rate(self) -> float:
        return math.fsum(self.arrival_rates) / len(self.arrival_rates)

    @property
    def _mean_service(self) -> float:
        weights = self.arrival_rates if any(self.arrival_rates) else None
        return float(np.average([side.mean for side in services_of(self)], weights=weights))

    def _require_stable(self) -> None:
        given, needed = int(counts_of(self).sum()), fewest_in_all(self)
        if given >= needed:
            return
        if given == 0:
            raise UnstableQueueError("the day repeats and never has a server, so nobody is served")
        size = len(self.arrival_rates)
        raise UnstableQueueError(
            f"the day repeats and is overloaded on the whole, so the queue grows without end: its "
            f"mean load is {offered_loads(self).mean():.6g} erlangs, on {given / size:.6g} servers "
            f"on average. The counts must add up to at least {needed:,}, not {given:,}"
        )

    def __repr__(self) -> str:
        given = {name: value for name, value in vars(self).items() if value is not None}
        return f"Day({', '.join(f'{name}={_short(value)}' for name, value in given.items())})"


def _short(value: object) -> str:
    if not isinstance(value, tuple):
        return repr(value)
    if len(value) > 12:  # as a law shows its atoms
        return f"[{value[0]!r}, ... {len(value):,} in all ..., {value[-1]!r}]"
    return repr(list(value))


def _checked_rates(given: ArrayLike, period: float) -> tuple[float, ...]:
    rates = check.times("arrival_rates", given)
    if rates.size > MOST_PERIODS:
        raise ValueError(f"a Day has at most {MOST_PERIODS:,} periods, not {rates.size:,}")
    if rates.max() > _MOST_ARRIVALS / period:
        raise ValueError(
            f"arrival_rates may bring at most {_MOST_ARRIVALS:g} arrivals in a period, but "
            f"position {rates.argmax()} holds a rate of {rates.max():g}"
        )
    return tuple((rates + 0.0).tolist())


def _require_one_each(name: str, size: int, periods: int) -> None:
    if size != periods:
        raise ValueError(
            f"{name} must have one entry for each of the {periods:,} periods of arrival_rates, "
            f"not {size:,}"
        )


def _checked_service(given: Any, periods: int) -> Side | tuple[Side, ...]:
    is_list = isinstance(given, list | tuple) or getattr(given, "dtype", None) == np.dtype(object)
    if not is_list or all(np.isscalar(item) for item in given):
        return checked_side("service", given)
    _require_one_each("service", len(given), periods)
    return tuple(checked_side(f"service[{i}]", item) for i, item in enumerate(given))


def _checked_servers(given: ArrayLike, periods: int) -> tuple[int, ...]:
    if np.ndim(given) == 0:
        return (check.integer("servers", given, most=MOST_SERVERS),) * periods
    counts = checked_counts("servers", given)
    _require_one_each("servers", len(counts), periods)
    return counts


def _checked_labels(given: object, periods: int) -> tuple[str, ...]:
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        raise TypeError(f"labels must be a list with a text for each period, not {given!r}")
    labels = tuple(map(str, given))
    _require_one_each("labels", len(labels), periods)
    return labels


def services_of(day: Day) -> tuple[Side, ...]:
    """Return the service time of each period's arrivals."""
    if isinstance(day.service, tuple):
        return day.service
    return (day.service,) * len(day.arrival_rates)


def service_laws(day: Day) -> tuple[Law, ...]:
    """Return `services_of` a day that is fully known."""
    return cast(tuple[Law, ...], services_of(day))


def labels_of(day: Day) -> tuple[str, ...]:
    """Return the periods' labels, or else the times at which they start."""
    return day.labels or tuple(f"{i * day.period:.10g}" for i in range(len(day.arrival_rates)))


def offered_loads(day: Day) -> Floats:
    """Return the work that arrives in a unit of time in each period, in erlangs."""
    return np.multiply(day.arrival_rates, [side.mean for side in services_of(day)])


def counts_of(day: Day) -> Counts:
    if day.servers is None:
        raise ValueError("this Day has no servers: give it `servers`, or let qx.plan find them")
    return np.array(day.servers, dtype=np.int64)


def shift_counts(day: Day, counts: Counts) -> Counts:
    """Return the counts as the kernels take them: with the one that clears the queue, if any."""
    return counts if day.repeats and counts.any() else np.append(counts, max(counts[-1], 1))


def fewest_in_all(day: Day) -> int:
    """Return the least sum of the counts with which the queue does not grow from day to day."""
    if not (day.repeats and any(day.arrival_rates)):
        return 0
    if day.patience is not None or day.waiting_room is not None:
        return 1
    return math.floor(math.fsum(offered_loads(day)) * (1 + ROUNDING)) + 1
