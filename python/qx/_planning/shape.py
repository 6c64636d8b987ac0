"""The course that the counts should roughly take, and the rule against zigzags.

With "finish", lowering the count and raising it again sends calls into overtime and brings fresh
servers. Where a call outlasts a period, that buys more capacity than it gives up. A search would
then saw the counts up and down, and move the work out of the plan.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._checks import Floats
from .._models import MOST_SERVERS, Counts, Day, mean_service, offered_loads, services_of

_ROUNDING = 1e-6  # of a number of servers


class Shape:
    """Follows the mean number busy if there were servers for all (Jennings and others, 1996)."""

    def __init__(self, day: Day) -> None:
        self._day, loads = day, offered_loads(day)
        self._busy_at_start, busy = _infinite_server_load(day, loads)
        self.guess = np.minimum(busy + np.sqrt(busy), MOST_SERVERS)
        calls = mean_service(day) / day.period
        self.may_zigzag = day.shift_end == "finish" and calls > 1 and loads.size > 1
        # The periods that one call spans.
        self._span = min(math.ceil(calls), loads.size)
        self._is_open = loads > 0
        if self.may_zigzag:
            self._coming = self._windows(loads)[self._span : -1].mean(axis=1)
            deepest = self._windows(self._dips(self.guess)).max(axis=1)
            near = np.maximum(deepest[: loads.size], deepest[self._span : -1])
            self._allowed = 1 + np.ceil(near - _ROUNDING)

    def _windows(self, values: Floats | Counts) -> Floats:
        """Return a view whose row i holds the `_span` periods before period i."""
        padded = np.pad(values, self._span, mode="wrap" if self._day.repeats else "edge")
        return sliding_window_view(padded.astype(np.float64), self._span)

    def _dips(self, values: Floats | Counts) -> Floats:
        """Return how far each period lies below the highest ones on both sides, within a call."""
        highest = self._windows(values).max(axis=1)
        return np.maximum(np.minimum(highest[: values.size], highest[self._span + 1 :]) - values, 0)

    def zigzag(self, counts: Counts) -> Counts:
        """Return by how much each count dips, beyond the load's own dip and one for rounding."""
        if not self.may_zigzag:
            return np.zeros_like(counts)
        return (np.maximum(self._dips(counts) - self._allowed, 0) * self._is_open).astype(np.int64)

    def filled(self, counts: Counts) -> Counts:
        """Return the counts with their zigzags filled in."""
        while (dips := self.zigzag(counts)).any():
            counts = counts + dips
        return counts

    def least_after(self, period: int, before: int) -> int:
        """Return how far the count may fall from `before`: no faster than the coming load."""
        if not (self.may_zigzag and period and self._is_open[period]):
            return 0
        busy, coming = self._busy_at_start[period], self._coming[period]
        return before if coming >= busy else math.floor(before * coming / busy + _ROUNDING)


def _infinite_server_load(day: Day, loads: Floats) -> tuple[Floats, Floats]:
    """Return it at each period's start and over each period, as if service were exponential."""
    lengths = day.period / np.array([side.mean for side in services_of(day)])
    fading = -np.expm1(-lengths)
    starts, busy = np.zeros(loads.size), 0.0
    for _ in range(1 + day.repeats):
        for period, (load, faded) in enumerate(zip(loads.tolist(), fading.tolist(), strict=True)):
            starts[period], busy = busy, busy + (load - busy) * faded
        busy /= -math.expm1(-lengths.sum())  # what all earlier days leave together
    return starts, np.maximum(loads + (starts - loads) * fading / lengths, 0)
