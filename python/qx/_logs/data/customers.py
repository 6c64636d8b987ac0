"""A log's customers in order of arrival, with its closed hours."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._checks import Floats
from ..._laws import Discrete
from ..._numerics import read_only
from .clock import Clock, Duration, closures, duration, spoken
from .contents import Contents
from .patience import kaplan_meier, trusted_until, with_drawn_services
from .ticks import exact_tick, tick

_LONGEST_TIME = 1e30  # high moments of such times still fit a float
_MANY_ZEROS = 0.02  # fewer hang-ups than this share hardly move the load
_FEWEST_ENDS = 20  # fewer ends of service may fall on a tick by chance


@dataclass(frozen=True, eq=False, kw_only=True)
class Customers:
    """What `Log` holds. Those who left have a drawn service time in `services`."""

    arrivals: Floats
    clock: Clock
    services: Floats
    paired: bool
    waits: Floats | None
    abandoned: NDArray[np.bool_] | None
    patience: Discrete | None
    closed_after: float | None
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    def __len__(self) -> int:
        return self.arrivals.size

    @cached_property
    def closed(self) -> NDArray[np.bool_]:
        """Whether each step between arrivals is closed time."""
        if self.closed_after is None:
            return closures(self.arrivals, self.clock)
        return np.diff(self.arrivals) > self.closed_after

    @cached_property
    def gaps(self) -> Floats:
        return read_only(np.diff(self.arrivals)[~self.closed])

    @cached_property
    def wall(self) -> Floats:
        """The arrivals on the wall clock."""
        return self.clock.wall(self.arrivals)

    @cached_property
    def stamps(self) -> tuple[Floats, float]:
        """The moments that the clock stamped, in order, and its tick.

        They are the ends of service if those fall on a coarser tick than the arrivals. A web
        server's arrivals are such an end, to the second, less a duration to the millisecond.
        """
        step = tick(self.arrivals, self.closed)
        if self.paired and len(self) >= _FEWEST_ENDS:
            ends = self.arrivals + self.services
            if (coarser := exact_tick(ends - ends[0])) > step:
                return np.sort(ends), coarser
        return self.arrivals, step

    def measured_services(self, rows: NDArray[np.intp] | slice) -> Floats:
        """Return the sample of service times of some rows, without drawn ones if it can."""
        if not self.paired:
            return self.services
        if self.abandoned is None or self.abandoned[rows].all():
            return self.services[rows]
        return self.services[rows][~self.abandoned[rows]]

    def moved(self, arrivals: Floats, rows: NDArray[np.intp] | slice, note: str) -> "Customers":
        """Return the log in which the customers of `rows` come at other times."""
        return replace(
            self,
            arrivals=read_only(arrivals),
            services=read_only(self.services[rows]) if self.paired else self.services,
            waits=_taken(self.waits, rows),
            abandoned=_taken(self.abandoned, rows),
            notes=(*self.notes, note),
        )

    def spread(self, seed: np.random.SeedSequence) -> "Customers":
        """Return the customers with each arrival moved at random within its tick."""
        stamps, step = self.stamps
        times = self.arrivals + step * np.random.default_rng(seed).random(len(self))
        # Tied arrivals keep the order of their rows, which is all that is known of it.
        rows = slice(None) if stamps is self.arrivals else np.argsort(times)
        note = f"The arrivals are spread at random within the clock's tick of {spoken(step)}."
        return self.moved(np.sort(times), rows, note)


def arranged(contents: Contents, closed_after: Duration | None) -> Customers:
    """Return a log's rows in order, with the notes and warnings that they call for."""
    _check(contents)
    times, services, notes = contents.arrivals, contents.services, list(contents.notes)
    order: Any = slice(None)
    if ((steps := np.diff(times)) < 0).any():
        # A log with the newest row on top has its ties upside down too.
        order = np.argsort(times, kind="stable") if (steps > 0).any() else slice(None, None, -1)
        notes.append("The rows were not in order of arrival, and are sorted.")
    waits, abandoned = _taken(contents.waits, order), _taken(contents.abandoned, order)
    if contents.paired:
        services = services[order]
        if abandoned is not None:
            services = with_drawn_services(services, abandoned)
    if not max(np.abs(times).max(), services.max()) <= _LONGEST_TIME:
        raise ValueError(f"a log's times must be finite, and at most {_LONGEST_TIME:g} s")
    if closed_after is not None:
        closed_after = duration("closed_after", closed_after, infinite=True)
    log = Customers(
        arrivals=read_only(times[order].copy()),
        clock=contents.clock,
        services=read_only(services.copy()),
        paired=contents.paired,
        waits=waits,
        abandoned=abandoned,
        patience=None if waits is None or abandoned is None else kaplan_meier(waits, abandoned),
        closed_after=closed_after,
        notes=(),
        warnings=(),
    )
    # The remarks need what the log works out for itself, and `replace` would forget that.
    vars(log).update(notes=(*notes, *_notes(log)), warnings=(*contents.warnings, *_warnings(log)))
    return log


def _taken(column: NDArray[Any] | None, rows: NDArray[np.intp] | slice) -> NDArray[Any] | None:
    return None if column is None else read_only(column[rows].copy())


def _check(contents: Contents) -> None:
    size = contents.arrivals.size
    if contents.paired and size != contents.services.size:
        raise ValueError(
            f"there are {size:,} arrival times and {contents.services.size:,} service times: "
            "if they are separate samples, pass paired=False"
        )
    for name, column in (("waits", contents.waits), ("abandoned", contents.abandoned)):
        if column is not None and column.shape != (size,):
            raise ValueError(
                f"{name} must have one value for each of the {size:,} arrivals, but has shape "
                f"{column.shape}"
            )
    if contents.waits is not None and (contents.waits > _LONGEST_TIME).any():
        raise ValueError(f"a log's waits must be finite, and at most {_LONGEST_TIME:g} s")
    if contents.paired and contents.abandoned is not None and contents.abandoned.all():
        raise ValueError(
            "every row counts as abandoned, so no service time is known: abandoned= (--abandoned) "
            "must pick out only those who left"
        )


def _notes(log: Customers) -> Iterator[str]:
    if log.closed.any():
        lengths = np.diff(log.arrivals)[log.closed]
        yield (
            f"Stretches without arrivals count as closed time, not as gaps: {lengths.size:,}, "
            f"the shortest of {spoken(lengths.min())}. closed_after= (--closed-after) sets "
            "the limit."
        )
    if not log.paired:
        yield (
            "The samples are unpaired: a replay gives the real arrivals service times that "
            f"are resampled from the {log.services.size:,} measured."
        )
    if log.patience and log.abandoned is not None and log.waits is not None:
        end = trusted_until(log.waits, log.abandoned)
        note = (
            f"{log.abandoned.sum():,} of {len(log):,} left unserved. Their service times are "
            "drawn from those of the served. Patience is the Kaplan-Meier estimate, with a median "
            f"of {spoken(log.patience.quantile(0.5))}."
        )
        if beyond := log.patience.sf(end):
            note += (
                f" The {100 * beyond:.2g}% that would outlast {spoken(end)}, which few reached, "
                "are taken to leave at the rate of the late hang-ups."
            )
        yield note


def _warnings(log: Customers) -> Iterator[str]:
    if log.abandoned is None:
        zeros = int((log.services == 0).sum())
        if max(_MANY_ZEROS * log.services.size, 1) < zeros < log.services.size:
            # Rounding makes zeros too, but then about as many times of one tick.
            one_tick = (log.services <= 1.5 * exact_tick(log.services)).sum() - zeros
            if zeros > 2 * one_tick:
                yield (
                    f"{zeros:,} of {log.services.size:,} service times are 0. If those customers "
                    "hung up, they now count as served in no time, which understates the load "
                    "and the staffing. Name them with abandoned= (--abandoned), and their time "
                    "in the queue with wait= (--wait)."
                )
    elif log.abandoned.any() and log.patience is None:
        yield (
            f"{log.abandoned.sum():,} of {len(log):,} left unserved, but patience cannot be "
            "estimated: it needs wait= (--wait), the time in the queue of both those who left and "
            "those served, not all 0. All are taken to wait until served, which overstates waits."
        )
