"""One period at one number of servers: what happened, the replay, the model, and the staffing."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields

from ..._results import Range, Result
from ..data.clock import brief
from ..data.periods import Period, load_rows


@dataclass(frozen=True, repr=False, kw_only=True)
class Assessment(Result):
    """What a period of a log means for a number of servers. Times are in seconds.

    Mean waits are of those who are served. In a target's tail or quantile, the others wait forever.

    Attributes
    ----------
    period : Period
    servers : int
        Under a schedule, the peak for the whole log, and a period's mean count, rounded.
    utilization : float or None
        The offered load for each server.
    status : {"ok", "overloaded", "too few", "schedule"}
        Only "ok" has a model. Overload has no steady state, nor has a whole log under a schedule,
        and too few arrivals give no laws.
    mean_wait : Range or None
        The likely range of `interval` for the period's gaps and service times. Not a bound. With
        patience, which `interval` does not take, it is that one model's wait with its 95% error.
    sampling_range : Range or None
        `mean_wait`, widened by the 95% bootstrap error of a sample of this size. It ends at
        infinity if the true load may be an overload. None with patience.
    model_abandonment : float or None
        The share who leave in that model. None without patience.
    replayed_mean_wait : float
        Of the period's customers, with the whole log run in order. Infinite if none is served.
    replayed_range : Range or None
        The 95% range of the long-run mean wait, by a block bootstrap, which keeps bursts. None if
        nobody waits or the rows are too few. A period needs 8 days for it.
    replayed_abandonment : float or None
        The share who leave in the replay. None without patience.
    replayed_target : float or None
        The target's measure in the replay.
    observed_mean_wait, observed_abandonment, observed_target : float or None
        The same by the log's own waits and hang-ups. None where the log cannot tell.
    busy_servers : float or None
        By the log's own waits, the mean number in service when a wait ended: the servers at work.
    model_servers, replayed_servers : int or None
        The fewest that meet the target in the steady model, and in a replay of these rows alone.
    servers_needed : int or None
        For a period, its count in the report's plan, which carries the backlog. For the whole log,
        the larger of the two above. None if no count meets the target.
    scheduled : int or None
        `servers_needed` / (1 − shrinkage), rounded up.
    planned_target : float or None
        The target's measure when the whole log is replayed with the periods' `servers_needed`.
    """

    period: Period
    servers: int
    utilization: float | None
    status: str
    mean_wait: Range | None
    sampling_range: Range | None
    model_abandonment: float | None
    replayed_mean_wait: float
    replayed_range: Range | None
    replayed_abandonment: float | None
    replayed_target: float | None
    observed_mean_wait: float | None
    observed_abandonment: float | None
    observed_target: float | None
    busy_servers: float | None
    model_servers: int | None
    replayed_servers: int | None
    servers_needed: int | None
    scheduled: int | None
    planned_target: float | None

    @property
    def overloaded(self) -> bool:
        """Whether work arrives at least as fast as the servers can do it, and nobody leaves."""
        return self.status == "overloaded"

    def _title(self) -> str:
        return f"Period from {self.period.label}, with {counted(self.servers)}"

    def _rows(self) -> Sequence[Sequence[object]]:
        rows = [*wait_rows(self), *load_rows(self.period), ("utilization", brief(self.utilization))]
        if self.replayed_target is not None:
            rows.append(("servers needed", needed(self)))
        return rows

    def _fields(self) -> Mapping[str, object]:
        own = {field.name: getattr(self, field.name) for field in fields(Assessment)[1:]}
        return {**self.period.to_dict(), "overloaded": self.overloaded, **own}


def wait_rows(row: Assessment) -> list[Sequence[object]]:
    """Return the lines on waiting and leaving. The replay leads, since it assumes least."""
    replayed = f"{brief(row.replayed_mean_wait)} s"
    if row.replayed_range and row.replayed_range.high == math.inf:
        replayed += "; in the long run it may grow without end"
    elif row.replayed_range:
        replayed += f"; in the long run {span(row.replayed_range)} s (95%)"
    rows: list[Sequence[object]] = [("mean wait, replayed", replayed)]
    if row.observed_mean_wait is not None:
        rows.append(("mean wait, observed", f"{brief(row.observed_mean_wait)} s"))
    if row.status != "schedule":
        model = f"{span(row.mean_wait)} s" if row.mean_wait else row.status
        rows.append(("mean wait, model", model))
    if row.sampling_range:
        rows.append(("with sampling error", f"{span(row.sampling_range)} s"))
    shares = {
        "replayed": row.replayed_abandonment,
        "observed": row.observed_abandonment,
        "model": row.model_abandonment,
    }
    if told := [f"{percent(share)} {name}" for name, share in shares.items() if share is not None]:
        rows.append(("abandonment", ", ".join(told)))
    return rows


def needed(row: Assessment) -> str:
    text = f"{row.servers_needed or '-'} (model {row.model_servers or '-'}, "
    text += f"replay {row.replayed_servers or '-'})"
    return text if row.scheduled == row.servers_needed else f"{text}; {row.scheduled} to schedule"


def counted(servers: int) -> str:
    return f"{servers:,} server" + "s" * (servers != 1)


def percent(share: float | None) -> str:
    return "-" if share is None else f"{brief(100 * share)}%"


def span(values: Range | None) -> str:
    """Return a range whose low end has no digits that are noise beside the high end."""
    if values is None:
        return "-"
    low, high = values
    if 0 < high < math.inf:
        low = round(low, 3 - math.floor(math.log10(high)))
    elif high == math.inf:
        low = round(low, 9)  # no clock is finer
    return f"{brief(low)} to {brief(high)}"
