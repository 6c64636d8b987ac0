"""One period of the forward equations (cpp/day/period.hpp)."""

from typing import NamedTuple

import numpy as np

from ... import _core
from ..._checks import Floats
from ..._models import Counts, Day, mean_service, shift_counts
from ..._solution import typical_wait


class State(NamedTuple):
    """The distribution that a period leaves, and the count that it had."""

    servers: int
    line: Floats  # by the number in the system, where at most `servers` are busy
    draining: Floats  # by the calls beyond the count, from one, and by the number waiting


def in_line(servers: int, line: Floats) -> State:
    return State(servers, line, np.zeros((0, 0)))


EMPTY = in_line(0, np.ones(1))


def distance(a: State, b: State) -> float:
    """Return the sum of the absolute differences of two states with one count."""
    total = 0.0
    for x, y in (a.line, b.line), (a.draining, b.draining):
        gap = np.zeros(np.maximum(x.shape, y.shape))
        gap[tuple(map(slice, x.shape))] = x
        gap[tuple(map(slice, y.shape))] -= y
        total += float(np.abs(gap).sum())
    return total


class Passage(NamedTuple):
    """A period's end, its work, and per arrival whatever else was asked for."""

    end: State
    blocked: float
    busy: float
    overtime: float
    served: float
    served_wait: float
    queue_time: float
    tail: float
    lost: float  # by truncation
    reach: int  # the last period whose count mattered. It counts on into later days.


class Equations:
    """A day in the kernel's terms, for any counts."""

    def __init__(self, day: Day) -> None:
        self.day, self.service, self.unit = day, mean_service(day), typical_wait(day)
        self.abandonment = 0.0 if day.patience is None else 1 / day.patience.mean

    def passage(
        self,
        start: State,
        period: int,
        counts: Counts,
        *,
        means: bool = False,
        t: float | None = None,
        response: bool = False,
    ) -> Passage:
        """Follow one period, and find either its means or its tail at t."""
        day, shifts = self.day, shift_counts(self.day, counts)
        rates = day.arrival_rates[period], 1 / self.service, self.abandonment
        roster = shifts, day.period, shifts.size == counts.size
        rules = _core.day.Rules(day.waiting_room, day.shift_end == "finish")
        wanted = (means, t, response) if rates[0] > 0 else (False, None, False)
        end, *found = _core.day.forward(*start, rates, *roster, period, rules, *wanted)
        return Passage(State(*end), *found)  # type: ignore[arg-type]
