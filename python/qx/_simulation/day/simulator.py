"""A day in the terms of its kernel (cpp/day/days.hpp)."""

import math
from typing import NamedTuple

import numpy as np

from ... import _core
from ..._checks import Floats
from ..._laws import Law
from ..._models import Counts, Day, known, service_laws, shift_counts
from ..._solution import Sums, typical_wait
from ..pieces import pieces, seed_words
from ..simd import simd_level
from .controls import CARRIED, carried

BATCHES = 128  # an error from so many is itself good to 6%
_LONG_RUN = 4096  # days, whose customers outweigh the work on twice the batches
_CAP = 3  # mean services: the rest of a longer one delays the arrivals of other periods
_CUSTOMER_SECONDS = 2.5e-8  # nominal, among a hundred servers
_SERVER_SECONDS = 8e-9  # for each server in each period
_PERIOD_SECONDS = 2e-7  # for each period of each day, however quiet
_MOST_BYTES = 2**27  # for the states of all days at one time
_DAY_BYTES = 250  # for the state of one day, beside its servers and its queue


class Observed(NamedTuple):
    """What the arrivals of one period met, for each batch of days."""

    sums: Floats  # the rows of `Sums`
    bins: Floats  # a row for each batch: its waits, of those who waited and were served
    controls: Floats  # a row for each batch
    longest: float
    backlog: Floats  # the work that the period left
    reach: int  # the last period whose count mattered. It counts on into later days.


class Underway(NamedTuple):
    """Days between two periods."""

    lines: "_core.day.Days"
    controls: Floats  # of earlier periods, for each batch


class DaySimulator:
    """Simulates a fully known day with any counts, one period at a time."""

    def __init__(self, day: Day, workers: int) -> None:
        self.day, self.services, self.unit = day, service_laws(day), typical_wait(day)
        self._workers = workers
        self._samplers: dict[Law, _core.simulation.Sampler] = {}
        self._capped_means: dict[Law, float] = {}
        self._patience = None if day.patience is None else known("patience", day.patience)

    def of(self, day: Day) -> "DaySimulator":
        """Return the simulator of another day, which shares the samplers of this one."""
        other = DaySimulator(day, self._workers)
        other._samplers = self._samplers
        return other

    def _sampler(self, law: Law) -> "_core.simulation.Sampler":
        if (sampler := self._samplers.get(law)) is None:
            sampler = self._samplers[law] = pieces(law).sampler()
        return sampler

    def _scales(self, period: int) -> tuple[float, float, float]:
        """Return the cap on services in the controls, their capped mean, and a usual wait."""
        law = self.services[period]
        cap, load = _CAP * law.mean, self.day.arrival_rates[period] * law.mean
        if (capped := self._capped_means.get(law)) is None:
            capped = self._capped_means[law] = law.mean - float(law.stop_loss(np.array([cap]))[0])
        return cap, max(capped, 1e-300), law.mean / math.sqrt(1 + load)

    @property
    def arrivals(self) -> float:
        """The mean number in a day."""
        return math.fsum(self.day.arrival_rates) * self.day.period

    def seconds(self, counts: Counts) -> float:
        """Return the nominal cost of one day."""
        shifts = _PERIOD_SECONDS * counts.size + _SERVER_SECONDS * float(counts.sum())
        return _CUSTOMER_SECONDS * self.arrivals + shifts

    def most_at_once(self, counts: Counts) -> int:
        """Return how many days fit in memory side by side."""
        waiting = min(self.day.waiting_room or 0, self.arrivals)
        return max(int(_MOST_BYTES / (_DAY_BYTES + 8 * (counts.max() + waiting))), 2)

    def start(self, seed: np.random.SeedSequence, days: int, batches: int = 0) -> Underway:
        """Return empty days. Long runs can afford more batches, and so steadier errors."""
        batches = batches or BATCHES * (2 if days >= _LONG_RUN else 1)
        batches = min(days, batches)
        return Underway(
            _core.day.Days(seed_words(seed), days, batches), np.zeros((batches, CARRIED))
        )

    def advance(
        self, days: Underway, counts: Counts, *, bins: bool = True
    ) -> tuple[Underway, Observed]:
        """Return the days one period later, and what that period's arrivals met."""
        day, shifts = self.day, shift_counts(self.day, counts)
        period = days.lines.period % counts.size
        service, patience = self.services[period], self._patience
        later, table, binned, own, longest, reach = days.lines.advance(
            simd_level(),
            day.arrival_rates[period],
            self._sampler(service),
            None if patience is None else self._sampler(patience),
            self._scales(period),
            shifts,
            day.period,
            shifts.size == counts.size,
            _core.day.Rules(day.waiting_room, day.shift_end == "finish"),
            self.unit if bins else 0.0,
            self._workers,
        )
        size, arrivals, blocked, abandoned, waits, queue_time, busy, overtime, backlog = table.T
        served, time = arrivals - blocked - abandoned, size * day.period
        of_arrivals = arrivals, blocked, abandoned, served, waits, queue_time, served * service.mean
        sums = Sums(*of_arrivals, busy, np.maximum(overtime, 0), time * counts[period], time)
        controls = np.hstack([own, days.controls])
        earlier = carried(days.controls, own, math.exp(-day.period / service.mean))
        seen = Observed(np.array(sums), binned, controls, longest, backlog / size, reach)
        return Underway(later, earlier), seen
