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
from .._laws import Discrete, Law
from .._models import Queue, known, loses_customers
from .histogram import Histogram
from .martingales import Martingales
from .pieces import TIE, Pieces, has_atoms, pieces, seed_words
from .simd import simd_level

LANES = _core.simulation.LANES
_BUSY_TIE = 1e-6  # in overload no idle time ends the sums, whose rounding then adds up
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

    # A row for each replication: its customers, and `Sums` of cpp/simd/kernels.hpp.
    replications: Floats
    histogram: Histogram

    def __add__(self, other: "Tally") -> "Tally":
        rows = np.concatenate([self.replications, other.replications])
        return Tally(rows, self.histogram + other.histogram)

    @property
    def customers(self) -> int:
        return int(self.sizes.sum())

    @property
    def sizes(self) -> Floats:
        return self.replications[:, 0]

    @property
    def waits(self) -> Floats:
        """Of those who were served."""
        return self.replications[:, 1]

    @property
    def pooled_waits(self) -> Floats:
        """At one server that is as fast as all together."""
        return self.replications[:, 2]

    @property
    def idle(self) -> Floats:
        """A row for one server's idle periods, and one for their squares."""
        return self.replications[:, 3:5].T

    @property
    def leaving(self) -> Floats:
        """Rows for those who abandoned, those who were blocked, and the times in the queue."""
        return self.replications[:, 5:8].T

    @property
    def martingales(self) -> Floats:
        return self.replications[:, 8:]


@dataclass(frozen=True, eq=False)
class Engine:
    """A queue and a seed, in the form that the kernels take. It pickles."""

    interarrival: Pieces
    service: Pieces
    patience: Pieces | None
    servers: int
    room: int | None
    zero: float  # times this close are a tie
    coarse: bool  # whether the probabilities of a few atoms may round to 32 bits
    seed: list[int]
    auxiliary: bool = False  # whether to sum what variance reduction needs
    martingales: Martingales | None = None

    @classmethod
    def of(cls, queue: Queue, seed: np.random.SeedSequence) -> "Engine":
        gap, service = known("interarrival", queue.interarrival), known("service", queue.service)
        patience = None if queue.patience is None else known("patience", queue.patience)
        # The rounding then moves the drift by about a millionth of itself at most.
        reach = max(gap.maximum, service.maximum / queue.servers)
        coarse = reach < 2000 * abs(1 - queue.utilization) * gap.mean
        laws = pieces(gap), pieces(service), None if patience is None else pieces(patience)
        zero = _tie(gap, service, patience, loses_customers(queue))
        return cls(*laws, queue.servers, queue.waiting_room, zero, coarse, seed_words(seed))

    @property
    def seconds_per_customer(self) -> float:
        """The nominal cost. Budgets count this and not the clock, so that results reproduce."""
        # Fitted to timings with AVX2.
        room, longest = self.room or 0, _core.simulation.LONGEST_LADDER
        if self.martingales or max(self.servers, room) <= longest:
            nanoseconds = 1 + sum(min(n / 10, 1 + n / 30) for n in (self.servers, room))
        else:
            outside_cache = min(self.servers / 50_000, 2.5)
            nanoseconds = 2 * math.log2(self.servers + room) * (1 + outside_cache)
        for law in self.interarrival, self.service, self.patience:
            nanoseconds += math.log10(1 + law.table.shape[1]) if law else 0
        return 1e-9 * nanoseconds

    def simulator(self) -> "_core.simulation.Simulator":
        return _core.simulation.Simulator(
            simd_level(),
            self.interarrival.sampler(),
            self.service.sampler(),
            self.patience.sampler() if self.patience else None,
            *(self.servers, self.room, self.zero, self.coarse, self.auxiliary, self.martingales),
        )


def _tie(gap: Law, service: Law, patience: Law | None, may_stay_busy: bool) -> float:
    """Return how far rounding may part two instants that are the same, or 0 if none can be."""
    timed = [law for law in (service, patience) if law is not None and has_atoms(law)]
    if not (timed and has_atoms(gap)):
        return 0.0
    laws = [*timed, gap] if may_stay_busy else timed
    atoms = (x.values for law in laws for _, x in law.components() if isinstance(x, Discrete))
    least = min(float(values[values > 0].min(initial=math.inf)) for values in atoms)
    return min((_BUSY_TIE if may_stay_busy else TIE) * service.mean, 1e-3 * least)


@dataclass(frozen=True, eq=False)
class RoundSetup:
    """How the replications of a round start, and how they record their waits."""

    residual: Pieces | None
    mean_backlog: float
    unit: float  # of the histogram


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
            self.engine.seed,
            jobs,
            self.workers,
            self.report,
        )
        return Tally(rows[rows[:, 0] > 0], reduce(add, starmap(Histogram, histograms)))

    def census(self, setup: RoundSetup, jobs: Sequence[Job]) -> list[tuple[int, Floats]]:
        """Return for each replication a number in the system, and the times with it and more."""
        residual = setup.residual.sampler() if setup.residual else None
        return self._simulator.census(
            residual, setup.mean_backlog, self.engine.seed, jobs, self.workers
        )

    def _remotely(self, executor: Executor, setup: RoundSetup, jobs: Sequence[Job]) -> Tally:
        steps = jobs[0].customers + LANES * jobs[0].warm_up
        size = math.ceil(_TASK_SECONDS / (steps * self.engine.seconds_per_customer))
        size = self.workers * math.ceil(min(size, len(jobs) / 4) / self.workers)
        parts = [jobs[at : at + size] for at in range(0, len(jobs), size)]  # Dask needs a list
        # An interruption drops the results, which cancels the tasks that have not started.
        tallies = executor.map(partial(_run_task, self.engine, self.workers, setup), parts)
        return reduce(add, map(self._reported, tallies))

    def _reported(self, tally: Tally) -> Tally:
        if self.report is not None:
            self.report(tally.customers)
        return tally


def _run_task(engine: Engine, workers: int, setup: RoundSetup, jobs: Sequence[Job]) -> Tally:
    return Runner(engine, workers)(setup, jobs)
