"""Running replications in C++, on threads or on an executor."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cached_property, partial, reduce
from itertools import starmap
from operator import add
from typing import NamedTuple

import numpy as np

from .. import _core
from .._checks import Floats
from .._models import PlainQueue, known_laws
from .histogram import Histogram
from .pieces import Pieces, pieces, seed_words
from .simd import simd_level

LANES = _core.simulation.LANES
_TASK_SECONDS = 0.25  # the least work that is worth sending to an executor


class Job(NamedTuple):
    """LANES replications. `number` picks their random streams."""

    number: int
    warm_up: int  # for each replication
    customers: int  # over all of them
    stride: int  # the histogram gets one customer in so many


@dataclass(frozen=True, eq=False)
class Tally:
    """What a run has seen."""

    # A row for each replication: its customers, and the sums of their waits, of their waits at
    # one server as fast as all together, of that server's idle periods, and of their squares.
    replications: Floats
    histogram: Histogram

    def __add__(self, other: "Tally") -> "Tally":
        rows = np.concatenate([self.replications, other.replications])
        return Tally(rows, self.histogram + other.histogram)

    @property
    def customers(self) -> int:
        return int(self.replications[:, 0].sum())


@dataclass(frozen=True, eq=False)
class Engine:
    """A queue and a seed, in the form that the kernels take. It pickles."""

    interarrival: Pieces
    service: Pieces
    servers: int
    seed: list[int]
    auxiliary: bool  # whether to sum what variance reduction needs
    coarse: bool  # whether the probabilities of a few atoms may round to 32 bits

    @classmethod
    def of(
        cls, queue: PlainQueue, seed: np.random.SeedSequence, auxiliary: bool = False
    ) -> "Engine":
        interarrival, service = known_laws(queue)
        # The rounding then moves the drift by about a millionth of itself at most.
        reach = max(interarrival.maximum, service.maximum / queue.servers)
        coarse = reach < 2000 * abs(1 - queue.utilization) * interarrival.mean
        laws = pieces(interarrival), pieces(service)
        return cls(*laws, queue.servers, seed_words(seed), auxiliary, coarse)

    @property
    def seconds_per_customer(self) -> float:
        """The nominal cost. Budgets count this and not the clock, so that results reproduce."""
        # Fitted to timings with AVX2.
        if self.servers <= _core.simulation.LADDER_SERVERS:
            nanoseconds = 1 + self.servers / 10
        else:
            outside_cache = min(self.servers / 50_000, 2.5)
            nanoseconds = 2 * math.log2(self.servers) * (1 + outside_cache)
        for law in self.interarrival, self.service:
            nanoseconds += math.log10(1 + law.table.shape[1])
        return 1e-9 * nanoseconds

    def simulator(self) -> "_core.simulation.Simulator":
        samplers = self.interarrival.sampler(), self.service.sampler()
        return _core.simulation.Simulator(
            simd_level(), *samplers, self.servers, self.auxiliary, self.coarse
        )


@dataclass(frozen=True, eq=False)
class RoundSetup:
    """How the replications of a round start, and how they record their waits."""

    residual: Pieces | None
    mean_backlog: float
    unit: float  # of the histogram
    zero: float  # a wait up to this is the rounding of a tie


@dataclass(frozen=True, eq=False)
class Runner:
    """Runs jobs. Where they run changes no bit of what they yield."""

    engine: Engine
    workers: int
    executor: Executor | None = None
    report: Callable[[int], object] | None = None  # hears of the customers that are done

    @cached_property
    def _simulator(self) -> "_core.simulation.Simulator":
        return self.engine.simulator()

    def __call__(self, setup: RoundSetup, jobs: Sequence[Job]) -> Tally:
        if self.executor is not None:
            return self._remotely(self.executor, setup, jobs)
        rows, histograms = self._simulator.steady(
            None if setup.residual is None else setup.residual.sampler(),
            setup.mean_backlog,
            setup.unit,
            setup.zero,
            self.engine.seed,
            jobs,
            self.workers,
            self.report,
        )
        return Tally(rows[rows[:, 0] > 0], reduce(add, starmap(Histogram, histograms)))

    def _remotely(self, executor: Executor, setup: RoundSetup, jobs: Sequence[Job]) -> Tally:
        steps = jobs[0].customers + LANES * jobs[0].warm_up
        size = math.ceil(_TASK_SECONDS / (steps * self.engine.seconds_per_customer))
        size = self.workers * math.ceil(min(size, len(jobs) / 4) / self.workers)
        parts = (jobs[at : at + size] for at in range(0, len(jobs), size))
        # An interruption drops the results, which cancels the tasks that have not started.
        tallies = executor.map(partial(_run_task, self.engine, self.workers, setup), parts)
        return reduce(add, map(self._reported, tallies))

    def _reported(self, tally: Tally) -> Tally:
        if self.report is not None:
            self.report(tally.customers)
        return tally


def _run_task(engine: Engine, workers: int, setup: RoundSetup, jobs: Sequence[Job]) -> Tally:
    return Runner(engine, workers)(setup, jobs)
