"""The solution of a day from its forward equations."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._checks import Floats
from ..._models import LOSSES, Counts, Day, counts_of, services_of
from ..._quantiles import tail_level
from ..._scipy import brentq
from ..._scope import WITH_LOSSES, Scope
from ..._solution import (
    Accuracy,
    DayDistribution,
    DaySolution,
    Measured,
    Sums,
    day_solution,
    means_of,
)
from ..method import Method
from .cycle import first_state
from .equations import Equations, Passage, State
from .size import refusal

_NAME = "forward_equations"
_ROUNDING = 1e-10  # relative, over the jumps of a day
_QUADRATURE = 1e-9  # relative, over the times of arrival
_QUANTILE_RTOL = 1e-10  # the tail that is inverted is no better


class _Arrivals(NamedTuple):
    """The arrivals of one period, and what is known of them already."""

    period: int
    start: State
    expected: float
    never_served: float
    doubt: float
    tails: dict[tuple[float, bool], float]


class _Waits(DayDistribution):
    """The waits of the arrivals of some periods. Each new t solves those periods again."""

    def __init__(
        self, equations: Equations, counts: Counts, groups: Sequence[_Arrivals], service: float
    ) -> None:
        self._equations, self._counts, self._service = equations, counts, service
        self._groups = [group for group in groups if group.expected > 0]
        expected = np.array([group.expected for group in self._groups])
        self._weights = expected / expected.sum()
        self._never_served = float(self._weights @ [g.never_served for g in self._groups])
        self._doubt = float(self._weights @ [g.doubt for g in self._groups])

    def _tail_at(self, t: float, response: bool) -> float:
        if not self._groups:
            return math.exp(-t / self._service) if response else 0.0
        for group in self._groups:
            if (t, response) not in group.tails:
                group.tails[t, response] = self._equations.passage(
                    group.start, group.period, self._counts, t=t, response=response
                ).tail
        return float(self._weights @ [group.tails[t, response] for group in self._groups])

    def tail(self, t: Floats, response: bool) -> Floats:
        return np.array([self._tail_at(x, response) for x in t.tolist()])

    def tail_error(self, t: Floats, response: bool) -> Floats:
        return self._doubt + _QUADRATURE * self.tail(t, response)

    def quantile(self, p: Floats, response: bool) -> Floats:
        return np.array([self._time_at(level, response) for level in tail_level(p).tolist()])

    def quantile_error(self, p: Floats, response: bool) -> Floats:
        """Return the tail's error over its slope, which spares two more roots."""
        errors = np.zeros(p.size)
        for i, t in enumerate(self.quantile(p, response).tolist()):
            if 0 < t < math.inf:
                step = 1e-4 * t
                tails = self.tail(np.array([t, t + step]), response)
                shift, fall = self._doubt + _QUADRATURE * tails[0], tails[0] - tails[1]
                errors[i] = _QUANTILE_RTOL * t + (step * shift / fall if fall > 0 else math.inf)
        return errors

    def _time_at(self, level: float, response: bool) -> float:
        """Return where the tail falls to a level. It has no atom but at 0."""
        if self._tail_at(0.0, response) <= level:
            return 0.0
        if self._never_served * (1 + _QUADRATURE) >= level:
            return math.inf
        low, high = 0.0, self._service if response else self._equations.unit
        while self._tail_at(high, response) > level:
            if high > 1e100:
                return math.inf
            low, high = high, 4 * high

        def excess(t: float) -> float:  # nearly linear, so that the root takes few steps
            falling = max(self._tail_at(t, response) - self._never_served, 1e-300)
            return math.log(falling / (level - self._never_served))

        return float(brentq(excess, low, high, xtol=1e-300, rtol=_QUANTILE_RTOL))


def _rounding(top: Floats, bottom: Floats) -> float:
    return _ROUNDING * abs(float(top.sum() / bottom.sum()))


def _sums(equations: Equations, period: int, counts: Counts, found: Passage) -> Floats:
    day = equations.day
    shares = 1, found.blocked, equations.abandonment * found.queue_time, found.served
    times = found.served_wait, found.queue_time, found.served * equations.service
    of_arrivals = day.arrival_rates[period] * day.period * np.array([*shares, *times])
    of_servers = found.busy, found.overtime, counts[period] * day.period, day.period
    return np.append(of_arrivals, of_servers)[:, np.newaxis]


def _part(
    equations: Equations, counts: Counts, table: Floats, groups: Sequence[_Arrivals], service: float
) -> Measured:
    sums = Sums(*table)
    accuracy = Accuracy(_rounding, max(group.doubt for group in groups) * bool(sums.arrivals[0]))
    means = means_of(equations.day, sums, accuracy, service, equations.unit)
    return Measured(means, _Waits(equations, counts, groups, service), float(sums.overtime[0]))


def _group(period: int, start: State, sums: Sums, doubt: float) -> _Arrivals:
    expected, lost = float(sums.arrivals[0]), float(sums.blocked[0] + sums.abandoned[0])
    return _Arrivals(period, start, expected, expected and lost / expected, doubt, {})


def period_part(
    equations: Equations, period: int, counts: Counts, start: State, found: Passage
) -> Measured:
    """Return one period's part of a solution, without its errors."""
    table = _sums(equations, period, counts, found)
    group = _group(period, start, Sums(*table), 0.0)
    return _part(equations, counts, table, [group], equations.service)


def _solve(day: Day, rtol: float | None) -> DaySolution:
    equations, counts = Equations(day), counts_of(day)
    state, doubt = first_state(equations, counts)
    tables, groups, parts = [], [], []
    for period, service in enumerate(services_of(day)):
        found = equations.passage(state, period, counts, means=True)
        doubt += found.lost
        tables.append(_sums(equations, period, counts, found))
        groups.append(_group(period, state, Sums(*tables[-1]), doubt))
        parts.append(_part(equations, counts, tables[-1], groups[-1:], service.mean))
        state = found.end
    whole = _part(equations, counts, np.sum(tables, axis=0), groups, equations.service)
    return day_solution(day, _NAME, whole, parts)


FORWARD = Method(
    _NAME, Scope(Day, WITH_LOSSES, LOSSES), lambda day: refusal(day, counts_of(day)), _solve
)
