"""A log: when each customer arrived, and how long its service took."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _checks as check
from .._checks import Floats, Seed
from .._errors import AssumptionWarning, warn
from .._laws import Law
from .._measures import Measure
from .._models import Queue, checked_shift_end
from .._results import Result
from .._staffing import checked_rota
from .analysis.diagnosis import Diagnosis, diagnose
from .analysis.inquiry import Inquiry, as_target
from .analysis.replays import Replayer
from .analysis.report import LogReport
from .analysis.reporting import report
from .analysis.shifts import ServersLike, as_servers
from .data.clock import Duration, duration
from .data.contents import Contents, from_arrays
from .data.customers import Customers, arranged
from .data.periods import Period, load_rows, split, whole


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Log(Result):
    """Arrivals and service times as they were measured, in seconds.

    Parameters
    ----------
    arrival_times : array_like
        Seconds on any one clock, or datetimes, in any order. Ties keep their order.
    service_times : array_like
        Seconds or timedeltas, one for each arrival.
    paired : bool
        False if the service times are a separate sample, of any length.
    closed_after : float, str or timedelta, optional
        A longer stretch without arrivals is closed time, and no gap. Infinity means always open.
        Without it, nights and closed hours are found from the log.
    abandoned : array_like of bool, optional
        True for each who left unserved. The service times of those rows are ignored.
    waits : array_like, optional
        The time that each spent in the queue, whether served or not. It may be missing.

    Attributes
    ----------
    arrival_times : ndarray
        In order. Datetimes count from `origin`.
    service_times : ndarray
        In the order of `arrival_times`, if `paired`. Who left has the time of a served customer
        who came at about the same time, drawn at random.
    paired : bool
    abandoned, waits : ndarray or None
        In the order of `arrival_times`. A wait that the log does not tell is NaN.
    patience : Law or None
        How long customers will wait, estimated from `abandoned` and `waits` (Kaplan and Meier,
        1958). Where few waited it goes on exponentially, at the late hang-ups' rate.
    notes : tuple of str
        Each choice that was made in reading the log.
    warnings : tuple of str
        What may have been read wrongly, or was left out.
    """

    arrival_times: Floats
    service_times: Floats
    paired: bool
    abandoned: NDArray[np.bool_] | None
    waits: Floats | None
    patience: Law | None
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    _customers: Customers

    def __init__(
        self,
        arrival_times: ArrayLike | Sequence[datetime],
        service_times: ArrayLike | Sequence[timedelta],
        *,
        paired: bool = True,
        closed_after: Duration | None = None,
        abandoned: ArrayLike | None = None,
        waits: ArrayLike | Sequence[timedelta] | None = None,
    ) -> None:
        contents = from_arrays(arrival_times, service_times, bool(paired), waits, abandoned)
        self._take(contents, closed_after)

    def _take(self, contents: Contents, closed_after: Duration | None) -> "Log":
        self._hold(arranged(contents, closed_after))
        for message in self.warnings:
            warn(message, AssumptionWarning)
        return self

    def _hold(self, customers: Customers) -> "Log":
        vars(self).update(
            arrival_times=customers.arrivals,
            service_times=customers.services,
            paired=customers.paired,
            abandoned=customers.abandoned,
            waits=customers.waits,
            patience=customers.patience,
            notes=customers.notes,
            warnings=customers.warnings,
            _customers=customers,
        )
        return self

    @classmethod
    def from_frame(
        cls, frame: Any, *, closed_after: Duration | None = None, **columns: Any
    ) -> "Log":
        """Return the log in a DataFrame. `columns` are the options of `read_log`."""
        from .reading import read_frame

        return log_of(read_frame(frame, **columns), closed_after, cls)

    def __len__(self) -> int:
        return self.arrival_times.size

    @property
    def origin(self) -> datetime | None:
        """The wall time at 0 s, or None if the log has no dates."""
        return self._customers.clock.origin

    @property
    def gaps(self) -> Floats:
        """The times between arrivals, without nights and closed hours."""
        return self._customers.gaps

    @cached_property
    def _whole(self) -> Period:
        return whole(self._customers).period

    def queue(self, servers: int = 1) -> Queue:
        """Return the model that draws independently from the log's gaps and service times.

        It has the log's `patience`, if that is known.
        """
        return self._whole.queue(servers)

    def replay(
        self, servers: ServersLike = 1, *, shift_end: str = "drain", rng: Seed = 0
    ) -> Floats:
        """Return each customer's wait, with the log run in order from an empty queue.

        `servers` and `shift_end` are as in `report`. With `patience`, who leaves waits forever.
        `rng` draws the patience of the served, and the service times of an unpaired log.
        """
        replayer = Replayer.of(
            self._customers, checked_shift_end(shift_end), check.seed(rng), most=1
        )
        return replayer.waits(as_servers(servers, self._customers))[0]

    def spread(self, *, rng: Seed = 0) -> "Log":
        """Return the log with each arrival moved at random within its tick of a coarse clock."""
        return object.__new__(Log)._hold(self._customers.spread(check.seed(rng)))

    def periods(self, length: Duration = "1h", *, daily: bool = False) -> tuple[Period, ...]:
        """Return the windows of that length that have arrivals, aligned with the wall clock.

        With `daily`, the same hours of all days make one period.
        """
        parts = split(self._customers, duration("a period", length), daily)
        return tuple(part.period for part in parts)

    def diagnose(self, servers: int = 1, *, rng: Seed = 0) -> Diagnosis:
        """Check the log against the model's assumption that its times are independent draws.

        Each finding raises an `AssumptionWarning` that says what to do.
        """
        log, seed = self._customers, check.seed(rng)
        replayer = Replayer.of(log, "drain", seed)
        diagnosis = diagnose(log, replayer, as_servers(servers, log), seed)
        for message in diagnosis.warnings:
            warn(message, AssumptionWarning)
        return diagnosis

    def report(
        self,
        servers: ServersLike | None = None,
        *,
        period: Duration | None = None,
        daily: bool = False,
        target: str | tuple[Measure, float] | None = None,
        shift_end: str = "drain",
        max_occupancy: float | None = None,
        shrinkage: float = 0,
        scale_load: float = 1,
        rng: Seed = 0,
        workers: int = 1,
        progress: bool = False,
    ) -> LogReport:
        """Return the replay beside the model and what happened, with the staffing.

        Parameters
        ----------
        servers : int, Schedule, sequence or mapping, optional
            Those in place. Without it, as many as the whole log needs for `target`, or else 1.
            A sequence has a count for each period. A mapping gives the count from a time of every
            day on, as {"08:00": 5, "12:30": 7}, or from a date and time on. A `Schedule` is in
            the seconds of `arrival_times`; with `daily`, one that lies within the first 24 hours
            holds on every day.
        period : float, str or timedelta, optional
            Also assess each window of this length, such as "30min".
        daily : bool
            Pool the same hours of all days. `period` is then an hour, unless given.
        target : str or (Measure, float), optional
            Such as "wait.p95<=2s", or `(WaitTail(20), 0.2)`: a measure and its largest value.
            With periods, the report has a plan that meets it in each.
        shift_end : {"drain", "finish"}
            What becomes of services under way when the count falls, as in `Day`.
        max_occupancy, shrinkage : float, optional
            As in `plan`: the most that servers may be busy, and the share of paid time lost.
        scale_load : float
            Report on this many times the traffic. The gaps are divided by it, and with periods or
            a schedule the hours stay where they are.
        rng : int, Generator or SeedSequence
        workers : int
            Threads for simulation; -1 uses all cores. The result does not depend on it.
        progress : bool
            Show a progress bar if the work takes long.

        Returns
        -------
        LogReport
            In seconds. Nothing in it is proved. Its `warnings` are also raised.
        """
        ask = Inquiry(
            length=duration("a period", "1h" if period is None else period)
            if daily or period is not None
            else None,
            daily=bool(daily),
            target=as_target(target, self._customers),
            shift_end=checked_shift_end(shift_end),
            rota=checked_rota(max_occupancy, shrinkage),
            scale_load=check.positive("scale_load", scale_load),
            seed=check.seed(rng),
            workers=check.workers(workers),
        )
        return report(self._customers, servers, ask, progress)

    def _title(self) -> str:
        return f"Log of {len(self):,} arrivals"

    def _rows(self) -> Sequence[Sequence[object]]:
        return load_rows(self._whole)

    def _remarks(self) -> Sequence[str]:
        return self.warnings + self.notes

    def _fields(self) -> Mapping[str, object]:
        own = {name: getattr(self, name) for name in ("paired", "patience", "notes", "warnings")}
        return {**self._whole.to_dict(), **own}


def log_of(contents: Contents, closed_after: Duration | None, cls: type[Log] = Log) -> Log:
    """Return the log that a reader found, and raise its warnings."""
    return object.__new__(cls)._take(contents, closed_after)
