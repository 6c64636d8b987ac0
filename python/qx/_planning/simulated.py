"""The plan of a simulated day: a search on common random numbers, confirmed on fresh ones."""

import math
from dataclasses import replace
from functools import partial
from itertools import count
from typing import cast

import numpy as np

from .._checks import Floats
from .._effort import Effort
from .._errors import collected_warnings
from .._measures import unit_of
from .._models import MOST_SERVERS, Counts, Day, counts_of, fewest_in_all, labels_of
from .._progress import Progress
from .._simulation.day import LEVEL_ERROR, UNSETTLED, Days, DaySimulator, DayTally, stream, vague
from .._solution import DaySolution
from .._staffing import fewest
from .courses import EntangledError, SimulatedCourse
from .goal import Goal
from .shape import Shape
from .sweep import CountSweep, raised, stable, swept

_SEARCH_SECONDS = 0.15  # nominal, for one pass over the search's days. A sweep takes about four.
# Fewer days cannot tell two counts apart, and more would rival the confirmation.
_FEWEST_DAYS, _MOST_DAYS = 256, 4000
_PASSES = 10  # over the search's days, that the budget must pay for
# The largest of many noisy errors overstates the need, and a run that falls short is lengthened.
_THRIFT = 0.9
_OTHER_LEVELS = 0.01  # the error of service levels at thresholds other than the target's
# A sweep runs again every period whose arrivals still wait. It usually takes four steps a period.
_LEAST_STEPS = 6
_STEP_SECONDS = 2e-3  # nominal, beside its customers
_MOST_LOOKAHEAD = 4  # periods. With more, whole days are cheaper to confirm than a sweep.
_NOTCHES = 4  # of a common offset from the shape, in each standard deviation of the load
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
        self._settled: tuple[Counts, int] | None = None
        runs = self._runs(self.guess, _SEARCH)
        days = min(max(runs.affords(_SEARCH_SECONDS), _FEWEST_DAYS), _MOST_DAYS)
        affordable = runs.affords(effort.budget.reachable / _PASSES)
        self._days = min(days, affordable, self._simulator.most_at_once(self.guess))
        # A period whose arrivals the search may never see keeps what it would need if they came.
        seen = self._days * goal.day.period * np.array(goal.day.arrival_rates)
        self._least = np.maximum(least, np.where((seen > 0) & (seen < _FEWEST_SEEN), self.guess, 0))
        self._rough: DayTally | None = None
        self._lookahead = math.inf
        self._step_seconds = _STEP_SECONDS + self._days * runs.seconds / least.size

    def _runs(self, counts: Counts, purpose: int) -> Days:
        seed = stream(self._effort.seed, purpose)
        runs = Days(self._simulator, counts, seed, self._effort.budget, self._bar)
        if self._settled is not None and (counts >= self._settled[0]).all():
            runs.warm_up = self._settled[1]  # more servers settle no later
        return runs

    def _solution(self, tally: DayTally, counts: Counts) -> DaySolution:
        return tally.solution(self._simulator, replace(self.goal.day, servers=counts.tolist()))

    def search(self) -> Counts:
        """Return counts that are near the fewest."""
        courses = []

        def course_for(goal: Goal) -> SimulatedCourse:
            seed, simulator = stream(self._effort.seed, _SEARCH), self._simulator.of(goal.day)
            affordable = self._effort.budget.reachable / _PASSES / self._step_seconds
            pace = max(affordable / len(goal.day.arrival_rates), _LEAST_STEPS)
            courses.append(SimulatedCourse(goal, simulator, seed, self._days, pace=pace))
            return courses[0]

        try:
            counts = swept(self.goal, course_for, self._least, self._bar)
        except EntangledError:
            return self.repaired(self._levelled())
        if self.goal.day.repeats:
            return self.repaired(counts)
        self._rough, self._lookahead = courses[0].tally(), courses[0].lookahead
        return counts

    def _levelled(self) -> Counts:
        """Return the shape, moved as a whole until at most a quarter of the periods miss."""
        day, guess = self.goal.day, Shape(self.goal.day).guess

        def at(notch: int) -> Counts:
            counts = np.rint(guess + (notch / _NOTCHES - 2) * np.sqrt(guess + 1))
            return np.clip(counts, self._least, MOST_SERVERS).astype(np.int64)

        def enough(notch: int) -> bool:
            if at(notch).sum() < fewest_in_all(day):
                return False
            misses = self.goal.misses(self.roughly(at(notch)))
            return 4 * len(misses) <= sum(rate > 0 for rate in day.arrival_rates)

        return at(self.goal.target.found(fewest(enough, 0, 2 * _NOTCHES)))

    def roughly(self, counts: Counts) -> DaySolution:
        """Return the solution on as many days as the search takes."""
        runs = self._runs(counts, _SEARCH)
        self._rough = runs.run(self._days)
        if runs.is_settled:
            self._settled = counts, runs.warm_up
        return self._solution(self._rough, counts)

    def repaired(self, counts: Counts) -> Counts:
        """Add servers until no period misses on the search's days."""
        counts = stable(self.goal.day, np.maximum(counts, self._least), self.guess)
        for attempt in count():
            if not (misses := self.goal.misses(self.roughly(counts))):
                break
            counts = raised(self.goal.day, counts, misses, attempt)
        return counts

    def _confirming_sweep(self, counts: Counts, days: int) -> tuple[Counts, DayTally]:
        """Follow fresh days, and add servers to each period until it is on target."""
        share = _HELD_STATES / max(2 * self._lookahead + 1, _HELD_STATES)
        days = min(days, max(int(share * self._simulator.most_at_once(counts)), 2))
        seed = stream(self._effort.seed, _CONFIRMATION)
        course = SimulatedCourse(self.goal, self._simulator, seed, days, _MARGIN)
        counts = CountSweep(course, self.goal.day, counts, counts, None).run(self._bar)
        return counts, course.tally()

    def _ratios(self, tally: DayTally, counts: Counts) -> Floats:
        """Return the errors over their tolerances: of all levels, and of the measure."""
        with collected_warnings():
            values, errors = np.array(self.goal.estimates(self._solution(tally, counts))).T
        # Far from the target, the distance is tolerance enough.
        allowed = np.maximum(self.goal.tolerances, (self.goal.as_tail.at_most - values) / 2)
        if unit_of(self.goal.as_tail.measure) == "probability":
            allowed = np.minimum(allowed, LEVEL_ERROR)
        ratios = np.divide(errors, allowed, out=np.zeros(errors.size), where=allowed > 0)
        return np.append(tally.level_errors(self.goal.day) / _OTHER_LEVELS, ratios)

    def confirm(self, counts: Counts) -> tuple[DaySolution, list[str]]:
        """Add servers until every period is on target on fresh days. Also return any notes."""
        day, rough = self.goal.day, self._rough
        assert rough is not None
        days = self._runs(counts, _MORE).needed(rough.days, _THRIFT * self._ratios(rough, counts))
        for attempt in count():
            is_swept = self._lookahead <= _MOST_LOOKAHEAD
            if is_swept:
                counts, tally = self._confirming_sweep(counts, days)
            runs = self._runs(counts, _MORE)
            tally = tally if is_swept else runs.run(days)
            tally = runs.until(partial(self._ratios, counts=counts), tally)
            solution = self._solution(tally, counts)
            margin = _LATER_MARGIN if is_swept or attempt else _MARGIN
            if not (misses := self.goal.misses(solution, margin)):
                break
            counts, days = raised(day, counts, misses, attempt), tally.days
        unsettled = None if runs.is_settled else UNSETTLED.format(runs.warm_up)
        notes = unsettled, self._unconfirmed(solution) or vague(day, tally, _OTHER_LEVELS)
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
    goals: list[Goal], least: Counts, effort: Effort, bar: Progress, *, search: bool = True
) -> tuple[DaySolution, list[str]]:
    """Return the solution of the worst of some days, with counts that suit all, and any notes."""
    planners = [SimulatedPlanner(goal, least, effort, bar) for goal in goals]
    if len(planners) > 1:
        planners.sort(key=lambda each: -_mean_value(each.goal, each.roughly(each.guess + 1)))
    counts = planners[0].search() if search else planners[0].repaired(least)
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
