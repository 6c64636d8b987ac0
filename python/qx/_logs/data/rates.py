"""When a log's doors were open, and the rates and gaps of its windows."""

import numpy as np
from numpy.typing import NDArray

from ..._checks import Floats
from .clock import DAY
from .customers import Customers

# A stretch in which more arrivals than this were due, and none came, was closed: by chance it
# happens less than once in a hundred.
_DUE = 5.0
_LONGEST_DUE = 9.0  # a gap, in mean gaps: cutting the exponential there costs 1% of its scv
_LEAST_OPEN = 0.05  # a rate seen in less than this share of a window says nothing of the rest


class Sessions:
    """The runs of arrivals with the doors open and the clock left alone, on the wall clock.

    With `daily`, a window stands for the same hours of all days.
    """

    def __init__(self, log: Customers, length: float, daily: bool) -> None:
        self._length = length
        changed = np.diff(log.clock.shifts(log.arrivals)) != 0 if log.clock.changes else False
        self.opens = np.append(True, log.closed | changed)
        ends = np.array([log.wall[self.opens], log.wall[np.roll(self.opens, -1)]])
        self._days: Floats = ends // DAY if daily else np.zeros((2, 1))
        self._ends: Floats = ends - DAY * self._days
        self._midnights = DAY * np.unique(self._days)
        self._knots = np.maximum.accumulate(ends.T.ravel())
        self._open_before = np.repeat(np.append(0, np.cumsum(ends[1] - ends[0])), 2)[1:-1]

    def open_time(self, start: float) -> float:
        """Return the time of a window that lies between a session's first and last arrival."""
        before, after = self._days * self._length + np.clip(self._ends - start, 0, self._length)
        return float((after - before).sum())

    def rate(self, start: float, rows: NDArray[np.intp]) -> float:
        """Return a window's rate, also where it has so few arrivals that they hide its hours.

        The time from a session's last arrival to the end of the window counts as open, unless
        many arrivals were due in it. So does that before a first arrival.
        """
        edges = self._midnights + start + np.array([[0], [self._length]])
        before, after = np.interp(edges, self._knots, self._open_before)
        open_time, unseen = self.open_time(start), self._length - (after - before)
        windows = open_time + unseen[after > before].sum()
        closed = unseen * rows.size > _DUE * max(windows, self._length)
        exposure = open_time + unseen[~closed].sum()
        if exposure < _LEAST_OPEN * self._length:
            return rows.size / self._length
        # The arrival that ends closed time says nothing of the rate.
        openers = np.isin(self._midnights[closed], self._opening_days(start)).sum()
        return float(max(rows.size - openers, 1) / exposure)

    def _opening_days(self, start: float) -> Floats:
        within = (start <= self._ends[0]) & (self._ends[0] < start + self._length)
        return DAY * np.broadcast_to(self._days[0], within.shape)[within]


def open_spans(places: Floats, slots: NDArray[np.intp], length: float) -> tuple[Floats, Floats]:
    """Return from when to when in its window each slot is open, given its arrivals' places."""
    sizes = np.bincount(slots)
    low, high = np.full(sizes.size, length), np.zeros(sizes.size)
    np.minimum.at(low, slots, places)
    np.maximum.at(high, slots, places)
    return (
        np.where(sizes * low > _DUE * length, low, 0),
        np.where(sizes * (length - high) > _DUE * length, high, length),
    )


def following_gaps(log: Customers, slots: NDArray[np.intp], rates: Floats) -> Floats:
    """Return the gap after each arrival but the last, at the rate of its own part of the day.

    Gaps that lie within a window are the shorter ones, so those across its end must count too.
    What lies beyond the end is stretched or shrunk by the ratio of the rates, and closed hours
    shrink to nothing. A gap that cannot be told is NaN.
    """
    length = DAY / rates.size
    gaps = np.diff(log.arrivals)
    days = np.floor(log.wall / DAY)
    across = np.flatnonzero((np.diff(slots) != 0) | (np.diff(days) != 0) | log.closed)
    used = np.flatnonzero(rates)
    hours = log.wall - DAY * days
    low, high = (span[used] for span in open_spans(hours - length * slots, slots, length))
    knots = (length * used + np.array([low, high])).T.ravel()
    due_by = np.repeat(np.append(0, np.cumsum(rates[used] * (high - low))), 2)[1:-1]
    ends = np.array([across, across + 1])
    before, after = np.interp(hours[ends], knots, due_by)
    closed, nights = log.closed[across], np.diff(days[ends], axis=0)[0]
    # Whole days of closed time, such as weekends, do not count.
    due = after - before + due_by[-1] * np.where(closed, nights.clip(max=1), nights)
    due[(due < 0) | (closed & (due > _LONGEST_DUE))] = np.nan
    gaps[across] = due / rates[slots[across]]
    return gaps
