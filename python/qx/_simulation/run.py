"""One run of a queue, made of rounds of independent replications."""

import math
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace

import numpy as np

from .._effort import FULL, Budget
from .._laws import Discrete
from .._models import PlainQueue, known_laws
from .distribution import has_atoms
from .engine import LANES, Engine, Job, Runner, Setting
from .estimators import Evidence
from .outlook import Outlook
from .pieces import Pieces
from .progress import Progress
from .sketch import sketch

_FIRST_ROUND = 2**20
_LONGEST_FIRST_ROUND = 2**22
_MOST_JOBS = 512
_GROWTH = 16  # of the run in one round, at most
_WARMING_SECONDS = 0.25  # nominal, for the warm-up of a short run of fixed length

# Given the evidence so far: by what factor the error is too large, and the budget in customers.
Judge = Callable[[Evidence], tuple[float, float]]


class Run:
    """Every decision here rests on the seed and the model alone, never on threads or the clock."""

    def __init__(
        self,
        queue: PlainQueue,
        seed: np.random.SeedSequence,
        *,
        auxiliary: bool = False,
        workers: int = 1,
        executor: Executor | None = None,
        progress: Progress | None = None,
        budget: Budget = FULL,
    ) -> None:
        self.budget = budget
        engine = Engine.of(queue, seed, auxiliary)
        self.queue, self._unit, self._progress = queue, queue.interarrival.mean, progress
        self._runner = Runner(engine, workers, executor, progress.advance if progress else None)
        self._outlook = Outlook(
            sketch(engine.interarrival, self._unit),
            sketch(engine.service, self._unit),
            queue.servers,
            max(1 - queue.utilization, 1e-16),
            _FIRST_ROUND,
        )
        is_dear = self._outlook.filling * engine.seconds_per_customer > 1e-3
        self._fewest_jobs = 4 if is_dear else 8
        self._jobs = self._spent = 0
        self.zero = _tie(queue)

    def affords(self, seconds: float) -> int:
        """Return how many customers take so many nominal seconds."""
        return round(seconds / self._runner.engine.seconds_per_customer)

    def of_length(self, customers: int) -> Evidence:
        """Simulate so many customers, beside the warm-up."""
        warming = max(self.affords(_WARMING_SECONDS), self._filling(math.inf))
        return self._round(None, customers, warming)

    def until(self, judge: Judge, most: float = math.inf) -> Evidence:
        """Add rounds until the judge is content or its budget is spent. `most` caps the first."""
        warming = self._filling(most)
        wanted = min(self._warm_up(self._outlook), _LONGEST_FIRST_ROUND)
        size = min(max(wanted, _FIRST_ROUND, warming // 4), most)
        kept = None
        while True:
            evidence = self._round(kept, int(size), warming)
            excess, budget = judge(evidence)
            total, left = evidence.tally.customers, budget - self._spent
            if excess <= 1 or left < total / 8:
                return evidence
            warm_up = self._warm_up(evidence.outlook)
            if evidence.bias > 0:
                # Its warm-up was cut short, so a longer round replaces this one.
                kept, size = None, min(max(warm_up, 2 * total), _GROWTH * total, left)
                if size <= total:
                    return evidence
            else:
                growth = min(max(1.05 * min(excess, _GROWTH) ** 2, 1.2), _GROWTH)
                size = min(round(total * (growth - 1)), left)
                warm_up = self._warm_up(replace(self._outlook, customers=int(total + size)))
                kept, size = evidence, min(max(size, min(warm_up, _GROWTH * total)), left)
                if size < min(warm_up, total) and warming < warm_up:
                    return evidence

    def _warm_up(self, outlook: Outlook) -> int:
        """Return the customers that a full warm-up of the fewest replications takes."""
        return LANES * self._fewest_jobs * outlook.warm_up

    def _filling(self, most: float) -> int:
        """Return the customers that even the shortest round may spend on its warm-up."""
        wanted = LANES * self._fewest_jobs * 4 * (64 + self._outlook.filling)
        return int(min(wanted, self.affords(self.budget.warm_up), most))

    def _round(self, before: Evidence | None, customers: int, warming: int) -> Evidence:
        """Simulate `customers` more. The warm-up takes at most as many again, or `warming`."""
        total = customers + (before.tally.customers if before else 0)
        outlook = self._outlook
        if total != outlook.customers:
            outlook = replace(outlook, customers=total)
        # More jobs serve more threads, but each has its own warm-up.
        count = customers // (LANES * max(32 * outlook.warm_up, 2**15)) // 8 * 8
        count = min(max(count, self._fewest_jobs), _MOST_JOBS)
        warm_up = min(outlook.warm_up, max(customers, warming) // (LANES * count))
        stride = self._stride(customers, outlook)
        jobs = [
            Job(self._jobs + i, warm_up, share, stride)
            for i in range(count)
            if (share := customers // count + (i < customers % count))
        ]
        self._jobs += count
        # A warm-up that outlasts its round counts against the budget in the round's place.
        self._spent += max(customers, LANES * len(jobs) * warm_up)

        residual = outlook.residual
        if residual is not None:
            residual = Pieces(residual.table * [[1], [0], [self._unit], [0]], exponential=False)
        work = self.queue.service.mean / self.queue.servers
        setting = Setting(residual, outlook.backlog(warm_up) * self._unit, work, self.zero)
        if self._progress is not None:
            self._progress.expect(customers)
        tally = self._runner(setting, jobs)
        return Evidence(before.tally + tally if before else tally, outlook, outlook.bias(warm_up))

    def _stride(self, customers: int, outlook: Outlook) -> int:
        """Return how thinly to record a long run. Where many wait, neighbours wait alike."""
        # Sakasegawa's approximation of the probability of waiting.
        delayed = self.queue.utilization ** (math.sqrt(2 * self.queue.servers + 2) - 1)
        harmless = max(outlook.relaxation / 2, 16 * delayed)
        return round(min(customers / 2**18, 100 * delayed, harmless)) | 1


def _tie(queue: PlainQueue) -> float:
    """Return the wait up to which a customer came just as a server fell free, but for rounding."""
    interarrival, service = known_laws(queue)
    if not (has_atoms(interarrival) and has_atoms(service)):
        return 0.0
    parts = (part.values for _, part in service.components() if isinstance(part, Discrete))
    least = min(float(values[values > 0].min(initial=math.inf)) for values in parts)
    return min(1e-10 * service.mean, 1e-3 * least)
