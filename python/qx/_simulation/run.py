"""One run of a queue, made of rounds of independent replications."""

import math
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, replace

from .. import _checks as check
from .._checks import Floats
from .._effort import WARM_UP_SECONDS, Effort
from .._models import Queue, as_plain, loses_customers
from .._progress import Progress
from .._stopping import MOST_GROWTH, more_work
from .design import SHORTEST_WARM_UP, RunDesign
from .engine import LANES, Engine, Job, RoundSetup, Runner, Tally
from .loss_design import LossDesign
from .martingales import martingales_for
from .plain_design import PlainDesign
from .sketch import sketch

_FIRST_ROUND = 2**20  # customers: they take about as long as the planning in Python
_LONGEST_FIRST_ROUND = 2**22  # even where the warm-up wants more: the control may make it needless
_FEWEST_JOBS = 8  # 64 replications, whose scatter gives an error to a tenth
_MOST_JOBS = 512  # enough for any executor, and their sums are kept
_DEAR_SECONDS = 1e-3  # to fill one replication's servers; beyond it, half as many jobs must do
_WARM_UPS = 32  # a long round counts so many times the customers that it discards
_SHORTEST_REPLICATION = 2**15  # in a long round: starting one then costs next to nothing


@dataclass(frozen=True, eq=False)
class RunData:
    """What a run has seen, and what its scatter does not show."""

    tally: Tally
    design: RunDesign
    bias: float  # as a share of design.scale

    @property
    def delayed(self) -> float:
        """The share of the customers who were not served at once."""
        histogram = self.tally.histogram
        return float(histogram.cells[:, 1].sum() / histogram.recorded.sum())

    def needed(self, ratio: float) -> float:
        """Return about how many customers would divide the error by `ratio`."""
        settled = len(self.tally.replications) * self.design.warm_up if self.bias else 0
        return max(self.tally.customers * ratio * ratio, settled)


# Gives the error over what is allowed, and the nominal seconds that the tolerance is worth.
Criterion = Callable[[RunData], tuple[float, float]]


class Run:
    """Every decision here rests on the seed and the model alone, never on threads or the clock."""

    def __init__(
        self,
        queue: Queue,
        effort: Effort,
        auxiliary: bool = False,
        executor: Executor | None = None,
        progress: Progress | None = None,
    ) -> None:
        engine = Engine.of(queue, check.seed(effort.seed))
        self.queue, self._unit, self._progress = queue, queue.interarrival.mean, progress
        gap, service = sketch(engine.interarrival, self._unit), sketch(engine.service, self._unit)
        drift = 1 - queue.utilization
        self._design: RunDesign = (
            LossDesign(gap, service, queue.servers, drift, _FIRST_ROUND, queue, engine.zero > 0)
            if loses_customers(queue)
            else PlainDesign(gap, service, queue.servers, max(drift, 1e-16), _FIRST_ROUND)
        )
        if auxiliary:
            martingales = martingales_for(as_plain(queue), gap, service)
            engine = replace(engine, auxiliary=True, martingales=martingales)
        report = progress.advance if progress else None
        self._runner = Runner(engine, effort.workers, executor, report)
        self._budget = effort.budget
        is_dear = self._design.filling * engine.seconds_per_customer > _DEAR_SECONDS
        self._fewest_jobs = _FEWEST_JOBS // 2 if is_dear else _FEWEST_JOBS
        self._jobs = self._spent = 0
        self.zero = engine.zero

    def seconds(self, customers: int) -> float:
        """Return the nominal seconds that so many customers take."""
        return customers * self._runner.engine.seconds_per_customer

    def affords(self, seconds: float) -> int:
        """Return how many customers take so many nominal seconds."""
        return round(seconds / self.seconds(1))

    def of_length(self, customers: int) -> RunData:
        """Simulate so many customers, beside the warm-up."""
        warming = max(self.affords(WARM_UP_SECONDS), self._filling(math.inf))
        return self._round(None, customers, warming)

    def census(
        self, customers: int, total: int
    ) -> tuple[list[tuple[int, Floats]], RunDesign, float]:
        """Return `Runner.census` for more customers, with the design for `total` and the bias."""
        design, setup, jobs = self._next_jobs(customers, total, self._filling(math.inf))
        return self._runner.census(setup, jobs), design, design.bias(jobs[0].warm_up)

    def until(self, criterion: Criterion) -> RunData:
        """Add rounds until the criterion is met or the budget is spent."""
        most = max(self.affords(self._budget.reachable), 1)
        warming = self._filling(most)
        wanted = min(self._warm_up(self._design), _LONGEST_FIRST_ROUND)
        size = min(max(wanted, _FIRST_ROUND, warming // 4), most)
        kept = None
        while True:
            data = self._round(kept, int(size), warming)
            ratio, seconds = criterion(data)
            total = data.tally.customers
            if data.needed(ratio) > self.affords(seconds):
                seconds = min(seconds, self._budget.unreachable)
            left = self.affords(seconds) - self._spent
            if not (size := round(more_work(total, ratio, total + left))):
                return data
            if data.bias > 0:
                # Its warm-up was cut short, so a longer round replaces this one.
                warm_up = self._warm_up(data.design)
                kept, size = None, min(max(warm_up, 2 * total), MOST_GROWTH * total, left)
                if size <= total:
                    return data
            else:
                warm_up = self._warm_up(replace(self._design, customers=int(total + size)))
                kept, size = data, min(max(size, min(warm_up, MOST_GROWTH * total)), left)
                if size < min(warm_up, total) and warming < warm_up:
                    return data

    def _warm_up(self, design: RunDesign) -> int:
        """Return the customers that a full warm-up of the fewest replications takes."""
        return LANES * self._fewest_jobs * design.warm_up

    def _filling(self, most: float) -> int:
        """Return the customers that even the shortest round may spend on its warm-up."""
        wanted = LANES * self._fewest_jobs * 4 * (SHORTEST_WARM_UP + self._design.filling)
        return int(min(wanted, self.affords(self._budget.warm_up), most))

    def _round(self, before: RunData | None, customers: int, warming: int) -> RunData:
        """Simulate `customers` more. The warm-up takes at most as many again, or `warming`."""
        total = customers + (before.tally.customers if before else 0)
        design, setup, jobs = self._next_jobs(customers, total, warming)
        if self._progress is not None:
            self._progress.expect(customers)
        tally, bias = self._runner(setup, jobs), design.bias(jobs[0].warm_up)
        return RunData(before.tally + tally if before else tally, design, bias)

    def _next_jobs(
        self, customers: int, total: int, warming: int
    ) -> tuple[RunDesign, RoundSetup, list[Job]]:
        design = self._design if total == _FIRST_ROUND else replace(self._design, customers=total)
        # More jobs serve more threads, but each has its own warm-up.
        length = max(_WARM_UPS * design.warm_up, _SHORTEST_REPLICATION)
        count = customers // (LANES * length) // _FEWEST_JOBS * _FEWEST_JOBS
        count = min(max(count, self._fewest_jobs), _MOST_JOBS)
        warm_up = min(design.warm_up, max(customers, warming) // (LANES * count))
        stride = design.stride(customers)
        jobs = [
            Job(self._jobs + i, warm_up, share, stride)
            for i in range(count)
            if (share := customers // count + (i < customers % count))
        ]
        self._jobs += count
        # A warm-up that outlasts its round counts against the budget in the round's place.
        self._spent += max(customers, LANES * len(jobs) * warm_up)

        work = self.queue.service.mean / self.queue.servers
        setup = RoundSetup(design.residual(self._unit), design.backlog(warm_up) * self._unit, work)
        return design, setup, jobs
