"""The answer for a day, whichever method found it: for the whole, and for each period."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple, cast

from .._checks import Floats
from .._measures import Averages, Measure
from .._models import Day, labels_of, mean_service, offered_loads
from .._results import Estimate, cell
from .distribution import Distribution
from .solution import Solution

if TYPE_CHECKING:
    import pandas as pd

Columns = dict[str, Sequence[Any]]

_MOST_ROWS = 96  # a printed table shows a day of quarter hours in full
_PER_PERIOD = (
    *("delay_probability", "mean_wait", "abandonment_probability", "blocking_probability"),
    *("mean_time_in_queue", "mean_response", "mean_queue_length", "mean_in_system", "occupancy"),
)


class DayDistribution(Distribution):
    """The waits of the arrivals of a day or of a period."""

    def in_system_tail(self, n: Floats) -> Floats:
        raise ValueError(
            "in_system_tail is not computed for a Day, whose measures are those of its arrivals: "
            "use mean_in_system, or blocking_probability with a waiting_room"
        )


class Sums(NamedTuple):
    """Totals of a period, or of several added up, with an entry for each batch of days.

    Every mean is the ratio of two of them.
    """

    arrivals: Floats
    blocked: Floats
    abandoned: Floats
    served: Floats
    served_wait: Floats
    queue_time: Floats
    work: Floats  # the mean service times of the served
    busy: Floats  # within the period and its count
    overtime: Floats
    capacity: Floats
    time: Floats


class Accuracy(NamedTuple):
    """`scatter` gives the error of a ratio of sums. A share `doubt` of arrivals may be missing."""

    scatter: Callable[[Floats, Floats], float]
    doubt: float


def typical_wait(day: Day) -> float:
    """Return the size of a short wait: about the time between two ends of service at the peak."""
    between = mean_service(day) / (1 + float(offered_loads(day).max()))
    return min(between, day.period, math.inf if day.patience is None else day.patience.mean)


def means_of(
    day: Day, sums: Sums, accuracy: Accuracy, service: float, unit: float
) -> tuple[Estimate, Averages]:
    """Return the mean wait and the other means, given the mean service and a `typical_wait`."""
    arrivals, zero = float(sums.arrivals.sum()), Estimate(0.0, 0.0)

    def ratio(top: Floats, bottom: Floats, each: float, most: float = math.inf) -> Estimate:
        if (size := float(bottom.sum())) <= 0:
            return Estimate(0.0, accuracy.doubt * each)
        error = math.hypot(accuracy.scatter(top, bottom), accuracy.doubt * arrivals * each / size)
        return Estimate(min(max(float(top.sum()) / size, 0.0), most), min(error, most))

    unit += float(sums.queue_time.sum()) / arrivals if arrivals else 0.0
    wait = ratio(sums.served_wait, sums.served, unit)
    if sums.served.sum() > 0:
        response = ratio(sums.served_wait + sums.work, sums.served, unit)
    elif arrivals > 0:
        wait = response = Estimate(math.inf, 0.0)
    else:
        response = Estimate(service, wait.error)
    return wait, Averages(
        response=response,
        queue_length=ratio(sums.queue_time, sums.time, unit),
        in_system=ratio(sums.queue_time + sums.work, sums.time, unit),
        abandonment=zero if day.patience is None else ratio(sums.abandoned, sums.arrivals, 1, 1),
        blocking=zero if day.waiting_room is None else ratio(sums.blocked, sums.arrivals, 1, 1),
        time_in_queue=ratio(sums.queue_time, sums.arrivals - sums.blocked, unit),
        occupancy=ratio(sums.busy, sums.capacity, 0, 1),
    )


@dataclass(frozen=True, repr=False, kw_only=True)
class PeriodSolution(Solution):
    """What the arrivals of one period meet, followed into later periods: a `Solution`.

    In a period without arrivals nobody waits. If none of its arrivals is served, the means over
    the served are infinite. `mean_queue_length` and `mean_in_system` are the time that its arrivals
    spend there, over its length. `occupancy` is of its own servers, during the period.

    Attributes
    ----------
    label : str
    overtime : float
        The mean work beyond the period's count, as in `DaySolution`.
    """

    label: str = ""
    overtime: float = 0.0

    def _title(self) -> str:
        return f"Solution for period {self.label} ({self.method})"

    def _fields(self) -> Mapping[str, object]:
        return {"label": self.label, **super()._fields(), "overtime": self.overtime}


@dataclass(frozen=True, repr=False, kw_only=True)
class DaySolution(Solution):
    """What the arrivals of a whole Day meet: a `Solution`, with one for each period.

    Attributes
    ----------
    periods : tuple of Solution
        Each also has its `label` and its `overtime`.
    overtime : float
        The mean work beyond the counts, in the unit of time: the rest of the calls that servers
        finish after their shift or, with "drain", the time that more than the count are busy.
        Clearing the queue after the last period is within its count, and so is not included.
    days : int
        How many were simulated; 0 for an exact method.
    """

    periods: tuple[PeriodSolution, ...] = field(default=(), compare=False)
    overtime: float = 0.0
    days: int = 0

    def to_frame(self, measure: Measure | None = None) -> "pd.DataFrame":
        """Return a pandas DataFrame with a row for each period.

        A measure, such as `WaitTail(20)`, adds the columns `value` and `error`.
        """
        return frame_of(period_columns(self, measure))

    def _title(self) -> str:
        return f"Solution for a day of {len(self.periods):,} periods ({self.method})"

    def _rows(self) -> Sequence[Sequence[object]]:
        day, columns = cast(Day, self.model), period_columns(self)
        shown = ["period", "arrival_rate", "servers", "delay_probability", "mean_wait"]
        shown += ["abandonment_probability"] * (day.patience is not None)
        shown += ["blocking_probability"] * (day.waiting_room is not None) + ["occupancy"]
        whole = ["all", "", "", *(getattr(self, name) for name in shown[3:])]
        headings = [name.removesuffix("_probability").replace("_", " ") for name in shown]
        return [
            headings,
            *abridged(list(zip(*(columns[name] for name in shown), strict=True))),
            whole,
        ]

    def _remarks(self) -> Sequence[str]:
        return [f"the day's mean wait is {cell(self.mean_wait)} ± {self.error:.2g}"]

    def _fields(self) -> Mapping[str, object]:
        more = {"overtime": self.overtime, "days": self.days, "periods": self.periods}
        return {**super()._fields(), **more}


class Measured(NamedTuple):
    """What a method has found for a period or for the day."""

    means: tuple[Estimate, Averages]
    distribution: DayDistribution
    overtime: float
    customers: int = 0

    def arguments(self, day: Day, method: str) -> tuple[Any, ...]:
        """Return the arguments of a Solution."""
        wait, averages = self.means
        return day, *wait, method, self.distribution, self.customers, averages


def day_solution(
    day: Day, method: str, whole: Measured, parts: Sequence[Measured], days: int = 0
) -> DaySolution:
    periods = tuple(
        PeriodSolution(*part.arguments(day, method), label=label, overtime=part.overtime)
        for part, label in zip(parts, labels_of(day), strict=True)
    )
    arguments = whole.arguments(day, method)
    return DaySolution(*arguments, periods=periods, overtime=whole.overtime, days=days)


def period_columns(solution: DaySolution, measure: Measure | None = None) -> Columns:
    """Return the columns of `to_frame`."""
    day, periods = cast(Day, solution.model), solution.periods
    columns: Columns = {
        "period": labels_of(day),
        "arrival_rate": day.arrival_rates,
        "load": offered_loads(day).tolist(),
        "servers": day.servers or (),
    }
    if measure is not None:
        columns["value"], columns["error"] = zip(
            *(p.estimate(measure) for p in periods), strict=True
        )
    return columns | {
        name: [getattr(p, name) for p in periods] for name in (*_PER_PERIOD, "overtime")
    }


def abridged(rows: list[Sequence[object]]) -> list[Sequence[object]]:
    """Return the rows of a printed table, less the middle of a long one."""
    if len(rows) <= _MOST_ROWS:
        return rows
    kept = _MOST_ROWS // 4
    return [*rows[:kept], [f"... {len(rows) - 2 * kept:,} more in to_frame()"], *rows[-kept:]]


def frame_of(columns: Columns) -> "pd.DataFrame":
    try:
        import pandas as pd
    except ImportError as error:
        raise ImportError("to_frame needs pandas: install qx with its logs extra") from error
    return pd.DataFrame({name: list(values) for name, values in columns.items()})
