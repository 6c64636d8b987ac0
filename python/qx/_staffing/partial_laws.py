"""Staffing for Partials: the counts with which some witness, and every witness, will do."""

from .._bounds import Bounds, bounds, proved_range
from .._errors import collected_warnings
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
    servers = target.found(fewest(lambda k: witnesses.meets(k, _WORST), least, guess))
    servers = target.found(fewest(lambda k: witnesses.all_meet(k) is True, servers, servers))

    stable = max(target.least_stable(queue_at(servers)), capped)
    optimistic = fewest(lambda k: witnesses.meets(k, _BEST), stable, guess, most=servers) or servers
    while optimistic > stable and witnesses.some_meets(optimistic - 1):
        optimistic -= 1

    notes = []
    if servers > stable and witnesses.all_meet(servers - 1) is None:
        notes.append(witnesses.doubt(servers - 1, _WORST))
    if optimistic > stable and witnesses.some_meets(optimistic - 1) is None:
        notes.append(witnesses.doubt(optimistic - 1, _BEST))
    counts = sorted({optimistic, *target.neighbours(queue_at(servers), 1)})
    table = tuple(witnesses.row(k, servers, stable) for k in counts)

    chosen = witnesses.bounds(servers, refine)
    is_proved = chosen.proved.high <= target.at_most
    if chosen.attained is None:
        notes.append("no law with these facts was found, so the counts rest on theorems alone")
    elif not is_proved and (missing := witnesses.why_missing(servers)):
        notes.append(
            f"{servers:,} servers may be too few, since some laws with these facts could not "
            f"be tried ({missing}): give known laws, such as those of qx.fit"
        )
    return Staffing(queue_at(servers), *target, optimistic, table, tuple(notes), is_proved, *rota)


class _Witnesses:
    """What `bounds` has found at each count, and what that says of the target."""

    def __init__(self, queue_at: QueueAt, trials: Trials, refine: bool) -> None:
        self._queue_at, self._trials, self._refine = queue_at, trials, refine
        self._measure, self._at_most = trials.target
        self._found: dict[tuple[int, bool], Bounds] = {}

    def bounds(self, servers: int, refine: bool = False) -> Bounds:
        """Return the bounds for a count: the refined ones, if they are wanted or at hand."""
        key = servers, refine or (servers, True) in self._found
        if key not in self._found:
            queue, seed, workers = self._queue_at(servers), self._trials.seed, self._trials.workers
            # A witness of a limit that is not confirmed within 0.5% does not concern the count.
            with collected_warnings():
                found = bounds(queue, self._measure, refine=refine, rng=seed, workers=workers)
            self._found[key] = found
        return self._found[key]

    def by_theorem(self, servers: int) -> bool | None:
        """Say whether every law meets the target, or none does. None if theorems leave it open."""
        with collected_warnings():
            low, high = proved_range(self._queue_at(servers), self._measure)
        return None if low <= self._at_most < high else high <= self._at_most

    def meets(self, servers: int, end: int, refine: bool = False) -> bool:
        """Say whether one end of the attained range meets the target."""
        if (settled := self.by_theorem(servers)) is not None:
            return settled
        found = self.bounds(servers, refine)
        value = found.proved.high if found.attained is None else tuple(found.attained)[end]
        return value <= self._at_most

    def all_meet(self, servers: int) -> bool | None:
        """Say whether every witness meets the target. None if noise leaves it open."""
        if not (self.meets(servers, _WORST) and self.meets(servers, _WORST, self._refine)):
            return False
        return self._confirmed(servers, _WORST, True)

    def some_meets(self, servers: int) -> bool | None:
        """Say whether a witness meets the target. None if noise leaves it open."""
        if self.meets(servers, _BEST) or self.meets(servers, _BEST, self._refine):
            return True
        return self._confirmed(servers, _BEST, False)

    def _confirmed(self, servers: int, end: int, so_far: bool) -> bool | None:
        """Try the witness at one end by itself, since a simulated end errs inward."""
        if self.by_theorem(servers) is not None:
            return so_far
        if not isinstance(witness := self.bounds(servers).witnesses[end], Queue):
            return so_far
        trial = self._trials.full(witness)
        return trial.meets if trial.sure else None

    def doubt(self, servers: int, end: int) -> str:
        witness = self.bounds(servers).witnesses[end]
        assert isinstance(witness, Queue)
        return self._trials.doubt(witness, "a witness")

    def why_missing(self, servers: int) -> str | None:
        """Return why the usual witnesses are missing at a count, if they are."""
        found = self._found.get((servers, False))
        evidence = found.evidence if found else ()
        return next((each.note for each in evidence if each.status == "failed"), None)

    def row(self, count: int, chosen: int, least: int) -> Count:
        found = self.bounds(count)
        meets = self.all_meet(count) if least <= count == chosen - 1 else count >= chosen
        value, utilization = (
            (found.attained or found.proved).high,
            self._queue_at(count).utilization,
        )
        row = Count(count, utilization, value, None, meets, found.attained, found.proved)
        if isinstance(worst := found.witnesses[_WORST], Queue) and loses_customers(worst):
            return with_losses(row, self._trials.rough(worst).solution)
        return row
