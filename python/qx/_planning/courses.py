"""A day that can be followed one period at a time, exactly or by simulation."""

from typing import Any, NamedTuple, Protocol

import numpy as np

from .._exact.day import EMPTY, Equations, State, period_part
from .._measures import Tail, kind_of, of_response
from .._models import Counts
from .._simulation.day import BATCHES, DaySimulator, DayTally, PeriodTally, Recorder
from .._solution import Solution
from .goal import Goal


class Step(NamedTuple):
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

    def step(self, state: Any, period: int, counts: Counts) -> Step: ...

    def keep(self, step: Step) -> None:
        """Take the final step of each period, in order."""


class ExactCourse:
    looks_ahead = False

    def __init__(self, goal: Goal) -> None:
        self.goal, self.equations = goal, Equations(goal.day)

    def start(self) -> State:
        return EMPTY

    def step(self, state: State, period: int, counts: Counts) -> Step:
        goal, day, measure = self.goal, self.goal.day, self.goal.as_tail.measure
        if isinstance(measure, Tail):
            response = of_response(measure)
            found = self.equations.passage(state, period, counts, t=measure.t, response=response)
            occupancy = found.busy / (max(counts[period], 1) * day.period)
            meets = goal.accepts(period, min(found.tail, 1.0), min(occupancy, 1.0))
        else:
            found = self.equations.passage(
                state, period, counts, means=kind_of(measure) != "blocking"
            )
            part = period_part(self.equations, period, counts, state, found)
            meets = goal.is_met(period, Solution(*part.arguments(day, "")))
        return Step(found.end, meets, found.reach)

    def keep(self, step: Step) -> None:
        pass


class SimulatedCourse:
    """The same simulated days for all counts. A period must be on target by `margin` errors."""

    looks_ahead = True

    def __init__(
        self,
        goal: Goal,
        simulator: DaySimulator,
        seed: np.random.SeedSequence,
        days: int,
        margin: float = 0.0,
        batches: int = BATCHES,
    ) -> None:
        self._goal, self._simulator, self._margin, self._days = goal, simulator, margin, days
        self._first = simulator.start(seed, days, batches)
        self._recorder = Recorder(days, simulator.unit)
        self.lookahead = 0  # the most periods that a customer has waited into
        self._kept = 0

    def start(self) -> Any:
        return self._first

    def step(self, state: Any, period: int, counts: Counts) -> Step:
        simulator = self._simulator
        end, seen = simulator.advance(state, counts)
        part = PeriodTally.of(seen, self._days, simulator.unit).of_period(simulator, period)
        meets = self._goal.is_met(
            period, Solution(*part.arguments(simulator.day, "")), self._margin
        )
        return Step(end, meets, seen.reach, seen)

    def keep(self, step: Step) -> None:
        self._recorder.add(step.record)
        self.lookahead, self._kept = max(self.lookahead, step.reach - self._kept), self._kept + 1

    def tally(self) -> DayTally:
        return self._recorder.tally()
