"""Staffing for Partials: the counts with which some witness, and every witness, will do."""

from .._bounds import Decision
from .._models import Queue, loses_customers, parts
from .._partial import Partial
from .result import Count, Staffing, with_losses
from .rota import Rota, ample_for_occupancy
from .search import QueueAt, fewest
from .trial import Trials

_LARGEST_SCV = 1000  # the witnesses' rare long times then already take a minute to simulate
_BEST, _WORST = 0, 1  # the ends of a range, and of `Bounds.witnesses`


def staff_partial(
    queue_at: QueueAt, least: int, trials: Trials, rota: Rota, refine: bool
) -> Staffing:
    """The usual witnesses find each count. Further ones can only move it outward."""
    target, witnesses = trials.target, _Witnesses(queue_at, trials, refine)
    capped = ample_for_occupancy(queue_at(1), rota)
    least = max(least, capped)
    facts = (part for _, part in parts(queue_at(least)) if isinstance(part, Partial))
    scv = max(each.scv or 0 for each in facts)
    if scv > _LARGEST_SCV and not witnesses.by_theorem(least):
        raise ValueError(
            f"staff takes a Partial of scv up to {_LARGEST_SCV:,}, not {scv:g}, since the laws "
            "with such facts cannot be simulated: give a known law, such as that of qx.fit"
        )
    guess = target.guess(queue_at(least))
    servers = target.found(fewest(lambda k: witnesses.at(k).meets(_WORST), least, guess))
    servers = target.found(fewest(lambda k: witnesses.all_meet(k) is True, servers, servers))

    stable = max(target.least_stable(queue_at(servers)), capped)
    optimistic = (
        fewest(lambda k: witnesses.at(k).meets(_BEST), stable, guess, most=servers) or servers
    )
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
    is_proved = witnesses.at(servers).bounds(certify=refine).proved.high <= target.at_most
    table = tuple(witnesses.row(k, servers, stable) for k in counts)

    if usual.attained is None:
        notes.append("no law with these facts was found, so the counts rest on theorems alone")
    elif missing and not is_proved:
        notes.append(
            f"{servers:,} servers may be too few, since some laws with these facts could not "
            f"be tried ({missing}): give known laws, such as those of qx.fit"
        )
    return Staffing(queue_at(servers), *target, optimistic, table, tuple(notes), is_proved, *rota)


class _Witnesses:
    """What `bounds` has found at each count, and what that says of the target."""

    def __init__(self, queue_at: QueueAt, trials: Trials, refine: bool) -> None:
        self._queue_at, self._trials, self._refine = queue_at, trials, refine
        self._decisions: dict[int, Decision] = {}

    def at(self, servers: int) -> Decision:
        if servers not in self._decisions:
            queue, trials = self._queue_at(servers), self._trials
            self._decisions[servers] = Decision(queue, *trials.target, trials.seed, trials.workers)
            trials.on_trial()
        return self._decisions[servers]

    def by_theorem(self, servers: int) -> bool | None:
        """Say whether every law meets the target, or none does. None if theorems leave it open."""
        (low, high), at_most = self.at(servers).proved, self._trials.target.at_most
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
        return trial.meets if trial.sure else None

    def doubt(self, servers: int, end: int) -> str:
        witness = self.at(servers).witness(end)
        assert isinstance(witness, Queue)
        return self._trials.doubt(witness, "a witness")

    def row(self, count: int, chosen: int, least: int) -> Count:
        queue, found = self._queue_at(count), self.at(count).bounds()
        meets = self.all_meet(count) if least <= count == chosen - 1 else count >= chosen
        value = (found.attained or found.proved).high
        row = Count(count, queue.utilization, value, None, meets, found.attained, found.proved)
        if isinstance(worst := found.witnesses[_WORST], Queue) and loses_customers(worst):
            return with_losses(row, self._trials.rough(worst).solution)
        return row
