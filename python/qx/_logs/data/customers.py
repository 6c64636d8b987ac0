"""A log's customers in order of arrival, with its closed hours."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._checks import Floats
from ..._numerics import read_only
from .clock import Clock, Duration, closures, duration, spoken, tick
from .contents import Contents

_LONGEST_TIME = 1e30  # high moments of such times still fit a float


@dataclass(frozen=True, eq=False)
class Customers:
    """What `Log` holds. `closed` says of each step between arrivals whether it is closed time."""

    arrivals: Floats
    clock: Clock
    services: Floats
    paired: bool
    closed: NDArray[np.bool_]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    @classmethod
    def of(cls, contents: Contents, closed_after: Duration | None) -> "Customers":
        times, services, paired = contents.arrivals, contents.services, contents.paired
        if paired and times.size != services.size:
            raise ValueError(
                f"there are {times.size:,} arrival times and {services.size:,} service times: "
                "if they are separate samples, pass paired=False"
            )
        if not max(np.abs(times).max(), services.max()) <= _LONGEST_TIME:
            raise ValueError(f"a log's times must be finite, and at most {_LONGEST_TIME:g} s")
        notes, steps = list(contents.notes), np.diff(times)
        order: Any = slice(None)
        if (steps < 0).any():
            # A log with the newest row on top has its ties upside down too.
            order = np.argsort(times, kind="stable") if (steps > 0).any() else slice(None, None, -1)
            notes.append("The rows were not in order of arrival, and are sorted.")
        times, services = times[order].copy(), (services[order] if paired else services).copy()
        if closed_after is None:
            closed = closures(times, contents.clock)
        else:
            closed = np.diff(times) > duration("closed_after", closed_after, infinite=True)
        if closed.any():
            lengths = np.diff(times)[closed]
            notes.append(
                f"Stretches without arrivals count as closed time, not as gaps: {lengths.size:,}, "
                f"the shortest of {spoken(lengths.min())}. closed_after= (--closed-after) sets "
                "the limit."
            )
        if not paired:
            notes.append(
                "The samples are unpaired: a replay gives the real arrivals service times that "
                f"are resampled from the {services.size:,} measured."
            )
        remarks = tuple(notes), tuple(contents.warnings)
        return cls(read_only(times), contents.clock, read_only(services), paired, closed, *remarks)

    def __len__(self) -> int:
        return self.arrivals.size

    @cached_property
    def gaps(self) -> Floats:
        return read_only(np.diff(self.arrivals)[~self.closed])

    @cached_property
    def tick(self) -> float:
        return tick(self.arrivals - self.arrivals[0])

    def spread(self, seed: np.random.SeedSequence) -> "Customers":
        """Return the customers with each arrival moved at random within its tick."""
        moved = self.arrivals + self.tick * np.random.default_rng(seed).random(len(self))
        note = f"The arrivals are spread at random within the clock's tick of {spoken(self.tick)}."
        return replace(self, arrivals=read_only(np.sort(moved)), notes=(*self.notes, note))
