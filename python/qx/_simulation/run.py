"""One run of a queue, made of rounds of independent replications."""

import math
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, replace

from .. import _checks as check
from .._effort import WARM_UP_SECONDS, Effort
from .._models import PlainQueue
from .._stopping import MOST_GROWTH, more_work
from .design import SHORTEST_WARM_UP, RunDesign
from .engine import LANES, Engine, Job, RoundSetup, Runner, Tally
from .martingales import martingales_for
from .progress import Progress
from .sketch import sketch

_FIRST_ROUND = 2**20  # customers: they take about as long as the planning in Python
_LONGEST_FIRST_ROUND = 2**22  # even where the warm-up wants more: the control may make it needless
_FEWEST_JOBS = 8  # 64 replications, whose scatter gives an error to a tenth
_MOST_JOBS = 512  # enough for any executor, and their sums are kept
_DEAR_SECONDS = 1e-3  # to fill one replication's servers; beyond it, half as many jobs must do
_WARM_UPS = 32  # a long round counts so many times the customers that it discards
_SHORTEST_REPLICATION = 2**15  # in a long round: starting one then costs next to nothing
_FEWEST_RECORDED = 2**18  # waits in a round, however thinly it is recorded


@dataclass(frozen=True, eq=False)
class RunData:
    """What a run has seen, and what its scatter does not show."""

    tally: Tally
    design: RunDesign
    bias: float  # as a share of design.scale

    @property
    def delayed(self) -> float:
        """The share of the customers who waited."""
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
        queue: PlainQueue,
        effort: Effort,
        auxiliary: bool = False,
        executor: Executor | None = None,
        progress: Progress | None = None,
    ) -> None:
        engine = Engine.of(queue, check.seed(effort.seed))
        self.queue, self._unit, self._progress = queue, queue.interarrival.mean, progress
        gap, service = sketch(engine.interarrival, self._unit), sketch(engine.service, self._unit)
        drift = max(1 - queue.utilization, 1e-16)
        self._design = RunDesign(gap, service, queue.servers, drift, _FIRST_ROUND)
        if auxiliary:
            martingales = martingales_for(queue, gap, service)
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
        design = self._design if total == _FIRST_ROUND else replace(self._design, customers=total)
        # More jobs serve more threads, but each has its own warm-up.
        length = max(_WARM_UPS * design.warm_up, _SHORTEST_REPLICATION)
        count = customers // (LANES * length) // _FEWEST_JOBS * _FEWEST_JOBS
        count = min(max(count, self._fewest_jobs), _MOST_JOBS)
        warm_up = min(design.warm_up, max(customers, warming) // (LANES * count))
        stride = self._stride(customers, design)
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
        if self._progress is not None:
            self._progress.expect(customers)
        tally = self._runner(setup, jobs)
        return RunData(before.tally + tally if before else tally, design, design.bias(warm_up))

    def _stride(self, customers: int, design: RunDesign) -> int:
        """Return how thinly to record a long run. Where many wait, neighbours wait alike."""
        # Sakasegawa's approximation of the probability of waiting.
        delayed = self.queue.utilization ** (math.sqrt(2 * self.queue.servers + 2) - 1)
        # Recording a wait costs several customers: one in 16 is a small cost, and one in 100 none.
        harmless = max(design.relaxation / 2, 16 * delayed)
        # An odd stride keeps out of step with waits that alternate.
        return round(min(customers / _FEWEST_RECORDED, 100 * delayed, harmless)) | 1
