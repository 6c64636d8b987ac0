"""The verb `staff`."""

from dataclasses import dataclass, field

import numpy as np

from .. import _checks as check
from .._bounds import Bounds, bounds, proved_range
from .._bounds.members import pinned
from .._checks import Seed
from .._errors import collected_warnings, warn
from .._laws import LawLike
from .._measures import DecayRate, Measure, as_measure
from .._models import MOST_SERVERS, Queue, fewest_servers, is_known
from .._partial import Partial
from .result import Count, Staffing
from .search import fewest
from .target import Target
from .trial import Trial, Trials

_LARGEST_SCV = 1000


def staff(
    interarrival: LawLike | Partial,
    service: LawLike | Partial,
    measure: Measure,
    at_most: float,
    *,
    refine: bool = True,
    rng: Seed = 0,
    workers: int = 1,
) -> Staffing:
    """Return the fewest servers that keep a measure at or under a target.

    Each count is solved exactly where a method applies. Otherwise it is simulated until it is
    clearly on one side of the target.

    Parameters
    ----------
    interarrival, service : Law, Partial, or anything that `as_law` takes
    measure : Measure
        Any but `DecayRate`.
    at_most : float
        In the measure's unit. "80% within 20 seconds" is `WaitTail(20)` at most 0.2.
    refine : bool
        For Partials: whether `bounds` searches for further witnesses at the deciding counts.
    rng, workers
        The seed and the number of threads, as in `simulate`.

    Returns
    -------
    Staffing
        For Partials it has three counts, of which only `guaranteed` is proved.

    Raises
    ------
    InfeasibleError
        If no count up to a million meets the target: for Partials, with every witness.
    ValueError
        If it would have to simulate over 10,000 servers, or a Partial of scv above 1,000.

    Warns
    -----
    AccuracyWarning
        If a count lies too near the target to call. The next is then returned, if it will do.
        For Partials, also if the usual witnesses are beyond the solvers.

    Examples
    --------
    >>> import qx
    >>> calls, talks = qx.Exponential(mean=1800 / 100), qx.Exponential(mean=180)
    >>> qx.staff(calls, talks, qx.WaitTail(20), 0.2).servers
    14
    """
    if isinstance(as_measure(measure), DecayRate):
        raise ValueError(
            "staff cannot take DecayRate, which is better when larger and says nothing of how "
            "many wait: use WaitTail(t) or WaitQuantile(p)"
        )
    target = Target(measure, check.real("at_most", at_most))
    queue = pinned(Queue(interarrival, service))
    plan = _Plan(queue, target, bool(refine), check.seed(rng), check.workers(workers))
    least = target.least_count(queue)
    staffing = plan.for_laws(least) if is_known(queue) else plan.for_partials(least)
    for note in staffing.notes:
        warn(note)
    return staffing


def quick_count(
    queue: Queue, target: Target, seed: np.random.SeedSequence, workers: int
) -> tuple[int, bool]:
    """Return the count for known laws from short simulations, and whether noise can move it.

    It is for laws that are themselves noisy, as a log's are, where longer runs would add nothing.
    """
    least = target.least_count(queue)
    # A quantile put as a tail gives the same count, and spares finding the quantile itself.
    plan = _Plan(queue, target.as_tail, False, seed, workers)
    servers = plan.roughly(least)
    deciding = range(max(servers - 1, least), servers + 1)
    return servers, not all(plan.trial(k, in_full=False).sure for k in deciding)


@dataclass
class _Plan:
    """One search, which remembers each count that it has tried."""

    queue: Queue
    target: Target
    refine: bool
    seed: np.random.SeedSequence
    workers: int
    trials: dict[Queue, Trials] = field(default_factory=dict)
    found: dict[tuple[int, bool], Bounds] = field(default_factory=dict)

    def _with(self, servers: int) -> Queue:
        return Queue(self.queue.interarrival, self.queue.service, servers)

    def _trial(self, queue: Queue, in_full: bool = True) -> Trial:
        if queue not in self.trials:
            self.trials[queue] = Trials(queue, self.target, self.seed, self.workers)
        return self.trials[queue].best(in_full=in_full)

    def _neighbours(self, servers: int, reach: int) -> range:
        least = 1 if self.target.is_transient else fewest_servers(self.queue)
        return range(max(servers - reach, least), min(servers + reach, MOST_SERVERS) + 1)

    def _doubt(self, queue: Queue) -> str:
        value, error = self._trial(queue).estimate
        whose = "the queue" if is_known(self.queue) else "a witness"
        fault = "too near the target" if error < value else "too uncertain beside the target"
        return (
            f"with {queue.servers:,} server{'s' * (queue.servers > 1)} {whose} gives "
            f"{value:.6g} ± {error:.2g}, which is {fault} {self.target.at_most:.6g} to say "
            "whether it is met"
        )

    def trial(self, servers: int, in_full: bool = True) -> Trial:
        return self._trial(self._with(servers), in_full)

    def _found(self, servers: int | None) -> int:
        if servers is None:
            raise self.target.beyond_reach(self.queue)
        return servers

    def roughly(self, least: int) -> int:
        guess = self.target.guess(self.queue)
        return self._found(fewest(lambda k: self.trial(k, False).meets, least, guess))

    def for_laws(self, least: int) -> Staffing:
        trial = self.trial
        # Short simulations find the place, and only the counts beside it get long ones.
        servers = self._found(fewest(lambda k: trial(k).meets, least, self.roughly(least)))
        if not trial(servers).sure and servers < MOST_SERVERS and trial(servers + 1).meets:
            servers += 1
        table, notes = [], []
        for k in self._neighbours(servers, 1 if trial(servers).simulated else 2):
            estimate, meets, sure, _ = trial(k, k <= servers)
            if k > servers and trial(servers).sure:  # one more server never hurts
                meets = sure = True
            verdict = k >= least and (meets if sure else None)
            table.append(Count(k, self._with(k).utilization, *estimate, verdict))
            if verdict is None and k in (servers - 1, servers):
                notes.append(self._doubt(self._with(k)))
        if not trial(servers).sure:
            notes[-1] += (
                ". More servers may be needed: `guaranteed` is safe, and phase-type laws such as "
                "those of qx.fit are solved without noise"
            )
        proved = trial(servers).sure and not trial(servers).simulated
        return self._staffing(servers, servers, table, notes, proved)

    def for_partials(self, least: int) -> Staffing:
        sides = self.queue.interarrival, self.queue.service
        scv = max(side.scv or 0 for side in sides if isinstance(side, Partial))
        if scv > _LARGEST_SCV and not self._by_theorem(least):
            raise ValueError(
                f"staff takes a Partial of scv up to {_LARGEST_SCV:,}, not {scv:g}, since the laws "
                "with such facts cannot be simulated: give a known law, such as that of qx.fit"
            )
        # The quick bounds find each count, and the full ones can only move it outward.
        guess = self.target.guess(self.queue)
        servers = self._found(fewest(lambda k: self._quickly(k, 1), least, guess))
        servers = self._found(fewest(lambda k: self._carefully(k, 1) is True, servers, servers))
        least = self._neighbours(1, MOST_SERVERS)[0]
        optimistic = fewest(lambda k: self._quickly(k, 0), least, guess, most=servers) or servers
        while optimistic > least and self._carefully(optimistic - 1, 0):
            optimistic -= 1

        notes = [
            self._doubt(witness)
            for k, end in ((servers - 1, 1), (optimistic - 1, 0))
            if k >= least and self._carefully(k, end) is None
            if (witness := self._witness(k, end))
        ]
        counts = sorted({optimistic, *self._neighbours(servers, 1)})
        table = [self._row(k, servers) for k in counts]
        proved = self._bounds(servers, self.refine).proved.high <= self.target.at_most
        if self._bounds(servers).attained is None:
            notes.append("no law with these facts was found, so the counts rest on theorems alone")
        elif not proved and (missing := self._unsolved(servers)):
            notes.append(
                f"{servers:,} servers may be too few, since some laws with these facts could not "
                f"be tried ({missing}): give known laws, such as those of qx.fit"
            )
        return self._staffing(servers, optimistic, table, notes, proved)

    def _unsolved(self, servers: int) -> str | None:
        """Return why the usual witnesses are missing at a count, if they are."""
        found = self.found.get((servers, False))
        evidence = found.evidence if found else ()
        return next((each.note for each in evidence if each.status == "failed"), None)

    def _bounds(self, servers: int, refine: bool = False) -> Bounds:
        """Return the bounds for a count: the refined ones, if they are wanted or at hand."""
        key = servers, refine or (servers, True) in self.found
        if key not in self.found:
            # A witness of a limit that is not confirmed within 0.5% does not concern the count.
            with collected_warnings():
                self.found[key] = bounds(
                    self._with(servers),
                    self.target.measure,
                    refine=refine,
                    rng=self.seed,
                    workers=self.workers,
                )
        return self.found[key]

    def _by_theorem(self, servers: int) -> bool | None:
        with collected_warnings():
            low, high = proved_range(self._with(servers), self.target.measure)
        return None if low <= self.target.at_most < high else high <= self.target.at_most

    def _quickly(self, servers: int, end: int, refine: bool = False) -> bool:
        """Say whether the low (0) or the high (1) end of the attained range meets the target."""
        if (settled := self._by_theorem(servers)) is not None:
            return settled
        found = self._bounds(servers, refine)
        value = found.proved.high if found.attained is None else tuple(found.attained)[end]
        return value <= self.target.at_most

    def _carefully(self, servers: int, end: int) -> bool | None:
        """Say the same after the search for witnesses, or None if noise leaves it open."""
        # More witnesses only widen the range, and a simulated end errs inward.
        outward = end == 0
        if self._quickly(servers, end) == outward:
            return outward
        meets = self._quickly(servers, end, self.refine)
        if meets == outward or self._by_theorem(servers) is not None:
            return meets
        if (witness := self._witness(servers, end)) is None:
            return meets
        trial = self._trial(witness)
        return trial.meets if trial.sure else None

    def _witness(self, servers: int, end: int) -> Queue | None:
        witness = self._bounds(servers).witnesses[end]
        return witness if isinstance(witness, Queue) else None

    def _row(self, count: int, servers: int) -> Count:
        found = self._bounds(count)
        meets = self._carefully(count, 1) if count == servers - 1 else count >= servers
        value = (found.attained or found.proved).high
        utilization = self._with(count).utilization
        return Count(count, utilization, value, None, meets, found.attained, found.proved)

    def _staffing(
        self, servers: int, optimistic: int, table: list[Count], notes: list[str], proved: bool
    ) -> Staffing:
        measure, at_most = self.target.measure, self.target.at_most
        queue = self._with(servers)
        return Staffing(queue, measure, at_most, optimistic, tuple(table), tuple(notes), proved)
