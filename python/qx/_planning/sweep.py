"""Giving each period in turn the fewest servers that keep it, and those before it, on target."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .._checks import Floats
from .._errors import InfeasibleError
from .._models import (
    MOST_PERIODS,
    MOST_SERVERS,
    Counts,
    Day,
    fewest_in_all,
    labels_of,
    mean_service,
    services_of,
)
from .._progress import Progress
from .._staffing import fewest
from .courses import Course, PeriodStep
from .goal import Goal
from .shape import Shape

_MEMORY = 10  # service times after which a well staffed day has forgotten its start
_MOST_LEAD = 200  # periods spent on that, however short the day
_FILLING = 5  # service times after which an empty start holds 99% of its load
_SINGLE_ROUNDS = 3  # of adding one server to each period that misses, which nearly always do
_MOST_SCALE = 2.0  # a quiet period's offset says little of a much busier one's


class CountSweep:
    """One pass through a day that starts empty.

    A period's arrivals may be served later, so a count is judged with the later ones assumed:
    `outline`, which with a `shape` moves up and down with each choice.
    """

    def __init__(
        self, course: Course, day: Day, outline: Floats | Counts, least: Counts, shape: Shape | None
    ) -> None:
        self._course, self._day, self._least, self._shape = course, day, least, shape
        self._outline = outline.astype(np.float64)
        self._period = 0
        # The periods that later counts can still affect, and the state before the first of them.
        self._open: list[PeriodStep] = []
        self._start = course.start()

    def run(self, progress: Progress, periods: int | None = None) -> Counts:
        """Return the counts, of which the first `periods` are chosen."""
        periods = periods or self._least.size
        progress.expect(periods)
        for period in range(periods):
            self._period = period
            while self._open and self._open[0].reach < period:
                self._close()
            self._choose()
            progress.advance()
        while self._open:
            self._close()
        return self._counts(self._outline)

    def _close(self) -> None:
        step = self._open.pop(0)
        self._course.keep(step)
        self._start = step.end

    def _counts(self, outline: Floats) -> Counts:
        return np.clip(np.rint(outline), self._least, MOST_SERVERS).astype(np.int64)

    def _moved(self, change: int, count: int) -> Floats:
        """Return the outline if this period gets `count`, which is `change` above what it had."""
        outline, period = self._outline.copy(), self._period
        if self._shape is not None and self._day.arrival_rates[period] > 0:
            # Spare servers grow as the square root of the load.
            roots = np.sqrt(self._shape.guess[period:] + 1)
            outline[period:] += change * np.minimum(roots / roots[0], _MOST_SCALE)
        outline[period] = count
        return outline

    def _choose(self) -> None:
        period, counts = self._period, self._counts(self._outline)
        assumed, least = int(counts[period]), int(self._least[period])
        if self._shape is not None:
            least = max(least, self._shape.least_after(period, int(counts[period - 1])))
        best: list[tuple[Floats, list[PeriodStep]]] = []

        def enough(count: int) -> bool:
            outline = self._moved(count - assumed, count)
            steps = self._try(self._counts(outline), count - assumed)
            if steps:  # the search only goes down from a count that is enough
                best[:] = [(outline, steps)]
            return bool(steps)

        # `fewest` counts from 1.
        if fewest(lambda k: enough(k - 1), least + 1, assumed + 1, most=MOST_SERVERS + 1) is None:
            raise beyond_reach(self._day, period)
        self._outline, self._open = best[0]

    def _try(self, counts: Counts, change: int) -> list[PeriodStep] | None:
        """Return the open steps and this period's, or None if one misses through this count."""
        course, period, steps = self._course, self._period, self._open
        first = period - len(steps)
        if change and course.looks_ahead:
            steps = []
            for i in range(first, period):
                steps.append(course.step(steps[-1].end if steps else self._start, i, counts))
                if change < 0 and not steps[-1].meets:
                    return None
        starts = [self._start, *(step.end for step in steps)]
        own = course.step(starts[-1], period, counts)
        if not own.meets:
            return None
        if change < 0 and not course.looks_ahead:
            steps = []
            for i in range(first, period):
                steps.append(course.step(starts[i - first], i, counts))
                if not steps[-1].meets:
                    return None
        return [*steps, own]


def beyond_reach(day: Day, period: int) -> InfeasibleError:
    return InfeasibleError(
        f"no number of servers up to {MOST_SERVERS:,} keeps period {labels_of(day)[period]} "
        "on target"
    )


def swept(goal: Goal, course_for: Callable[[Goal], Course], least: Counts, bar: Progress) -> Counts:
    """Return counts that are near the fewest, and do not zigzag.

    A repeating day is written out several times, and takes the counts of the last but one.
    """
    day, size, cycles = goal.day, least.size, 1
    if day.repeats and 3 * size <= MOST_PERIODS:
        lead = min(_MEMORY * mean_service(day) / day.period, _MOST_LEAD)
        cycles = 1 + math.ceil(lead / size)
    copies = cycles + (cycles > 1)
    written = replace(
        day,
        arrival_rates=day.arrival_rates * copies,
        service=services_of(day) * copies if isinstance(day.service, tuple) else day.service,
        servers=None,
        repeats=False,
        labels=labels_of(day) * copies,
    )
    shape, floor = Shape(written), np.tile(least, copies)
    if cycles > 1 and day.shift_end == "drain" and mean_service(day) > size * day.period:
        # Calls fill the quiet periods too, and the counts must add up to the load.
        is_quiet = np.array(written.arrival_rates) == 0
        floor = np.maximum(floor, is_quiet * shape.guess.astype(np.int64))
    sweep = CountSweep(course_for(goal.for_day(written)), written, shape.guess, floor, shape)
    counts = sweep.run(bar, cycles * size)[(cycles - 1) * size : cycles * size]
    shape = Shape(day)
    if day.repeats and cycles * size * day.period < _FILLING * mean_service(day):
        # The sweep ended before the servers had filled, so its counts are all but overloaded.
        counts = np.maximum(counts, np.ceil(shape.guess).astype(np.int64))
    return shape.filled(stable(day, counts, shape.guess))


def stable(day: Day, counts: Counts, guess: Floats | Counts) -> Counts:
    """Add servers where the counts lag most, until a repeating day is not overloaded."""
    while (short := fewest_in_all(day) - int(counts.sum())) > 0:
        order = np.argsort(counts - guess, kind="stable")
        counts[order[:short]] += max(short // counts.size, 1)
    return counts


def raised(day: Day, counts: Counts, misses: list[int], attempt: int) -> Counts:
    """Return more servers for the periods that miss: one each, and then ever more."""
    if (counts[misses] >= MOST_SERVERS).any():
        raise beyond_reach(day, misses[int(counts[misses].argmax())])
    more = counts.copy()
    more[misses] += 2 ** max(attempt - _SINGLE_ROUNDS, 0)
    return Shape(day).filled(np.minimum(more, MOST_SERVERS))
