"""What every period of a plan must meet."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._checks import Floats
from .._errors import InfeasibleError
from .._laws import Exponential
from .._measures import kind_of, unit_of
from .._models import (
    MOST_SERVERS,
    Counts,
    Day,
    Queue,
    features,
    labels_of,
    offered_loads,
    services_of,
)
from .._results import Estimate
from .._simulation.day import LEVEL_ERROR
from .._solution import DaySolution, Solution
from .._staffing import Rota, Target

_TIE = 1e-12  # a value that equals its limit but for rounding meets it
# The error to aim at, as a share of what waiting may add to the measure. One server among a
# hundred changes that by about three times as much.
_TOLERANCE = 0.05
_CAUSES = {"abandonment": "patience", "blocking": "waiting_room"}
_LEAST_RATE = 1e-29  # a Queue takes no longer gaps


@dataclass(frozen=True)
class Goal:
    """A target for the arrivals of each period of a day, and a cap on its occupancy."""

    day: Day
    target: Target
    rota: Rota

    @cached_property
    def as_tail(self) -> Target:
        return self.target.as_tail

    def for_day(self, day: Day) -> "Goal":
        return replace(self, day=day)

    def steady_queue(self, period: int) -> Queue:
        """Return the queue, with one server, in which a period with arrivals goes on for good."""
        day = self.day
        gaps = Exponential(mean=1 / max(day.arrival_rates[period], _LEAST_RATE))
        losses = {"patience": day.patience, "waiting_room": day.waiting_room}
        return Queue(gaps, services_of(day)[period], **losses)  # type: ignore[arg-type]

    def require_possible(self) -> None:
        """Refuse a measure that a day does not have, or a target that no count can meet."""
        day, target = self.day, self.target
        target.require_for(day)
        cause = _CAUSES.get(kind_of(target.measure))
        if cause is not None and cause not in features(day):
            raise ValueError(
                f"a Day without {cause} has no {target.measure.name}, so that target would be met "
                f"without any servers: give the day its {cause}, or use WaitTail(t)"
            )
        # Of the periods with one service law, the busiest is the hardest.
        order = np.argsort(day.arrival_rates).tolist()
        busiest = {services_of(day)[i]: i for i in order if day.arrival_rates[i] > 0}
        for period in sorted(busiest.values()):
            try:
                target.least_count(self.steady_queue(period))
            except InfeasibleError as error:
                raise InfeasibleError(f"in period {labels_of(day)[period]}, {error}") from None
        if self.rota.fewest_for(float(offered_loads(day).max())) > MOST_SERVERS:
            raise InfeasibleError(
                f"max_occupancy={self.rota.max_occupancy:g} needs over {MOST_SERVERS:,} servers"
            )

    def least(self) -> Counts:
        """Return the counts below which no period can go. Without a server it has no occupancy."""
        is_capped = self.rota.max_occupancy is not None
        return ((np.array(self.day.arrival_rates) > 0) & is_capped).astype(np.int64)

    @cached_property
    def tolerances(self) -> Floats:
        """The error of the measure that a simulation should reach in each period."""
        target, rates = self.as_tail, self.day.arrival_rates
        floors = [
            rate and target.without_waiting(self.steady_queue(i)) for i, rate in enumerate(rates)
        ]
        errors = _TOLERANCE * np.maximum(target.at_most - np.array(floors), 0)
        is_share = unit_of(target.measure) == "probability"
        return np.minimum(errors, LEVEL_ERROR) if is_share else errors

    def accepts(self, period: int, found: Estimate, occupancy: float, margin: float = 0.0) -> bool:
        """Say whether a period's value of `as_tail` is on target by a margin of so many errors.

        An error counts up to twice its tolerance, or a short run could never confirm anything.
        """
        (measure, at_most), (value, error) = self.as_tail, found
        if margin:
            value += margin * min(error, 2 * self.tolerances[period])
        if unit_of(measure) == "probability":
            value = min(value, 1.0)
        is_met = self.day.arrival_rates[period] == 0 or value <= at_most * (1 + _TIE)
        return is_met and occupancy <= (self.rota.max_occupancy or math.inf) * (1 + _TIE)

    def is_met(self, period: int, solution: Solution, margin: float = 0.0) -> bool:
        found = solution.estimate(self.as_tail.measure)
        return self.accepts(period, found, solution.occupancy or 0.0, margin)

    def misses(self, solution: DaySolution, margin: float = 0.0) -> list[int]:
        return [
            i for i, period in enumerate(solution.periods) if not self.is_met(i, period, margin)
        ]

    def estimates(self, solution: DaySolution) -> list[Estimate]:
        """Return the value of `as_tail` in each period, and 0 in one without arrivals."""
        measure, pairs = (
            self.as_tail.measure,
            zip(self.day.arrival_rates, solution.periods, strict=True),
        )
        return [period.estimate(measure) if rate else Estimate(0.0, 0.0) for rate, period in pairs]
