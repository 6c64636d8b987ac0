"""What `plan` returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, cast

from .._effort import Effort
from .._errors import collected_warnings
from .._evaluate import solution_of
from .._measures import Measure
from .._models import Day, counts_of, is_known, labels_of, services_of
from .._progress import progress_bar
from .._results import Result, cell
from .._solution import Columns, DaySolution, abridged, frame_of, period_columns
from .._staffing import Rota, Target, quick_count
from .goal import Goal

if TYPE_CHECKING:
    import pandas as pd

_STEADY_ERROR = 0.01  # of the shortcut's levels, which only show where it misses
_NAMED = 6  # periods in one sentence


@dataclass(frozen=True, repr=False)
class Plan(Result):
    """Servers for each period of a day, with which every period's arrivals meet a target.

    Attributes
    ----------
    day : Day
        The day that was planned, with the plan's `servers`.
    measure : Measure
    at_most : float
    solution : Solution
        Of the day with these servers, with `periods`. For Partials, that of the worst witness.
    notes : tuple of str
        What noise left open, and what a planner should know before using the counts.
    """

    day: Day
    measure: Measure
    at_most: float
    solution: DaySolution
    notes: tuple[str, ...]
    _rota: Rota
    _effort: Effort = field(compare=False)

    @property
    def servers(self) -> tuple[int, ...]:
        """The number serving in each period."""
        return tuple(counts_of(self.day).tolist())

    @property
    def scheduled(self) -> tuple[int, ...]:
        """The number on the rota in each period: `servers` / (1 − shrinkage), rounded up."""
        return tuple(map(self._rota.scheduled, self.servers))

    @property
    def server_time(self) -> float:
        """The sum of `servers` times the length of a period."""
        return sum(self.servers) * self.day.period

    @property
    def overtime(self) -> float:
        """The mean work beyond the counts, in the unit of `server_time`."""
        return self.solution.overtime

    @property
    def witness(self) -> Day | None:
        """For Partials, the worst fully known day that was found. A worse one may exist."""
        return None if is_known(self.day) else self._goal.day

    @cached_property
    def _goal(self) -> Goal:
        return Goal(cast(Day, self.solution.model), Target(self.measure, self.at_most), self._rota)

    @cached_property
    def steady_servers(self) -> tuple[int, ...]:
        """The usual shortcut: each period staffed as a steady state. It is found on first use."""
        goal, effort = self._goal, self._effort
        periods = list(zip(goal.day.arrival_rates, services_of(goal.day), strict=True))
        distinct = {key: period for period, key in enumerate(periods) if key[0] > 0}
        counts = {}
        with (
            collected_warnings(),
            progress_bar(False, "steady states", "periods", len(distinct)) as bar,
        ):
            for key, period in distinct.items():
                queue = goal.steady_queue(period)
                counts[key] = quick_count(
                    queue, goal.target, effort.seed, effort.workers, goal.rota
                )[0]
                bar.advance()
        return tuple(counts.get(key, 0) for key in periods)

    @cached_property
    def steady_solution(self) -> DaySolution:
        """What the arrivals of the day would meet with `steady_servers`."""
        day = replace(self._goal.day, servers=self.steady_servers)
        with collected_warnings():
            return cast(DaySolution, solution_of(day, replace(self._effort, rtol=_STEADY_ERROR)))

    @cached_property
    def steady_misses(self) -> tuple[int, ...]:
        """The positions of the periods that would miss the target with `steady_servers`."""
        goal = replace(self._goal, rota=Rota())
        return tuple(goal.misses(self.steady_solution))

    def to_frame(self) -> "pd.DataFrame":
        """Return a pandas DataFrame with a row for each period.

        `value` and `error` are those of the measure, and `steady_meets` says whether
        `steady_servers` would meet the target.
        """
        return frame_of(plan_columns(self))

    def _title(self) -> str:
        return f"Plan for {self._goal.target} in every period"

    def _rows(self) -> Sequence[Sequence[object]]:
        columns = plan_columns(self)
        shown = ["period", "load", "servers", *["scheduled"] * bool(self._rota.shrinkage), "value"]
        shown += ["error"] * bool(self.solution.days) + [
            "occupancy",
            "steady_servers",
            "steady_meets",
        ]
        columns["error"] = [f"± {error:.2g}" for error in columns["error"]]
        rows = abridged(list(zip(*(columns[name] for name in shown), strict=True)))
        return [[name.replace("_", " ") for name in shown], *rows]

    def _remarks(self) -> Sequence[str]:
        labels, misses = labels_of(self.day), self.steady_misses
        named = ", ".join(labels[i] for i in misses[:_NAMED]) + ", ..." * (len(misses) > _NAMED)
        verdict = f"miss in {len(misses):,} of {len(labels):,} periods ({named})"
        remarks = [
            f"the server time is {cell(self.server_time)}, with {cell(self.overtime)} of overtime",
            f"steady states would take {cell(sum(self.steady_servers) * self.day.period)}, and "
            f"{verdict if misses else 'meet the target too'}",
        ]
        return [*remarks, *self.notes]

    def _fields(self) -> Mapping[str, object]:
        names = (
            *("servers", "scheduled", "steady_servers", "steady_misses", "server_time", "overtime"),
            *("measure", "at_most", "notes", "solution"),
        )
        return {name: getattr(self, name) for name in names}


def plan_columns(plan: Plan) -> Columns:
    """Return the columns of `to_frame`."""
    with collected_warnings():  # the column of errors says the same
        columns = period_columns(plan.solution, plan.measure)
    first = {name: columns.pop(name) for name in ("period", "arrival_rate", "load", "servers")}
    misses = set(plan.steady_misses)
    steady: Columns = {
        "steady_servers": plan.steady_servers,
        "steady_meets": [period not in misses for period in range(len(plan.servers))],
    }
    return first | {"scheduled": plan.scheduled} | steady | columns
