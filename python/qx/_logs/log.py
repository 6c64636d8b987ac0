"""A log: when each customer arrived, and how long its service took."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .._checks import Floats, Seed
from .._errors import AssumptionWarning, warn
from .._measures import Measure
from .._models import Queue
from .._results import Result
from .analysis.diagnosis import Diagnosis, diagnose
from .analysis.replays import replayed, services_for
from .analysis.report import LogReport
from .analysis.reporting import report
from .data.clock import Duration, duration
from .data.contents import Contents, lengths, moments
from .data.customers import Customers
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

    Attributes
    ----------
    arrival_times : ndarray
        In order. Datetimes count from `origin`.
    service_times : ndarray
        In the order of `arrival_times`, if `paired`.
    paired : bool
    notes : tuple of str
        Each choice that was made in reading the log.
    warnings : tuple of str
        What may have been read wrongly, or was left out.
    """

    arrival_times: Floats
    service_times: Floats
    paired: bool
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
    ) -> None:
        times, clock = moments(arrival_times)
        contents = Contents(times, clock, lengths("service_times", service_times), bool(paired))
        self._hold(Customers.of(contents, closed_after))

    def _hold(self, customers: Customers) -> "Log":
        vars(self).update(
            arrival_times=customers.arrivals,
            service_times=customers.services,
            paired=customers.paired,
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
        """Return the model that draws independently from the log's gaps and service times."""
        return self._whole.queue(servers)

    def replay(self, servers: int = 1, *, rng: Seed = 0) -> Floats:
        """Return each customer's wait, with the log run in order from an empty queue.

        `rng` draws the service times of an unpaired log.
        """
        services = services_for(self._customers, np.random.default_rng(check.seed(rng)), most=1)
        return replayed(self.arrival_times, services, servers)[0]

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
        diagnosis = diagnose(self._customers, servers, check.seed(rng))
        for message in diagnosis.warnings:
            warn(message, AssumptionWarning)
        return diagnosis

    def report(
        self,
        servers: int | None = None,
        *,
        period: Duration | None = None,
        daily: bool = False,
        target: str | tuple[Measure, float] | None = None,
        rng: Seed = 0,
        workers: int = 1,
        progress: bool = False,
    ) -> LogReport:
        """Return the model's range beside the replay, with the diagnosis and the staffing.

        Parameters
        ----------
        servers : int, optional
            Without it, as many as the whole log needs for `target`, or else 1.
        period : float, str or timedelta, optional
            Also assess each window of this length, such as "30min".
        daily : bool
            Pool the same hours of all days. `period` is then an hour, unless given.
        target : str or (Measure, float), optional
            Such as "wait.p95<=2s", or `(WaitTail(20), 0.2)`: a measure and its largest value.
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
        parts = []
        if daily or period is not None:
            length = duration("a period", "1h" if period is None else period)
            parts = split(self._customers, length, daily)
        seed, workers = check.seed(rng), check.workers(workers)
        return report(self._customers, servers, parts, target, seed, workers, progress)

    def _title(self) -> str:
        return f"Log of {len(self):,} arrivals"

    def _rows(self) -> Sequence[Sequence[object]]:
        return load_rows(self._whole)

    def _remarks(self) -> Sequence[str]:
        return self.warnings + self.notes

    def _fields(self) -> Mapping[str, object]:
        own = {name: getattr(self, name) for name in ("paired", "notes", "warnings")}
        return {**self._whole.to_dict(), **own}


def log_of(contents: Contents, closed_after: Duration | None, cls: type[Log] = Log) -> Log:
    """Return the log that a reader found, and raise the reader's warnings."""
    for message in contents.warnings:
        warn(message, AssumptionWarning)
    return object.__new__(cls)._hold(Customers.of(contents, closed_after))
