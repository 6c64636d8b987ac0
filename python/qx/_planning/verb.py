"""The verb `plan`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from .. import _checks as check
from .._checks import Seed
from .._effort import FULL, Effort, at_most
from .._errors import AccuracyWarning, AssumptionWarning, warn
from .._exact.day import refusal
from .._measures import Measure, as_measure
from .._models import LOSSES, Day, is_known
from .._progress import progress_bar
from .._scope import WITH_LOSSES, Scope
from .._solution import DaySolution
from .._staffing import Target, checked_rota, checked_target, loss_note
from .exact import plan_exactly
from .goal import Goal
from .result import Plan
from .shape import Shape
from .simulated import plan_by_simulation

_SCOPE = Scope(Day, WITH_LOSSES, LOSSES)
_ATTAINED = (
    "the counts suit the worst of {} witnesses, days whose laws have the stated facts. That is "
    "attained, not proved: a law that was not tried may need more"
)


def plan(
    day: Day,
    measure: Measure,
    at_most: float,
    *,
    max_occupancy: float | None = None,
    shrinkage: float = 0,
    rng: Seed = 0,
    workers: int = 1,
    progress: bool = False,
) -> Plan:
    """Return few servers for each period, such that every period's arrivals meet a target.

    Unlike `staff` period by period, it counts the work that earlier periods leave. Where `solve`
    is exact, no single server can be taken from the plan without a miss or, with "finish" and
    calls that outlast a period, a zigzag into overtime. It is not proved to be the cheapest.
    Otherwise the search runs on common random numbers, and each period is then confirmed on fresh
    ones, by its 95% error.

    Parameters
    ----------
    day : Day
        Its own `servers` are ignored. With a Partial for service or patience, the plan is for the
        worst witnesses that are found: attained, not proved.
    measure : Measure
        Any that `staff` takes, but for the wait of a numbered customer.
    at_most : float
        In the measure's unit. "80% within 20 seconds" is `WaitTail(20)` at most 0.2.
    max_occupancy : float, optional
        The largest fraction of any period for which its servers may be busy.
    shrinkage : float
        The fraction of those on the rota who are not serving. It only sets `scheduled`.
    rng, workers, progress
        The seed, the number of threads and a progress bar, as in `simulate`.

    Returns
    -------
    Plan

    Raises
    ------
    InfeasibleError
        If no count up to a million keeps some period on target.

    Warns
    -----
    AccuracyWarning
        If the simulation cannot confirm a period, as when it has hardly any arrivals.
    AssumptionWarning
        If a target on a mean is met only by losing many customers.

    Examples
    --------
    >>> import qx
    >>> day = qx.Day(period=30, arrival_rates=[1, 3, 1], service=qx.Exponential(mean=10))
    >>> found = qx.plan(day, qx.WaitTail(1), 0.2)
    >>> found.servers, found.steady_servers
    ((10, 29, 24), (14, 35, 14))
    """
    _SCOPE.require(day, as_measure(measure), who="plan")
    found, warnings = _planned(
        _goal(day, checked_target(measure, at_most), max_occupancy, shrinkage),
        Effort(FULL, seed=check.seed(rng), workers=check.workers(workers)),
        None,
        progress=bool(progress),
    )
    for message, category in warnings:
        warn(message, category)
    return found


def plan_within(
    day: Day,
    target: Target,
    *,
    max_occupancy: float | None = None,
    shrinkage: float = 0,
    seed: np.random.SeedSequence,
    workers: int = 1,
    least: Sequence[int] | None = None,
    budget_seconds: float | None = None,
    search: bool = True,
) -> Plan:
    """Return `plan`, with no period below `least` and in a nominal time. It never warns.

    Without `search`, a simulated plan only adds servers to `least`, or to the offered load.
    """
    # The search takes half, and a confirmation may be run twice.
    budget = FULL if budget_seconds is None else at_most(budget_seconds / 3)
    effort = Effort(budget, seed=seed, workers=workers)
    return _planned(_goal(day, target, max_occupancy, shrinkage), effort, least, search=search)[0]


def _goal(day: Day, target: Target, max_occupancy: float | None, shrinkage: float) -> Goal:
    return Goal(day, target, checked_rota(max_occupancy, shrinkage))


def _planned(
    goal: Goal,
    effort: Effort,
    least: Sequence[int] | None,
    *,
    progress: bool = False,
    search: bool = True,
) -> tuple[Plan, list[tuple[str, type[Warning]]]]:
    """Return the plan, and those of its notes that are warnings."""
    stated, remarks = goal.day, []
    if not is_known(stated):
        from .._bounds import pinned

        goal = goal.for_day(pinned(stated))
    goal.require_possible()
    floor = goal.least() if least is None else np.maximum(goal.least(), least)
    guess = np.maximum(np.ceil(Shape(goal.day).guess).astype(np.int64), floor)
    start = guess if least is None and not search else floor
    with progress_bar(progress, "planning", "periods") as bar:
        if not is_known(goal.day):
            from .witnesses import witnesses

            goals = [goal.for_day(day) for day in witnesses(goal, effort)]
            solution, doubts = plan_by_simulation(goals, floor, effort, bar)
            remarks = [_ATTAINED.format(len(goals))]
        elif refusal(goal.day, guess) is None:
            (solution, remarks), doubts = plan_exactly(goal, floor, bar), []
        else:
            solution, doubts = plan_by_simulation([goal], start, effort, bar, search=search)
    warnings: list[tuple[str, type[Warning]]] = [(note, AccuracyWarning) for note in doubts]
    if note := _losses(goal.target, solution):
        warnings.append((note, AssumptionWarning))
    notes = (*remarks, *(note for note, _ in warnings))
    day = replace(stated, servers=cast(Day, solution.model).servers)
    return Plan(day, *goal.target, solution, notes, goal.rota, effort), warnings


def _losses(target: Target, solution: DaySolution) -> str | None:
    lost = [each.abandonment_probability + each.blocking_probability for each in solution.periods]
    worst = int(np.argmax(lost))
    note = loss_note(target, lost[worst])
    return note and f"in period {solution.periods[worst].label}, {note}"
