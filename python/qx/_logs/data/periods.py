"""Splitting a log into periods, within each of which the rate is more nearly steady."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._checks import Floats
from ..._laws import Discrete
from ..._models import Queue
from ..._results import Result, cell
from .clock import DAY, brief, spoken
from .customers import Customers

_MOST_PERIODS = 2000  # each is simulated, and takes a line of the report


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
        Per second of open time. None if no time passes between its arrivals.
    """

    label: str
    start: float
    end: float
    arrivals: int
    open_time: float
    arrival_rate: float | None
    _gaps: Floats = field(compare=False)
    _services: Floats = field(compare=False)

    @property
    def mean_service(self) -> float:
        """The mean service time."""
        return float(self._services.mean())

    @property
    def offered_load(self) -> float | None:
        """The mean number of servers that its work keeps busy."""
        return None if self.arrival_rate is None else self.arrival_rate * self.mean_service

    @cached_property
    def ca2(self) -> float | None:
        """The squared coefficient of variation of its gaps."""
        return _scv(self._gaps)

    @cached_property
    def cs2(self) -> float | None:
        """The squared coefficient of variation of its service times."""
        return _scv(self._services)

    def queue(self, servers: int = 1) -> Queue:
        """Return the model that draws independently from its gaps and its service times."""
        return Queue(*self._laws, servers)

    @cached_property
    def _laws(self) -> tuple[Discrete, Discrete]:
        if not self.arrival_rate or self.ca2 is None:
            raise ValueError("a model needs at least two arrivals at different times")
        # The gaps inside a window miss those across its ends, which tend to be long.
        gaps = self._gaps / (self._gaps.mean() * self.arrival_rate)
        return Discrete(gaps), Discrete(self._services)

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


class Part(NamedTuple):
    """A period with its customers' places in the log, and the samples of its model."""

    period: Period
    rows: NDArray[np.intp] | slice
    gaps: Floats
    services: Floats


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
    ends = log.arrivals[[0, -1]]
    first, last = (ends + log.clock.shifts(ends)).tolist()
    open_time, samples = float(log.gaps.sum()), (log.gaps, log.services)
    rate = log.gaps.size / open_time if open_time > 0 else None
    period = Period(log.clock.label(first, 1), first, last, len(log), open_time, rate, *samples)
    return Part(period, slice(None), *samples)


def split(log: Customers, length: float, daily: bool) -> list[Part]:
    """Return the windows that have arrivals, or with `daily` their pools over all days."""
    if daily and (length > DAY or not math.isclose(DAY / length, round(DAY / length))):
        raise ValueError(f"a daily period must divide 24 h, and {spoken(length)} does not")
    shifts = log.clock.shifts(log.arrivals)
    wall, gaps = log.arrivals + shifts, np.diff(log.arrivals)
    if np.abs(wall).max() > 1e14 * length:
        raise ValueError(f"a period of {spoken(length)} is too short for this log's clock")
    window = np.floor(wall / length * (1 + 4e-16))
    slot = window % round(DAY / length) if daily else window
    order = np.argsort(slot, kind="stable")
    groups = np.flatnonzero(np.diff(slot[order])) + 1
    if groups.size >= _MOST_PERIODS:
        raise ValueError(
            f"periods of {spoken(length)} would be {groups.size + 1:,}, and the limit is "
            f"{_MOST_PERIODS:,}: choose longer ones, or pool the days with daily=True (--daily)"
        )
    # A session is a run of arrivals with the doors open and the clock left alone.
    opens = np.append(True, log.closed | (np.diff(shifts) != 0))
    sessions = np.array([wall[opens], wall[np.roll(opens, -1)]])
    days, sessions = np.divmod(sessions, DAY) if daily else (np.zeros((2, 1)), sessions)
    follows = ~opens & np.append(False, np.diff(window) == 0)

    def part(rows: NDArray[np.intp]) -> Part:
        start = float(slot[rows[0]] * length)
        before, after = days * length + np.clip(sessions - start, 0, length)
        open_time = float((after - before).sum())
        # The arrival that opens a session ends no open time, so it says nothing of the rate.
        counted = int((~opens[rows]).sum())
        rate = counted / open_time if counted and open_time > 0 else None
        samples = gaps[rows[follows[rows]] - 1], log.services[rows] if log.paired else log.services
        label = log.clock.label(start, length, daily=daily)
        period = Period(label, start, start + length, rows.size, open_time, rate, *samples)
        return Part(period, rows, *samples)

    return list(map(part, np.split(order, groups)))


def _scv(sample: Floats) -> float | None:
    return float(np.var(sample / sample.mean())) if sample.any() else None
