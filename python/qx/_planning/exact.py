"""The plan of a day that the forward equations solve: no single server can be taken from it."""

from dataclasses import replace
from itertools import count

import numpy as np

from .._exact.day import FORWARD, State, distance, first_state
from .._models import Counts, fewest_in_all, labels_of, mean_service
from .._progress import Progress
from .._solution import DaySolution
from .courses import ExactCourse, PeriodStep
from .goal import Goal
from .shape import Shape
from .sweep import raised, swept

_REJOINED = 1e-10  # a change this small in a state changes no later verdict
# With "finish", a miss may be mended by the day's own end, unless that is many calls later.
_SHORT_DAY = 20  # service times


def plan_exactly(goal: Goal, least: Counts, bar: Progress) -> tuple[DaySolution, list[str]]:
    """Return the solution with the counts that were found, and any notes."""
    walk = _Walk(ExactCourse(goal), swept(goal, ExactCourse, least, bar))
    for attempt in count():
        if not (misses := walk.misses()):
            break
        walk = _Walk(walk.course, raised(goal.day, walk.counts, misses, attempt))
    counts, held = _trimmed(walk, least, bar)
    solution = FORWARD.solve(replace(goal.day, servers=counts.tolist()), None)
    assert isinstance(solution, DaySolution)
    note = (
        f"{len(held):,} of the periods, first {labels_of(goal.day)[held[0]]}, keep a server that "
        "they could do without only by a zigzag that pushes calls into overtime"
        if held
        else None
    )
    return solution, [note] if note else []


def _trimmed(walk: "_Walk", least: Counts, bar: Progress) -> tuple[Counts, list[int]]:
    """Take servers from the periods in turn. Also return those that a zigzag holds up."""
    shape, size = Shape(walk.course.goal.day), least.size
    # After each success in a row a period tries to give more, so that large counts take few turns.
    streaks, is_complete = dict.fromkeys(range(size), 0), True
    while True:
        bar.expect(len(streaks))
        successes, retries, held = {}, {}, []
        for period, streak in streaks.items():
            bar.advance()
            counts, taken = walk.counts.copy(), 2 ** max(streak - 1, 0)
            counts[period] -= taken
            fewer = walk.changed(period, counts) if counts[period] >= least[period] else None
            if fewer is not None and shape.zigzag(counts).any():
                held.append(period)
            elif fewer is not None:
                walk, successes[period] = fewer, streak + 1
                continue
            if taken > 1:
                retries[period] = 0
        if is_complete and not successes:
            return walk.counts, held
        streaks = dict(sorted((successes | retries).items()))
        if is_complete := not streaks:
            streaks = dict.fromkeys(range(size), 0)


class _Walk:
    """Every period of a day with given counts, and the states between them."""

    def __init__(
        self, course: ExactCourse, counts: Counts, steps: list[PeriodStep] | None = None
    ) -> None:
        self.course, self.counts, self._day = course, counts, course.goal.day
        self._steps = steps or []
        if steps is None:
            state = first_state(course.equations, counts)[0]
            for period in range(counts.size):
                self._steps.append(course.step(state, period, counts))
                state = self._steps[-1].end

    def misses(self) -> list[int]:
        return [period for period, step in enumerate(self._steps) if not step.meets]

    def _before(self, steps: list[PeriodStep], period: int) -> State:
        state: State = steps[period - 1].end if period or self._day.repeats else self.course.start()
        return state

    def changed(self, period: int, counts: Counts) -> "_Walk | None":
        """Return the walk with another count in one period, or None if any period then misses."""
        day, size, steps = self._day, counts.size, self._steps.copy()
        if counts.sum() < fewest_in_all(day):
            return None
        is_short = day.period * size < _SHORT_DAY * mean_service(day)
        if day.repeats and day.shift_end == "finish" and is_short:
            return self._afresh(counts)

        def meets(i: int) -> bool:
            steps[i] = self.course.step(self._before(steps, i), i, counts)
            return steps[i].meets

        # The earlier periods whose arrivals may still wait when this one starts, oldest first.
        ages = range(size - 1 if day.repeats else period, 0, -1)
        reaches = np.array([step.reach for step in steps]) - np.arange(size)
        waiting = [(period - age) % size for age in ages if reaches[(period - age) % size] >= age]
        if not (meets(period) and all(map(meets, waiting))):
            return None
        for later in range(period + 1, period + size if day.repeats else size):
            if not meets(later % size):
                return None
            if distance(steps[later % size].end, self._steps[later % size].end) < _REJOINED:
                return _Walk(self.course, counts, steps)
        return self._afresh(counts) if day.repeats else _Walk(self.course, counts, steps)

    def _afresh(self, counts: Counts) -> "_Walk | None":
        walk = _Walk(self.course, counts)
        return None if walk.misses() else walk
