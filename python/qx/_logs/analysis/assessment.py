"""One period at one number of servers: the model's range, the replay, and the staffing."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import NamedTuple

import numpy as np

from ..._checks import Floats
from ..._errors import InfeasibleError
from ..._interval.quick import quick_range
from ..._measures import MeanWait, Trace, value_in_trace
from ..._models import fewest_servers
from ..._results import Range, Result
from ..._staffing import Target, quick_count
from ..data.clock import brief
from ..data.periods import Part, Period, load_rows
from .replays import replayed_count
from .sampling import sampling_range

# The sampling error of a period is many times this.
_PERIOD_RTOL = 0.02
_FEWEST_GAPS = 4  # for the model of a period: fewer say nothing of a law


class Counts(NamedTuple):
    model: int | None = None
    replayed: int | None = None

    @property
    def needed(self) -> int | None:
        return max(filter(None, self), default=None)


@dataclass(frozen=True, repr=False)
class Assessment(Result):
    """What a period of a log means for a number of servers. Times are in seconds.

    Attributes
    ----------
    period : Period
    servers : int
    status : {"ok", "overloaded", "too few"}
        Only "ok" has a model: overload has no steady state, and too few arrivals give no laws.
    mean_wait : Range or None
        The likely range of `interval` for the period's gaps and service times. Not a bound.
    sampling_range : Range or None
        `mean_wait`, widened by the 95% bootstrap error of a sample of this size. It ends at
        infinity if the true load may be an overload.
    replayed_mean_wait : float
        Of the period's customers, with the whole log run in order.
    replayed_target : float or None
        The target's measure for those customers.
    model_servers, replayed_servers : int or None
        The fewest with which the model meets the target, and the period replayed by itself.
    servers_needed : int or None
        The larger of the two.
    """

    period: Period
    servers: int
    status: str
    mean_wait: Range | None
    sampling_range: Range | None
    replayed_mean_wait: float
    replayed_target: float | None
    model_servers: int | None
    replayed_servers: int | None
    servers_needed: int | None

    @property
    def utilization(self) -> float | None:
        """The offered load for each server."""
        load = self.period.offered_load
        return None if load is None else load / self.servers

    @property
    def overloaded(self) -> bool:
        """Whether work arrives at least as fast as the servers can do it."""
        return self.status == "overloaded"

    def _title(self) -> str:
        return f"Period from {self.period.label}, with {counted(self.servers)}"

    def _rows(self) -> Sequence[Sequence[object]]:
        rows = [
            *load_rows(self.period),
            ("utilization", brief(self.utilization)),
            ("mean wait, replayed", f"{brief(self.replayed_mean_wait)} s"),
            ("mean wait, model", f"{span(self.mean_wait)} s" if self.mean_wait else self.status),
        ]
        if self.sampling_range:
            rows.append(("with sampling error", f"{span(self.sampling_range)} s"))
        if self.replayed_target is not None:
            model, replay = self.model_servers or "-", self.replayed_servers or "-"
            needed = f"{self.servers_needed or '-'} (model {model}, replay {replay})"
            rows.append(("servers needed", needed))
        return rows

    def _fields(self) -> Mapping[str, object]:
        own = {each.name: getattr(self, each.name) for each in fields(Assessment)[1:]}
        derived = {"utilization": self.utilization, "overloaded": self.overloaded}
        return {**self.period.to_dict(), **own, **derived}


def counted(servers: int) -> str:
    return f"{servers:,} server" + "s" * (servers != 1)


def span(values: Range | None) -> str:
    """Return a range whose low end has no digits that are noise beside the high end."""
    if values is None:
        return "-"
    low, high = values
    if 0 < high < math.inf:
        low = round(low, 3 - math.floor(math.log10(high)))
    return f"{brief(low)} to {brief(high)}"


@dataclass
class Assessor:
    """Assesses the periods of one log.

    `doubts` receives what went wrong with a period's model, and `close_calls` the periods whose
    count the noise of a simulation could move.
    """

    times: Floats
    services: Floats
    target: Target | None
    seed: np.random.SeedSequence
    workers: int
    doubts: list[tuple[Period, str]] = field(default_factory=list)
    close_calls: list[Period] = field(default_factory=list)

    def counts(self, part: Part) -> Counts:
        """Return the fewest servers that meet the target."""
        if self.target is None:
            return Counts()
        model = self._model_count(part.period, self.target) if self._has_model(part) else None
        rows, rate = part.rows, part.period.arrival_rate or 0
        replay = replayed_count(self.times[rows], self.services[:, rows], rate, self.target)
        return Counts(model, replay)

    def _has_model(self, part: Part) -> bool:
        enough = part.gaps.size >= (1 if isinstance(part.rows, slice) else _FEWEST_GAPS)
        return enough and bool(part.period.offered_load) and part.period.ca2 is not None

    def _model_count(self, period: Period, target: Target) -> int | None:
        if target.as_tail.at_most == 0:
            # The count would be the longest service over the shortest gap, which is mere chance.
            self.doubts.append((period, "only the replay can staff for no waiting at all"))
            return None
        try:
            servers, is_close = quick_count(period.queue(), target, self.seed, self.workers)
        except InfeasibleError as error:
            self.doubts.append((period, str(error)))
            return None
        if is_close:
            self.close_calls.append(period)
        return servers

    def assess(self, part: Part, servers: int, waits: Floats, counts: Counts) -> Assessment:
        """Return a period's assessment. `waits` are those of the whole log's replay."""
        period, status, wait, sampled, value = part.period, "too few", None, None, None
        if self._has_model(part):
            status = "overloaded" if servers < fewest_servers(period.queue()) else "ok"
        if status == "ok":
            base, wait = self._likely_wait(period, servers)
            sampled = sampling_range(part, servers, base, wait, np.random.default_rng(self.seed))
        waits, services = waits[:, part.rows], self.services[:, part.rows]
        if self.target:
            trace = Trace(waits, services, period.arrival_rate or 0)
            value = value_in_trace(self.target.measure, trace)
        mean = float(waits.mean())
        return Assessment(
            period, servers, status, wait, sampled, mean, value, *counts, counts.needed
        )

    def _likely_wait(self, period: Period, servers: int) -> tuple[float, Range]:
        """Return the mean wait of the period's own model, and the likely range."""
        options = {} if period.arrivals == self.times.size else {"rtol": _PERIOD_RTOL}
        base, wait, error = quick_range(
            period.queue(servers), MeanWait(), self.seed, self.workers, **options
        )
        if error > _PERIOD_RTOL * wait.high:
            self.doubts.append((period, f"the model's range is good to ± {error:.2g} s only"))
        return base, wait
