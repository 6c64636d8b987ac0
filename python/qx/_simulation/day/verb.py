"""Simulating days in rounds, until every period's service level is known well enough."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from ..._checks import Floats
from ..._effort import Budget
from ..._errors import collected_warnings, warn
from ..._models import Counts, Day, counts_of, labels_of, require_known, require_stable
from ..._progress import Progress, progress_bar
from ..._solution import DaySolution
from ..._stopping import error_ratio, more_work
from ..request import Request
from .simulator import BATCHES, DaySimulator, Observed
from .tally import DayTally, Recorder, controlled, together

LEVEL_ERROR = 0.005  # half a point: service levels are quoted in whole percents
_FIRST_DAYS = 1024  # with fewer, the events that were never seen alone exceed the tolerance
_FIRST_SECONDS = 0.5  # the most for a first round, unless that is under _FEWEST_DAYS
_FEWEST_DAYS = 8  # for an error that means something
_LONGEST_DAY = 15.0  # nominal seconds, so that the fewest days fit in a full budget
_PILOT_DAYS = 256  # they tell a mean backlog to a tenth of its standard deviation
_CYCLES = 4  # days recorded after a warm-up, for each day of it
_MOST_HELD = 500  # periods whose bins can be held in full through several cycles
_CALL_SECONDS = 2e-4  # nominal, for a period of all batches, however few their customers


def stream(seed: np.random.SeedSequence, *key: int) -> np.random.SeedSequence:
    """Return a child of a seed. Unlike `spawn`, it gives the same one each time."""
    return np.random.SeedSequence(seed.entropy, spawn_key=(*seed.spawn_key, *key))


class Days:
    """Runs a day with given counts, and adds up what it shows."""

    def __init__(
        self,
        simulator: DaySimulator,
        counts: Counts,
        seed: np.random.SeedSequence,
        budget: Budget,
        progress: Progress,
    ) -> None:
        self._simulator, self._counts, self._seed = simulator, counts, seed
        self._budget, self._progress = budget, progress
        self.seconds = simulator.seconds(counts)
        self.is_settled = True
        if self.seconds > _LONGEST_DAY:
            raise ValueError(
                f"a day of {simulator.arrivals:.2g} arrivals on up to {counts.max():,} servers is "
                "too large to simulate: the limit is about 6e8 arrivals a day"
            )

    def affords(self, seconds: float) -> int:
        """Return the days that fit in a budget."""
        return max(int(seconds / self.seconds), _FEWEST_DAYS)

    @cached_property
    def warm_up(self) -> int:
        """The days after which a repeating day has forgotten that it started empty.

        Their number is doubled until that leaves the mean backlog as it was.
        """
        simulator, counts = self._simulator, self._counts
        if not (simulator.day.repeats and simulator.arrivals):
            return 0
        size = min(
            _PILOT_DAYS, self.affords(self._budget.warm_up / 8), simulator.most_at_once(counts)
        )
        seconds = size * self.seconds + _CALL_SECONDS * counts.size
        days, length = simulator.start(stream(self._seed, 0), size, size), 1
        backlogs: list[Floats] = []
        while True:
            while days.lines.period < length * counts.size:
                days, seen = simulator.advance(days, counts, bins=False)
            backlogs.append(seen.backlog)
            if length > 1:
                gap, spread = abs(backlogs[-1].mean() - backlogs[-2].mean()), backlogs[-1].std()
                # Noise alone opens a gap, and gives a correlation, of a few times 1/√size. What
                # that could hide at half the length has died out at the whole.
                noise = 2 / math.sqrt(size)
                is_level = gap <= math.sqrt(2) * noise * spread
                if is_level and np.cov(backlogs[-2:])[0, 1] <= noise * spread**2:
                    return length
                if 2 * length * seconds > self._budget.warm_up:
                    self.is_settled = False
                    return length
            length *= 2

    def run(self, days: int, number: int = 0) -> DayTally:
        """Simulate at least so many days. Each number has its own random streams."""
        size, tally = self._counts.size, None
        cycles = max(min(_CYCLES * self.warm_up, days // BATCHES), 1) if size <= _MOST_HELD else 1
        chains = math.ceil(days / cycles)
        pieces = math.ceil(chains / self._simulator.most_at_once(self._counts))
        chains = max(math.ceil(chains / pieces), 2)
        self._progress.expect(pieces * chains * (self.warm_up + cycles) * size)
        for piece in range(pieces):
            more = self._chains(chains, cycles, stream(self._seed, 1, number, piece))
            tally = more if tally is None else tally + more
        assert tally is not None
        return tally

    def _chains(self, chains: int, cycles: int, seed: np.random.SeedSequence) -> DayTally:
        simulator, counts = self._simulator, self._counts
        days, recorder = simulator.start(seed, chains), Recorder(chains * cycles, simulator.unit)
        held: dict[int, Observed] = {}
        for cycle in range(-self.warm_up, cycles):
            for period in range(counts.size):
                days, seen = simulator.advance(days, counts, bins=cycle >= 0)
                self._progress.advance(chains)
                if cycle >= 0:
                    held[period] = together(held.get(period), seen)
                if cycle == cycles - 1:
                    recorder.add(controlled(held.pop(period)))
        return recorder.tally()

    def until(self, ratios: Callable[[DayTally], Floats], tally: DayTally | None) -> DayTally:
        """Add rounds until every error over its tolerance is at most 1, or is out of reach."""
        first = min(_FIRST_DAYS, self.affords(min(_FIRST_SECONDS, self._budget.reachable)))
        tally = tally or self.run(first)
        while more := self.more_days(tally.days, ratios(tally)):
            tally += self.run(more, tally.days)
        return tally

    def needed(self, done: int, ratios: Floats) -> int:
        """Return the length of a fresh run that should bring these ratios to 1."""
        days = done
        while more := self.more_days(days, ratios * math.sqrt(done / days)):
            days += more
        return days

    def more_days(self, done: int, ratios: Floats) -> int:
        """Return the next round. A hopeless period does not keep the others from their goal."""
        limit, attempt = map(self.affords, (self._budget.reachable, self._budget.unreachable))
        within = ratios[done * ratios**2 <= limit]
        goals = float(ratios.max()), float(within.max(initial=0))
        return math.ceil(max(more_work(done, goal, limit, attempt) for goal in goals))


def simulate_day(day: Day, request: Request) -> DaySolution:
    """`rtol` is the error allowed in each period's service level, unless a measure is named."""
    require_known(day)
    require_stable(day)
    effort, measure = request.effort, request.measure
    simulator = DaySimulator(day, effort.workers)

    def ratios(tally: DayTally) -> Floats:
        if measure is None:
            return tally.level_errors(day) / effort.rtol
        with collected_warnings():
            estimate = tally.solution(simulator, day).estimate(measure)
        return np.array([error_ratio(estimate, effort.rtol, effort.atol)])

    with progress_bar(request.progress, "simulating", "periods") as bar:
        days = Days(simulator, counts_of(day), effort.seed, effort.budget, bar)
        if request.customers is None:
            tally = days.until(ratios, None)
        else:
            tally = days.run(_days_for(request.customers, simulator, days))
    if not days.is_settled:
        warn(UNSETTLED.format(days.warm_up))
    if request.customers is None and measure is None and (note := vague(day, tally, effort.rtol)):
        warn(note)
    return tally.solution(simulator, day)


UNSETTLED = (
    "the backlog was still growing after {:,} repeats of the day, so the waits may be longer than "
    "they seem: the day is close to overloaded on the whole"
)


def _days_for(customers: int, simulator: DaySimulator, days: Days) -> int:
    if simulator.arrivals == 0:
        return 2
    if (needed := customers / simulator.arrivals) > max(customers, days.affords(60)) * 10:
        raise ValueError(
            f"a day brings only {simulator.arrivals:.2g} arrivals, so {customers:,} customers "
            "would take too many days"
        )
    return max(math.ceil(needed), 2)


def vague(day: Day, tally: DayTally, tolerance: float) -> str | None:
    """Return a warning that names the periods whose service level is not known well enough."""
    errors = tally.level_errors(day)
    if errors.max() <= tolerance:
        return None
    worst = int(errors.argmax())
    arrivals = day.arrival_rates[worst] * day.period
    return (
        f"after {tally.days:,} days the service level of {np.count_nonzero(errors > tolerance):,} "
        f"of the periods is short of ±{tolerance:g}: that of period {labels_of(day)[worst]}, with "
        f"{arrivals:.3g} arrivals a day, is good to ±{errors[worst]:.2g}"
    )
