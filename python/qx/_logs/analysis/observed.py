"""What happened, by the log's own waits, and the number of servers that would explain it."""

import math
from collections.abc import Callable
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from ..._checks import Floats
from ..._measures import Measure, Trace, kind_of, of_response, unit_of, value_in_trace
from ..._models import MOST_SERVERS, Schedule
from ..._staffing import fewest
from ..data.customers import Customers
from ..data.periods import Part
from ..data.ticks import exact_tick
from .replays import Replayer, Servers

_MOSTLY_KNOWN = 0.95  # with more waits missing, a share of all customers would be a guess
# Two mean waits differ by much from this ratio, beyond this share of a service time. It is about
# half of what one server more or fewer does to a busy queue of twenty.
_RATIO, _FLOOR = 1.3, 0.01


class Recorded(NamedTuple):
    """Each is None where the log cannot tell."""

    mean_wait: float | None = None
    abandonment: float | None = None
    target: float | None = None
    busy_servers: float | None = None


class Observer:
    """Reads the outcomes that a log records."""

    def __init__(self, log: Customers) -> None:
        self._log = log
        self._left = np.zeros(len(log), dtype=np.bool_) if log.abandoned is None else log.abandoned
        self._queued = np.full(len(log), np.nan) if log.waits is None else log.waits
        self._waits = np.where(self._left, np.inf, self._queued)
        self._tick = exact_tick(np.nan_to_num(self._queued))

    def observed(self, part: Part, measure: Measure | None) -> Recorded:
        waits = self._waits[part.rows]
        served = waits[np.isfinite(waits)]
        busy = self._busy[part.rows]
        busy = busy[~np.isnan(busy)]
        return Recorded(
            float(served.mean()) if served.size else None,
            None if self._log.abandoned is None else float(self._left[part.rows].mean()),
            None if measure is None else self._value(measure, part),
            float(busy.mean()) if busy.size else None,
        )

    def _value(self, measure: Measure, part: Part) -> float | None:
        log, waits = self._log, self._waits[part.rows]
        if kind_of(measure) == "abandonment":
            waits = np.where(self._left[part.rows], np.inf, 0.0)
        known = ~np.isnan(waits)
        needs_service = of_response(measure) or unit_of(measure) == "number"
        if known.mean() < _MOSTLY_KNOWN or (needs_service and not log.paired):
            return None
        services = log.services[part.rows] if log.paired else np.zeros(waits.size)
        rate, stayed = part.period.arrival_rate or 0, self._queued[part.rows][known]
        value = value_in_trace(measure, Trace(waits[known], services[known], rate, patience=stayed))
        return None if math.isnan(value) else value

    @cached_property
    def _busy(self) -> Floats:
        """For each customer who waited and was served, how many were then in service, else NaN."""
        log, busy = self._log, np.full(len(self._log), np.nan)
        if log.paired and np.mean(~np.isnan(self._waits)) >= _MOSTLY_KNOWN:
            served = np.isfinite(self._waits)
            starts = log.arrivals - log.arrivals[0] + self._waits
            ends = np.sort(starts[served] + log.services[served])
            waited = served & (self._waits > self._tick)
            # Just after, so that the service that made room has ended whatever the rounding.
            moments = starts[waited] + self._tick + 1e-6 * log.services.mean()
            started = np.searchsorted(np.sort(starts[served]), moments, side="right")
            busy[waited] = started - np.searchsorted(ends, moments, side="right")
        return busy

    def differ(self, first: float, second: float) -> bool:
        """Say whether two mean waits differ by much."""
        return max(first, second) > _RATIO * min(first, second) + self._floor

    @cached_property
    def _floor(self) -> float:
        # Waits of a few round numbers have a long tick by chance, so it counts up to a second.
        return max(_FLOOR * float(self._log.services.mean()), min(self._tick, 1.0) / 2)

    def effective_servers(self, replayer: Replayer, servers: Servers, wait: float) -> int | None:
        """Return the count whose replay comes nearest to a mean wait, or None if 1 is too many.

        A schedule keeps its shape, and the count is its peak.
        """
        peak, with_peak = _scaling(servers)
        replayed = cache(lambda count: replayer.mean_wait(with_peak(count)))
        most = min(len(self._log) * (peak if isinstance(servers, Schedule) else 1), MOST_SERVERS)
        count = fewest(lambda k: replayed(k) <= wait * (1 + 1e-9), 1, peak, most=most)
        if count is None or count == 1:
            return None if count is None or self.differ(replayed(1), wait) else 1
        floor = self._floor / 100  # only to keep 0 out of the logarithm
        return min(
            (count, count - 1), key=lambda k: abs(math.log((replayed(k) + floor) / (wait + floor)))
        )


def _scaling(servers: Servers) -> tuple[int, Callable[[int], Servers]]:
    if not isinstance(servers, Schedule):
        return servers, lambda count: count
    counts = np.asarray(servers.servers)
    peak = int(counts.max())
    return peak, lambda count: Schedule(
        servers.times, np.maximum(np.round(counts * count / peak), counts > 0).astype(np.int64)
    )
