"""Running a log's arrivals through a queue, and what the waits then say."""

import math
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..._checks import Floats
from ..._measures import MeanWait, Measure, Trace, value_in_trace
from ..._models import MOST_SERVERS, Schedule
from ..._models.schedule import ShiftEnd
from ..._simulation import replay
from ..._staffing import Target, fewest
from ..data.customers import Customers
from ..data.patience import drawn_patience

Servers: TypeAlias = int | Schedule
Rows: TypeAlias = NDArray[np.intp] | slice

_CUSTOMERS = 200_000  # over all resamples of an unpaired log: their noise is then about 1%


@dataclass(frozen=True, eq=False)
class Replayer:
    """A log's customers with all that a replay needs, drawn once so that counts can be compared.

    `services` has a row for each run: the log's own, or several resamples. So have the waits.
    """

    times: Floats
    services: Floats
    patience: Floats | None
    shift_end: ShiftEnd
    seed: np.random.SeedSequence

    @classmethod
    def of(
        cls, log: Customers, shift_end: ShiftEnd, seed: np.random.SeedSequence, *, most: int = 100
    ) -> "Replayer":
        rng, patience = np.random.default_rng(seed), None
        services = services_for(log, rng, most=most)
        if log.patience and log.waits is not None and log.abandoned is not None:
            patience = drawn_patience(log.patience, log.waits, log.abandoned, rng)
        return cls(log.arrivals, services, patience, shift_end, seed)

    def only(self, rows: Rows) -> "Replayer":
        patience = None if self.patience is None else self.patience[rows]
        return replace(
            self, times=self.times[rows], services=self.services[:, rows], patience=patience
        )

    def waits(self, servers: Servers) -> Floats:
        # Unix times would cost the waits their last digits.
        times = self.times if isinstance(servers, Schedule) else self.times - self.times[0]
        runs = [
            replay(
                times,
                services,
                servers,
                patience_times=self.patience,
                shift_end=self.shift_end,
                rng=self.seed,
            )
            for services in self.services
        ]
        return runs[0][np.newaxis] if len(runs) == 1 else np.array(runs)

    def value(self, measure: Measure, waits: Floats, arrival_rate: float) -> float:
        return value_in_trace(measure, Trace(waits, self.services, arrival_rate))

    def mean_wait(self, servers: Servers) -> float:
        return self.value(MeanWait(), self.waits(servers), 0.0)

    def meets(self, target: Target, waits: Floats, arrival_rate: float) -> bool:
        measure, at_most = target.as_tail  # which spares sorting the waits
        return self.value(measure, waits, arrival_rate) <= at_most

    def fewest_servers(self, target: Target, arrival_rate: float, guess: int | None) -> int | None:
        """Return the fewest servers with which the replay meets a target, or None if none do."""
        guess = guess or math.ceil(arrival_rate * float(self.services.mean()))
        most = min(self.times.size, MOST_SERVERS)
        return fewest(
            lambda k: self.meets(target, self.waits(k), arrival_rate), 1, guess, most=most
        )


def services_for(log: Customers, rng: np.random.Generator, *, most: int) -> Floats:
    """Return a row of service times for each run, of which there are at most `most`."""
    if log.paired:
        return log.services[np.newaxis]
    return rng.choice(log.services, (min(_CUSTOMERS // len(log) + 1, most), len(log)))
