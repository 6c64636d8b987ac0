"""Splitting a log into periods, within each of which the rate is more nearly steady."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..._checks import Floats
from ..._laws import Discrete
from ..._models import Queue
from ..._results import Result, cell
from .clock import DAY, brief, spoken
from .compact import compact_law
from .customers import Customers
from .rates import Sessions, following_gaps

_MOST_PERIODS = 2000  # each is simulated, and takes a line of the report
_MOST_SLOTS = 10**7  # windows in a day: each takes a place in an array


@dataclass(frozen=True, repr=False)
class Period(Result):
    """The load in a part of a log. Times are in seconds.

    Attributes
    ----------
    label : str
        Its start on the wall clock.
    start, end : float
        On the wall clock, since the log's `origin` or, for hours of the day, since midnight.
    arrivals : int
    open_time : float
        Its length without closed time, over all the days that it pools.
    arrival_rate : float or None
        Per second of open time. None if no time passes between its arrivals. For hours of the
        day, the lull after a day's last arrival and before its first is open time too.
    """

    label: str
    start: float
    end: float
    arrivals: int
    open_time: float
    arrival_rate: float | None
    _gaps: Floats = field(compare=False)
    _services: Floats = field(compare=False)
    _patience: Discrete | None = field(compare=False)
    _is_whole: bool = field(compare=False, default=False)

    @property
    def mean_service(self) -> float:
        """The mean service time of those who were served."""
        return float(self._services.mean())

    @property
    def offered_load(self) -> float | None:
        """The mean number of servers that its work keeps busy."""
        return None if self.arrival_rate is None else self.arrival_rate * self.mean_service

    @cached_property
    def ca2(self) -> float | None:
        """The squared coefficient of variation of its gaps. None if they are too few to tell."""
        scv, size = _scv(self._gaps), self._gaps.size
        if scv is None or self._is_whole:
            return scv
        # The scv of n exponential gaps is (n - 1) / (n + 1) on average.
        return scv * (size + 1) / (size - 1) if size > 1 else None

    @cached_property
    def cs2(self) -> float | None:
        """The squared coefficient of variation of its service times."""
        return _scv(self._services)

    def queue(self, servers: int = 1) -> Queue:
        """Return the model that draws independently from its gaps and its service times.

        It has the log's patience, if that is known.
        """
        return Queue(*self._laws, servers, patience=self._patience)

    @cached_property
    def _laws(self) -> tuple[Discrete, Discrete]:
        return Discrete(_at_rate(self._gaps, self.arrival_rate)), Discrete(self._services)

    def _title(self) -> str:
        return f"Period from {self.label}"

    def _rows(self) -> Sequence[Sequence[object]]:
        return load_rows(self)

    def _fields(self) -> Mapping[str, object]:
        names = (
            *("label", "start", "end", "arrivals", "open_time", "arrival_rate"),
            *("mean_service", "offered_load", "ca2", "cs2"),
        )
        return {name: getattr(self, name) for name in names}


@dataclass(frozen=True, eq=False)
class Part:
    """A period with its customers' places in the log, and the samples of its model.

    `rate` is that of the period in the model of a day, where every window needs one.
    """

    period: Period
    rows: NDArray[np.intp] | slice
    gaps: Floats
    services: Floats
    rate: float

    @property
    def is_whole(self) -> bool:
        return isinstance(self.rows, slice)

    @cached_property
    def service_law(self) -> Discrete:
        return compact_law(self.services)

    @cached_property
    def queue(self) -> Queue:
        """The period's `queue()`, on fewer atoms if it has very many."""
        gaps = compact_law(_at_rate(self.gaps, self.period.arrival_rate))
        return Queue(gaps, self.service_law, patience=self.period._patience)


def load_rows(period: Period) -> list[Sequence[object]]:
    """Return the lines that describe a period's load."""
    opened = f"{spoken(period.open_time)} open, from {period.label}"
    return [
        ("arrivals", f"{period.arrivals:,} in {opened}"),
        ("arrival rate", f"{cell(period.arrival_rate)} per s, gap scv {brief(period.ca2)}"),
        ("mean service", f"{cell(period.mean_service)} s, scv {brief(period.cs2)}"),
        ("offered load", f"{cell(period.offered_load)} servers"),
    ]


def whole(log: Customers) -> Part:
    """Return the whole log as one period."""
    first, last = log.wall[[0, -1]].tolist()
    open_time, samples = float(log.gaps.sum()), (log.gaps, log.measured_services(slice(None)))
    rate = log.gaps.size / open_time if open_time > 0 else None
    load = log.clock.label(first, 1), first, last, len(log), open_time, rate
    return Part(Period(*load, *samples, log.patience, True), slice(None), *samples, rate or 0.0)


def check_length(log: Customers, length: float, daily: bool) -> None:
    if daily and (length > DAY or not math.isclose(DAY / length, round(DAY / length))):
        raise ValueError(f"a daily period must divide 24 h, and {spoken(length)} does not")
    if np.abs(log.wall).max() > 1e14 * length or (daily and _MOST_SLOTS * length < DAY):
        raise ValueError(f"a period of {spoken(length)} is too short for this log's clock")


def split(log: Customers, length: float, daily: bool) -> list[Part]:
    """Return the windows that have arrivals, or with `daily` their pools over all days."""
    check_length(log, length, daily)
    window = np.floor(log.wall / length * (1 + 4e-16)).astype(np.intp)
    slots = window % round(DAY / length) if daily else window
    # Short integers are sorted by counting.
    order = np.argsort(
        slots.astype(np.uint16) if daily and slots.max() < 2**16 else slots, kind="stable"
    )
    edges = np.flatnonzero(np.diff(slots[order])) + 1
    if edges.size >= _MOST_PERIODS:
        raise ValueError(
            f"periods of {spoken(length)} would be {edges.size + 1:,}, and the limit is "
            f"{_MOST_PERIODS:,}: choose longer ones, or pool the days with daily=True (--daily)"
        )
    sessions, groups = Sessions(log, length, daily), np.split(order, edges)
    rates = {slots[rows[0]]: sessions.rate(slots[rows[0]] * length, rows) for rows in groups}
    if daily:
        by_slot = np.zeros(round(DAY / length))
        by_slot[list(rates)] = list(rates.values())
        following = following_gaps(log, slots, by_slot)
    else:
        # One window's own count is too noisy a rate to measure the gaps beyond it by.
        within = (np.diff(window) == 0) & ~sessions.opens[1:]
        following = np.where(within, np.diff(log.arrivals), np.nan)
    following = np.append(following, np.nan)

    def part(rows: NDArray[np.intp]) -> Part:
        start, rate = float(slots[rows[0]] * length), rates[slots[rows[0]]]
        open_time, gaps = sessions.open_time(start), following[rows]
        # The arrival that opens a session ends no open time, so it says nothing of the rate.
        counted = int((~sessions.opens[rows]).sum())
        seen = counted / open_time if counted and open_time > 0 else None
        samples = gaps[~np.isnan(gaps)], log.measured_services(rows)
        label = log.clock.label(start, length, daily=daily)
        load = label, start, start + length, rows.size, open_time, rate if daily else seen
        return Part(Period(*load, *samples, log.patience), rows, *samples, rate)

    return list(map(part, groups))


def _at_rate(gaps: Floats, rate: float | None) -> Floats:
    if not rate or not gaps.any():
        raise ValueError("a model needs at least two arrivals at different times")
    return gaps / (gaps.mean() * rate)


def _scv(sample: Floats) -> float | None:
    return float(np.var(sample / sample.mean())) if sample.any() else None
