"""Simulation of RoundRobin, Modulated and WorkStealing.

Each run in C++ goes from one regeneration to another, so runs are independent and have no
warm-up. The means are ratios of their totals.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from .. import _core
from .._checks import Floats
from .._errors import warn
from .._exact.systems.solution import Means
from .._laws import Law
from .._models import (
    Model,
    Modulated,
    RoundRobin,
    WorkStealing,
    donor_utilization,
    has_steady_speed,
    known,
    known_durations,
    mean_arrival_rate,
    mean_service,
    require_stable,
    state_drifts,
)
from .._results import Estimate
from .._solution import Solution
from .pieces import pieces, seed_words
from .progress import Progress, progress_bar

_MOST_EVENTS, _MODEST_EVENTS = 2e9, 1e8
_RUNS, _BATCH_EVENTS = 64, 2**26  # in one call of a kernel
_LONGEST_RUN = 2**28  # events
_FEWEST_CUSTOMERS = 2**17
_SIGHTINGS = 100  # of whatever is rare and matters, before a confidence interval is believed
_METHOD = "plain"


@dataclass(frozen=True)
class _Plan:
    """A kernel, and how much it has to simulate."""

    kernel: Callable[[Any], Floats]
    events: float  # for each customer, about
    memory: float  # the customers within which the system forgets its past, about
    rarity: float = 1.0  # the customers between two of the rare, long times that matter


class _Runs:
    """The runs so far, and their means."""

    def __init__(
        self, model: Model, plan: _Plan, seed: np.random.SeedSequence, workers: int
    ) -> None:
        self._model, self._plan, self._seed, self._workers = model, plan, seed_words(seed), workers
        self._table = np.zeros((0, 5))

    def add(self, customers: float, bar: Progress | None) -> None:
        """Add runs with about this many customers in all."""
        batches = math.ceil(customers * self._plan.events / _BATCH_EVENTS)
        count = min(_RUNS, math.ceil(customers))
        each = math.ceil(customers / batches / count)
        if bar is not None:
            bar.expect(batches * count * each)
        for _ in range(batches):
            runs = self._seed, len(self._table), count, each, _LONGEST_RUN, self._workers
            self._table = np.vstack([self._table, self._plan.kernel(runs)])
            if bar is not None:
                bar.advance(count * each)
            if self.cut:
                return

    @property
    def customers(self) -> float:
        return max(float(self._table[:, 0].sum()), 1.0)

    @property
    def events(self) -> float:
        return float(self._table[:, 1].sum())

    @property
    def cut(self) -> bool:
        """Whether the last run was cut off before it regenerated."""
        return bool(self._table[-1, 4])

    @property
    def wait(self) -> Estimate:
        wait = self._per_customer(self._table[:, 2])
        # By the rule of three, so many may wait unseen, each for about one service.
        return wait if wait.value else Estimate(0.0, 3 * mean_service(self._model) / self.customers)

    @property
    def response(self) -> Estimate:
        if has_steady_speed(self._model):
            return Estimate(self.wait.value + mean_service(self._model), self.wait.error)
        return self._per_customer(self._table[:, 2] + self._table[:, 3])

    def _per_customer(self, totals: Floats) -> Estimate:
        value, runs = float(totals.sum()) / self.customers, totals.size
        if runs < 2:
            return Estimate(value, math.inf)
        spread = math.sqrt(((totals - value * self._table[:, 0]) ** 2).sum() * runs / (runs - 1))
        return Estimate(value, float(special.stdtrit(runs - 1, 0.975)) * spread / self.customers)


def simulate_system(
    model: Model,
    *,
    rtol: float,
    seed: np.random.SeedSequence,
    workers: int,
    customers: int | None = None,
    progress: bool = False,
    modest: bool = False,
) -> Solution:
    """Return the simulated means of a model that is not a Queue.

    A run goes on to its next regeneration, so a few more than `customers` are simulated. With
    `modest` the budget is about a second, and a model that it cannot do justice to is refused.
    """
    require_stable(model)
    if isinstance(model, Modulated) and _has_infinite_mean(model):
        return Means.of(model, Estimate(math.inf, 0.0), Estimate(math.inf, 0.0), _METHOD)
    plan = _plan(model)
    budget = _MODEST_EVENTS if modest else _MOST_EVENTS
    needed = _SIGHTINGS * max(plan.memory, plan.rarity if plan.rarity < math.inf else 1e5)
    if (span := plan.events * max(needed if modest else plan.memory * _RUNS, 1000)) > budget:
        raise ValueError(
            f"this {type(model).__name__} is out of a simulation's reach: it would take at least "
            f"{span:.0e} events, as its load is too near 1 or its time scales are too far apart"
        )
    runs = _Runs(model, plan, seed, workers)
    with progress_bar(progress) as bar:
        first = min(max(needed, _FEWEST_CUSTOMERS), max(budget / 8, _MODEST_EVENTS) / plan.events)
        runs.add(customers or first, bar)
        while customers is None and (more := _more(runs, rtol, budget)):
            runs.add(more, bar)
    done, wait = runs.customers, runs.wait
    if runs.cut:
        warn("a run was cut off before the system emptied, so the simulated means may be far off")
    elif customers is None and wait.error > rtol * wait.value:
        warn(
            f"after {done:,.0f} customers the mean wait is {wait.value:.4g} ± {wait.error:.2g}, "
            f"short of rtol={rtol:g}"
        )
    elif done < needed / 2 or plan.rarity == math.inf:
        warn(
            f"{done:,.0f} customers are few for this model's long memory or rare, long times, "
            "so the confidence interval may be too narrow"
        )
    return Means.of(model, wait, runs.response, _METHOD, int(done))


def _more(runs: _Runs, rtol: float, budget: float) -> float:
    """Return how many customers to add, or 0 to stop."""
    done, (wait, error) = runs.customers, runs.wait
    if runs.cut or error <= rtol * wait:
        return 0
    wanted = done * min(error / wait / rtol, 1e9) ** 2 if wait else math.inf
    left = done * (budget / runs.events - 1)
    if wanted > 10 * left:
        # A tolerance that is far out of reach is not worth the whole budget.
        left = done * (_MODEST_EVENTS / 4 / runs.events - 1)
    if left < done / 4:
        return 0
    return min(max(1.1 * wanted - done, done / 4), 7 * done, left)


def _has_infinite_mean(model: Modulated) -> bool:
    """Say whether an overloaded state lasts for times of infinite variance."""
    states = zip(state_drifts(model), known_durations(model), strict=True)
    return any(drift > 0 and law.scv == math.inf for drift, law in states)


def _plan(model: Model) -> _Plan:
    assert isinstance(model, RoundRobin | Modulated | WorkStealing)
    spare, rate = 1 - model.utilization, mean_arrival_rate(model)
    if isinstance(model, RoundRobin):
        size = known("job_size", model.job_size)
        kernel = partial(
            _core.systems.round_robin, rate, pieces(size).sampler(), model.mean_quantum
        )
        slices = model.utilization * size.mean / model.mean_quantum
        return _Plan(kernel, 2 + slices, 1 / spare**2, _rarity(size, 1))
    if isinstance(model, Modulated):
        laws = known_durations(model)
        low, high = (pieces(law).sampler() for law in laws)
        kernel = partial(
            _core.systems.modulated, model.arrival_rates, model.service_rates, low, high
        )
        cycle = rate * sum(law.mean for law in laws)
        # An overloaded state adds to the mean with the square of its duration.
        powers = (2 if drift > 0 else 1 for drift in state_drifts(model))
        rarity = cycle * max(map(_rarity, laws, powers))
        return _Plan(kernel, 2 + 2 / cycle, cycle + 1 / spare**2, rarity)
    kernel = partial(_core.systems.work_stealing, model.arrival_rates, model.service_rates)
    donor_memory = rate / model.service_rates[1] / (1 - donor_utilization(model)) ** 2
    events = (sum(model.arrival_rates) + sum(model.service_rates)) / rate
    return _Plan(kernel, events, donor_memory * (model.arrival_rates[1] > 0) + 1 / spare**2)


def _rarity(law: Law, power: int) -> float:
    """Return about how many draws it takes to meet those that make up the mean of X^power."""
    unit = law.scaled(1 / law.mean)
    square = unit.moment(2 * power)
    return square / unit.moment(power) ** 2 if square < math.inf else math.inf
