"""Staffing for Partials: the counts with which some witness, and every witness, will do."""

import math

from .._bounds import Decision
from .._models import Queue, is_plain, loses_customers, parts
from .._partial import Partial
from .._results import Range
from .result import Count, Staffing, with_losses
from .rota import Rota, ample_for_occupancy
from .search import QueueAt, fewest
from .target import Target
from .trial import Trial, Trials

_LARGEST_SCV = 1000  # the witnesses' rare long times then already take a minute to simulate
_BEST, _WORST = 0, 1  # the ends of a range, and of `Bounds.witnesses`


def staff_partial(
    queue_at: QueueAt, least: int, trials: Trials, rota: Rota, refine: bool
) -> Staffing:
    """The usual witnesses find each count. Further ones can only move it outward."""
    target, witnesses = trials.target, _Witnesses(queue_at, trials, refine)
    capped = ample_for_occupancy(queue_at(1), rota)
    least = max(least, capped)
    scv = max(each.scv or 0 for each in _partials(queue_at(least)))
    if scv > _LARGEST_SCV and not witnesses.by_theorem(least):
        raise ValueError(
            f"staff takes a Partial of scv up to {_LARGEST_SCV:,}, not {scv:g}, since the laws "
            "with such facts cannot be simulated: give a known law, such as that of qx.fit"
        )
    guess = target.guess(queue_at(least))
    servers = target.found(fewest(lambda k: witnesses.at(k).meets(_WORST), least, guess))
    servers = target.found(fewest(lambda k: witnesses.all_meet(k) is True, servers, servers))

    stable = max(target.least_stable(queue_at(servers)), capped)
    # Unknown arrivals may be as regular as a clock, and then the least stable count often does.
    start = stable if isinstance(queue_at(stable).interarrival, Partial) else min(guess, servers)
    optimistic = fewest(lambda k: witnesses.at(k).meets(_BEST), stable, start, most=servers)
    optimistic = optimistic or servers
    while optimistic > stable and witnesses.some_meets(optimistic - 1):
        optimistic -= 1

    notes = []
    if servers > stable and witnesses.all_meet(servers - 1) is None:
        notes.append(witnesses.doubt(servers - 1, _WORST))
    if optimistic > stable and witnesses.some_meets(optimistic - 1) is None:
        notes.append(witnesses.doubt(optimistic - 1, _BEST))
    counts = sorted({optimistic, *target.neighbours(queue_at(servers), 1)})
    usual = witnesses.at(servers).bounds()
    missing = next((each.note for each in usual.evidence if each.status == "failed"), None)
    witnesses.at(servers).bounds(certify=refine)
    table = tuple(witnesses.row(k, servers, stable) for k in counts)
    proved = table[counts.index(servers)].proved
    is_proved = proved is not None and proved.high <= target.at_most

    if usual.attained is None:
        notes.append("no law with these facts was found, so the counts rest on theorems alone")
    elif missing and not is_proved:
        notes.append(
            f"{servers:,} servers may be too few, since some laws with these facts could not "
            f"be tried ({missing}): give known laws, such as those of qx.fit"
        )
    return Staffing(queue_at(servers), *target, optimistic, table, tuple(notes), is_proved, *rota)


def _partials(queue: Queue) -> list[Partial]:
    return [part for _, part in parts(queue) if isinstance(part, Partial)]


class _Witnesses:
    """What `bounds` has found at each count, and what that says of the target."""

    def __init__(self, queue_at: QueueAt, trials: Trials, refine: bool) -> None:
        self._queue_at, self._trials, self._refine = queue_at, trials, refine
        self._decisions: dict[int, Decision] = {}
        self._confirming: dict[int, Trial] = {}

    def at(self, servers: int) -> Decision:
        if servers not in self._decisions:
            queue, trials = self._queue_at(servers), self._trials
            self._decisions[servers] = Decision(
                queue, *self._target(servers), trials.seed, trials.workers
            )
            trials.on_trial()
        return self._decisions[servers]

    def _target(self, servers: int) -> Target:
        """Put a quantile as a tail, which is far cheaper to simulate and to prove.

        One server needs no simulation, and only a quantile has the limits of an escaping mean.
        """
        queue, target = self._queue_at(servers), self._trials.target
        escapes = any(x.scv is None and x.maximum == math.inf for x in _partials(queue))
        return target if is_plain(queue) and (servers == 1 or escapes) else target.as_tail

    def by_theorem(self, servers: int) -> bool | None:
        """Say whether every law meets the target, or none does. None if theorems leave it open."""
        (low, high), at_most = self.at(servers).proved, self._target(servers).at_most
        return None if low <= at_most < high else high <= at_most

    def all_meet(self, servers: int) -> bool | None:
        """Say whether every witness meets the target. None if noise leaves it open."""
        if not self.at(servers).meets(_WORST, self._refine):
            return False
        return self._confirmed(servers, _WORST, True)

    def some_meets(self, servers: int) -> bool | None:
        """Say whether a witness meets the target. None if noise leaves it open."""
        if self.at(servers).meets(_BEST, self._refine):
            return True
        return self._confirmed(servers, _BEST, False)

    def _confirmed(self, servers: int, end: int, so_far: bool) -> bool | None:
        """Try the witness at one end by itself, since a simulated end errs inward."""
        if self.by_theorem(servers) is not None:
            return so_far
        if not isinstance(witness := self.at(servers).witness(end), Queue):
            return so_far
        trial = self._trials.full(witness)
        if end == _WORST:
            self._confirming[servers] = trial
        return trial.meets if trial.sure else None

    def doubt(self, servers: int, end: int) -> str:
        witness = self.at(servers).witness(end)
        assert isinstance(witness, Queue)
        return self._trials.doubt(witness, "a witness")

    def row(self, count: int, chosen: int, least: int) -> Count:
        meets = self.all_meet(count) if least <= count == chosen - 1 else count >= chosen
        queue, found, target = self._queue_at(count), self.at(count).bounds(), self._trials.target
        attained, proved = found.attained, found.proved
        if found.measure != target.measure:
            attained, proved = self.at(count).ranges_of(target.measure)
        if attained and (trial := self._confirming.get(count)):  # it has run for longer
            worst_value = min(trial.estimate.value - trial.estimate.error, proved.high)
            attained = Range(attained.low, max(attained.high, worst_value))
        value = (attained or proved).high
        row = Count(count, queue.utilization, value, None, meets, attained, proved)
        if isinstance(worst := found.witnesses[_WORST], Queue) and loses_customers(worst):
            return with_losses(row, self._trials.rough(worst).solution)
        return row
