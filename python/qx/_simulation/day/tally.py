"""What simulated days have shown, and the solution that follows from it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._checks import Floats
from ..._models import Day, mean_service
from ..._solution import Accuracy, DaySolution, Measured, Sums, day_solution, means_of
from ..jackknife import mean_half_width
from .controls import corrected
from .curve import BinnedWaits, Curve
from .simulator import DaySimulator, Observed

METHOD = "control"


def _added(a: Floats, b: Floats) -> Floats:
    """Return the sum of two tables, of which one may have fewer columns."""
    a, b = (a, b) if a.shape[1] >= b.shape[1] else (b, a)
    total = a.copy()
    total[:, : b.shape[1]] += b
    return total


def together(a: Observed | None, b: Observed) -> Observed:
    """Return what two periods of the same days have shown."""
    if a is None:
        return b
    sums, bins, controls = a.sums + b.sums, _added(a.bins, b.bins), a.controls + b.controls
    return b._replace(sums=sums, bins=bins, controls=controls, longest=max(a.longest, b.longest))


def controlled(seen: Observed) -> Observed:
    """Return what a period has shown, corrected by its controls."""
    table = corrected(np.hstack([seen.sums.T, seen.bins]), seen.controls, Sums(*seen.sums).arrivals)
    return seen._replace(sums=table[:, : len(seen.sums)].T, bins=table[:, len(seen.sums) :])


def _scatter(top: Floats, bottom: Floats) -> float:
    used = bottom > 0
    if np.count_nonzero(used) < 2:
        return math.inf if top.any() else 0.0
    return mean_half_width(top, bottom)


@dataclass(frozen=True)
class PeriodTally:
    """For the arrivals of a period, or of all periods."""

    sums: Floats
    curve: Curve

    @classmethod
    def of(cls, seen: Observed, days: int, unit: float) -> "PeriodTally":
        sums = Sums(*seen.sums)
        lost = sums.blocked + sums.abandoned
        return cls(seen.sums, Curve.of(seen.bins, lost, sums.arrivals, days, seen.longest, unit))

    def __add__(self, other: "PeriodTally") -> "PeriodTally":
        return PeriodTally(_added(self.sums, other.sums), self.curve + other.curve)

    def part(self, day: Day, waits: BinnedWaits, service: float, *, arriving: bool) -> Measured:
        sums, curve = Sums(*self.sums), self.curve
        means = means_of(
            day, sums, Accuracy(_scatter, curve.unseen * arriving), service, curve.unit
        )
        return Measured(
            means, waits, float(sums.overtime.sum()) / curve.days, round(curve.arrivals)
        )

    def waits(self, simulator: DaySimulator, period: int) -> BinnedWaits:
        is_quiet = simulator.day.arrival_rates[period] == 0
        return BinnedWaits(self.curve, [(self.curve, simulator.services[period])], exact=is_quiet)

    def of_period(self, simulator: DaySimulator, period: int) -> Measured:
        day, service = simulator.day, simulator.services[period].mean
        arriving = day.arrival_rates[period] > 0
        return self.part(day, self.waits(simulator, period), service, arriving=arriving)


@dataclass(frozen=True)
class DayTally:
    periods: Sequence[PeriodTally]
    whole: PeriodTally

    @property
    def days(self) -> int:
        return self.whole.curve.days

    def __add__(self, other: "DayTally") -> "DayTally":
        periods = [a + b for a, b in zip(self.periods, other.periods, strict=True)]
        return DayTally(periods, self.whole + other.whole)

    def level_errors(self, day: Day) -> Floats:
        """Return each period's largest error of a service level, over all thresholds."""
        errors = [float(period.curve.noise.max()) for period in self.periods]
        return np.where(np.array(day.arrival_rates) > 0, errors, 0.0)

    def solution(self, simulator: DaySimulator, day: Day) -> DaySolution:
        """Return the solution of `day`, which is the simulator's with the counts that were run."""
        laws = simulator.services
        parts = [(period.curve, law) for period, law in zip(self.periods, laws, strict=True)]
        if not isinstance(day.service, tuple):
            parts = [(self.whole.curve, laws[0])]
        arriving = any(day.arrival_rates)
        waits = BinnedWaits(self.whole.curve, parts, exact=not arriving)
        whole = self.whole.part(day, waits, mean_service(day), arriving=arriving)
        periods = [period.of_period(simulator, i) for i, period in enumerate(self.periods)]
        return day_solution(day, METHOD, whole, periods, self.days)


class Recorder:
    """Takes the periods of some days in order, and keeps little of each."""

    def __init__(self, days: int, unit: float) -> None:
        self._days, self._unit = days, unit
        self._periods: list[PeriodTally] = []
        self._whole: Observed | None = None

    def add(self, seen: Observed) -> None:
        """Take a period that has been `controlled`."""
        self._periods.append(PeriodTally.of(seen, self._days, self._unit))
        self._whole = together(self._whole, seen)

    def tally(self) -> DayTally:
        assert self._whole is not None
        return DayTally(self._periods, PeriodTally.of(self._whole, self._days, self._unit))
