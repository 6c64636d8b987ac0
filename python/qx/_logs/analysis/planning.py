"""A count for each period that meets a target in the model of the day, and in the replay."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..._checks import Floats
from ..._effort import LOG_PLAN
from ..._errors import InfeasibleError
from ..._laws import Discrete
from ..._models import MOST_SERVERS, Day, Schedule
from ..._planning import Plan, plan_within
from ..data.clock import DAY
from ..data.customers import Customers
from ..data.periods import Part
from .inquiry import Inquiry
from .replays import Replayer
from .shifts import on_clock

Counts: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]

_LONG_SERVICE = 0.99  # the quantile of service for which the model leaves time after closing
_MOST_WINDOWS = 4000  # twice the periods of a report, to leave room for the empty ones
# A search follows each service to its end. Where that spans more periods, as a hospital stay does,
# the counts start from the load and are only raised.
_MOST_SPANNED = 6
_STRIDE = 3  # counts this far apart hardly affect each other, and are lowered in one replay
_SWEEPS = 8  # each halves what a raised count has to spare


class StaffingTable(NamedTuple):
    """`servers` has a count for each period with arrivals, or None if no count will do.

    `plan` is None if the model of the day could not be staffed. `notes` then say why.
    """

    plan: Plan | None
    servers: list[int | None]
    schedule: Schedule
    waits: Floats
    notes: list[str]


class LogPlanner:
    """Staffs the windows of a log: its periods, and the empty ones that lie between them."""

    def __init__(
        self, log: Customers, parts: Sequence[Part], replayer: Replayer, ask: Inquiry
    ) -> None:
        assert ask.length is not None
        assert ask.target is not None
        self._log, self._parts, self._replayer, self._ask = log, parts, replayer, ask
        self._length, self._target = ask.length, ask.target
        slots = np.array([round(part.period.start / ask.length) for part in parts])
        busy = math.ceil(np.quantile(log.services, _LONG_SERVICE) / ask.length)
        self._slots, self._repeats = (
            _day_slots(slots, round(DAY / ask.length), busy)
            if ask.daily
            else _dated_slots(slots, busy)
        )
        self._is_brief = log.services.mean() <= _MOST_SPANNED * ask.length
        order = np.argsort(self._slots)
        self._places = order[np.searchsorted(self._slots, slots, sorter=order)]
        self._own = [replayer.only(part.rows) for part in parts]
        # Where service alone breaks the target, no count helps.
        self._within_reach = np.ones(self._slots.size, dtype=np.bool_)
        self._within_reach = ~self._misses_with(np.zeros(replayer.services.shape))

    def table(self, steady: Sequence[int | None]) -> StaffingTable:
        """Return the staffing. `steady` holds the counts to start from if the model has no plan."""
        counts = np.ones(self._slots.size, dtype=np.int64)
        try:
            plan = (
                self._plan(counts, search=True)
                if self._is_brief
                else self._plan(None, search=False)
            )
            first = np.array(plan.servers)
            while ((counts := self._replay_counts(np.array(plan.servers))) != plan.servers).any():
                plan = self._plan(counts, search=False)
            notes = list(plan.notes)
            if raised := int((counts > first).sum()):
                notes.append(
                    f"The plan has more servers than the model of the day needs in {raised:,} of "
                    f"{counts.size:,} periods, since the replay missed the target without them."
                )
        except InfeasibleError as error:
            plan = None
            counts[self._places] = [count or 1 for count in steady]
            counts = self._replay_counts(counts)
            notes = [
                f"The model of the day has no plan: {error}. The counts are the periods' steady "
                "ones, raised until the replay of the whole log meets the target."
            ]
        schedule = self._schedule(counts)
        servers = [int(counts[at]) if self._within_reach[at] else None for at in self._places]
        return StaffingTable(plan, servers, schedule, self._replayer.waits(schedule), notes)

    def _plan(self, least: Counts | None, *, search: bool) -> Plan:
        """Return the model's plan. Without `search` it only raises `least`, or the load."""
        if self._target.as_tail.at_most == 0:
            raise InfeasibleError("with Poisson arrivals some wait, however many servers there are")
        if self._slots.size > _MOST_WINDOWS:
            raise InfeasibleError(f"it would have over {_MOST_WINDOWS:,} periods")
        ask = self._ask
        return plan_within(
            self._day(),
            self._target,
            max_occupancy=ask.rota.max_occupancy,
            shrinkage=ask.rota.shrinkage,
            seed=ask.seed,
            workers=ask.workers,
            least=None if least is None else least.tolist(),
            budget_seconds=LOG_PLAN.reachable,
            search=search,
        )

    def _day(self) -> Day:
        """Return the model: Poisson arrivals at each period's rate, with its own service times."""
        log, length = self._log, self._length
        rates = np.zeros(self._slots.size)
        rates[self._places] = [part.rate for part in self._parts]
        services = [Discrete([log.services.mean()])] * rates.size  # for windows without work
        for place, part in zip(self._places, self._parts, strict=True):
            if part.services.any():
                services[place] = part.service_law
        starts = (length * self._slots).tolist()
        return Day(
            period=length,
            arrival_rates=rates,
            service=services,
            patience=log.patience,
            repeats=self._repeats,
            shift_end=self._ask.shift_end,
            labels=[log.clock.label(start, length, daily=self._ask.daily) for start in starts],
        )

    def _schedule(self, counts: Counts) -> Schedule:
        starts = self._length * self._slots.astype(np.float64)
        return on_clock(self._log, starts, counts, daily=self._ask.daily)

    def _misses(self, counts: Counts) -> Flags:
        return self._misses_with(self._replayer.waits(self._schedule(counts)))

    def _misses_with(self, waits: Floats) -> Flags:
        missed = np.zeros(self._slots.size, dtype=np.bool_)
        missed[self._places] = [
            not own.meets(self._target, waits[:, part.rows], part.period.arrival_rate or 0)
            for part, own in zip(self._parts, self._own, strict=True)
        ]
        return missed & self._within_reach

    def _replay_counts(self, least: Counts) -> Counts:
        counts = _raised(least, self._misses, min(len(self._log), MOST_SERVERS))
        return _trimmed(counts, least.copy(), self._misses)


def _day_slots(used: Counts, per_day: int, busy: int) -> tuple[Counts, bool]:
    """Return the windows of the model of a day, and whether it starts as it ends.

    A night that outlasts the `busy` windows of a long service is left out: the day starts empty.
    """
    empty = np.diff(used, append=used[0] + per_day) - 1
    last = empty.size - 1 - int(np.argmax(empty[::-1]))
    if empty[last] <= busy:
        return np.arange(per_day), True
    return (used[(last + 1) % used.size] + np.arange(per_day - empty[last])) % per_day, False


def _dated_slots(used: Counts, busy: int) -> tuple[Counts, bool]:
    """Return the windows with arrivals, and after each the empty ones until work has drained."""
    runs = np.minimum(np.diff(used, append=used[-1] + 1), min(busy, _MOST_WINDOWS) + 1)
    return np.concatenate(
        [slot + np.arange(run) for slot, run in zip(used, runs, strict=True)]
    ), False


def _raised(least: Counts, misses: Callable[[Counts], Flags], most: int) -> Counts:
    """Return counts that miss nowhere. Those that miss go up together, in steps that double."""
    counts = least.copy()
    while (missed := misses(counts)).any():
        # With a server for everyone, only a wait that began in the window before can be left.
        missed |= np.roll(missed & (counts >= most), -1)
        if (counts[missed] >= most).all():
            missed = counts < most
        if not missed.any():
            raise ValueError(
                f"no schedule of up to {most:,} servers meets the target in the replay"
            )
        steps = np.maximum(counts - least, 1) * (missed & (counts < most))
        counts = np.minimum(counts + steps, np.maximum(counts, most))
    return counts


def _trimmed(counts: Counts, least: Counts, misses: Callable[[Counts], Flags]) -> Counts:
    """Return counts that still miss nowhere, bisected down towards `least`, which is changed.

    A count may have gone up only for a backlog that an earlier one has cleared since.
    """
    places = np.arange(counts.size)
    for turn in range(_SWEEPS * _STRIDE):
        lowered = (counts > least) & (places % _STRIDE == turn % _STRIDE)
        trial = np.where(lowered, (counts + least) // 2, counts)
        while lowered.any() and (missed := np.flatnonzero(misses(trial))).size:
            suspects = np.flatnonzero(lowered)
            # A miss is due to the last lowered count up to the window after it.
            blamed = suspects[(np.searchsorted(suspects, missed + 1, side="right") - 1).clip(0)]
            least[blamed], trial[blamed], lowered[blamed] = trial[blamed] + 1, counts[blamed], False
        counts = trial
    return counts
