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

from .. import _checks as check
from .. import _core
from .._checks import Floats
from .._effort import REGENERATIVE_SECONDS, Effort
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
from .._progress import Progress, progress_bar
from .._results import Estimate
from .._solution import Solution
from .._stopping import error_ratio, more_work, shortfall
from .jackknife import mean_half_width
from .pieces import pieces, seed_words
from .request import Request

_EVENTS_PER_SECOND = 2e7  # nominal: each takes a logarithm and a branch that cannot be predicted
_RUNS = 64  # in one call of a kernel: their scatter gives an error to a tenth
_BATCH_EVENTS = 2**26  # in one call, so that progress shows about every second
_LONGEST_RUN = 2**28  # events: a few seconds, after which a run that has not emptied is cut off
_FEWEST_CUSTOMERS = 2**17  # they take about as long as the planning in Python
_SIGHTINGS = 100  # of whatever is rare and matters, before a confidence interval is believed
_METHOD = "plain"


@dataclass(frozen=True)
class _Kernel:
    """A kernel, and how much it has to simulate."""

    run: Callable[[Any], Floats]
    events: float  # for each customer, about
    memory: float  # the customers within which the system forgets its past, about
    rarity: float = 1.0  # the customers between two of the rare, long times that matter


class _Runs:
    """The runs so far, and their means."""

    def __init__(self, model: Model, kernel: _Kernel, effort: Effort) -> None:
        self._model, self._kernel, self._workers = model, kernel, effort.workers
        self._seed = seed_words(check.seed(effort.seed))
        self._table = np.zeros((0, 5))

    def add(self, customers: float, bar: Progress) -> None:
        """Add runs with about this many customers in all."""
        batches = math.ceil(customers * self._kernel.events / _BATCH_EVENTS)
        count = min(_RUNS, math.ceil(customers))
        each = math.ceil(customers / batches / count)
        bar.expect(batches * count * each)
        for _ in range(batches):
            runs = self._seed, len(self._table), count, each, _LONGEST_RUN, self._workers
            self._table = np.vstack([self._table, self._kernel.run(runs)])
            bar.advance(count * each)
            if self.cut:
                return

    @property
    def customers(self) -> float:
        return max(float(self._table[:, 0].sum()), 1.0)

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
        error = mean_half_width(totals, self._table[:, 0])
        return Estimate(float(totals.sum()) / self.customers, error)

    def more(self, effort: Effort) -> float:
        """Return how many customers to add, or 0 to stop."""
        ratio, budget = error_ratio(self.wait, effort.rtol, effort.atol), effort.budget
        rate = _EVENTS_PER_SECOND * self.customers / float(self._table[:, 1].sum())
        limit = max(budget.reachable, REGENERATIVE_SECONDS) * rate
        return more_work(self.customers, ratio, limit, budget.unreachable * rate)


def simulate_system(model: Model, request: Request) -> Solution:
    """Return the simulated means of a model that is not a Queue.

    A run goes on to its next regeneration, so a few more than `customers` are simulated. No
    warning goes with a single measure, so for that a run too short to be trusted is refused.
    """
    require_stable(model)
    if isinstance(model, Modulated) and _has_infinite_mean(model):
        return Means.of(model, Estimate(math.inf, 0.0), Estimate(math.inf, 0.0), _METHOD)
    kernel, effort, customers = _kernel(model), request.effort, request.customers
    rate = _EVENTS_PER_SECOND / kernel.events
    needed = _SIGHTINGS * max(kernel.memory, kernel.rarity if kernel.rarity < math.inf else 1e5)
    fewest = max(needed if request.measure else kernel.memory * _RUNS, 1000)
    if fewest > max(effort.budget.reachable, REGENERATIVE_SECONDS) * rate:
        raise ValueError(
            f"this {type(model).__name__} is out of a simulation's reach: it would take at least "
            f"{fewest * kernel.events:.0e} events, as its load is too near 1 or its time scales "
            "are too far apart"
        )
    runs = _Runs(model, kernel, effort)
    with progress_bar(request.progress, "simulating", "customers") as bar:
        longest = max(effort.budget.reachable / 8, REGENERATIVE_SECONDS) * rate
        runs.add(customers or min(max(needed, _FEWEST_CUSTOMERS), longest), bar)
        while customers is None and not runs.cut and (more := runs.more(effort)):
            runs.add(more, bar)
    done, wait = runs.customers, runs.wait
    if runs.cut:
        warn("a run was cut off before the system emptied, so the simulated means may be far off")
    elif customers is None and error_ratio(wait, effort.rtol, effort.atol) > 1:
        warn(shortfall(done, "customers", "the mean wait", wait, effort.rtol))
    elif done < needed / 2 or kernel.rarity == math.inf:
        warn(
            f"{done:,.0f} customers are few for this model's long memory or rare, long times, "
            "so the confidence interval may be too narrow"
        )
    return Means.of(model, wait, runs.response, _METHOD, int(done))


def _has_infinite_mean(model: Modulated) -> bool:
    """Say whether an overloaded state lasts for times of infinite variance."""
    states = zip(state_drifts(model), known_durations(model), strict=True)
    return any(drift > 0 and law.scv == math.inf for drift, law in states)


def _kernel(model: Model) -> _Kernel:
    assert isinstance(model, RoundRobin | Modulated | WorkStealing)
    spare, rate = 1 - model.utilization, mean_arrival_rate(model)
    if isinstance(model, RoundRobin):
        size = known("job_size", model.job_size)
        run = partial(_core.systems.round_robin, rate, pieces(size).sampler(), model.mean_quantum)
        slices = model.utilization * size.mean / model.mean_quantum
        return _Kernel(run, 2 + slices, 1 / spare**2, _rarity(size, 1))
    if isinstance(model, Modulated):
        laws = known_durations(model)
        low, high = (pieces(law).sampler() for law in laws)
        run = partial(_core.systems.modulated, model.arrival_rates, model.service_rates, low, high)
        cycle = rate * sum(law.mean for law in laws)
        # An overloaded state adds to the mean with the square of its duration.
        powers = (2 if drift > 0 else 1 for drift in state_drifts(model))
        rarity = cycle * max(map(_rarity, laws, powers))
        return _Kernel(run, 2 + 2 / cycle, cycle + 1 / spare**2, rarity)
    run = partial(_core.systems.work_stealing, model.arrival_rates, model.service_rates)
    donor_memory = rate / model.service_rates[1] / (1 - donor_utilization(model)) ** 2
    events = (sum(model.arrival_rates) + sum(model.service_rates)) / rate
    return _Kernel(run, events, donor_memory * (model.arrival_rates[1] > 0) + 1 / spare**2)


def _rarity(law: Law, power: int) -> float:
    """Return about how many draws it takes to meet those that make up the mean of X^power."""
    unit = law.scaled(1 / law.mean)
    square = unit.moment(2 * power)
    return square / unit.moment(power) ** 2 if square < math.inf else math.inf
