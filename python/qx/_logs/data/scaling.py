"""A log with more or less traffic of the same kind."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..._checks import Floats
from .clock import DAY, spoken
from .customers import Customers
from .rates import open_spans

_MOST_ROWS = 30_000_000  # about 3 GB in a report
_MOST_FACTOR = 1000  # beyond it, a log is no guide


def scaled(log: Customers, factor: float, length: float | None, daily: bool) -> Customers:
    """Return the log with its gaps divided by `factor`, which keeps their order and their scv.

    With a `length` that happens within each window of the wall clock, so that the hours stay where
    they are. What no longer fits a window is left out. Room that comes free is filled from the
    same window: of another day with `daily`, and otherwise its own.
    """
    if not 1 / _MOST_FACTOR <= factor <= _MOST_FACTOR:
        raise ValueError(
            f"scale_load must lie between {1 / _MOST_FACTOR:g} and {_MOST_FACTOR:,}, not {factor:g}"
        )
    note = f"The load is scaled by {factor:g}: the gaps between arrivals are divided by it"
    if length is None:
        times = log.arrivals[0] + (log.arrivals - log.arrivals[0]) / factor
        limit = log.closed_after
        if limit is None:
            limit = np.diff(log.arrivals)[log.closed].min(initial=np.inf) * (1 - 1e-6)
        return replace(log.moved(times, slice(None), f"{note}."), closed_after=limit / factor)
    if factor * len(log) > _MOST_ROWS:
        raise ValueError(
            f"scale_load={factor:g} would make {factor * len(log):,.0f} arrivals, and the limit is "
            f"{_MOST_ROWS:,}: take a part of the log, with where= (--where)"
        )
    wall, rows = _within_windows(log.wall, factor, length, daily)
    if not rows.size:
        raise ValueError(f"scale_load={factor:g} leaves no arrival in this log")
    times = log.clock.elapsed(wall)
    order = np.argsort(times, kind="stable")
    return log.moved(times[order], rows[order], f"{note}, within each {spoken(length)}.")


def _within_windows(
    wall: Floats, factor: float, length: float, daily: bool
) -> tuple[Floats, NDArray[np.intp]]:
    """Return the new wall times, and the row that each comes from."""
    window, place = np.divmod(wall, length)
    _, slot = np.unique(window % round(DAY / length) if daily else window, return_inverse=True)
    low, high = (span[slot] for span in open_spans(place, slot, length))
    share = (place - low) / (high - low + 1e-12 * length)  # which stays below 1
    days, day = np.unique(np.floor(wall / DAY), return_inverse=True)
    following, receiver = _like_days(days), np.arange(days.size)
    times, sources = [], []
    for copy in range(math.ceil(factor)):
        rows = np.flatnonzero(share + copy < factor)
        start = window[rows] * length + DAY * (days[receiver] - days)[day[rows]]
        times.append(start + low[rows] + (share[rows] + copy) / factor * (high - low)[rows])
        sources.append(rows)
        receiver = following[receiver] if daily else receiver
    return np.concatenate(times), np.concatenate(sources)


def _like_days(days: Floats) -> NDArray[np.intp]:
    """Return for each day the next in a circle: of its weekday, if each weekday comes twice."""
    weekdays = days % 7
    if np.unique(weekdays, return_counts=True)[1].min() < 2:
        weekdays = np.zeros(days.size)
    following = np.arange(days.size)
    for weekday in np.unique(weekdays):
        following[weekdays == weekday] = np.roll(np.flatnonzero(weekdays == weekday), -1)
    return following
