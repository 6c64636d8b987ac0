"""A day that can be followed one period at a time, exactly or by simulation."""

import math
from typing import Any, NamedTuple, Protocol

import numpy as np

from .._exact.day import EMPTY, Equations, State, period_part
from .._measures import Tail, kind_of, of_response
from .._models import Counts
from .._results import Estimate
from .._simulation.day import DaySimulator, DayTally, PeriodTally, Recorder, controlled
from .._solution import Solution, Sums
from .goal import Goal

_HEAD_START = 8  # periods: the first counts are the furthest from their guesses


class PeriodStep(NamedTuple):
    """One period, followed from a state."""

    end: Any
    meets: bool
    reach: int  # the last period whose count mattered
    record: Any = None


class Course(Protocol):
    @property
    def looks_ahead(self) -> bool:
        """Whether the state that a period leaves depends on later counts."""

    def start(self) -> Any:
        """Return the state of an empty day."""

    def step(self, state: Any, period: int, counts: Counts) -> PeriodStep: ...

    def keep(self, step: PeriodStep) -> None:
        """Take the final step of each period, in order."""


class ExactCourse:
    looks_ahead = False

    def __init__(self, goal: Goal) -> None:
        self.goal, self.equations = goal, Equations(goal.day)

    def start(self) -> State:
        return EMPTY

    def step(self, state: State, period: int, counts: Counts) -> PeriodStep:
        goal, day, measure = self.goal, self.goal.day, self.goal.as_tail.measure
        if isinstance(measure, Tail):
            response = of_response(measure)
            found = self.equations.passage(state, period, counts, t=measure.t, response=response)
            occupancy = found.busy / (max(counts[period], 1) * day.period)
            meets = goal.accepts(period, Estimate(found.tail, 0.0), min(occupancy, 1.0))
        else:
            found = self.equations.passage(
                state, period, counts, means=kind_of(measure) != "blocking"
            )
            part = period_part(self.equations, period, counts, state, found)
            meets = goal.is_met(period, Solution(*part.arguments(day, "")))
        return PeriodStep(found.end, meets, found.reach)

    def keep(self, step: PeriodStep) -> None:
        pass


class EntangledError(Exception):
    """Customers wait through so many periods that a sweep would take too many steps."""


class SimulatedCourse:
    """The same simulated days for all counts. A period must be on target by `margin` errors.

    It gives up if it is asked for more than `pace` steps for each period that it has reached.
    """

    looks_ahead = True

    def __init__(
        self,
        goal: Goal,
        simulator: DaySimulator,
        seed: np.random.SeedSequence,
        days: int,
        margin: float = 0.0,
        pace: float = math.inf,
    ) -> None:
        self._goal, self._simulator, self._margin, self._days = goal, simulator, margin, days
        self._first = simulator.start(seed, days)
        self._recorder = Recorder(days, simulator.unit)
        self._pace, self._steps, self._furthest = pace, 0, 0
        self.lookahead = 0  # the most periods that a customer has waited into
        self._kept = 0

    def start(self) -> Any:
        return self._first

    def step(self, state: Any, period: int, counts: Counts) -> PeriodStep:
        goal, simulator, measure = self._goal, self._simulator, self._goal.as_tail.measure
        self._steps, self._furthest = self._steps + 1, max(self._furthest, period)
        if self._steps > self._pace * (self._furthest + _HEAD_START):
            raise EntangledError
        end, seen = simulator.advance(state, counts)
        tally = PeriodTally.of(seen := controlled(seen), self._days, simulator.unit)
        if isinstance(measure, Tail):  # which spares the errors of all the means
            waits, question = (
                tally.waits(simulator, period),
                (np.array([measure.t]), of_response(measure)),
            )
            found = Estimate(waits.tail(*question)[0], waits.tail_error(*question)[0])
            sums = Sums(*tally.sums.sum(axis=1))
            occupancy = min(float(sums.busy / sums.capacity), 1.0) if counts[period] else 0.0
            meets = goal.accepts(period, found, occupancy, self._margin)
        else:
            solution = Solution(*tally.of_period(simulator, period).arguments(simulator.day, ""))
            meets = goal.is_met(period, solution, self._margin)
        return PeriodStep(end, meets, seen.reach, seen)

    def keep(self, step: PeriodStep) -> None:
        self._recorder.add(step.record)
        self.lookahead, self._kept = max(self.lookahead, step.reach - self._kept), self._kept + 1

    def tally(self) -> DayTally:
        return self._recorder.tally()
