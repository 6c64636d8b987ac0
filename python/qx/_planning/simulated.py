"""The plan of a simulated day: a search on common random numbers, confirmed on fresh ones."""

from dataclasses import replace
from itertools import count
from typing import cast

import numpy as np

from .._checks import Floats
from .._effort import Effort
from .._errors import collected_warnings
from .._models import Counts, Day, counts_of, labels_of
from .._progress import Progress
from .._simulation.day import LEVEL_ERROR, UNSETTLED, Days, DaySimulator, DayTally, stream, vague
from .._solution import DaySolution
from .courses import SimulatedCourse
from .goal import Goal
from .shape import Shape
from .sweep import Sweep, raised, swept

_SEARCH_SECONDS = 0.15  # nominal, for one pass over the search's days. A sweep takes about four.
# Fewer days cannot tell two counts apart, and more would rival the confirmation.
_FEWEST_DAYS, _MOST_DAYS = 400, 4000
_PASSES = 10  # over the search's days, that the budget must pay for
_SEARCH_BATCHES = 32  # its errors only set the length of the confirmation
_FEWEST_SEEN = 30  # arrivals, for a period to be judged by them
_HELD_STATES = 3  # what `most_at_once` leaves room for
# The confirmation demands one error. Further days move an estimate by less than half of one.
_MARGIN, _LATER_MARGIN = 1.0, 0.5
_SEARCH, _CONFIRMATION, _MORE = range(3)  # the random streams


class SimulatedPlanner:
    """The steps of a plan for one fully known day."""

    def __init__(self, goal: Goal, least: Counts, effort: Effort, bar: Progress) -> None:
        self.goal, self._effort, self._bar = goal, effort, bar
        self._simulator = DaySimulator(goal.day, effort.workers)
        self.guess = np.ceil(Shape(goal.day).guess).astype(np.int64)
        runs = self._runs(self.guess, _SEARCH)
        days = min(max(runs.affords(_SEARCH_SECONDS), _FEWEST_DAYS), _MOST_DAYS)
        affordable = runs.affords(effort.budget.reachable / _PASSES)
        self._days = min(days, affordable, self._simulator.most_at_once(self.guess))
        # A period whose arrivals the search may never see keeps what it would need if they came.
        seen = self._days * goal.day.period * np.array(goal.day.arrival_rates)
        self._least = np.maximum(least, np.where((seen > 0) & (seen < _FEWEST_SEEN), self.guess, 0))
        self._rough: DayTally | None = None
        self._lookahead = 1

    def _runs(self, counts: Counts, purpose: int) -> Days:
        seed = stream(self._effort.seed, purpose)
        return Days(self._simulator, counts, seed, self._effort.budget, self._bar)

    def _solution(self, tally: DayTally, counts: Counts) -> DaySolution:
        return tally.solution(self._simulator, replace(self.goal.day, servers=counts.tolist()))

    def search(self) -> Counts:
        """Return counts that are near the fewest."""
        courses = []

        def course_for(goal: Goal) -> SimulatedCourse:
            seed, simulator = stream(self._effort.seed, _SEARCH), self._simulator.of(goal.day)
            courses.append(SimulatedCourse(goal, simulator, seed, self._days, 0, _SEARCH_BATCHES))
            return courses[0]

        counts = swept(self.goal, course_for, self._least, self._bar)
        self._lookahead = courses[0].lookahead
        if self.goal.day.repeats:
            return self.repaired(counts)
        self._rough = courses[0].tally()
        return counts

    def roughly(self, counts: Counts) -> DaySolution:
        """Return the solution on as many days as the search takes."""
        self._rough = self._runs(counts, _SEARCH).run(self._days)
        return self._solution(self._rough, counts)

    def repaired(self, counts: Counts) -> Counts:
        """Add servers until no period misses on the search's days."""
        counts = np.maximum(counts, self._least)
        for attempt in count():
            if not (misses := self.goal.misses(self.roughly(counts))):
                break
            if not self.goal.day.repeats:
                return self._raise(counts, _SEARCH, self._days, 0)[0]
            counts = raised(self.goal.day, counts, misses, attempt)
        return counts

    def _raise(
        self, counts: Counts, purpose: int, days: int, margin: float
    ) -> tuple[Counts, DayTally]:
        """Sweep a day that starts empty, adding servers where a period misses."""
        seed = stream(self._effort.seed, purpose)
        course = SimulatedCourse(self.goal, self._simulator, seed, days, margin)
        return Sweep(course, self.goal.day, counts, counts, None).run(self._bar), course.tally()

    def _ratios(self, tally: DayTally, counts: Counts) -> Floats:
        """Return the errors over their tolerances: of all levels, and of the measure."""
        with collected_warnings():
            values, errors = np.array(self.goal.estimates(self._solution(tally, counts))).T
        # Far from the target, the distance is tolerance enough.
        allowed = np.maximum(self.goal.tolerances, (self.goal.as_tail.at_most - values) / 2)
        ratios = np.divide(errors, allowed, out=np.zeros(errors.size), where=allowed > 0)
        return np.append(tally.level_errors(self.goal.day) / LEVEL_ERROR, ratios)

    def confirm(self, counts: Counts) -> tuple[DaySolution, list[str]]:
        """Add servers until every period is on target on fresh days. Also return any notes."""
        day, rough = self.goal.day, self._rough
        assert rough is not None
        days = self._runs(counts, _MORE).needed(rough.days, self._ratios(rough, counts))
        for attempt in count():
            if day.repeats:
                runs = self._runs(counts, _MORE)
                tally = runs.run(days)
            else:
                share = _HELD_STATES / max(2 * self._lookahead + 1, _HELD_STATES)
                at_once = max(int(share * self._simulator.most_at_once(counts)), 2)
                counts, tally = self._raise(counts, _CONFIRMATION, min(days, at_once), _MARGIN)
                runs = self._runs(counts, _MORE)
            tally = runs.until(lambda found: self._ratios(found, counts), tally)  # noqa: B023
            solution = self._solution(tally, counts)
            margin = _MARGIN if day.repeats and attempt == 0 else _LATER_MARGIN
            if not (misses := self.goal.misses(solution, margin)):
                break
            counts, days = raised(day, counts, misses, attempt), tally.days
        unsettled = None if runs.is_settled else UNSETTLED.format(runs.warm_up)
        notes = unsettled, self._unconfirmed(solution) or vague(day, tally, LEVEL_ERROR)
        return solution, [note for note in notes if note]

    def _unconfirmed(self, solution: DaySolution) -> str | None:
        """Return a warning if the error leaves it open whether a period is on target."""
        target, estimates = self.goal.as_tail, self.goal.estimates(solution)
        excess = [value + _LATER_MARGIN * error - target.at_most for value, error in estimates]
        if max(excess) <= 0 or target.is_always_met(self.goal.steady_queue(0)):
            return None
        worst = int(np.argmax(excess))
        return (
            f"after {solution.days:,} days it is open whether {sum(x > 0 for x in excess):,} of "
            f"the periods meet {target}: period {labels_of(self.goal.day)[worst]} gives "
            f"{estimates[worst].value:.4g} ± {estimates[worst].error:.2g}"
        )


def plan_by_simulation(
    goals: list[Goal], least: Counts, effort: Effort, bar: Progress
) -> tuple[DaySolution, list[str]]:
    """Return the solution of the worst of some days, with counts that suit all, and any notes."""
    planners = [SimulatedPlanner(goal, least, effort, bar) for goal in goals]
    if len(planners) > 1:
        planners.sort(key=lambda each: -_mean_value(each.goal, each.roughly(each.guess + 1)))
    counts = planners[0].search()
    for planner in planners[1:]:
        counts = planner.repaired(counts)
    # Those that are on target by two errors need no longer run.
    close = [planners[0], *(each for each in planners[1:] if _is_close(each, counts))]
    results: dict[SimulatedPlanner, tuple[DaySolution, list[str]]] = {}
    while stale := [each for each in close if each not in results]:
        result = stale[0].confirm(counts)
        found = counts_of(cast(Day, result[0].model))
        if (found != counts).any():
            counts, results = found, {}
        results[stale[0]] = result
    worst = max(close, key=lambda each: max(each.goal.estimates(results[each][0])))
    return results[worst]


def _mean_value(goal: Goal, solution: DaySolution) -> float:
    return float(np.mean([value for value, _ in goal.estimates(solution)]))


def _is_close(planner: SimulatedPlanner, counts: Counts) -> bool:
    goal, solution = planner.goal, planner.roughly(counts)
    highest = max(value + 2 * error for value, error in goal.estimates(solution))
    return highest > goal.as_tail.at_most or bool(goal.misses(solution))
